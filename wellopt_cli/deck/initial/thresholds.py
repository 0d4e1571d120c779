"""Threshold pressures between equilibration regions (THPRES) and at faults (THPRESFT)."""

import numpy as np

from wellopt_cli import units
from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.fluids.numbering import region_of_cells
from wellopt_cli.deck.grid.faults import Faults
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.initial.state import ABSENT
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.fluids.cell_values import by_pvt, phase_pressures, relperms
from wellopt_cli.reservoir.fluids.properties import Properties
from wellopt_cli.reservoir.model import Grid, Reservoir

_SEALED = 1e-8  # a face with no more transmissibility than this has no say in a defaulted threshold


def read_thresholds(deck: Deck, arrays: CellProperties, reservoir: Reservoir) -> Floats | None:
    """For each face, or None if there are none."""
    keyword, grid = deck.find("THPRES", "THPRESFT"), reservoir.grid
    options = deck["EQLOPTS"].items(*[None] * 4) if "EQLOPTS" in deck else []
    if keyword is None:
        return None
    if "THPRES" not in options:
        deck.note(keyword, "it has no effect, as EQLOPTS does not list THPRES.")
        return None
    thresholds: Floats = np.zeros(len(grid.neighbours))
    if "THPRES" in deck:
        regions = np.sort(region_of_cells(deck, arrays, "EQLNUM")[grid.neighbours] + 1, axis=1)
        borders = np.flatnonzero(regions[:, 0] != regions[:, 1])
        imbalance = _imbalance(reservoir, borders)
        for pair, value in _barriers(deck, "IRREVERS" in options).items():
            if (between := (regions[borders] == pair).all(axis=1)).any():
                thresholds[borders[between]] = imbalance[between].max() if value is None else value
    if "THPRESFT" in deck:
        thresholds = _with_faults(deck, grid, thresholds)
    return thresholds if thresholds.any() else None


def _barriers(deck: Deck, one_way: bool) -> dict[tuple[int, int], float | None]:
    keyword, barriers = deck["THPRES"], {}
    for record in keyword.records:
        first, second, value = keyword.fill(record, ..., ..., None)
        if min(first, second) < 1 or (value or 0) < 0:
            raise keyword.error("regions count from 1, and a threshold can't be negative.")
        pair = (first, second) if one_way else (min(first, second), max(first, second))
        barriers[pair] = None if value is None else value * deck.units.pressure
    if one_way and any(barriers.get((second, first), 0.0) != value for (first, second), value in barriers.items()):
        raise keyword.error(
            "with IRREVERS, thresholds that differ with the direction of flow are not supported, nor by OPM Flow. "
            "Give the same value both ways, or remove IRREVERS from EQLOPTS."
        )
    return barriers


def _imbalance(reservoir: Reservoir, faces: Ints) -> Floats:
    """The largest difference in potential that would drive a phase across each face at the start."""
    grid, state, pressures = reservoir.grid, reservoir.initial, phase_pressures(reservoir)
    water, gas = state.water_saturation, state.gas_saturation
    has_oil = 1 - water - gas > ABSENT
    # Flow weighs a phase that is absent as if it were saturated.
    solution_gas = np.where(has_oil, state.solution_gas, by_pvt(reservoir, Properties.most_solution_gas, pressures[1]))
    vaporized_oil = by_pvt(reservoir, Properties.most_vaporized_oil, pressures[2])
    if state.vaporized_oil is not None:
        vaporized_oil = np.where(gas > 0, state.vaporized_oil, vaporized_oil)
    densities = (
        by_pvt(reservoir, Properties.water_density, pressures[0]),
        by_pvt(reservoir, Properties.oil_density, pressures[1], solution_gas),
        by_pvt(reservoir, Properties.gas_density, pressures[2], vaporized_oil),
    )
    first, second = grid.neighbours[faces].T
    largest = np.zeros(len(faces))
    for pressure, density, relperm in zip(pressures, densities, relperms(reservoir), strict=True):
        weight = (density[first] + density[second]) / 2 * units.GRAVITY * (grid.depth[first] - grid.depth[second])
        drive = pressure[first] - pressure[second] - weight
        largest = np.maximum(largest, np.abs(drive) * (relperm[np.where(drive > 0, first, second)] > 0))
    return largest * (grid.transmissibility[faces] > _SEALED)


def _with_faults(deck: Deck, grid: Grid, thresholds: Floats) -> Floats:
    """As in Flow, a fault's threshold holds on all faces between the cells that FAULTS lists for it and other cells."""
    faults = Faults(deck, grid.shape)
    fault_of_cell = np.full(len(grid.active_index), -1)
    for number, name in enumerate(faults.names):
        fault_of_cell[faults.cells(name)] = number
    values = np.zeros(len(faults.names) + 1)  # the last is for cells on no fault
    for keyword in (keyword for keyword in deck.section("GRID") if keyword.name == "THPRESFT"):
        for record in keyword.records:
            pattern, value = keyword.fill(record, ..., ...)
            if not (named := faults.matching(keyword, pattern)) or value < 0:
                raise keyword.error(f"'{pattern}' must name a fault in FAULTS, and its threshold not be negative.")
            values[[faults.names.index(name) for name in named]] = value * deck.units.pressure
    first, second = fault_of_cell[grid.full_index[grid.neighbours]].T
    return np.where(first != second, np.maximum(values[first], values[second]), np.where(first < 0, thresholds, 0.0))
