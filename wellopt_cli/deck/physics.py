"""All of a reservoir but its grid: the PROPS, REGIONS and SOLUTION sections as plain data."""

from dataclasses import replace
from typing import Literal

import numpy as np

from wellopt_cli.deck.fluids.dissolution import read_dissolution_limit, read_mixing
from wellopt_cli.deck.fluids.numbering import region_of_cells
from wellopt_cli.deck.fluids.regions import read_tables
from wellopt_cli.deck.fluids.rock import read_rocks
from wellopt_cli.deck.initial.aquifers import read_aquifers
from wellopt_cli.deck.initial.equilibrium import contacts_of_cells
from wellopt_cli.deck.initial.state import read_state, saturate
from wellopt_cli.deck.initial.thresholds import read_thresholds
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import (
    DissolutionLimit,
    Fluids,
    Grid,
    PvtTable,
    Regions,
    Reservoir,
    Rock,
    SaturationRegion,
    SaturationTable,
    State,
    Water,
)

_RIGID = Rock(1.01325, 0.0)


def filled_reservoir(deck: Deck, grid: Grid, name: str) -> Reservoir:
    """The grid with its rock, fluids and initial state. For a deck that only Flow can run, they may be stand-ins."""
    limit = read_dissolution_limit(deck)
    try:
        reservoir = _read(deck, grid, name)
    except InputError:
        if not deck.unsupported:
            raise
        reservoir = Reservoir(name, grid, _RIGID, *_stand_in(deck, grid), mixing=read_mixing(deck))
    if limit == DissolutionLimit(0.0):
        return replace(reservoir, fluids=replace(reservoir.fluids, gas_redissolves=False))
    return replace(reservoir, fluids=replace(reservoir.fluids, dissolution_limit=limit))


def _read(deck: Deck, grid: Grid, name: str) -> Reservoir:
    tables = read_tables(deck, grid)
    arrays = tables.arrays
    state, cells = read_state(deck, grid, arrays, tables.cells)
    end_points, hysteresis = tables.curves(cells.points)
    rocks, rock_of_cell = read_rocks(deck, arrays, state.pressure)
    saturation = tuple(SaturationRegion(one.water_oil, one.gas_oil) for one in cells.functions)
    regions = Regions(cells.pvt, cells.pvt_of_cell, saturation, cells.saturation_of_cell, rocks, rock_of_cell)
    pvt, rock = cells.pvt[0], rocks[0]
    is_uniform = len(cells.pvt) == len(saturation) == len(rocks) == 1 and isinstance(rock, Rock) and not hysteresis
    fluids = Fluids(pvt.water, pvt.oil, pvt.gas, pvt.surface_density, *cells.functions[0][:2], _three_phase_model(deck))
    reservoir = Reservoir(
        name,
        grid,
        rock if isinstance(rock, Rock) else _RIGID,
        fluids,
        state,
        regions=None if is_uniform else regions,
        end_points=end_points,
        hysteresis=hysteresis,
        mixing=read_mixing(deck, np.unique(region_of_cells(deck, arrays, "PVTNUM")).tolist()),
        contacts=contacts_of_cells(deck, arrays),
    )
    reservoir = saturate(reservoir)
    thresholds = read_thresholds(deck, arrays, reservoir)
    return replace(reservoir, aquifers=read_aquifers(deck, reservoir), threshold_pressures=thresholds)


def _three_phase_model(deck: Deck) -> Literal["default", "stone1", "stone2"]:
    second = deck.find("STONE", "STONE2")
    if "STONE1" not in deck:
        return "stone2" if second and "GAS" in deck else "default"
    if second:
        raise second.error("the deck also says STONE1. Keep one of them.")
    exponents = deck.find("STONE1EX")
    if "GAS" in deck and exponents and any(region.items(1.0)[0] != 1 for region in exponents.regions):
        deck.refuse(exponents, "an exponent other than 1 in Stone's first model")
    return "stone1"


def _stand_in(deck: Deck, grid: Grid) -> tuple[Fluids, State]:
    """Where only Flow can read the fluids: the deck's phases, at its datum pressure, between its contacts."""
    pressure, water_contact, gas_contact = 200.0, np.inf, -np.inf
    if equil := deck.find("EQUIL"):
        _, pressure, water_contact, _, gas_contact = equil.items(0.0, ..., 0.0, 0.0, 0.0)
        pressure *= deck.units.pressure
    has_gas = "GAS" in deck
    ends = np.array([0.0, 1.0])
    straight = SaturationTable(ends, ends, 1 - ends, np.zeros(2))
    constant = PvtTable(ends + pressure, np.ones(2), np.ones(2))
    fluids = Fluids(
        water=Water(pressure, 1.0, 0.0, 1.0, 0.0),
        oil=constant,
        gas=constant if has_gas else None,
        surface_density=(1000.0, 800.0, 1.0),
        water_oil=straight,
        gas_oil=straight if has_gas else None,
    )
    depth = grid.depth / deck.units.length
    water, gas = depth >= water_contact, has_gas & (depth < min(gas_contact, water_contact))
    return fluids, State(np.full(len(depth), pressure), water * 1.0, gas * 1.0, np.zeros(len(depth)))
