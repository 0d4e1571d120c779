"""The initial state: capillary and gravity equilibrium as OPM Flow finds it, or the deck's own arrays."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wellopt_cli import units
from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.densities import Densities
from wellopt_cli.reservoir.eclipse.cell_arrays import CellArrays
from wellopt_cli.reservoir.eclipse.keywords import Deck
from wellopt_cli.reservoir.model import Fluids, Grid, LiveOil, State
from wellopt_cli.reservoir.saturation import SaturationFunctions

_STEPS = 200
_AT_END_POINT = 1e-6

Profile = Callable[[Floats], Floats]
"""A phase's pressure at some depths."""


class Equil(NamedTuple):
    datum: float
    pressure: float
    water_contact: float
    water_contact_pc: float
    gas_contact: float
    gas_contact_pc: float


def read_initial_state(deck: Deck, grid: Grid, fluids: Fluids, functions: SaturationFunctions) -> State:
    arrays = CellArrays(deck.source, grid.shape)
    arrays.apply(deck.section("SOLUTION"))
    if "EQUIL" not in deck:
        if "PRESSURE" not in arrays:
            raise InputError(f"{deck.source}: there is no initial state. Add EQUIL, or PRESSURE and SWAT.")
        return _enumerated(deck, grid, fluids, arrays)
    if arrays.origin:
        raise next(iter(arrays.origin.values())).error("the initial state is also given by EQUIL. Keep one of them.")

    keyword = deck["EQUIL"]
    *values, use_table, _, accuracy = keyword.items(0.0, ..., 0.0, 0.0, 0.0, 0.0, 0, 0, 0)
    equil = Equil(*(np.array(values) * ([deck.units.length, deck.units.pressure] * 3)).tolist())
    if fluids.gas is None:
        equil = equil._replace(gas_contact=-np.inf)
    if equil.pressure <= 0 or equil.gas_contact > equil.water_contact:
        raise keyword.error("the pressure must be positive, and the gas contact no deeper than the water contact.")
    if not -20 <= accuracy <= 0:
        deck.refuse(keyword, "item 9 outside -20 to 0 (tilted-block integration)")
        accuracy = 0

    densities = Densities(fluids)
    gas_limit = _solution_gas_limit(deck, fluids, densities, equil, use_table > 0)
    depths, weights = _slices(grid, -accuracy)
    profiles = _pressure_profiles(equil, densities, gas_limit, depths, fluids.gas is not None)
    pressure, water, gas = ((weights * value).sum(axis=1) for value in _settle(equil, functions, profiles, depths))
    if not ((pressure > 0) & np.isfinite(pressure)).all():
        raise keyword.error(
            "the pressure comes out negative or unbounded in some cells. Check the datum depth and its pressure."
        )
    solution_gas = _saturated_ratios(fluids, densities, pressure)
    if isinstance(fluids.oil, LiveOil):
        limits = np.array([gas_limit(depth) for depth in grid.depth.tolist()])
        solution_gas = np.where(gas > 0, solution_gas, np.minimum(solution_gas, limits))
    return State(pressure, water, gas, solution_gas)


def _saturated_ratios(fluids: Fluids, densities: Densities, pressure: Floats) -> Floats:
    if not isinstance(fluids.oil, LiveOil):
        return np.zeros_like(pressure)
    return np.array([densities.saturated_ratio(value) for value in pressure.tolist()])


def _enumerated(deck: Deck, grid: Grid, fluids: Fluids, arrays: CellArrays) -> State:
    cells = grid.full_index
    pressure = arrays.checked("PRESSURE", cells, low=1e-3) * deck.units.pressure
    water = arrays.checked("SWAT", cells, high=1)
    gas = arrays.checked("SGAS", cells, high=1) if fluids.gas else np.zeros(len(cells))
    if (water + gas > 1 + 1e-6).any():
        raise arrays.origin["SGAS"].error("SWAT and SGAS add up to more than 1 in some cells.")
    solution_gas = _saturated_ratios(fluids, Densities(fluids), pressure)
    if isinstance(fluids.oil, LiveOil):
        given = arrays.checked("RS", cells) * deck.units.gas / deck.units.liquid
        solution_gas = np.where(gas > 0, solution_gas, np.minimum(solution_gas, given))
    return State(pressure, water, gas, solution_gas)


def _solution_gas_limit(
    deck: Deck, fluids: Fluids, densities: Densities, equil: Equil, use_table: bool
) -> Callable[[float], float]:
    """Rs against depth, wherever the pressure is high enough to hold it."""
    if not isinstance(fluids.oil, LiveOil):
        return lambda depth: 0.0
    if not use_table:
        if abs(equil.datum - equil.gas_contact) > 1e-6:
            raise deck["EQUIL"].error("put the datum at the gas contact, or set item 7 to 1 and give RSVD or PBVD.")
        return lambda depth: densities.saturated_ratio(equil.pressure)
    keyword = deck.find("RSVD") or deck.find("PBVD") or deck["RSVD"]
    depths, values = keyword.table(2, least_rows=1).T
    if values.min() < 0:
        raise keyword.error("a value is negative.")
    depths = depths * deck.units.length
    if keyword.name == "RSVD":
        ratios = values * deck.units.gas / deck.units.liquid
        return lambda depth: float(np.interp(depth, depths, ratios))
    bubble_points = values * deck.units.pressure
    return lambda depth: densities.saturated_ratio(float(np.interp(depth, depths, bubble_points)))


def _slices(grid: Grid, count: int) -> tuple[Floats, Floats]:
    """The depths at which each cell is sampled, and their weights: its centre, or 2 `count` level slices."""
    fractions = (np.arange(2 * count) + 0.5) / (2 * count) - 0.5 if count else np.zeros(1)
    return grid.depth[:, None] + grid.size[:, 2:] * fractions, np.full(len(fractions), 1 / len(fractions))


def _pressure_profiles(
    equil: Equil, densities: Densities, gas_limit: Callable[[float], float], depths: Floats, has_gas: bool
) -> tuple[Profile, Profile, Profile]:
    """Water, oil and gas. The datum fixes the phase that it lies in, and the contacts fix the others."""
    top, bottom = float(depths.min()), float(depths.max())

    def column(density: Callable[[float, float], float], depth: float, pressure: float) -> Profile:
        # A contact may be far outside the reservoir, so the reservoir's own span is stepped through separately.
        stops = sorted({top, bottom, depth, equil.water_contact, *([equil.gas_contact] if has_gas else [])})
        nodes = np.unique([np.linspace(*ends, _STEPS) for ends in zip(stops, [*stops[1:], stops[-1]], strict=True)])
        start = int(np.searchsorted(nodes, depth))
        upward = _integrate(density, nodes[start::-1].tolist(), pressure)
        pressures = np.array(upward[:0:-1] + _integrate(density, nodes[start:].tolist(), pressure))
        return lambda at: np.interp(at, nodes, pressures)

    def water_density(depth: float, pressure: float) -> float:
        return densities.water(pressure)

    def oil_density(depth: float, pressure: float) -> float:
        return densities.oil(pressure, min(gas_limit(depth), densities.saturated_ratio(pressure)))

    def gas_density(depth: float, pressure: float) -> float:
        return densities.gas(pressure)

    def at(profile: Profile, depth: float) -> float:
        return float(profile(np.array(depth)))

    water = gas = None
    if equil.datum > equil.water_contact:
        water = column(water_density, equil.datum, equil.pressure)
        oil = column(oil_density, equil.water_contact, at(water, equil.water_contact) + equil.water_contact_pc)
    elif equil.datum < equil.gas_contact:
        gas = column(gas_density, equil.datum, equil.pressure)
        oil = column(oil_density, equil.gas_contact, at(gas, equil.gas_contact) - equil.gas_contact_pc)
    else:
        oil = column(oil_density, equil.datum, equil.pressure)
    water = water or column(water_density, equil.water_contact, at(oil, equil.water_contact) - equil.water_contact_pc)
    if has_gas and gas is None:
        gas = column(gas_density, equil.gas_contact, at(oil, equil.gas_contact) + equil.gas_contact_pc)
    return water, oil, gas or oil


def _integrate(density: Callable[[float, float], float], depths: list[float], pressure: float) -> list[float]:
    """dp/dz = rho g, by the midpoint rule."""
    pressures = [pressure]
    for start, end in pairwise(depths):
        weight = units.GRAVITY * (end - start)
        pressure += weight * density((start + end) / 2, pressure + weight * density(start, pressure) / 2)
        pressures.append(pressure)
    return pressures


def _settle(
    equil: Equil, functions: SaturationFunctions, profiles: tuple[Profile, Profile, Profile], depths: Floats
) -> tuple[Floats, Floats, Floats]:
    """The oil's pressure and the water and gas saturations at these depths."""
    water_pressure, pressure, gas_pressure = (profile(depths) for profile in profiles)
    water_oil, gas_oil, most_water, most_gas = functions

    def pcow(water: Floats) -> Floats:
        return np.interp(water, water_oil.saturation, water_oil.capillary_pressure)

    water = _invert(water_oil.saturation, -water_oil.capillary_pressure, water_pressure - pressure)
    if np.ptp(water_oil.capillary_pressure) == 0:
        water = np.where(depths < equil.water_contact, water_oil.saturation[0], most_water)
    water, gas = np.minimum(water, most_water), np.zeros_like(water)

    if gas_oil is not None:

        def pcgo(gas: Floats) -> Floats:
            return np.interp(gas, gas_oil.saturation, gas_oil.capillary_pressure)

        gas = _invert(gas_oil.saturation, gas_oil.capillary_pressure, gas_pressure - pressure)
        if np.ptp(gas_oil.capillary_pressure) == 0:
            gas = np.where(depths < equil.gas_contact, most_gas, gas_oil.saturation[0])
        gas = np.minimum(gas, most_gas)

        # Where the two transition zones overlap there is no oil, and gas meets water directly.
        overlap = water + gas > 1
        nodes = np.union1d(water_oil.saturation, np.clip(1 - gas_oil.saturation, water_oil.saturation[0], most_water))
        water = np.where(overlap, _invert(nodes, -pcow(nodes) - pcgo(1 - nodes), water_pressure - gas_pressure), water)
        gas = np.where(overlap, 1 - water, gas)
        pressure = np.where(overlap | (gas > most_gas - _AT_END_POINT), gas_pressure - pcgo(gas), pressure)

    # Where the oil is not continuous its pressure follows from the phase that is.
    return np.where(water > most_water - _AT_END_POINT, water_pressure + pcow(water), pressure), water, gas


def _invert(saturation: Floats, rising: Floats, target: Floats) -> Floats:
    return np.where(target <= rising[0], saturation[0], np.interp(target, rising, saturation))
