"""A run on a field model, with the config that `wellopt init` proposes, against Flow on some of its plans."""

import statistics
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.fields.models import FIELDS, Field
from benchmarks.flow_timing import FlowTimer, npv_error
from benchmarks.measure import cost_of, start_run
from wellopt_cli.config.load import load_config
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.study.init.proposal import deck_proposal, study_proposal
from wellopt_cli.study.init.text import write_config

# These keep their own schedules, with lift curves and group control.
FORECASTS = {"model4": "model4/MOD4_GRP.DATA", "model5": "model5/FORECAST.DATA"}
INFILL = {"norne": "norne/NORNE_ATW2013.DATA"}  # timed after its history
TIMED_FIELDS = ("spe9", "reek", "drogon", *INFILL, *FORECASTS)


def deck_of(model: str) -> Path:
    return (FIELDS.get(model) or Field(model, (FORECASTS | INFILL)[model])).deck


def bench_field(model: str, flow_plans: int, simulations: int, scratch: Path, settings: Sequence[str] = ()) -> None:
    config = scratch / f"{model}.yaml"
    proposal = study_proposal(deck_of(model)) if model in FORECASTS | INFILL else deck_proposal(deck_of(model))
    if proposal.unsupported:
        raise SystemExit(proposal.unsupported[0])
    write_config(proposal, config)
    print(f"{model}, as proposed by init", flush=True)

    cost_of(start_run(str(config), scratch / "warm", "--set", "strategy.simulations=1", "--workers", 1))
    in_full = "--set", f"strategy.simulations={simulations}", "--set", "strategy.screening=false"
    whole = cost_of(start_run(str(config), scratch / "timed", *in_full, "--workers", 1))
    run = StoredRun.open(scratch / "timed" / model / "run_01")
    ours = whole.cpu_seconds / run.record.simulations  # start-up and the checks of the steps included
    print(
        f"  A whole run of {run.record.simulations:,} simulations, {run.record.failures} failed: "
        f"{ours:.3f} CPU s each, {whole.megabytes:.0f} MB",
        flush=True,
    )

    setup = build_setup(load_config(config))
    best, start = design_of(run.solutions[BEST]), setup.problem().start(setup.config.layout(0))
    designs = best, start, replace(start, controls=best.controls, base_case=False)
    plans = [setup.problem().plan(design) for design in designs[:flow_plans]]
    timer, costs = FlowTimer(setup, settings), []
    for plan, production in zip(plans, setup.simulator().simulate(plans), strict=True):
        assert isinstance(production, Production), "a simulation failed"
        seconds, flows = timer.time(plan, production)
        costs.append(seconds)
        steps, error = (production.work.steps, flows.work.steps), npv_error(setup, plan, production, flows)
        print(f"  {steps[0]} steps and {steps[1]} in Flow; NPV error {error:+.2%}", flush=True)
    print(f"  Flow: {statistics.fmean(costs):.1f} s; ratio {statistics.fmean(costs) / ours:.0f}")
