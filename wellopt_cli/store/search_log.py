"""history.csv: one row for each iteration."""

import csv
import io
import math
from pathlib import Path

from wellopt_cli.store.disk.files import reading
from wellopt_cli.store.disk.trees import MOST_COUNTED
from wellopt_cli.store.readable import csv_line
from wellopt_cli.store.records import LogRow

HEADER = csv_line(LogRow._fields)


def log_line(row: LogRow) -> str:
    numbers = [_format(row.best_npv, ".2f"), _format(row.mean_npv, ".0f"), _format(row.step_size, ".4g")]
    return csv_line([row.simulations, row.stage]).rstrip("\n") + "," + ",".join([*numbers, str(row.failures)]) + "\n"


def parse_log(text: str, path: Path) -> list[LogRow]:
    with reading(path):
        table = csv.DictReader(io.StringIO(text))
        if not {"simulations", "stage", "best_npv"} <= set(table.fieldnames or ()):
            raise ValueError("its first line does not name the columns")
        rows: list[LogRow] = []
        for cells in table:
            try:
                rows.append(_row(cells, rows[-1].simulations if rows else 0))
            except ValueError as error:
                raise ValueError(f"line {table.line_num}: {error}") from None
        return rows


def _row(cells: dict[str, str], before: int) -> LogRow:
    if None in cells or None in cells.values():
        raise ValueError("it does not have one value for each column")
    simulations, failures = int(cells["simulations"]), int(cells.get("failures", 0))
    if not (before <= simulations <= MOST_COUNTED and 0 <= failures <= MOST_COUNTED):
        raise ValueError("a count is out of order")
    best, mean, step = (_parse(cells.get(name)) for name in ("best_npv", "mean_npv", "step_size"))
    return LogRow(simulations, cells["stage"].removeprefix("'"), best, mean, step, failures)


def _format(value: float | None, style: str) -> str:
    return format(value, style) if value is not None and math.isfinite(value) else ""


def _parse(text: str | None) -> float | None:
    if text and not math.isfinite(float(text)):
        raise ValueError(f"{text[:20]} is not a number")
    return float(text) if text else None
