"""`wellopt export` and `wellopt verify`."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wellopt_cli.cli.messages import dollars, printable
from wellopt_cli.errors import InputError, WelloptError

if TYPE_CHECKING:
    from wellopt_cli.store.reader import StoredRun
    from wellopt_cli.study.verify import Verdict

RunFolder = Annotated[
    Path, typer.Argument(metavar="RUN_DIR", help="A run's folder, or an experiment's to take its best run.")
]
MovedDeck = Annotated[Path | None, typer.Option("--deck", help="Where the run's deck is now, if it has moved.")]


def export(
    folder: RunFolder,
    out: Annotated[Path, typer.Argument(metavar="OUT_DIR", help="Where to write the files.")],
    failed: Annotated[int | None, typer.Option(metavar="N", help="Export failed simulation N instead.")] = None,
    realization: Annotated[int | None, typer.Option(metavar="N", help="Which realization, from 1.")] = None,
    deck: MovedDeck = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files of the same names.")] = False,
) -> None:
    """Write the best plan as a deck, a schedule include, and its wells' paths."""
    from wellopt_cli.store.reader import StoredRun
    from wellopt_cli.study.export import export_run

    run = _open(folder) if failed is None else StoredRun.open(folder)
    paths = export_run(run, out, failed=failed, realization=realization, deck=deck, overwrite=overwrite, notify=_notify)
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
        typer.Option(metavar="PERCENT", help="Exit with 1 if the NPVs differ by more of the oil revenue than this."),
    ] = None,
) -> None:
    """Run the best plan in OPM Flow, and print both NPVs, their difference, and whether the limits are kept."""
    from wellopt_cli.store.verdict import StoredVerdict, keep_verdict
    from wellopt_cli.study.verify import TOLERANCE, mean_verdict, verify_run

    if max_step is not None and not 0 < max_step < math.inf:
        raise InputError(f"--max-step {max_step:g} is not a length of time. Give a positive number of days.")
    if tolerance is not None and not 0 <= tolerance < math.inf:
        raise InputError(f"--tolerance {tolerance:g} is not a percentage. Give zero or more, as in --tolerance 1.")
    run = _open(folder)
    verdicts = verify_run(run, deck=deck, max_step_days=max_step, notify=_notify)
    print(printable(str(run.folder)) + " (synthetic model)" * run.record.synthetic)
    if len(verdicts) > 1:
        for number, one in enumerate(verdicts, start=1):
            print(
                f"Realization {number}: wellopt {dollars(one.stored_npv)}, Flow {dollars(one.flow_npv)}, {_share(one)}"
            )
        print("The mean over the realizations:")
    mean = mean_verdict(verdicts)
    broken = [use.subject for use in mean.limits if not use.is_kept]
    keep_verdict(run, StoredVerdict(mean.stored_npv, mean.flow_npv, mean.oil_revenue, broken, list(mean.differences)))
    for label, amount in (
        ("NPV, wellopt", mean.stored_npv),
        ("NPV, Flow", mean.flow_npv),
        ("Difference", mean.difference),
        ("Discounted oil revenue", mean.oil_revenue),
    ):
        print(f"{label:<24}{dollars(amount):>18}")
    percent = 100 * TOLERANCE if tolerance is None else tolerance
    agrees = mean.is_within(percent / 100)
    print(f"The difference is {_share(mean)}: {'within' if agrees else 'BEYOND'} the limit of {percent:g}%.")
    _print_limits(mean)
    if mean.differences:
        print("Flow starts from ANOTHER reservoir than wellopt read from the deck. In METRIC units:")
        for difference in mean.differences:
            print(f"  {printable(difference)}")
    if tolerance is not None and not agrees:
        raise WelloptError(f"The NPV in Flow differs by more than --tolerance {tolerance:g} allows.")


def _print_limits(verdict: "Verdict") -> None:
    from wellopt_cli.simulators.flow.reading.limits import SLACK

    count, broken = len(verdict.limits), [use for use in verdict.limits if not use.is_kept]
    if broken:
        print(
            f"Flow BREAKS {len(broken)} of the plan's {count} limits on rates and pressures by more than {SLACK:.0%}:"
        )
    elif count:
        print(f"Flow keeps all {count} of the plan's limits on rates and pressures, to {SLACK:.0%} at every time step.")
    for use in reversed(broken):
        values = f"{use.value:,.6g} {use.unit} on day {use.day:,.1f}, where the limit is {use.limit:,.6g}"
        print(f"  {printable(use.subject)} is {values}")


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


def _share(verdict: "Verdict") -> str:
    return "with no oil produced" if verdict.share is None else f"{verdict.share:+.3%} of the oil revenue"


def _notify(message: str) -> None:
    print(printable(message), file=sys.stderr)
