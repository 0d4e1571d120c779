"""Flow's verdict on a run's best plan, and on its gain over the base case."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wellopt_cli.errors import WelloptError
from wellopt_cli.optimizers.protocol import random_stream
from wellopt_cli.problem.economics import net_present_value, oil_revenue
from wellopt_cli.problem.risk import mean_of_worst
from wellopt_cli.runs.resume.identity import digest
from wellopt_cli.runs.resume.stored_design import design_today
from wellopt_cli.runs.resume.stored_model import rebuild_setup, valued_today, why_outdated
from wellopt_cli.runs.setup import Setup
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.simulators.protocol import Failure, Production
from wellopt_cli.store import layout
from wellopt_cli.store.readable import parse_rates, rates_csv
from wellopt_cli.store.reader import BASE, START, StoredRun
from wellopt_cli.store.records import Solution
from wellopt_cli.store.verdict import StoredVerdict
from wellopt_cli.study.export import best_solution, plan_on
from wellopt_cli.study.verify.in_flow import Progress, judging_options, model_for_flow, schedule_words, side_by_side
from wellopt_cli.study.verify.verdict import TOLERANCE, Verdict, mean_verdict
from wellopt_cli.study.verify.well_gaps import Rates, WellGap, well_gaps, widest
from wellopt_cli.wells.plan import Plan

__all__ = ["TOLERANCE", "Verdict", "Verification", "mean_verdict", "verification", "verify_run"]

_BEST, _BASE = "the best plan", "the base case"


@dataclass(frozen=True)
class Verification:
    verdicts: list[Verdict]  # one for each realization that was searched, or that is in the sample
    overall: Verdict  # by the study's own objective
    objective_name: str  # empty if that is the mean
    omissions: list[str]  # what wellopt's forecast does without, and Flow's does not
    sample: tuple[int, ...] = ()  # the realizations of the verdicts, counted from one, if they are not all

    def to_store(self) -> StoredVerdict:
        verdict = self.overall
        return StoredVerdict(
            verdict.stored_npv,
            verdict.flow_npv,
            verdict.oil_revenue,
            [use.subject for use in verdict.limits if not use.is_kept],
            list(verdict.differences),
            verdict.stored_base_npv,
            verdict.flow_base_npv,
            list(map(str, verdict.well_gaps)),
            self.omissions,
            list(self.sample),
        )


class _Claim(NamedTuple):
    """What wellopt makes of a plan on one realization."""

    plan: Plan
    npv: float | None
    rates: Rates  # empty if they are not known
    failure: str = ""


def verify_run(
    run: StoredRun,
    *,
    deck: Path | None = None,
    max_step_days: float | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> list[Verdict]:
    """One verdict for each realization, between the NPVs that the run stored and Flow's."""
    return verification(run, deck=deck, max_step_days=max_step_days, notify=notify).verdicts


def verification(
    run: StoredRun,
    *,
    deck: Path | None = None,
    max_step_days: float | None = None,
    notify: Callable[[str], None] = lambda message: None,
    progress: Progress = lambda days, last_day: None,
    sample: int | None = None,
) -> Verification:
    """`sample` is how many of the realizations to take. The run's seed draws them, each as likely as any other."""
    notify = cache(notify)  # what holds for every realization is said once
    best, setup = best_solution(run), rebuild_setup(run, deck, notify)
    options = judging_options(setup, best.plan, max_step_days, run.folder / layout.LOCAL / "flow")
    if caveat := find_backend(options.backend).caveat:
        notify(caveat)
    best, is_current = valued_today(run, setup, best, notify), not why_outdated(run, setup)
    if setup.config.history and setup.config.history.restart:
        notify("Flow simulates the history itself, so the difference includes that from the restart file's state.")
    verdicts, count = [], len(best.realization_npvs) or 1
    chosen = sorted(random_stream(run.record.seed or 0).permutation(count)[:sample].tolist())
    for index in chosen:
        claims = {_BEST: _claim(setup, best, index, run.well_rates if is_current else {})}
        if is_current and BASE in run.solutions:
            claims[_BASE] = _claim(setup, run.solutions[BASE], index, run.base_rates)
        else:  # the first release stored none
            design = setup.problem().base_case(design_today(setup, run.solutions[START]))
            claims[_BASE] = _simulated(setup, setup.problem(index).plan(design), index)
        where = f" on realization {index + 1}" * bool(best.realization_npvs)
        try:
            verdicts.append(_judge(setup, index, claims, where, options, notify, progress))
        except _Unjudged as failure:
            raise WelloptError(f"{run.folder} could not be verified. {failure}") from None
    weights = [setup.spec.weights[index] for index in chosen] if setup.spec.weights else []
    overall = mean_verdict(verdicts, lambda npvs: mean_of_worst(np.array(npvs), setup.spec.worst_share, weights))
    name = setup.config.objective_name if setup.spec.worst_share < 1 or weights else ""
    if len(chosen) == count:
        return Verification(verdicts, overall, name, setup.omissions)
    name = name.replace(f"{count} realizations", "the sample")
    return Verification(verdicts, overall, name, setup.omissions, tuple(index + 1 for index in chosen))


class _Unjudged(Exception):
    """Flow failed on the best plan."""


def _claim(setup: Setup, solution: Solution, realization: int, first_rates: Rates) -> _Claim:
    """Only the first realization's rates are stored. Flow is too slow to simulate the others' again."""
    plan, rates = plan_on(setup, solution, realization), {} if realization else first_rates
    if not rates and not setup.flow:
        rates = _simulated(setup, plan, realization).rates
    return _Claim(plan, solution.realization_npvs[realization] if solution.realization_npvs else solution.npv, rates)


def _simulated(setup: Setup, plan: Plan, realization: int) -> _Claim:
    (outcome,) = setup.simulator(realization).simulate([plan])
    if isinstance(outcome, Failure):
        return _Claim(plan, None, {}, outcome.reason)
    return _Claim(plan, setup.problem(realization).npv(plan, outcome), _rates(setup, plan, outcome))


def _rates(setup: Setup, plan: Plan, production: Production) -> Rates:
    return parse_rates(rates_csv(plan, production, setup.units))


def _judge(
    setup: Setup,
    realization: int,
    claims: dict[str, _Claim],
    where: str,
    options: FlowOptions,
    notify: Callable[[str], None],
    progress: Progress,
) -> Verdict:
    reservoir, history, economics = setup.originals[realization], setup.deck_schedule(realization), setup.spec.economics
    best, base = claims[_BEST], claims[_BASE]
    template, gaps = model_for_flow(setup, realization, history, options, notify)
    if history is not None:
        notify(schedule_words(setup, history))
    is_base = digest(best.plan) == digest(base.plan)
    plans = {case: claim.plan for case, claim in claims.items() if case == _BEST or not is_base}
    before = history.flow_days if history else 0.0
    since = ", from the start of the history" if history and history.days else ""
    subject = f"{_BEST}, which is {_BASE}," if is_base else f"{_BEST} and {_BASE}"
    notify(
        f"Running {subject}{where} in Flow {find_backend(options.backend).version}"
        f"{since}, in steps of at most {options.max_step_days:.4g} days."
    )
    simulator = partial(FlowSimulator, reservoir, options, template=template, history=history)
    found = side_by_side(simulator, plans, before + float(best.plan.report_days[-1]), progress)
    if isinstance(judged := found[_BEST], Failure):
        raise _Unjudged(judged.reason)

    apart: list[WellGap] = []
    for case, each in found.items():
        if not isinstance(each, Failure) and (ours := claims[case].rates):
            flows = _rates(setup, each.plan, each.production)
            apart += well_gaps(case + where, each.plan, ours, flows, economics, setup.units)
    assert best.npv is not None
    verdict = Verdict(
        best.npv,
        net_present_value(judged.plan, judged.production, economics),
        oil_revenue(judged.plan, judged.production, economics),
        tuple(map(str, gaps)),
        judged.limit_uses,
        stored_base_npv=base.npv,
        base_failure=base.failure and f"wellopt failed on {_BASE}{where}: {base.failure}",
        well_gaps=widest(apart),
    )
    if isinstance(in_flow := found.get(_BASE, judged), Failure):
        return replace(verdict, base_failure=f"Flow failed on {_BASE}{where}. {in_flow.reason}")
    return replace(verdict, flow_base_npv=net_present_value(in_flow.plan, in_flow.production, economics))
