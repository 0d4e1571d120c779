"""The error of the usual time steps against much finer ones, and whether the error that a run states covers it."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.fields.comparison import NPV_LIMIT, THESIS_PRICES
from benchmarks.fields.models import FIELDS
from benchmarks.fields.plans import draw_wells, plan_on
from wellopt_cli.arrays import Floats
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.problem.economics import Economics, cash_flows
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.evaluate.step_errors import FINER_STEPS, cash_flow_of, error_from
from wellopt_cli.runs.resume.stored_model import rebuild_setup, refitted
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.flow.reading.statics import statics_of
from wellopt_cli.simulators.protocol import Attempt, Production
from wellopt_cli.store.reader import BASE, BEST, StoredRun
from wellopt_cli.wells.plan import Plan

FINEST = 1 / 12
_FEW_REPORTS = 365.0 * np.arange(1, 7)


def five_well_plans(reservoir: Reservoir, seeds: range) -> Iterator[Plan]:
    """Three producers and two injectors for six years, with one report in each."""
    statics = statics_of(reservoir)
    for seed in seeds:
        wells = draw_wells(statics, seed, 3, 2)
        yearly = [replace(well, bhp=well.bhp[::4], rates=well.rates and well.rates[::4]) for well in wells]
        yield replace(plan_on(reservoir.grid, yearly), report_days=_FEW_REPORTS)


def errors_of(simulator: BuiltinSimulator, plans: list[Plan], economics: Economics) -> Floats:
    """For each plan: the NPV's error and the stated one, as shares of its cash flow. NaN if a simulation fails."""
    scales, rows = [FINEST, *FINER_STEPS.tolist(), 1.0], []
    attempts = (
        Attempt(len(plans) * n + m, plan, scale) for n, scale in enumerate(scales) for m, plan in enumerate(plans)
    )
    outcomes = dict(simulator.stream_scaled(partial(next, attempts, None)))
    for number, plan in enumerate(plans):
        made = [outcomes[len(plans) * n + number] for n in range(len(scales))]
        flows = [cash_flows(plan, each, economics) for each in made if isinstance(each, Production)]
        if len(flows) < len(made):
            rows.append((np.nan, np.nan))
            continue
        finest, *finer, usual = (each.npv for each in flows)
        cash = cash_flow_of(flows[1])
        rows.append(((usual - finest) / cash, error_from(np.subtract(finer, usual), cash) / cash))
    return np.array(rows)


def _of_run(folder: Path) -> Floats:
    run = StoredRun.open(folder)
    setup = rebuild_setup(run)
    plans = [refitted(run, setup, run.solutions[name]).plan for name in (BEST, BASE)]
    return errors_of(BuiltinSimulator(setup.reservoirs[0], refinement=setup.refinement), plans, setup.spec.economics)


def _report(name: str, rows: Floats) -> None:
    error, stated = np.abs(rows.T)
    print(
        f"{name}: {len(rows)} plans, {np.isnan(error).sum()} failed; worst error {np.nanmax(error):.2%}, "
        f"{(error > NPV_LIMIT).sum()} beyond {NPV_LIMIT:.0%}; {(error <= 2 * stated).sum()} within twice the stated "
        f"error, whose median is {np.nanmedian(stated):.2%}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", choices=FIELDS, action="append", default=[], help="for random five-well plans")
    parser.add_argument("--plans", type=int, default=8, help="on each model")
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--run", type=Path, nargs="*", default=[], help="runs' folders, for best plans and base cases")
    options, found = parser.parse_args(), []
    for name in options.model:
        reservoir = read_deck(FIELDS[name].deck)
        plans = list(five_well_plans(reservoir, range(options.first_seed, options.first_seed + options.plans)))
        found.append(errors_of(BuiltinSimulator(reservoir), plans, THESIS_PRICES))
        _report(name, found[-1])
    for folder in options.run:
        found.append(_of_run(folder))
        _report(str(folder), found[-1])
    if len(found) > 1:
        _report("All", np.concatenate(found))


if __name__ == "__main__":
    main()
