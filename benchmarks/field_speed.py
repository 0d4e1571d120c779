"""A run on a field model, with the config that `wellopt init` proposes, against Flow on two of its plans."""

import statistics
from pathlib import Path

from benchmarks.fields.models import FIELDS
from benchmarks.measure import cost_of, start_run
from wellopt_cli.config.load import load_config
from wellopt_cli.experiment.proposal import deck_proposal
from wellopt_cli.experiment.proposal_text import write_config
from wellopt_cli.experiment.search import design_of
from wellopt_cli.experiment.setup import build_setup
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.simulators.protocol import Failure
from wellopt_cli.store.reader import BEST, StoredRun

TIMED_FIELDS = ("spe9", "reek", "drogon")


def bench_field(model: str, flow_plans: int, simulations: int, scratch: Path) -> None:
    config = scratch / f"{model}.yaml"
    proposal = deck_proposal(FIELDS[model].deck)
    if proposal.unsupported:
        raise SystemExit(proposal.unsupported[0])
    write_config(proposal, config)
    wells = len(proposal.producers) + len(proposal.injectors)
    print(f"{model} (as proposed by init: {wells} wells, {proposal.life:,.0f} days)", flush=True)

    cost_of(start_run(str(config), scratch / "warm", "--set", "strategy.simulations=1", "--workers", 1))
    whole = cost_of(start_run(str(config), scratch / "timed", "--max-sims", simulations, "--workers", 1))
    run = StoredRun.open(scratch / "timed" / model / "run_01")
    ours = whole.cpu_seconds / run.record.simulations
    print(
        f"  A whole run of {run.record.simulations:,} simulations, {run.record.failures} failed: "
        f"{ours:.3f} CPU s each, {whole.megabytes:.0f} MB",
        flush=True,
    )

    # The run's best plan, and then its first. Flow takes its default steps.
    setup = build_setup(load_config(config))
    designs = [design_of(run.solutions[BEST]), setup.problem().start(setup.config.layout(0))]
    costs = []
    for design in designs[:flow_plans]:
        flow = FlowSimulator(setup.reservoirs[0], FlowOptions(retry=False))
        (outcome,) = flow.simulate([setup.problem().plan(design)])
        if isinstance(outcome, Failure):
            print(f"  Flow failed: {outcome.reason}")
        else:
            costs.append(flow.cpu_seconds)
            print(f"  Flow {flow.backend.version}: {costs[-1]:.1f} s, {outcome.work.steps} steps", flush=True)
    if costs:
        print(f"  Ratio {statistics.fmean(costs) / ours:.0f}")
