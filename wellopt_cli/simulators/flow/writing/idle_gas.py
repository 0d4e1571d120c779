"""The opm-simulators package aborts on an oil-water deck, so such a deck is given a gas phase that never appears."""

import math
import re
from collections.abc import Iterable

from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.deck.syntax.words import DEFAULT, at_section_ends, keyword_of, records_in, size_in, text_of

_GAS_PVT = {"METRIC": [1, 0.01, 0.02, 2000, 0.005, 0.03], "FIELD": [15, 2, 0.02, 30000, 1, 0.03]}
_ABOVE_ANY_RESERVOIR = -10000
_REPLACED = ("EQUIL", "PVDG", "SGOF", "SGFN", "SOF2", "SOF3", "SGAS")
# Without gas these do nothing, and with it they would.
_DORMANT = ("STONE", "STONE1", "STONE2", "STONE1EX", "DISGAS", "VAPOIL", "PVTG", "SLGOF")


def lacks_gas(keywords: Iterable[Keyword]) -> bool:
    return all(keyword.name != "GAS" for keyword in keywords)


def with_idle_gas(keywords: list[Keyword]) -> list[Keyword]:
    kept = [keyword for keyword in keywords if keyword.name not in (*_REPLACED, *_DORMANT)]
    return at_section_ends(kept, idle_gas_keywords(keywords))


def idle_gas_keywords(keywords: list[Keyword]) -> dict[str, list[Keyword]]:
    """What to add at the end of each section."""
    by_name = {keyword.name: keyword for keyword in keywords}
    pvt = _GAS_PVT["FIELD" if "FIELD" in by_name else "METRIC"]
    return {
        "RUNSPEC": [Keyword("GAS")],
        "PROPS": [
            keyword_of("PVDG", [pvt] * size_in(by_name.get("TABDIMS"), 2)),
            *_saturation_tables(by_name),
            *_no_connate_gas(keywords),
        ],
        "SOLUTION": _initial_state(by_name),
    }


def _saturation_tables(deck: dict[str, Keyword]) -> list[Keyword]:
    """With no gas, oil must flow as it does at connate water. A table left empty repeats the one before."""

    def tables(name: str) -> list[list[str]]:
        return records_in(deck.get(name))[: size_in(deck.get("TABDIMS"), 1)]

    if water_oil := tables("SWOF"):
        rows = ([0, 0, table[2], 0, _complement(table[0]), 1, 0, 0] if table else [] for table in water_oil)
        return [keyword_of("SGOF", rows)]
    if curves := tables("SWOFLET"):  # item 1 is the connate water, and item 12 the oil's highest value
        rows = ([0, 0, 1, 1, 1, 1, 0, 0, 1, 1, 1, table[11], 1, 1, 1, 0, 0] if table else [] for table in curves)
        return [keyword_of("SGOFLET", rows)]
    gas = ([0, 0, 0, _complement(table[0]), 1, 0] if table else [] for table in tables("SWFN"))
    oil = [
        [item for row in zip(table[::2], table[1::2], table[1::2], strict=False) for item in row]
        for table in tables("SOF2")
    ] or [
        [item for row in zip(table[::3], table[1::3], table[1::3], strict=False) for item in row]
        for table in tables("SOF3")
    ]
    return [keyword_of("SGFN", gas), keyword_of("SOF3", oil)]


def _no_connate_gas(keywords: list[Keyword]) -> list[Keyword]:
    """An oil-water deck may still give gas's end points. Only the lowest would bring any gas into it."""
    words = set(re.findall(r"\bI?SGL\b", text_of(one for one in keywords if one.section == "PROPS")))
    return [Keyword("ENDBOX"), keyword_of("EQUALS", [*([name, 0] for name in sorted(words)), []])] if words else []


def _initial_state(deck: dict[str, Keyword]) -> list[Keyword]:
    if regions := [region + [DEFAULT] * (6 - len(region)) for region in records_in(deck.get("EQUIL")) if region]:
        return [keyword_of("EQUIL", ([*region[:4], _ABOVE_ANY_RESERVOIR, 0, *region[6:]] for region in regions))]
    cells = math.prod(size_in(deck.get("DIMENS") or deck.get("SPECGRID"), item) for item in (1, 2, 3))
    return [Keyword("ENDBOX"), keyword_of("SGAS", [[f"{cells}*0"]])]


def _complement(saturation: str) -> str:
    return f"{1 - float(saturation.upper().replace('D', 'E')):.12g}"
