"""A plan's curves as Eclipse summary files, which ResInsight and resdata open."""

import io
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import resfo

from wellopt_cli.reporting.curves import Vector, vectors
from wellopt_cli.simulators.flow.schedule import deck_names
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.files import write_atomic
from wellopt_cli.store.records import UnitSystem
from wellopt_cli.wells.plan import Plan

_NO_WELL = ":+:+:+:+"
_UNIT_CODES = {"METRIC": 1, "FIELD": 2}
_ECLIPSE_100 = 100
_PRESSURES = {"bar": "BARSA", "psi": "PSIA"}


def write_summary(
    folder: Path, name: str, plan: Plan, production: Production, system: UnitSystem, start: str | None
) -> None:
    """NAME.SMSPEC and NAME.UNSMRY. Without a `start` they begin on 1 January 1983, as a deck without one does."""
    columns = [Vector("TIME", None, "DAYS", plan.report_days), *vectors(plan, production, system)]
    names = [well.name for well in plan.wells]
    fit = all(each.isascii() and len(each) <= 8 and " " not in each for each in names)
    short = dict(zip(names, names if fit else deck_names(plan), strict=True))
    day = datetime.fromisoformat(start or "1983-01-01")
    units = [_PRESSURES.get(each.unit) or each.unit.replace("/d", "/DAY").upper() for each in columns]
    header = [
        ("INTEHEAD", _integers(_UNIT_CODES[system], _ECLIPSE_100)),
        ("RESTART ", _words([""] * 9)),
        ("DIMENS  ", _integers(len(columns), 1, 1, 1, 0, -1)),
        ("KEYWORDS", _words([each.keyword for each in columns])),
        ("WGNAMES ", _words([_NO_WELL if each.well is None else short[each.well] for each in columns])),
        ("NUMS    ", _integers(*[0] * len(columns))),
        ("UNITS   ", _words(units)),
        ("STARTDAT", _integers(day.day, day.month, day.year, day.hour, day.minute, day.second * 10**6)),
    ]
    steps: list[tuple[str, Any]] = []
    for step, row in enumerate(np.column_stack([each.values for each in columns]).astype(np.float32)):
        steps += [("SEQHDR  ", _integers(step + 1)), ("MINISTEP", _integers(step)), ("PARAMS  ", row)]
    for suffix, records in (("SMSPEC", header), ("UNSMRY", steps)):
        resfo.write(content := io.BytesIO(), records)
        write_atomic(folder / f"{name}.{suffix}", content.getvalue())


def _integers(*values: int) -> np.ndarray:
    return np.array(values, dtype=np.int32)


def _words(values: Sequence[str]) -> np.ndarray:
    return np.array([value.ljust(8) for value in values], dtype="S8")
