"""A restart file's rows for each well and group. Their widths differ between simulators and releases."""

from dataclasses import dataclass
from math import prod
from typing import Any, Literal

import numpy as np

from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.wells.group_tree import FIELD

NO_LIMIT = 1e19

# Places in INTEHEAD of counts, and of each array's width
_WELLS, _CONNECTIONS, _CHILDREN, _GROUPS, _SEGMENTS = 16, 17, 19, 20, 176
_WIDTHS = {"IWEL": 24, "SWEL": 25, "XWEL": 26, "ZWEL": 27, "ZWLS": 30, "ICON": 32, "SCON": 33}
_WIDTHS |= {"ISEG": 178, "RSEG": 179, "IGRP": 36, "SGRP": 37, "XGRP": 38, "ZGRP": 39}
# Every simulator writes at least so many items.
_NARROWEST = {"IWEL": 11, "SWEL": 10, "XWEL": 7, "ZWEL": 1, "ICON": 6, "SCON": 3, "ZGRP": 1, "ISEG": 4, "RSEG": 8}
_KINDS = {"I": "i", "R": "f", "S": "f", "X": "f", "Z": "SU"}
# Places in a row
_CONNECTION_COUNT, _GROUP, STATUS, SEGMENTED = 4, 5, 10, 70  # IWEL
_COMPACTED_FACTOR, _PLAIN_FACTOR = 0, 11  # SCON
_PARENT = 28  # IGRP, after the group's children
BRANCH = 3  # ISEG
_OF_SEGMENTS = "ISEG", "RSEG"


@dataclass(frozen=True, eq=False)
class Row:
    """Empty if the file lacks the array."""

    snapshot: Snapshot
    array: str
    values: Any

    def __bool__(self) -> bool:
        return bool(len(self.values))

    def at(self, place: int, default: Any = 0) -> Any:
        if place >= len(self.values):
            return default
        if not np.isfinite(value := self.values[place]):
            raise self.snapshot.damage(self.array)
        return value.item()

    def limit(self, place: int) -> float | None:
        """None for zero too, which is how a well's row may say that there is none."""
        return value if 0 < (value := self.at(place)) < NO_LIMIT else None


@dataclass(frozen=True, eq=False)
class LinkRows:
    whole: Row
    single: Row

    @property
    def position(self) -> tuple[int, int, int]:
        return self.whole.at(1), self.whole.at(2), self.whole.at(3)

    @property
    def is_open(self) -> bool:
        return bool(self.whole.at(5) > 0)

    @property
    def has_plain_factor(self) -> bool:
        """The first item includes what compaction has done to the rock, which a simulator would then apply twice."""
        return self.single.limit(_PLAIN_FACTOR) is not None

    @property
    def factor(self) -> float:
        return float(self.single.at(_PLAIN_FACTOR if self.has_plain_factor else _COMPACTED_FACTOR))


@dataclass(frozen=True, eq=False)
class WellRows:
    name: str
    group: str | None
    whole: Row
    single: Row
    double: Row
    links: tuple[LinkRows, ...] | None  # None if the file has none for any well
    lists: tuple[str, ...]

    @property
    def status(self) -> Literal["OPEN", "STOP", "SHUT"]:
        status = self.whole.at(STATUS)
        return "SHUT" if status < 0 else "OPEN" if status else "STOP"


@dataclass(frozen=True, eq=False)
class GroupRows:
    name: str
    parent: str | None
    whole: Row  # after its children
    single: Row
    double: Row
    number: int = 0


def well_count(snapshot: Snapshot) -> int:
    return snapshot.header[_WELLS]


def wells_in(snapshot: Snapshot) -> list[WellRows]:
    count, most = well_count(snapshot), snapshot.header[_CONNECTIONS]
    if count <= 0 or snapshot.get("IWEL") is None or snapshot.get("ZWEL") is None:
        return []
    names, lists, groups = _table(snapshot, "ZWEL", count), _table(snapshot, "ZWLS", count), _group_names(snapshot)
    tables = {name: _table(snapshot, name, count) for name in ("IWEL", "SWEL", "XWEL")}
    links = {name: _table(snapshot, name, count, most) for name in ("ICON", "SCON")}
    wells = []
    for index in range(count):
        whole, single, double = (Row(snapshot, name, table[index]) for name, table in tables.items())
        own = _links(snapshot, whole, *(table[index] for table in links.values()))
        among = tuple(filter(None, map(_text, lists[index])))
        wells.append(WellRows(_text(names[index, 0]), groups.get(whole.at(_GROUP)), whole, single, double, own, among))
    return wells


def segments_of(well: WellRows) -> dict[int, tuple[Row, Row]]:
    """Its rows of ISEG and RSEG, by the segment's number. Empty if the file lacks them."""
    snapshot, number = well.whole.snapshot, well.whole.at(SEGMENTED)
    if (
        number <= 0
        or len(snapshot.header) <= _WIDTHS["RSEG"]
        or any(snapshot.get(name) is None for name in _OF_SEGMENTS)
    ):
        return {}
    wholes, doubles = (_table(snapshot, name, number, snapshot.header[_SEGMENTS])[-1] for name in _OF_SEGMENTS)
    rows = (
        (Row(snapshot, "ISEG", one), Row(snapshot, "RSEG", other)) for one, other in zip(wholes, doubles, strict=True)
    )
    return {at: pair for at, pair in enumerate(rows, start=1) if pair[0].at(BRANCH) > 0}


def groups_in(snapshot: Snapshot) -> list[GroupRows]:
    names, count = _group_names(snapshot), snapshot.header[_GROUPS]
    if not names:
        return []
    tables = {name: _table(snapshot, name, count) for name in ("IGRP", "SGRP", "XGRP")}
    tables["IGRP"] = tables["IGRP"][:, snapshot.header[_CHILDREN] :]
    groups = []
    for number, name in names.items():
        whole, single, double = (Row(snapshot, array, table[number - 1]) for array, table in tables.items())
        parent = None if name == FIELD else names.get(whole.at(_PARENT), FIELD)
        groups.append(GroupRows(name, parent, whole, single, double, number))
    return groups


def _group_names(snapshot: Snapshot) -> dict[int, str]:
    if snapshot.get("ZGRP") is None:
        return {}
    names = map(_text, _table(snapshot, "ZGRP", snapshot.header[_GROUPS])[:, 0])
    return {number: name for number, name in enumerate(names, start=1) if name}


def _links(snapshot: Snapshot, well: Row, whole: Any, single: Any) -> tuple[LinkRows, ...] | None:
    if snapshot.get("ICON") is None:
        return None
    if not 0 <= (count := well.at(_CONNECTION_COUNT)) <= len(whole):
        raise snapshot.damage("IWEL")
    if ((positions := whole[:count, 1:4]) < 1).any() or (positions > snapshot.shape).any():
        raise snapshot.damage("ICON")
    return tuple(LinkRows(Row(snapshot, "ICON", whole[at]), Row(snapshot, "SCON", single[at])) for at in range(count))


def _table(snapshot: Snapshot, name: str, *counts: int) -> Any:
    """With rows of no width if the file lacks the array."""
    values, width = snapshot.array(name, _KINDS[name[0]]), snapshot.header[_WIDTHS[name]]
    if min(counts) < 0:
        raise snapshot.damage("INTEHEAD")
    if values is None:
        return np.zeros((*counts, 0))
    shape = (*counts, width)
    if width < _NARROWEST.get(name, 0) or len(values) < prod(shape):
        raise snapshot.damage(name)
    return values[: prod(shape)].reshape(shape)


def _text(word: Any) -> str:
    return (word.decode("latin-1") if isinstance(word, bytes) else str(word)).strip()
