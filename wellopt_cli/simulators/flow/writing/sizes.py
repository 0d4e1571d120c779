"""RUNSPEC's sizes. wellopt counts the tables that a deck has, where Flow reads as many as it is told to."""

import re
from collections.abc import Sequence
from dataclasses import replace

from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.deck.syntax.words import DEFAULT, at_section_ends, keyword_of, records_in, size_in
from wellopt_cli.wells.lift import LiftTable

_SATURATION_COLUMNS = {"SWOF": 4, "SGOF": 4, "SLGOF": 4, "SWFN": 3, "SGFN": 3, "SOF2": 2, "SOF3": 3}
_PVT_COLUMNS = {"PVDO": 3, "PVDG": 3}
_NESTED = ("PVTO", "PVTG")
_COUNTED_BY = {
    ("TABDIMS", 1): tuple(_SATURATION_COLUMNS),
    ("TABDIMS", 2): (*_PVT_COLUMNS, *_NESTED, "PVTW", "PVCDO", "DENSITY", "GRAVITY"),
    ("EQLDIMS", 1): ("EQUIL", "RSVD", "RVVD", "PBVD", "PDVD"),
    ("ROCKCOMP", 2): ("ROCKTAB",),
}
_USUAL_ROWS = 20
_AQUIFER_LISTS = ("AQUCT", "AQUFETP", "AQUANCON", "AQUNUM", "AQUCON")


def with_true_sizes(keywords: list[Keyword]) -> list[Keyword]:
    """Sizes only ever rise. A keyword with too few tables gets empty ones, which repeat the one before."""
    by_name = {keyword.name: keyword for keyword in keywords if keyword.section != "SCHEDULE"}
    least: dict[tuple[str, int], int] = {}
    wanted: dict[str, int] = {}
    for (holder, item), names in _COUNTED_BY.items():
        if counts := [_table_count(by_name[name]) for name in names if name in by_name]:
            least[holder, item] = max(size_in(by_name.get(holder), item), *counts)
            wanted |= dict.fromkeys(names, least[holder, item])
    if "ROCKOPTS" not in by_name and size_in(by_name.get("TABDIMS"), 13, 0) == 0 and "PVTW" in wanted:
        wanted["ROCK"] = wanted["PVTW"]
    least |= _row_counts(by_name)
    if any(name.startswith("AQU") for name in by_name):
        tables = _table_count(by_name["AQUTAB"]) if "AQUTAB" in by_name else 0
        least["AQUDIMS", 3] = max(size_in(by_name.get("AQUDIMS"), 3), tables + 1)
        wanted["AQUTAB"] = least["AQUDIMS", 3] - 1

    holders = sorted({holder for holder, _ in least})
    sized = {holder: _raised(holder, by_name.get(holder), least) for holder in holders}
    missing = [sized[holder] for holder in holders if holder not in by_name]
    filled = [sized.get(keyword.name) or _filled(keyword, wanted.get(keyword.name)) for keyword in keywords]
    return at_section_ends(filled, {"RUNSPEC": missing})


def with_lift_sizes(runspec: str, tables: Sequence[LiftTable]) -> str:
    """RUNSPEC's text, in which VFPPDIMS and VFPIDIMS have room for these tables."""
    for name, injects in (("VFPPDIMS", False), ("VFPIDIMS", True)):
        if not (own := [table for table in tables if table.injects == injects]):
            continue
        axes = ("rates", "tubing_pressures", "water_ratios", "gas_ratios", "lift_quantities")[: 2 if injects else 5]
        needed = [*(max(len(getattr(one, axis)) for one in own) for axis in axes), len({one.number for one in own})]
        found = re.search(rf"(?m)^{name}\n([^/]*/)\n", runspec)
        given = Keyword(name, lines=found[1].splitlines()) if found else None
        sizes = [max(size, size_in(given, item)) for item, size in enumerate(needed, start=1)]
        text = keyword_of(name, [sizes]).text
        runspec = runspec.replace(found[0], text) if found else f"{runspec}\n{text}"
    return runspec


def _row_counts(deck: dict[str, Keyword]) -> dict[tuple[str, int], int]:
    """Flow crashes on writing a table that is longer than TABDIMS allows."""

    def longest(columns: dict[str, int]) -> int:
        return max([0, *(len(table) // columns[name] for name in columns for table in records_in(deck.get(name)))])

    nested = [len(records_in(deck.get(name))) for name in _NESTED]
    pvt = max(longest(_PVT_COLUMNS | dict.fromkeys(_NESTED, 3)), *nested)
    rows = {3: longest(_SATURATION_COLUMNS), 4: pvt, 6: pvt}
    return {
        ("TABDIMS", item): count
        for item, count in rows.items()
        if count > size_in(deck.get("TABDIMS"), item, _USUAL_ROWS)
    }


def _table_count(keyword: Keyword) -> int:
    """Slashes after the last table that holds anything don't count."""
    records = records_in(keyword)
    while records and not records[-1]:
        records.pop()
    return 1 + records.count([]) if keyword.name in _NESTED else len(records)


def _raised(name: str, keyword: Keyword | None, least: dict[tuple[str, int], int]) -> Keyword:
    items = (records_in(keyword) or [[]])[0]
    for (holder, item), size in least.items():
        if holder == name:
            items += [DEFAULT] * (item - len(items))
            items[item - 1] = str(size)
    return Keyword(name, "RUNSPEC", lines=keyword_of(name, [items]).lines)


def _filled(keyword: Keyword, tables: int | None) -> Keyword:
    if keyword.name in _AQUIFER_LISTS and any(records_in(keyword)[-1:]):  # Eclipse needs no empty record after these
        return replace(keyword, lines=[*keyword.lines, "/"])
    if tables is None:
        return keyword
    records = records_in(keyword)
    missing = tables - (records.count([]) if keyword.name in _NESTED else len(records))
    return replace(keyword, lines=[*keyword.lines, *["/"] * missing]) if missing > 0 else keyword
