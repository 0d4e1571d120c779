"""`wellopt table`."""

import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wellopt_cli.errors import InputError

if TYPE_CHECKING:
    from wellopt_cli.reporting.tables import Table


class TableNumber(StrEnum):
    PUNQ_CASES = "6.1"
    PUNQ_STRATEGIES = "6.2"
    EGG = "6.3"


class TableFormat(StrEnum):
    RICH = "rich"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"


Style = Annotated[TableFormat, typer.Option("--format", help="How to print it.")]


def table(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder, or one experiment's.")],
    number: Annotated[TableNumber | None, typer.Option("--table", help="Only this table of the thesis.")] = None,
    style: Style = TableFormat.RICH,
    claims: Annotated[bool, typer.Option("--claims", help="Test the thesis's claims, run against run.")] = False,
) -> None:
    """Print the NPV of stored runs, beside the thesis's figures where it has them."""
    from wellopt_cli.reporting import formats
    from wellopt_cli.reporting.results import load_results
    from wellopt_cli.reporting.tables import lay_out, sections
    from wellopt_cli.reporting.thesis.claims import claims_table, comparisons

    if claims and number:
        raise InputError("--claims covers all the tables. Give it or --table, not both.")
    results = load_results(folder)
    for problem in results.problems:
        print(f"Left out: {formats.printable(problem)}", file=sys.stderr)
    if claims:
        real = comparisons(results)
        if not (found := real or comparisons(results, synthetic=True)):
            raise InputError(f"{folder} has no two finished experiments that the thesis compares.")
        tables, csv = [claims_table(found, synthetic=not real)], formats.claims_as_csv(found, synthetic=not real)
    else:
        chosen = sections(results, number)
        tables, csv = list(lay_out(chosen, gains=number is None)), formats.as_csv(chosen)
    print_as(style, tables, csv)


def print_as(style: TableFormat, tables: Iterable["Table"], csv: str) -> None:
    from wellopt_cli.reporting import formats

    if style is TableFormat.RICH:
        print_tables(tables)
    elif style is TableFormat.CSV:
        sys.stdout.write(csv)
    else:
        write = formats.as_markdown if style is TableFormat.MARKDOWN else formats.as_latex
        sys.stdout.write("\n".join(map(write, tables)))


def print_tables(tables: Iterable["Table"]) -> None:
    from rich.console import Console
    from rich.text import Text

    from wellopt_cli.cli.console.terminal_tables import fitted
    from wellopt_cli.reporting.formats import printable

    console = Console(width=None if sys.stdout.isatty() else 160)
    for shown in tables:
        console.print(Text(printable(shown.title), style="bold"), fitted(shown, console.width), crop=False)
        for note in shown.notes:
            console.print(Text(printable(note)))
        console.print()
