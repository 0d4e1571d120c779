"""history.csv: one row for each iteration."""

import csv
import io
import math
from pathlib import Path

from wellopt_cli.store.files import reading
from wellopt_cli.store.readable import csv_line
from wellopt_cli.store.records import HistoryRow

HEADER = csv_line(HistoryRow._fields)


def history_line(row: HistoryRow) -> str:
    numbers = [_format(row.best_npv, ".2f"), _format(row.mean_npv, ".0f"), _format(row.step_size, ".4g")]
    return csv_line([row.simulations, row.stage]).rstrip("\n") + "," + ",".join([*numbers, str(row.failures)]) + "\n"


def parse_history(text: str, path: Path) -> list[HistoryRow]:
    with reading(path):
        try:
            rows = list(csv.DictReader(io.StringIO(text)))
        except csv.Error as error:
            raise ValueError(error) from error
        return [
            HistoryRow(
                int(row["simulations"]),
                row["stage"].removeprefix("'"),
                _parse(row["best_npv"]),
                _parse(row.get("mean_npv")),
                _parse(row.get("step_size")),
                int(row.get("failures", 0)),
            )
            for row in rows
        ]


def _format(value: float | None, style: str) -> str:
    return format(value, style) if value is not None and math.isfinite(value) else ""


def _parse(text: str | None) -> float | None:
    if text and not math.isfinite(float(text)):
        raise ValueError(f"{text} is not a number")
    return float(text) if text else None
