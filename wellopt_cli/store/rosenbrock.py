"""The files of a Rosenbrock study: its settings, and what each run had found after so many evaluations."""

import csv
import json
import tempfile
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from wellopt_cli.store.disk.files import FORMAT_VERSION, check_format, reading, write_atomic, writing
from wellopt_cli.store.layout import SET_ASIDE
from wellopt_cli.store.views import newest, write_view

SETTINGS = "study.json"
RUNS = "runs.csv"


class Reading(NamedTuple):
    total_rate: float
    start: int
    evaluations: int
    best_value: float
    degenerated: bool  # before this many evaluations


def read_settings(folder: Path) -> dict[str, Any] | None:
    path = folder / SETTINGS
    if not path.exists():
        return None
    with reading(path):
        record = json.loads(path.read_bytes())
        check_format(record.get("format"), path)
        return dict(record["settings"])


def write_settings(folder: Path, settings: Mapping[str, Any], package_version: str) -> None:
    record = {"format": FORMAT_VERSION, "package_version": package_version, "settings": settings}
    write_atomic(folder / SETTINGS, json.dumps(record, indent=1) + "\n")


def read_runs(folder: Path) -> list[Reading]:
    path = newest(folder, RUNS)
    if not path.exists():
        return []
    readings = []
    with reading(path):
        for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()):
            check_format(int(row["format"]), path)
            rate, start, evaluations, best, degenerated = (row[name] for name in Reading._fields)
            readings.append(Reading(float(rate), int(start), int(evaluations), float(best), bool(int(degenerated))))
    return readings


def write_runs(folder: Path, readings: Iterable[Reading]) -> None:
    write_csv(folder / RUNS, Reading._fields, [(*row[:-1], int(row.degenerated)) for row in sorted(readings)])


def write_csv(path: Path, columns: Iterable[str], rows: Iterable[Iterable[float]]) -> None:
    lines = [("format", *columns), *((FORMAT_VERSION, *row) for row in rows)]
    write_view(path.parent, path.name, "".join(",".join(map(str, line)) + "\n" for line in lines))


def set_study_aside(folder: Path) -> Path:
    """Move the results where tables don't look. The folder and its lock stay."""
    attic = folder.parent / SET_ASIDE
    with writing(attic):
        attic.mkdir(exist_ok=True)
        (attic / ".gitignore").write_bytes(b"*\n")
        target = Path(tempfile.mkdtemp(prefix=f"{folder.name}-{datetime.now(UTC):%Y%m%d-%H%M%S}-", dir=attic))
        # The settings go last, so that an interruption never leaves readings without them.
        for path in sorted(folder.iterdir(), key=lambda path: path.name == SETTINGS):
            if path.is_file():
                waiting = newest(folder, path.name)
                path.rename(target / path.name)
                if waiting != path:
                    waiting.replace(target / path.name)
    return target
