"""Units, numbers and records as a deck writes them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from wellopt_cli.errors import InputError
from wellopt_cli.units import BARREL, FOOT, MSCF, PSI
from wellopt_cli.wells.plan import Stream

RATE_MODES: dict[Stream, str] = {"oil": "ORAT", "water": "WRAT", "gas": "GRAT", "liquid": "LRAT", "reservoir": "RESV"}
PHASES = {"producer": "OIL", "water_injector": "WATER", "gas_injector": "GAS"}
INJECTED: dict[str, tuple[Stream, ...]] = {"water_injector": ("water", "liquid"), "gas_injector": ("gas",)}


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


def keyword(name: str, records: Iterable[str]) -> str:
    body = "".join(f" {record} /\n" for record in records)
    return f"{name}\n{body}/\n" if body else ""


def unwritable(what: str) -> InputError:
    return InputError(f"A deck for Flow can't hold {what}. Use the built-in simulator, or run the deck itself.")
