"""The built-in simulator against OPM Flow: the same plans, on one core, in one run."""

import argparse
import os
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.field_speed import TIMED_FIELDS, bench_field
from benchmarks.fields.models import FIELDS
from benchmarks.measure import CONFIGS, cost_of, population, setup_of, simulations_in, start_run
from benchmarks.side_by_side import side_by_side
from wellopt_cli.errors import WelloptError
from wellopt_cli.experiment.setup import Setup
from wellopt_cli.problem.economics import oil_revenue
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.simulators.protocol import Outcome, Production
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.wells.plan import Plan

TRUSTED = FlowOptions(backend="package", retry=False, time_limit=300)
QUICK = replace(TRUSTED, stalled_wells="crossflow")
FLOW_SETTINGS = (
    TRUSTED,
    QUICK,
    replace(QUICK, arguments=("--linear-solver=ilu0",)),
    replace(TRUSTED, backend="program"),
    replace(TRUSTED, backend="program", arguments=("--linear-solver=cpr",)),
)
SAME_ANSWER = 0.005  # of the oil revenue
POPULATION = 48


def npv_error(setup: Setup, plan: Plan, ours: Production, flows: Production) -> float:
    problem = setup.problem()
    return (problem.npv(plan, ours) - problem.npv(plan, flows)) / oil_revenue(plan, flows, setup.spec.economics)


def time_flow(setup: Setup, plan: Plan, options: FlowOptions) -> tuple[float, Outcome, str]:
    flow = FlowSimulator(setup.reservoirs[0], options)
    (outcome,) = flow.simulate([plan])
    return flow.cpu_seconds, outcome, " ".join([flow.backend.version, options.stalled_wells, *options.arguments])


def flow_settings_by_speed(setup: Setup, plan: Plan) -> list[FlowOptions]:
    """Those that are installed and give the trusted settings' answer on this plan, fastest first."""
    seconds, trusted = {}, None
    for options in FLOW_SETTINGS:
        try:
            cost, outcome, name = time_flow(setup, plan, options)
        except WelloptError:
            if options is TRUSTED:
                raise
            continue
        if not isinstance(outcome, Production):
            print(f"  Flow {name}: failed")
            continue
        trusted = trusted or outcome
        error = npv_error(setup, plan, outcome, trusted)
        print(f"  Flow {name}: {cost:.2f} s, NPV {error:+.2%}", flush=True)
        if abs(error) <= SAME_ANSWER:
            seconds[options] = cost
    return sorted(seconds, key=seconds.__getitem__)


def describe(label: str, seconds: float, productions: list[Production]) -> str:
    steps, newton, linear = (
        statistics.fmean(getattr(production.work, count) for production in productions)
        for count in ("steps", "nonlinear_iterations", "linear_iterations")
    )
    return f"    {label:<9}{seconds:8.4f} s {steps:5.0f} steps {newton:5.0f} Newton {linear:6.0f} linear iterations"


def compare(setup: Setup, plans: list[Plan], settings: list[FlowOptions], flow_plans: int) -> float:
    """Prints both simulators' costs on a population, and returns Flow's seconds for each simulation."""
    simulator = setup.simulator()
    simulator.simulate(plans[:1])  # loads the kernels
    began = time.process_time()
    ours = [outcome for outcome in simulator.simulate(plans) if isinstance(outcome, Production)]
    our_seconds = (time.process_time() - began) / len(plans)
    assert len(ours) == len(plans), "a simulation failed"

    costs, flows, errors = [], [], []
    for plan, production in zip(plans[:flow_plans], ours, strict=False):
        # Quick settings can fail or go far wrong when a producer stalls. Only the attempt that works is counted.
        for options in settings:
            cost, outcome, _ = time_flow(setup, plan, options)
            if isinstance(outcome, Production) and (
                options is TRUSTED or abs(npv_error(setup, plan, production, outcome)) <= 2 * SAME_ANSWER
            ):
                costs.append(cost)
                flows.append(outcome)
                errors.append(npv_error(setup, plan, production, outcome))
                break
    flow_seconds = statistics.fmean(costs)
    print(describe("wellopt", our_seconds, ours))
    print(describe("Flow", flow_seconds, flows))
    print(f"    ratio {flow_seconds / our_seconds:.0f}; NPV error", *(f"{error:+.2%}" for error in errors), flush=True)
    return flow_seconds


def bench(model: str, flow_plans: int, simulations: int, scratch: Path) -> None:
    setup, name = setup_of(model), CONFIGS[model]
    print(f"{model} ({name}); CPU seconds for each simulation; errors are shares of the oil revenue", flush=True)
    cost_of(start_run(name, scratch / "warm", "--runs", 1, "--max-sims", 1, "--workers", 1))
    whole = cost_of(start_run(name, scratch / model, "--runs", 1, "--max-sims", simulations, "--workers", 1))

    published = Path("results/published") / name / "run_01"
    late_run = StoredRun.open(published if published.exists() else scratch / model / name / "run_01")
    early, late = ([setup.problem().plan(d) for d in population(setup, POPULATION, run)] for run in (None, late_run))
    settings = flow_settings_by_speed(setup, early[0])
    flow_seconds = []
    for label, plans in ("at the start", early), (f"after {late_run.record.simulations:,} simulations", late):
        print(f"  A population {label}:")
        flow_seconds.append(compare(setup, plans, settings, flow_plans))

    count = simulations_in(scratch / model)
    print(
        f"  A whole run of {count:,} simulations: {whole.seconds:.1f} s on the clock, {whole.cpu_seconds / count:.4f} "
        f"CPU s each, {whole.megabytes:.0f} MB; ratio {statistics.fmean(flow_seconds) * count / whole.cpu_seconds:.0f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", choices=[*CONFIGS, *TIMED_FIELDS], action="append", help="default: all")
    parser.add_argument("--flow-plans", type=int, default=2, help="of each population; for a field, 1 or 2 in all")
    parser.add_argument("--simulations", type=int, help="in the whole run; default: 1,000, or 200 for a field")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="time PUNQ and Egg against it, not Flow")
    arguments = parser.parse_args()
    if arguments.against and set(arguments.model or ()) - set(CONFIGS):
        parser.error("--against is for punq and egg.")
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as scratch:
        try:
            for model in arguments.model or [*CONFIGS, *(() if arguments.against else TIMED_FIELDS)]:
                simulations = arguments.simulations or (1000 if model in CONFIGS else 200)
                if arguments.against:
                    side_by_side(model, arguments.against, simulations, Path(scratch))
                elif model in CONFIGS:
                    bench(model, arguments.flow_plans, simulations, Path(scratch))
                elif FIELDS[model].deck.is_file():
                    bench_field(model, arguments.flow_plans, simulations, Path(scratch))
                else:
                    print(f"{model}: left out, as {FIELDS[model].deck} is missing")
        except WelloptError as error:
            raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
