"""Which model of hysteresis a deck asks for."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.deck.fluids.saturation import SaturationFunctions
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.model import Hysteresis

_DEFAULTS: Sequence[Any] = (0.1, 0, 1.0, 0.1, "BOTH", "RETR", "DRAIN", "OIL", "NO", "NO", "NO", 0.0)


def has_hysteresis(deck: Deck) -> bool:
    keyword = deck.find("SATOPTS")
    options = set(keyword.items(*[None] * 4)) - {None} if keyword else set()
    if keyword and (others := sorted(options - {"HYSTER"})):
        deck.refuse(keyword, f"the option {others[0]}")
    return "HYSTER" in options


def read_hysteresis(deck: Deck, functions: Iterable[SaturationFunctions], imbibition: Ints) -> Hysteresis | None:
    """Without its end points. None if it changes nothing."""
    keyword = deck.find("EHYSTR") or deck["SATOPTS"]
    items = keyword.items(*_DEFAULTS) if keyword.name == "EHYSTR" else _DEFAULTS
    _, model, _, trapping, curves, *_ = items
    if curves not in ("KR", "PC", "BOTH"):
        raise keyword.error(f"item 5 is '{curves}'. It must be KR, PC or BOTH.")
    tables = (table for one in functions for table in (one.water_oil, one.gas_oil) if table)
    if curves != "KR" and any(np.any(table.capillary_pressure) for table in tables):
        deck.refuse(keyword, "hysteresis in capillary pressure (item 5 of EHYSTR other than KR)")
    if curves == "PC" or model == -1:
        return None
    if model not in (0, 1, 2, 3):
        deck.refuse(keyword, f"model {model} in item 2 (0 to 3 are supported)")
    for item in range(7, len(_DEFAULTS) + 1):
        if items[item - 1] != _DEFAULTS[item - 1]:
            deck.note(keyword, f"item {item} has no effect, as in OPM Flow.")
    return Hysteresis("carlson" if model < 2 else "killough", imbibition, None, model % 2 == 1, trapping)
