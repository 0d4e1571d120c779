"""Units, numbers and records as a deck writes them."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from wellopt_cli.errors import InputError
from wellopt_cli.units import BARREL, FOOT, MSCF, PSI
from wellopt_cli.wells.plan import Stream

RATE_MODES: dict[Stream, str] = {"oil": "ORAT", "water": "WRAT", "gas": "GRAT", "liquid": "LRAT", "reservoir": "RESV"}
PHASES = {"producer": "OIL", "water_injector": "WATER", "gas_injector": "GAS"}
INJECTED: dict[str, tuple[Stream, ...]] = {"water_injector": ("water", "liquid"), "gas_injector": ("gas",)}
_ORDER = (
    "WEFAC",
    "WELOPEN",
    "WCONPROD",
    "WCONHIST",
    "WCONINJE",
    "WELTARG",
    "GCONPROD",
    "GCONINJE",
    "GECON",
    "WTEST",
    "WECON",
    "WGRUPCON",
    "WVFPDP",
    "WVFPEXP",
)


class DeckUnits(NamedTuple):
    """A deck's units, each in internal units."""

    length: float
    pressure: float
    liquid: float
    gas: float

    def rate(self, stream: Stream) -> float:
        return self.gas if stream == "gas" else self.liquid


DECK_UNITS = {"METRIC": DeckUnits(1.0, 1.0, 1.0, 1.0), "FIELD": DeckUnits(FOOT, PSI, BARREL, MSCF)}


def item(value: float) -> str:
    return f"{value:.10g}" if math.isfinite(value) else "1*"


def record(items: Iterable[Any]) -> str:
    """None stands for a default."""
    words = ["1*" if one is None else f"'{one}'" if isinstance(one, str) else item(one) for one in items]
    while words and words[-1] == "1*":
        words.pop()
    return " ".join(words)


def keywords(records: Iterable[tuple[str, str]]) -> Iterator[str]:
    """The records, each given with its keyword's name, gathered under their keywords."""
    gathered: dict[str, list[str]] = {name: [] for name in _ORDER}
    for name, text in records:
        gathered[name].append(text)
    return (keyword(name, texts) for name, texts in gathered.items())


def keyword(name: str, records: Iterable[str]) -> str:
    body = "".join(f" {record} /\n" for record in records)
    return f"{name}\n{body}/\n" if body else ""


def unwritable(what: str) -> InputError:
    return InputError(f"A deck for Flow can't hold {what}. Use the built-in simulator, or run the deck itself.")
