"""Relative permeability and capillary pressure, from either family of keywords."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.eclipse.keywords import Deck, Keyword
from wellopt_cli.reservoir.model import SaturationTable


class SaturationFunctions(NamedTuple):
    water_oil: SaturationTable
    gas_oil: SaturationTable | None
    most_water: float  # the saturations below the water contact and in the gas cap
    most_gas: float


def read_saturation_functions(deck: Deck) -> SaturationFunctions:
    second_family = deck.find("SWFN", "SGFN", "SOF2", "SOF3")
    if second_family and deck.find("SWOF", "SGOF"):
        raise second_family.error("the deck mixes two families. Use SWOF and SGOF, or SWFN, SGFN and SOF3.")
    has_gas = "GAS" in deck
    if not second_family:
        water_oil = SaturationTable(*_rows(deck, deck["SWOF"], "++--").T.copy())
        gas_oil = SaturationTable(*_rows(deck, deck["SGOF"], "++-+").T.copy()) if has_gas else None
        most_gas = gas_oil.saturation[-1] if gas_oil else 0.0
        return SaturationFunctions(water_oil, gas_oil, water_oil.saturation[-1], most_gas)

    water = _rows(deck, deck["SWFN"], "++-")
    oil_keyword = deck["SOF3"] if has_gas else deck.find("SOF2") or deck.find("SOF3") or deck["SOF2"]
    oil = _rows(deck, oil_keyword, "+++" if oil_keyword.name == "SOF3" else "++")
    water_oil = _merged(water, 1 - oil[::-1, 0], oil[::-1, 1])
    if not has_gas:
        return SaturationFunctions(water_oil, None, water[-1, 0], 0.0)
    gas = _rows(deck, deck["SGFN"], "+++")
    gas_oil = _merged(gas, 1 - water[0, 0] - oil[::-1, 0], oil[::-1, 2])
    return SaturationFunctions(water_oil, gas_oil, water[-1, 0], gas[-1, 0])


def _rows(deck: Deck, keyword: Keyword, trends: str) -> Floats:
    """A table whose columns never fall (+) or never rise (-), in internal units."""
    rows = keyword.table(len(trends))
    has_capillary_pressure = not keyword.name.startswith("SOF")
    fractions = rows[:, :-1] if has_capillary_pressure else rows
    if fractions.min() < 0 or fractions.max() > 1 + 1e-6:
        raise keyword.error("saturations and relative permeabilities must lie between 0 and 1.")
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
