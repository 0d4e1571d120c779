"""`wellopt simulate`: a deck's own schedule on the built-in simulator."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wellopt_cli.errors import InputError, WelloptError

if TYPE_CHECKING:
    from wellopt_cli.arrays import Floats

_ROWS_SHOWN = 10


def simulate(
    deck: Annotated[Path, typer.Argument(help="An Eclipse deck (.DATA) with wells and a schedule.")],
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write days,FOPT,FWPT,FGPT,FWIT,FPR in the deck's units for every report."),
    ] = None,
    refinement: Annotated[int, typer.Option(min=1, max=64, metavar="N", help="Take time steps N times shorter.")] = 1,
) -> None:
    """Run a deck's own schedule on the built-in simulator, and print the field's totals."""
    from wellopt_cli.deck.schedule import read_simulation
    from wellopt_cli.deck.schedule.summary import UNIT_NAMES, field_totals, totals_before
    from wellopt_cli.study.simulate import run_schedule

    def say(message: str) -> None:
        typer.echo(message, err=True)

    reservoir, plan = read_simulation(deck, note=say)
    if csv is not None:
        _check_destination(csv, deck)

    production = run_schedule(reservoir, plan, refinement, say)
    totals = field_totals(plan, production.volumes, production.mean_pressure, reservoir.deck_units)
    if reservoir.restart_file:
        say(f"The days count from START, and the totals go on from those in {reservoir.restart_file}.")
        before = totals_before(deck)
        totals = {name: values + before.get(name, 0.0) for name, values in totals.items()}
    _print(totals, UNIT_NAMES[reservoir.deck_units])
    if csv is not None:
        _write(csv, totals)
        say(f"Wrote {len(plan.report_days)} reports to {csv}")


def _check_destination(csv: Path, deck: Path) -> None:
    if csv.is_dir() or (csv.exists() and csv.samefile(deck)):
        raise InputError(f"--csv {csv} is {'a folder' if csv.is_dir() else 'the deck itself'}. Give another file name.")
    try:
        csv.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--csv {csv}: can't make its folder ({error.strerror}). Give another path.") from None


def _write(csv: Path, totals: "dict[str, Floats]") -> None:
    rows = (",".join(f"{value:.9g}" for value in row) for row in zip(*totals.values(), strict=True))
    try:
        csv.write_text("\n".join([",".join(totals), *rows, ""]), encoding="utf-8")
    except OSError as error:
        raise WelloptError(f"Can't write {csv}: {error.strerror}.") from None


def _print(totals: "dict[str, Floats]", unit_names: dict[str, str]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    count = len(totals["days"])
    shown = range(count - 1, -1, -count // _ROWS_SHOWN)[::-1]
    caption = f"{len(shown)} of {count} reports" if len(shown) < count else None
    table = Table(box=box.SIMPLE_HEAD, caption=caption, pad_edge=False, collapse_padding=True)
    for name, unit in unit_names.items():
        table.add_column(f"{name}\n{unit}", justify="right", overflow="fold")
    formats = {"days": ",.6g", "FPR": ",.1f"}
    for report in shown:
        table.add_row(*(format(values[report], formats.get(name, ",.0f")) for name, values in totals.items()))
    Console().print(table)
