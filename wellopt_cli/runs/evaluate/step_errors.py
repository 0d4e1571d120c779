"""Simulating a run's best plan and base case in finer time steps, to learn how much of their NPVs is the steps'."""

import math
from collections.abc import Generator

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.economics import CashFlows, cash_flows
from wellopt_cli.runs.evaluate.evaluator import Request, Result
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.store.records import Solution, StepError

FINER_STEPS = np.array([1 / 2, 1 / 3])
_MOST_REALIZATIONS = 3
_JITTER = 5e-4  # of the cash flow: so much is left to the solver's tolerances, however short the steps
_LARGEST_ERROR = 0.006  # of the cash flow


def cash_flow_of(flows: CashFlows) -> float:
    """What errors are judged against: the sales, or the fluids' costs for a plan that sells less than those."""
    return float(max(flows.oil.sum() + flows.gas.sum(), flows.handling.sum()))


def error_from(shifts: Floats, cash_flow: float) -> float:
    """From what each of the `FINER_STEPS` changes. The error of a step is about in proportion to its length."""
    return float(max(*np.abs(shifts) / (1 - FINER_STEPS), _JITTER * cash_flow))


def is_too_large(error: StepError) -> bool:
    return abs(error.shift) / (1 - FINER_STEPS[-1]) > _LARGEST_ERROR * error.cash_flow


def simulations_to_check(setup: Setup, plans: int) -> int:
    return plans * len(FINER_STEPS) * min(setup.searched, _MOST_REALIZATIONS)


def measure_step_error(
    setup: Setup, best: Solution, base: Solution | None
) -> Generator[list[Request], list[Result], StepError | None]:
    """On an ensemble, the means over its first few realizations. None if the best plan fails in finer steps."""
    assert best.npv is not None
    solutions, count = [best, *([base] if base else [])], min(setup.searched, _MOST_REALIZATIONS)
    results = yield [
        Request(design_of(solution), index, math.inf if number else -math.inf, counted=False, step_scale=scale)
        for number, solution in enumerate(solutions)
        for index in range(count)
        for scale in FINER_STEPS.tolist()
    ]
    finer = np.reshape([result.npv for result in results], (len(solutions), count, -1)).mean(axis=1)
    usual = [np.mean(each.realization_npvs[:count] or [each.npv or 0.0]) for each in solutions]
    shifts, production = finer - np.array(usual)[:, None], results[0].production
    if production is None or np.isnan(shifts[0]).any():
        return None
    cash_flow = cash_flow_of(cash_flows(best.plan, production, setup.spec.economics))
    error = StepError(best.npv, error_from(shifts[0], cash_flow), float(shifts[0, -1]), cash_flow, count)
    if base and not np.isnan(shifts[1]).any():
        error.base_error = error_from(shifts[1], cash_flow)
        error.gain_error = error_from(shifts[0] - shifts[1], cash_flow)
    return error
