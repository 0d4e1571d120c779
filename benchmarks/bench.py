"""The built-in simulator against OPM Flow: the same plans, on one core, in one run."""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.field_speed import TIMED_FIELDS, bench_field, deck_of
from benchmarks.flow_timing import FLOW_SETTINGS, FlowTimer, npv_error
from benchmarks.measure import CONFIGS, cost_of, population, setup_of, simulations_in, start_run
from benchmarks.side_by_side import side_by_side
from wellopt_cli.errors import WelloptError
from wellopt_cli.runs.setup import Setup
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.wells.plan import Plan

POPULATION = 48
FIELD_SIMULATIONS = {"spe9": 1000, "reek": 1000, "drogon": 256, "norne": 128, "model4": 200, "model5": 200}


def describe(label: str, seconds: float, productions: Sequence[Production]) -> str:
    steps, newton, linear = (
        statistics.fmean(getattr(production.work, count) for production in productions)
        for count in ("steps", "nonlinear_iterations", "linear_iterations")
    )
    return f"    {label:<9}{seconds:8.4f} s {steps:5.0f} steps {newton:5.0f} Newton {linear:6.0f} linear iterations"


def compare(setup: Setup, plans: list[Plan], timer: FlowTimer, flow_plans: int) -> float:
    """Prints both simulators' costs on a population, and returns Flow's seconds for each simulation."""
    simulator = setup.simulator()
    simulator.simulate(plans[:1])  # loads the kernels
    began = time.process_time()
    ours = [outcome for outcome in simulator.simulate(plans) if isinstance(outcome, Production)]
    our_seconds = (time.process_time() - began) / len(plans)
    assert len(ours) == len(plans), "a simulation failed"

    pairs = list(zip(plans, ours, strict=True))[:flow_plans]
    costs, flows = zip(*(timer.time(*pair) for pair in pairs), strict=True)
    errors = [npv_error(setup, *pair, theirs) for pair, theirs in zip(pairs, flows, strict=True)]
    flow_seconds = statistics.fmean(costs)
    print(describe("wellopt", our_seconds, ours))
    print(describe("Flow", flow_seconds, flows))
    print(f"    ratio {flow_seconds / our_seconds:.0f}; NPV error", *(f"{error:+.2%}" for error in errors), flush=True)
    return flow_seconds


def bench(model: str, flow_plans: int, simulations: int | None, settings: list[str], scratch: Path) -> None:
    setup, name = setup_of(model), CONFIGS[model]
    print(f"{model} ({name}); CPU seconds for each simulation; errors are shares of the oil revenue", flush=True)
    cost_of(start_run(name, scratch / "warm", "--runs", 1, "--max-sims", 1, "--workers", 1))
    cut_short = ("--max-sims", simulations) if simulations else ()
    whole = cost_of(start_run(name, scratch / model, "--runs", 1, *cut_short, "--workers", 1))

    late_run = StoredRun.open(scratch / model / name / "run_01")
    early, late = ([setup.problem().plan(d) for d in population(setup, POPULATION, run)] for run in (None, late_run))
    timer, flow_seconds = FlowTimer(setup, settings), []
    for label, plans in ("at the start", early), (f"after {late_run.record.simulations:,} simulations", late):
        print(f"  A population {label}:")
        flow_seconds.append(compare(setup, plans, timer, flow_plans))

    count = simulations_in(scratch / model)
    print(
        f"  A whole run of {count:,} simulations: {whole.seconds:.1f} s on the clock, {whole.cpu_seconds / count:.4f} "
        f"CPU s each, {whole.megabytes:.0f} MB; ratio {statistics.fmean(flow_seconds) * count / whole.cpu_seconds:.0f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", choices=[*CONFIGS, *TIMED_FIELDS], action="append", help="default: all")
    parser.add_argument("--flow-plans", type=int, help="of each of two populations, or up to 3 of a field")
    parser.add_argument("--flow-setting", choices=FLOW_SETTINGS, action="append", help="to try; default: all")
    parser.add_argument("--simulations", type=int, help="in the whole run; default: the thesis's budget")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="time PUNQ and Egg against it, not Flow")
    arguments = parser.parse_args()
    if arguments.against and set(arguments.model or ()) - set(CONFIGS):
        parser.error("--against is for punq and egg.")
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for model in arguments.model or [*CONFIGS, *(() if arguments.against else TIMED_FIELDS)]:
                simulations, settings = arguments.simulations, arguments.flow_setting or list(FLOW_SETTINGS)
                if arguments.against:
                    side_by_side(model, arguments.against, simulations or 1000, Path(scratch))
                elif model in CONFIGS:
                    bench(model, arguments.flow_plans or 2, simulations, settings, Path(scratch))
                elif deck_of(model).is_file():
                    plans = arguments.flow_plans or (1 if model in ("drogon", "norne") else 3)
                    bench_field(model, plans, simulations or FIELD_SIMULATIONS[model], Path(scratch), settings)
                else:
                    print(f"{model}: left out, as {deck_of(model)} is missing")
        except WelloptError as error:
            raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
