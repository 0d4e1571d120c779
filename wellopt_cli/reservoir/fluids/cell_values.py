"""A reservoir's tables read at its initial state, cell by cell."""

from collections.abc import Callable

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.cells import groups
from wellopt_cli.reservoir.fluids.properties import Curve, Properties
from wellopt_cli.reservoir.model import Regions, Reservoir, Rock, SaturationRegion, Stretch

_TINY = 1e-12


def by_pvt(reservoir: Reservoir, quantity: Callable[..., Floats], *arguments: Floats) -> Floats:
    """A method of `Properties`, with each cell's own tables."""
    if not reservoir.regions:
        return quantity(Properties(reservoir.fluids), *arguments)
    values = np.empty(reservoir.grid.active_count)
    for region, cells in groups(reservoir.regions.pvt_of_cell):
        values[cells] = quantity(Properties(reservoir.regions.pvt[region]), *(one[cells] for one in arguments))
    return values


def pore_volumes(reservoir: Reservoir) -> Floats:
    regions, pressure = _regions(reservoir), reservoir.initial.pressure
    volumes = reservoir.grid.pore_volume.copy()
    for region, cells in groups(regions.rock_of_cell):
        if isinstance(rock := regions.rock[region], Rock):
            swelling = rock.compressibility * (pressure[cells] - rock.reference_pressure)
            volumes[cells] *= 1 + swelling + swelling**2 / 2
        else:
            lowest = None if rock.reversible else reservoir.initial.past.lowest_pressure
            felt = pressure if lowest is None else np.minimum(pressure, lowest)
            volumes[cells] *= Curve(rock.pressure, rock.pore_volume)(felt[cells])
    return volumes


def phase_pressures(reservoir: Reservoir) -> tuple[Floats, Floats, Floats]:
    """Of water, oil and gas."""
    state = reservoir.initial
    water = state.pressure - curve(reservoir, "water_oil", "capillary_pressure", state.water_saturation)
    gas = state.pressure + curve(reservoir, "gas_oil", "capillary_pressure", state.gas_saturation)
    return water, state.pressure, gas


def relperms(reservoir: Reservoir) -> tuple[Floats, Floats, Floats]:
    """Of water, oil and gas, on the drainage curves."""
    water, gas = reservoir.initial.water_saturation, reservoir.initial.gas_saturation
    of_water, of_gas = curve(reservoir, "water_oil", "relperm", water), curve(reservoir, "gas_oil", "relperm", gas)

    def oil(table: str, saturation: Floats) -> Floats:
        return curve(reservoir, table, "oil_relperm", saturation)

    if reservoir.fluids.gas is None:
        return of_water, oil("water_oil", water), of_gas
    regions, model = _regions(reservoir), reservoir.fluids.three_phase_model
    connate = np.array([one.water_oil.saturation[0] for one in regions.saturation])[regions.saturation_of_cell]
    connate = reservoir.end_points.connate_water if reservoir.end_points else connate
    extra_water = np.maximum(water - connate, 0)
    if model == "default":
        displaced = extra_water + gas
        with_water, with_gas = oil("water_oil", connate + displaced), oil("gas_oil", displaced)
        return of_water, with_water + _ratio(gas, displaced) * (with_gas - with_water), of_gas
    most, with_water, with_gas = oil("water_oil", connate), oil("water_oil", water), oil("gas_oil", gas)
    if model == "stone1":
        weight = _ratio(
            (1 - connate - extra_water - gas) * (1 - connate), (1 - connate - extra_water) * (1 - connate - gas)
        )
        return of_water, np.clip(weight * with_water * _ratio(with_gas, most), 0, 1), of_gas
    share = (_ratio(with_water, most) + of_water) * (_ratio(with_gas, most) + of_gas) - of_water - of_gas
    return of_water, np.maximum(most * share, 0), of_gas


def curve(reservoir: Reservoir, table: str, column: str, saturation: Floats) -> Floats:
    """One column of "water_oil" or "gas_oil", as each cell has it. Zero where there is no such table."""
    values, regions = np.zeros(len(saturation)), _regions(reservoir)
    if getattr(reservoir.fluids, table) is None:
        return values
    stretch = getattr(getattr(reservoir.end_points, table), column) if reservoir.end_points else None
    for region, cells in groups(regions.saturation_of_cell):
        rows = getattr(regions.saturation[region], table)
        if stretch is None:
            values[cells] = np.interp(saturation[cells], rows.saturation, getattr(rows, column))
        else:
            own = Stretch(stretch.table_saturation[cells], stretch.saturation[cells], stretch.value[cells])
            values[cells] = _stretched(rows.saturation, getattr(rows, column), own, saturation[cells])
    return values


def _stretched(x: Floats, y: Floats, stretch: Stretch, saturation: Floats) -> Floats:
    piece = (saturation > stretch.saturation[:, 1]).astype(int)[:, None] + [0, 1]
    (table_low, table_high), (low, high), (first, last) = (
        np.take_along_axis(points, piece, axis=1).T
        for points in (stretch.table_saturation, stretch.saturation, stretch.value)
    )
    along = _ratio(saturation - low, high - low)
    start, here, end = np.interp([table_low, table_low + along * (table_high - table_low), table_high], x, y)
    inside = first + (last - first) * np.where(np.abs(end - start) > _TINY, _ratio(here - start, end - start), along)
    inside = np.where(saturation >= stretch.saturation[:, 2], stretch.value[:, 2], inside)
    return np.where(saturation <= stretch.saturation[:, 0], stretch.value[:, 0], inside)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=np.abs(bottom) > _TINY)


def _regions(reservoir: Reservoir) -> Regions:
    fluids, first = reservoir.fluids, np.zeros(reservoir.grid.active_count, dtype=np.int64)
    tables = SaturationRegion(fluids.water_oil, fluids.gas_oil)
    return reservoir.regions or Regions((), first, (tables,), first, (reservoir.rock,), first)
