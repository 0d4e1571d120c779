"""Everest's studies on Drogon's 100 realizations, with wellopt's figures beside Everest's.

All work is kept in the folder, so an interrupted comparison goes on where it stopped.
"""

import argparse
import json
import sys
from contextlib import closing
from pathlib import Path

from benchmarks.everest.studies import STUDIES, WITH_HOLES, build
from benchmarks.everest.their_plans import their_npvs
from wellopt_cli.cli.console.progress import ProgressDisplay
from wellopt_cli.config.load import load_config
from wellopt_cli.errors import WelloptError
from wellopt_cli.runs.executors.limits import available_cores
from wellopt_cli.runs.runner import RunOptions, run_experiments
from wellopt_cli.store.records import RunRecord
from wellopt_cli.study.evaluate import appraise

HEADINGS = (
    *("Study", "Everest's start", "valued here", "Everest's best", "valued here"),
    *("wellopt's best", "with friction", "Simulations", "Minutes"),
)


def with_friction(config: Path, record: RunRecord, options: RunOptions) -> float | None:
    """The best plan's NPV when its wells lose pressure along their length. It is kept beside the config."""
    kept = config.with_suffix(".friction.json")
    if not kept.exists() or json.loads(kept.read_text())["without"] != record.best_npv:
        changed = load_config(config, ["wells.friction=true", f"start_from={config.stem}", "name=with_friction"])
        npv = appraise(changed, options, print).plans[-1].solution.npv
        kept.write_text(json.dumps({"without": record.best_npv, "with": npv}))
    return json.loads(kept.read_text())["with"]


def simulations_in_all(record: RunRecord) -> str:
    """With the base case, the checks of the time steps, and the realizations that were held out."""
    apart = len(record.base_realization_npvs) + len(record.held_out_npvs) + len(record.base_held_out_npvs)
    return f"{record.simulations + record.checks + apart:,}" + " and revaluations" * bool(record.revaluations)


def held_out_line(record: RunRecord) -> str:
    pairs = zip(record.held_out_npvs, record.base_held_out_npvs, strict=True)
    gains = [best - base for best, base in pairs if best is not None and base is not None]
    return (
        f"{record.experiment}: the gain is {billions(record.gain)} on the realizations that the search saw, and "
        f"{billions(sum(gains) / len(gains))} on the other {len(gains)}."
    )


def billions(npv: float | None) -> str:
    return "" if npv is None else f"{npv / 1e9:.3f}"


def compare(sources: Path, names: list[str], folder: Path, workers: int) -> None:
    configs, options = build(sources, folder), RunOptions(folder / "results", workers=workers)
    records = {}
    for name in names:  # one after another, so that each has its own time
        with closing(ProgressDisplay()) as display:
            (slot,) = run_experiments([load_config(configs[name])], options, display)
        if slot.record.status != "finished":
            raise WelloptError(f"{name} stopped: {slot.record.stop_reason}")
        records[name] = slot.record
    theirs = their_npvs(folder, workers) if set(names) - set(WITH_HOLES) else {}
    rows = [HEADINGS, ("---", *["---:"] * (len(HEADINGS) - 1))]
    for name, record in records.items():
        if not record.held_out_npvs:
            study, (start, best) = STUDIES[name], theirs.get(name, (None, None))
            friction = with_friction(configs[name], record, options) if name in WITH_HOLES else None
            npvs = study.published_start, start, study.published_best, best, record.best_npv, friction
            rows.append((name, *map(billions, npvs), simulations_in_all(record), f"{record.seconds / 60:.0f}"))
    print("Mean NPVs, in billions of dollars.\n", *(f"| {' | '.join(row)} |" for row in rows), "", sep="\n")
    print(*(held_out_line(record) for record in records.values() if record.held_out_npvs), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.everest", description=__doc__)
    parser.add_argument("sources", type=Path, help="the folder with Equinor's two repositories")
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--folder", type=Path, default=Path("results/everest"), help="for the decks, configs and runs")
    parser.add_argument("--workers", type=int, default=available_cores())
    options = parser.parse_args()
    for name in (name for name in options.studies if name not in STUDIES):
        parser.error(f"there is no study {name}")
    asked = {*options.studies, *["trajectories"] * ("everything" in options.studies)} or set(STUDIES)
    try:
        compare(options.sources, [name for name in STUDIES if name in asked], options.folder, options.workers)
    except WelloptError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
