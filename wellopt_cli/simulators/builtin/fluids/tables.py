"""A reservoir's rock and fluid data, arranged for the kernels."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Fluids, LiveOil, PvtTable, Rock, SaturationTable, Water
from wellopt_cli.simulators.builtin.vectors.lookup import Table, table

# Curves of a PVT table. Shrinkage is 1/B. Live oil's are against Rs, and are followed by the bubble point and then
# by a pair for each kink of the undersaturated branches: how much the two slopes change there.
SHRINKAGE, SHRINKAGE_OVER_VISCOSITY, BUBBLE_POINT, FIRST_KINK = range(4)
# Curves of a saturation table.
RELPERM, OIL_RELPERM, CAPILLARY_PRESSURE = range(3)

_PVT_TOLERANCE = 1e-5  # relative; rows that a straight line reproduces this well are dropped


class FluidTables(NamedTuple):
    rock: "RockConstants"
    water: "WaterConstants"
    oil: Table
    gas: Table
    saturated_solution_gas: Table
    kinks: np.ndarray  # pressures above the bubble point
    kink_count: int  # zero for dead oil
    water_oil: Table
    gas_oil: Table
    water_density: float
    oil_density: float
    gas_density: float
    connate_water: float
    connate_oil_relperm: float
    stone: bool
    gas_redissolves: bool


class RockConstants(NamedTuple):
    reference_pressure: float
    compressibility: float


class WaterConstants(NamedTuple):
    reference_pressure: float
    shrinkage: float
    compressibility: float
    fluidity: float
    viscosibility: float


def fluid_tables(rock: Rock, fluids: Fluids) -> FluidTables:
    unused = table(np.array([0.0, 1.0]), *np.zeros((3, 2)))
    if isinstance(fluids.oil, LiveOil):
        oil, kinks = _live_oil(fluids.oil)
        saturated = table(np.array([branch.pressure[0] for branch in fluids.oil.branches]), fluids.oil.solution_gas)
    else:
        oil, kinks, saturated = _pvt(fluids.oil), np.zeros(0), unused
    water_density, oil_density, gas_density = map(float, fluids.surface_density)
    return FluidTables(
        rock=RockConstants(float(rock.reference_pressure), float(rock.compressibility)),
        water=_water(fluids.water),
        oil=oil,
        gas=unused if fluids.gas is None else _pvt(fluids.gas),
        saturated_solution_gas=saturated,
        kinks=kinks.astype(np.float32),
        kink_count=len(kinks),
        water_oil=_saturation(fluids.water_oil),
        gas_oil=unused if fluids.gas_oil is None else _saturation(fluids.gas_oil),
        water_density=water_density,
        oil_density=oil_density,
        gas_density=gas_density,
        connate_water=float(fluids.water_oil.saturation[0]),
        connate_oil_relperm=float(fluids.water_oil.oil_relperm[0]),
        stone=fluids.three_phase_model == "stone1",
        gas_redissolves=fluids.gas_redissolves,
    )


def has_capillarity(fluids: Fluids) -> bool:
    return any(np.any(curves.capillary_pressure) for curves in (fluids.water_oil, fluids.gas_oil) if curves is not None)


def _water(water: Water) -> WaterConstants:
    values = water.reference_pressure, 1 / water.volume_factor, water.compressibility, 1 / water.viscosity
    return WaterConstants(*map(float, (*values, water.viscosibility)))


def _saturation(curves: SaturationTable) -> Table:
    # A level row beyond each end keeps the curves constant there.
    knots = np.concatenate([[curves.saturation[0] - 1], curves.saturation, [curves.saturation[-1] + 1]])
    columns = curves.relperm, curves.oil_relperm, curves.capillary_pressure
    return table(knots, *(np.pad(column, 1, mode="edge") for column in columns))


def _linear_curves(pvt: PvtTable) -> Floats:
    return np.array([1 / pvt.volume_factor, 1 / (pvt.volume_factor * pvt.viscosity)])


def _pvt(pvt: PvtTable) -> Table:
    curves = _linear_curves(pvt)
    rows = _needed_rows(pvt.pressure, curves)
    return table(pvt.pressure[rows], *curves[:, rows])


def _live_oil(oil: LiveOil) -> tuple[Table, Floats]:
    """Write each branch as its saturated value plus ramps that start at pressures common to all branches."""
    excesses = [branch.pressure - branch.pressure[0] for branch in oil.branches]
    knots = np.unique(np.concatenate(excesses).round(4))
    pairs = zip(excesses, oil.branches, strict=True)
    curves = np.array([[_extended(knots, excess, c) for c in _linear_curves(branch)] for excess, branch in pairs])
    rows = _needed_rows(knots, curves.reshape(-1, len(knots)))
    knots, curves = knots[rows], curves[:, :, rows]
    slope_changes = np.diff(np.diff(curves) / np.diff(knots), prepend=0.0)
    bubble_points = np.array([branch.pressure[0] for branch in oil.branches])
    ramps = slope_changes.transpose(2, 1, 0).reshape(-1, len(oil.branches))
    return table(oil.solution_gas, curves[:, 0, 0], curves[:, 1, 0], bubble_points, *ramps), knots[:-1]


def _extended(x: Floats, knots: Floats, values: Floats) -> Floats:
    last_slope = (values[-1] - values[-2]) / (knots[-1] - knots[-2])
    return np.interp(x, knots, values) + last_slope * np.maximum(x - knots[-1], 0)


def _needed_rows(knots: Floats, curves: Floats) -> list[int]:
    rows = [0, len(knots) - 1]
    while True:
        fitted = np.array([np.interp(knots, knots[rows], curve[rows]) for curve in curves])
        error = (np.abs(fitted - curves) / np.abs(curves).clip(1e-30)).max(axis=0)
        if error.max() <= _PVT_TOLERANCE:
            return rows
        rows = sorted([*rows, int(error.argmax())])
