"""A plan's curves as Eclipse summary files, which ResInsight and resdata open."""

import io
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import resfo

from wellopt_cli.reporting.curves import Vector, vectors
from wellopt_cli.simulators.flow.writing.schedule import deck_names
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.disk.files import write_atomic
from wellopt_cli.store.records import UnitSystem
from wellopt_cli.wells.plan import Plan

_NO_WELL = ":+:+:+:+"
_WORD = 8
_UNIT_CODES = {"METRIC": 1, "FIELD": 2}
_ECLIPSE_100 = 100
_PRESSURES = {"bar": "BARSA", "psi": "PSIA"}


def write_summary(
    folder: Path, name: str, plan: Plan, production: Production, system: UnitSystem, start: str | None
) -> None:
    """NAME.SMSPEC and NAME.UNSMRY. Without a `start` they begin on 1 January 1983, as a deck without one does."""
    columns = [Vector("TIME", None, "DAYS", plan.report_days), *vectors(plan, production, system)]
    exported = _exported_names(plan)
    wells = _words([_NO_WELL if each.well is None else exported[each.well] for each in columns])
    day = datetime.fromisoformat(start or "1983-01-01")
    units = [_PRESSURES.get(each.unit) or each.unit.replace("/d", "/DAY").upper() for each in columns]
    header = [
        ("INTEHEAD", _integers(_UNIT_CODES[system], _ECLIPSE_100)),
        ("RESTART ", _words([""] * 9)),
        ("DIMENS  ", _integers(len(columns), 1, 1, 1, 0, -1)),
        ("KEYWORDS", _words([each.keyword for each in columns])),
        ("WGNAMES " if wells.itemsize == _WORD else "NAMES   ", wells),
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


def _exported_names(plan: Plan) -> dict[str, str]:
    """As in the exported deck, where a history's wells keep their names and may hold those that others would get."""
    old = [well.name for well, day in zip(plan.wells, plan.drilled_days, strict=True) if day is None]
    rivals = tuple(well for well in plan.wells if well.name not in old or re.fullmatch(r"[Ww]\d{1,7}", well.name))
    new = zip((well.name for well in rivals), deck_names(Plan(plan.report_days, rivals)), strict=True)
    return dict(new) | {name: name for name in old}


def _integers(*values: int) -> np.ndarray:
    return np.array(values, dtype=np.int32)


def _words(values: Sequence[str]) -> np.ndarray:
    words = [value.encode() for value in values]
    width = max(_WORD, *map(len, words))
    return np.array([word.ljust(width) for word in words], dtype=f"S{width}")
