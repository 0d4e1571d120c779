"""The opm-simulators package aborts on an oil-water deck, so such a deck is given a gas phase that never appears."""

import math
from collections.abc import Iterable

from wellopt_cli.reservoir.eclipse.keywords import Keyword

_GAS_PVT = {"METRIC": [1, 0.01, 0.02, 2000, 0.005, 0.03], "FIELD": [15, 2, 0.02, 30000, 1, 0.03]}
_ABOVE_ANY_RESERVOIR = -10000
_DEFAULT = "1*"
_REPLACED = ("EQUIL", "PVDG", "SGOF", "SGFN", "SOF2", "SOF3", "STONE", "STONE1", "STONE2")


def lacks_gas(keywords: Iterable[Keyword]) -> bool:
    return all(keyword.name != "GAS" for keyword in keywords)


def with_idle_gas(keywords: list[Keyword]) -> list[Keyword]:
    by_name = {keyword.name: keyword for keyword in keywords}
    pvt = _GAS_PVT["FIELD" if "FIELD" in by_name else "METRIC"]
    additions = {
        "RUNSPEC": [Keyword("GAS")],
        "PROPS": [_keyword("PVDG", [pvt] * _table_count(by_name, 1)), *_saturation_tables(by_name)],
        "SOLUTION": [_initial_state(by_name)],
    }
    kept = (keyword for keyword in keywords if keyword.name not in _REPLACED)
    return [one for keyword in kept for one in (keyword, *additions.get(keyword.name, ()))]


def _saturation_tables(deck: dict[str, Keyword]) -> list[Keyword]:
    """With no gas, oil must flow as it does at connate water. A table left empty repeats the one before."""
    count = _table_count(deck, 0)
    if water_oil := _records(deck, "SWOF")[:count]:
        rows = ([0, 0, table[2], 0, _complement(table[0]), 1, 0, 0] if table else [] for table in water_oil)
        return [_keyword("SGOF", rows)]
    gas = ([0, 0, 0, _complement(table[0]), 1, 0] if table else [] for table in _records(deck, "SWFN")[:count])
    oil = [
        [item for row in zip(table[::2], table[1::2], table[1::2], strict=False) for item in row]
        for table in _records(deck, "SOF2")[:count]
    ]
    return [_keyword("SGFN", gas), _keyword("SOF3", oil or _records(deck, "SOF3")[:count])]


def _initial_state(deck: dict[str, Keyword]) -> Keyword:
    if regions := [region + [_DEFAULT] * (6 - len(region)) for region in _records(deck, "EQUIL") if region]:
        return _keyword("EQUIL", ([*region[:4], _ABOVE_ANY_RESERVOIR, 0, *region[6:]] for region in regions))
    cells = math.prod(int(count) for record in _records(deck, "DIMENS")[:1] for count in record)
    return _keyword("SGAS", [[f"{cells}*0"]])


def _table_count(deck: dict[str, Keyword], item: int) -> int:
    given = (_records(deck, "TABDIMS") or [[]])[0][item : item + 1]
    return int(given[0]) if given and given[0] != _DEFAULT else 1


def _complement(saturation: str) -> str:
    return f"{1 - float(saturation.replace('D', 'E')):.12g}"


def _records(deck: dict[str, Keyword], name: str) -> list[list[str]]:
    """Every region's items as they are written, where `Keyword.records` gives only the first region's."""
    bodies = " ".join(deck[name].lines).split("/")[:-1] if name in deck else []
    return [[item for word in body.replace(",", " ").split() for item in _expand(word)] for body in bodies]


def _expand(word: str) -> list[str]:
    count, star, value = word.partition("*")
    return [value or _DEFAULT] * int(count or 1) if star else [word]


def _keyword(name: str, records: Iterable[Iterable[object]]) -> Keyword:
    return Keyword(name, lines=[" ".join([*map(str, record), "/"]) for record in records])
