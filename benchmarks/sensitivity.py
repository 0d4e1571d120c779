"""What the stored runs' best plans are worth under settings that the thesis leaves open. Nothing is optimized again."""

import argparse
import statistics
from pathlib import Path

from wellopt_cli.config.load import load_config
from wellopt_cli.errors import WelloptError
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.reader import BEST, StoredRun


def mean_npv(runs: list[StoredRun], overrides: list[str]) -> float:
    setup = build_setup(load_config(runs[0].record.experiment, overrides), synthetic=False)
    problem = setup.problem()
    plans = [problem.plan(design_of(run.solutions[BEST])) for run in runs]
    npvs = []
    for plan, outcome in zip(plans, setup.simulator().simulate(plans), strict=True):
        if not isinstance(outcome, Production):
            raise WelloptError(outcome.reason)
        npvs.append(problem.npv(plan, outcome))
    return statistics.fmean(npvs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiments", nargs="+", type=Path, help="folders of shipped configs' results")
    parser.add_argument("--set", action="append", required=True, metavar="KEY=VALUE", help="each is tried alone")
    arguments = parser.parse_args()
    try:
        for folder in arguments.experiments:
            runs = [StoredRun.open(record.parent) for record in sorted(folder.glob("*/run.json"))]
            if not runs:
                raise WelloptError(f"{folder} holds no runs. Name an experiment's folder.")
            usual = mean_npv(runs, [])
            changes = (f"{override}: {mean_npv(runs, [override]) / usual - 1:+.1%}" for override in arguments.set)
            print(f"{folder.name}, {len(runs)} plans, mean ${usual:,.0f}", *changes, sep="; ", flush=True)
    except WelloptError as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
