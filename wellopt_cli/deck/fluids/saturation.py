"""Relative permeability and capillary pressure, from either family of keywords."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.fluids.tables import of_region, table
from wellopt_cli.deck.support.sections.fluids import END_POINTS
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.reservoir.model import SaturationTable

_TOLCRIT = 1e-6
_NEED_CRITICAL_SATURATIONS = ("TOLCRIT", "ENDSCALE", "SWATINIT", "SATOPTS", "THPRES", *END_POINTS)
"""Without these a millionth changes no answer, so the tables stay as typed and the model keeps its fingerprint."""

_TRENDS = {"SWOF": "++--", "SGOF": "++-+", "SLGOF": "+-+-", "SWFN": "++-", "SGFN": "+++", "SOF2": "++", "SOF3": "+++"}
"""Whether each column never falls (+) or never rises (-)."""


class SaturationFunctions(NamedTuple):
    water_oil: SaturationTable
    gas_oil: SaturationTable | None
    most_water: float  # the saturations below the water contact and in the gas cap
    most_gas: float


def read_saturation_functions(deck: Deck, region: int = 0) -> SaturationFunctions:
    second_family = deck.find("SWFN", "SGFN", "SOF2", "SOF3")
    if second_family and deck.find("SWOF", "SGOF", "SLGOF"):
        raise second_family.error("the deck mixes two families. Use SWOF and SGOF, or SWFN, SGFN and SOF3.")
    has_gas = "GAS" in deck

    def rows(name: str) -> Floats:
        return _rows(deck, of_region(deck[name], region))

    if not second_family:
        water_oil = SaturationTable(*rows("SWOF").T.copy())
        if not has_gas:
            return SaturationFunctions(water_oil, None, water_oil.saturation[-1], 0.0)
        if "SLGOF" in deck and "SGOF" in deck:
            raise deck["SLGOF"].error("the deck also has SGOF. Keep one of them.")
        gas = rows("SLGOF")[::-1] * [-1, 1, 1, 1] + [1, 0, 0, 0] if "SLGOF" in deck else rows("SGOF")
        return SaturationFunctions(water_oil, SaturationTable(*gas.T.copy()), water_oil.saturation[-1], gas[-1, 0])

    water = rows("SWFN")
    oil = rows("SOF3" if has_gas or ("SOF3" in deck and "SOF2" not in deck) else "SOF2")
    water_oil = _merged(water, 1 - oil[::-1, 0], oil[::-1, 1])
    if not has_gas:
        return SaturationFunctions(water_oil, None, water[-1, 0], 0.0)
    gas = rows("SGFN")
    gas_oil = _merged(gas, 1 - water[0, 0] - oil[::-1, 0], oil[::-1, 2])
    return SaturationFunctions(water_oil, gas_oil, water[-1, 0], gas[-1, 0])


def _rows(deck: Deck, keyword: Keyword) -> Floats:
    """In internal units, and with no flow where the relative permeability is within TOLCRIT."""
    trends = _TRENDS[keyword.name]
    rows = table(keyword, len(trends))
    has_capillary_pressure = not keyword.name.startswith("SOF")
    fractions = rows[:, :-1] if has_capillary_pressure else rows
    if fractions.min() < 0 or fractions.max() > 1 + 1e-6:
        raise keyword.error("saturations and relative permeabilities must lie between 0 and 1.")
    if deck.find(*_NEED_CRITICAL_SATURATIONS):
        least = deck["TOLCRIT"].items(_TOLCRIT)[0] if "TOLCRIT" in deck else _TOLCRIT
        fractions[:, 1:][fractions[:, 1:] <= least] = 0
    for column, trend in enumerate(trends):
        wrong = np.flatnonzero(np.diff(rows[:, column]) * (1 if trend == "+" else -1) < 0)
        if len(wrong):
            verb = "fall" if trend == "+" else "rise"
            raise keyword.error(f"column {column + 1} must not {verb} down the table, but does at row {wrong[0] + 2}.")
    if has_capillary_pressure:
        rows[:, -1] *= deck.units.pressure
    return rows


def _merged(own: Floats, saturation: Floats, oil_relperm: Floats) -> SaturationTable:
    """One table with the rows of both, which therefore interpolates exactly as they do."""
    oil_still_flows = np.interp(own[-1, 0], saturation, oil_relperm) > oil_relperm[-1] + 1e-12
    wanted = (saturation > own[0, 0]) & ((saturation < own[-1, 0]) | oil_still_flows)
    is_new = np.abs(saturation[:, None] - own[:, 0]).min(axis=1) > 1e-9
    nodes = np.union1d(own[:, 0], saturation[wanted & is_new])
    return SaturationTable(
        nodes,
        np.interp(nodes, own[:, 0], own[:, 1]),
        np.interp(nodes, saturation, oil_relperm).round(14),
        np.interp(nodes, own[:, 0], own[:, 2]),
    )
