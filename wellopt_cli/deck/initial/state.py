"""The initial state, from EQUIL or from the deck's own arrays."""

from dataclasses import replace

import numpy as np

from wellopt_cli.deck.fluids.cells import Cells
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.initial.equilibrium import equilibrate
from wellopt_cli.deck.numerical_aquifers.cells import read_aquifer_cells
from wellopt_cli.deck.support.sections.fluids import STATE_ARRAYS
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.cells import cell_name
from wellopt_cli.reservoir.fluids.cell_values import by_pvt, phase_pressures
from wellopt_cli.reservoir.fluids.properties import Properties
from wellopt_cli.reservoir.model import Grid, Reservoir, State, WetGas

ABSENT = 1e-8
"""A phase with no more saturation than this is not in a cell."""

AQUIFERS_AS_LISTED = "as in Flow, without EQUIL its cells start as the deck's arrays say, and item 10 has no effect."


def read_state(deck: Deck, grid: Grid, arrays: CellProperties, cells: Cells) -> tuple[State, Cells]:
    """It still needs `saturate`. The end points come back as SWATINIT leaves them."""
    _check_options(deck)
    if "EQUIL" in deck:
        if given := sorted(STATE_ARRAYS.intersection(arrays.origin)):
            raise arrays.origin[given[0]].error("the initial state is also given by EQUIL. Keep one of them.")
        state, cells = equilibrate(deck, grid, arrays, cells)
    elif "PRESSURE" in arrays:
        state = _enumerated(deck, grid, arrays)
    else:
        raise InputError(f"{deck.source}: there is no initial state. Add EQUIL, or PRESSURE and SWAT, or RESTART.")
    _fill_aquifers(deck, grid, state)
    return state, cells


def _fill_aquifers(deck: Deck, grid: Grid, state: State) -> None:
    for each in read_aquifer_cells(deck, grid.shape):
        cell = grid.active_index[each.cell]
        if "EQUIL" in deck:
            state.water_saturation[cell], state.gas_saturation[cell] = 1.0, 0.0
            state.pressure[cell] = each.pressure or state.pressure[cell]
        elif each.pressure or state.water_saturation[cell] < 1:
            deck.note(each.keyword, f"{AQUIFERS_AS_LISTED} Give them a SWAT of 1, and their pressure in PRESSURE.")


def _check_options(deck: Deck) -> None:
    if keyword := deck.find("EQLOPTS"):
        for option in filter(None, keyword.items(*[None] * 4)):
            if option in ("QUIESC", "MOBILE"):
                deck.note(keyword, f"{option} has no effect, as in OPM Flow.")
            elif option not in ("THPRES", "IRREVERS", "IRREVER"):
                raise keyword.error(f"'{option}' is not an option. Use THPRES, IRREVERS, QUIESC or MOBILE.")


def _enumerated(deck: Deck, grid: Grid, arrays: CellProperties) -> State:
    has_gas, ratio = "GAS" in deck, deck.units.gas / deck.units.liquid
    none = np.zeros(grid.active_count)
    pressure = arrays.checked("PRESSURE", low=1e-3) * deck.units.pressure
    water = arrays.checked("SWAT", high=1)
    gas = arrays.checked("SGAS", high=1) if has_gas else none
    if (water + gas > 1 + 1e-6).any():
        raise arrays.origin["SGAS"].error("SWAT and SGAS add up to more than 1 in some cells.")
    if "SOIL" in arrays and len(wrong := np.flatnonzero(np.abs(arrays["SOIL"] + water + gas - 1) > 1e-3)):
        raise arrays.origin["SOIL"].error(f"the saturations don't add up to 1 in cell {cell_name(grid, wrong[0])}.")
    if keyword := arrays.origin.get("SWATINIT"):
        deck.note(keyword, "SWATINIT has no effect without EQUIL.")
    solution_gas = arrays.checked("RS") * ratio if has_gas and "DISGAS" in deck and "PVTO" in deck else none
    vaporized_oil = arrays.checked("RV") / ratio if has_gas and "VAPOIL" in deck and "PVTG" in deck else none
    return State(pressure, water, gas, solution_gas, vaporized_oil)


def saturate(reservoir: Reservoir) -> Reservoir:
    """Where oil and gas meet, each holds all that it can of the other."""
    state = reservoir.initial
    most = by_pvt(reservoir, Properties.most_solution_gas, state.pressure)
    solution_gas = np.where(state.gas_saturation > 0, most, np.minimum(most, state.solution_gas))
    vaporized_oil = None
    if state.vaporized_oil is not None and isinstance(reservoir.fluids.gas, WetGas):
        most = by_pvt(reservoir, Properties.most_vaporized_oil, phase_pressures(reservoir)[2])
        has_oil = 1 - state.water_saturation - state.gas_saturation > ABSENT
        vaporized_oil = np.where(has_oil, most, np.minimum(most, state.vaporized_oil))
    return replace(reservoir, initial=replace(state, solution_gas=solution_gas, vaporized_oil=vaporized_oil))
