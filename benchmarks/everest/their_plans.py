"""Everest's starting and best plans for order, selection and rates, valued by the built-in simulator."""

import json
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.everest.studies import BEST_ORDER, BEST_RATES, BEST_SELECTION, REALIZATIONS
from wellopt_cli.config.load import load_config
from wellopt_cli.problem.spec import Position
from wellopt_cli.runs.ensemble.spreading import for_each
from wellopt_cli.runs.setup import Setup, build_setup
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.wells.plan import Plan
from wellopt_cli.wells.reports import on_reports, with_days

_PERIOD = 730.0  # days


def their_npvs(folder: Path, workers: int) -> dict[str, list[float]]:
    """By study, the mean NPV of the start and of the best plan. They are kept in the folder."""
    kept = folder / f"their_plans_{_setup(folder, 'order').engine_version}.json"
    if not kept.exists():
        rows = for_each(partial(_npvs, folder), range(REALIZATIONS), workers, "Valuing Everest's plans on {}", print)
        kept.write_text(json.dumps({study: [row[study] for row in rows] for study in rows[0]}))
    return {study: np.mean(npvs, axis=0).tolist() for study, npvs in json.loads(kept.read_text()).items()}


@cache
def _setup(folder: Path, study: str) -> Setup:
    return build_setup(load_config(folder / f"{study}.yaml"), notify=print if study == "order" else lambda _: None)


def _npvs(folder: Path, realization: int) -> dict[str, list[float]]:
    plans = {}
    for study, order in (("order", BEST_ORDER), ("selection", BEST_SELECTION), ("rates", ())):
        setup = _setup(folder, study)
        first, problem = setup.problem(), setup.problem(realization)
        start = problem.plan(first.start(setup.config.layout(0)))
        turns = {name: Position(order=turn) for turn, name in enumerate(order, start=1)}
        plans[study] = start, problem.plan(first.start(turns)) if order else _at_best_rates(start)
    made = iter(setup.simulator(realization).simulate([plan for pair in plans.values() for plan in pair]))

    def npv(plan: Plan) -> float:
        production = next(made)
        assert isinstance(production, Production), f"realization {realization}: {production.reason}"
        return problem.npv(plan, production)

    return {study: list(map(npv, pair)) for study, pair in plans.items()}


def _at_best_rates(plan: Plan) -> Plan:
    """Everest's periods start when each injector opens, which equal control steps can't express."""
    opens = {well.name: day or 0.0 for well, day in zip(plan.wells, plan.drilled_days, strict=True)}
    changes = [opens[name] + _PERIOD * period for name in BEST_RATES for period in (1, 2)]
    plan = on_reports(plan, with_days(plan.report_days, np.array(changes)))
    wells = list(plan.wells)
    for place, well in enumerate(wells):
        if well.name in BEST_RATES:
            periods = np.searchsorted(opens[well.name] + _PERIOD * np.arange(3), plan.report_days - 1e-3)
            wells[place] = replace(well, rate_limits={"water": np.array([0.0, *BEST_RATES[well.name]])[periods]})
    return replace(plan, wells=tuple(wells))
