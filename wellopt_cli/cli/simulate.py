"""`wellopt simulate`: a deck's own schedule on the built-in simulator."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wellopt_cli.errors import InputError, WelloptError

if TYPE_CHECKING:
    from wellopt_cli.arrays import Floats
    from wellopt_cli.simulators.protocol import Production
    from wellopt_cli.store.records import UnitSystem
    from wellopt_cli.wells.plan import Plan

_ROWS_SHOWN = 10
_LIMITS = {"bhp": "bottom-hole pressure", "thp": "tubing-head pressure", "group": "its group", "stopped": "stopped"}


def simulate(
    deck: Annotated[Path, typer.Argument(help="An Eclipse deck (.DATA) with wells and a schedule.")],
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write days,FOPT,FWPT,FGPT,FWIT,FPR in the deck's units for every report."),
    ] = None,
    refinement: Annotated[int, typer.Option(min=1, max=64, metavar="N", help="Take time steps N times shorter.")] = 1,
    wells: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each well's rates, totals, pressures and limit for every report."),
    ] = None,
) -> None:
    """Run a deck's own schedule on the built-in simulator, and print the field's totals and how the wells end."""
    from wellopt_cli.deck.schedule import read_simulation
    from wellopt_cli.deck.schedule.summary import UNIT_NAMES, field_totals, totals_before
    from wellopt_cli.reporting.curves import vectors
    from wellopt_cli.study.simulate import run_schedule

    def say(message: str) -> None:
        typer.echo(message, err=True)

    reservoir, plan = read_simulation(deck, note=say)
    for option, path in (("--csv", csv), ("--wells", wells)):
        if path is not None:
            _check_destination(option, path, deck)
    if csv and wells and csv.resolve() == wells.resolve():
        raise InputError(f"--csv and --wells both name {csv}. Give each a file of its own.")

    production = run_schedule(reservoir, plan, refinement, say)
    totals = field_totals(plan, production.volumes, production.mean_pressure, reservoir.deck_units)
    of_wells = {each.key: each.values for each in vectors(plan, production, reservoir.deck_units) if each.well}
    tables = totals, {"days": plan.report_days} | of_wells
    if reservoir.restart_file:
        say(f"The days count from START, and the totals go on from those in {reservoir.restart_file}.")
        before = totals_before(deck)
        for table in tables:
            table.update({name: values + before.get(name, 0.0) for name, values in table.items()})
    _print(totals, UNIT_NAMES[reservoir.deck_units])
    _print_wells(plan, production, reservoir.deck_units)
    for path, table in zip((csv, wells), tables, strict=True):
        if path is not None:
            _write(path, table)
            say(f"Wrote {len(plan.report_days)} reports to {path}")


def _check_destination(option: str, csv: Path, deck: Path) -> None:
    if csv.is_dir() or (csv.exists() and csv.samefile(deck)):
        what = "a folder" if csv.is_dir() else "the deck itself"
        raise InputError(f"{option} {csv} is {what}. Give another file name.")
    try:
        csv.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{option} {csv}: can't make its folder ({error.strerror}). Give another path.") from None


def _write(csv: Path, totals: "dict[str, Floats]") -> None:
    from wellopt_cli.store.readable import csv_line

    rows = (",".join(f"{value:.9g}" for value in row) for row in zip(*totals.values(), strict=True))
    try:
        csv.write_text(csv_line(totals) + "\n".join([*rows, ""]), encoding="utf-8")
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


def _print_wells(plan: "Plan", production: "Production", system: "UnitSystem") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from wellopt_cli.simulators.protocol import HELD_BY
    from wellopt_cli.store.readable import UNITS

    if production.bhp is None or production.thp is None or production.held_by is None:
        return
    unit = UNITS[system].pressure
    table = Table("Well", "Held by", box=box.SIMPLE_HEAD, caption="At the last report", pad_edge=False)
    for name in ("WBHP", "WTHP"):
        table.add_column(f"{name}\n{unit.name}", justify="right")
    for place, well in enumerate(plan.wells):
        if (limit := HELD_BY[production.held_by[-1, place]]) != "shut":
            pressures = (each[-1, place] / unit.size for each in (production.bhp, production.thp))
            shown = ("" if math.isnan(value) else f"{value:,.1f}" for value in pressures)
            table.add_row(Text(well.name), _LIMITS.get(limit, f"{limit} rate"), *shown)
    if table.rows:
        Console().print(table)
