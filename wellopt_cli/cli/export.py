"""`wellopt export` and `wellopt verify`."""

import contextlib
import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wellopt_cli.cli.console.messages import printable
from wellopt_cli.errors import InputError, WelloptError

if TYPE_CHECKING:
    from wellopt_cli.store.reader import StoredRun

RunFolder = Annotated[
    Path, typer.Argument(metavar="RUN_DIR", help="A run's folder, or an experiment's to take its best run.")
]
MovedDeck = Annotated[
    Path | None, typer.Option("--deck", help="Where the run's deck, or the first of its decks, is now.")
]


class Calendar(StrEnum):
    MONTHS = "months"
    YEARS = "years"


def export(
    folder: RunFolder,
    out: Annotated[Path, typer.Argument(metavar="OUT_DIR", help="Where to write the files.")],
    failed: Annotated[int | None, typer.Option(metavar="N", help="Export failed simulation N instead.")] = None,
    realization: Annotated[int | None, typer.Option(metavar="N", help="Which realization, from 1.")] = None,
    deck: MovedDeck = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files of the same names.")] = False,
    reports: Annotated[Calendar | None, typer.Option(help="Report on the first day of each of these.")] = None,
) -> None:
    """Write the best plan as a deck, a schedule include, and its wells' paths."""
    from wellopt_cli.store.reader import StoredRun
    from wellopt_cli.study.export import export_run

    run = _open(folder) if failed is None else StoredRun.open(folder)
    paths = export_run(
        run,
        out,
        failed=failed,
        realization=realization,
        deck=deck,
        overwrite=overwrite,
        notify=_notify,
        reports=reports.value if reports else None,
    )
    for path in paths:
        print(path)
    if failed is not None:
        _notify(f"It failed because: {run.failure(failed)[1]}")


def verify(
    folder: RunFolder,
    max_step: Annotated[
        float | None, typer.Option(metavar="DAYS", help="Flow's longest time step, if not a quarter of a report step.")
    ] = None,
    deck: MovedDeck = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="Exit with 1 if the NPVs or the gains differ by more of the oil revenue."),
    ] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Take only so many of the realizations, drawn at random.")
    ] = None,
) -> None:
    """Run the best plan and the base case in OPM Flow, and compare the NPV, the gain and the limits."""
    from wellopt_cli.cli.console.verdict import FlowProgress, verdict_lines
    from wellopt_cli.store.verdict import keep_verdict
    from wellopt_cli.study.verify import TOLERANCE, verification

    if max_step is not None and not 0 < max_step < math.inf:
        raise InputError(f"--max-step {max_step:g} is not a length of time. Give a positive number of days.")
    if tolerance is not None and not 0 <= tolerance < math.inf:
        raise InputError(f"--tolerance {tolerance:g} is not a percentage. Give zero or more, as in --tolerance 1.")
    run = _open(folder)
    with contextlib.closing(FlowProgress()) as display:
        found = verification(
            run, deck=deck, max_step_days=max_step, notify=display.notify, progress=display.show, sample=sample
        )
    keep_verdict(run, found.to_store())
    percent = 100 * TOLERANCE if tolerance is None else tolerance
    print(printable(str(run.folder)) + " (synthetic model)" * run.record.synthetic)
    for line in verdict_lines(found, percent):
        print(printable(line))
    if tolerance is not None and not (verdict := found.overall).is_within(percent / 100):
        figure = "gain" if verdict.npv_is_within(percent / 100) else "NPV"
        if figure == "gain" and verdict.gain_difference is None:
            raise WelloptError("The gain could not be verified, as Flow failed on the base case.")
        raise WelloptError(f"The {figure} in Flow differs by more than --tolerance {tolerance:g} allows.")


def _open(folder: Path) -> "StoredRun":
    from wellopt_cli.reporting.results import load_results
    from wellopt_cli.store.layout import find_run_folders
    from wellopt_cli.store.reader import StoredRun

    found = find_run_folders(folder)
    if {path.parent for path in found} == {folder} and found != [folder]:
        results = load_results(folder)
        if len(results.experiments) == 1 and not results.problems and (best := results.experiments[0].best_run):
            _notify(f"Taking {best.folder}, the best run of {folder}.")
            folder = best.folder
    run = StoredRun.open(folder)
    if run.record.status != "finished":
        _notify(f"{folder} is unfinished, so this is its best plan so far.")
    return run


def _notify(message: str) -> None:
    print(printable(message), file=sys.stderr)
