"""A table fitted to a terminal, without splitting a name or a figure."""

from collections.abc import Sequence

import rich.table
from rich import box
from rich.cells import cell_len
from rich.console import Group, JustifyMethod, RenderableType
from rich.text import Text

from wellopt_cli.reporting.formats import printable
from wellopt_cli.reporting.tables import Row, Table

_GAP = 2


def fitted(table: Table, room: int) -> RenderableType:
    """Where room is short, text wraps between words. If that is not enough, each row's label gets its own line."""
    rows = [row._replace(cells=tuple(map(printable, row.cells))) for row in table.rows]
    columns = list(zip(table.columns, *(row.cells for row in rows), strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    if _across(widths) <= room:
        return _grid(table, rows, [None] * len(widths))
    narrowest = [
        max(
            map(cell_len, " ".join(column).split() if n < table.text_columns else [*column[0].split(), *column[1:]]),
            default=0,
        )
        for n, column in enumerate(columns)
    ]
    if (spare := room - _across(narrowest)) < 0:
        return _stacked(table, rows, widths[1:])
    return _grid(table, rows, [min(widths[0], narrowest[0] + spare), *narrowest[1:]])


def _grid(table: Table, rows: Sequence[Row], widths: Sequence[int | None]) -> rich.table.Table:
    grid = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, (heading, width) in enumerate(zip(table.columns, widths, strict=True)):
        justify: JustifyMethod = "left" if index < table.text_columns else "right"
        grid.add_column(Text(heading), justify=justify, width=width, overflow="fold")
    for row in rows:
        grid.add_row(*map(Text, row.cells), style=_style(row))
    return grid


def _stacked(table: Table, rows: Sequence[Row], widths: Sequence[int]) -> Group:
    lines = []
    for row in (Row(table.columns, heading=True), *rows):
        label, *cells = row.cells
        figures = "".join(
            " " * (_GAP + width - cell_len(cell)) + cell for cell, width in zip(cells, widths, strict=True)
        )
        lines += [Text(line, style=_style(row)) for line in (label, figures) if line.strip()]
    return Group(*lines)


def _across(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _style(row: Row) -> str:
    return "bold" if row.heading else "dim" if row.quiet else ""
