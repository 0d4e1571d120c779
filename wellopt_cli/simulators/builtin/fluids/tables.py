"""A reservoir's rock and fluid data, arranged for the kernels."""

from functools import cache
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import (
    Fluids,
    LiveOil,
    PvtRegion,
    PvtTable,
    Reservoir,
    Rock,
    RockTable,
    SaturationRegion,
    SaturationTable,
    Water,
    WetGas,
)
from wellopt_cli.simulators.builtin.fluids.stretches import Curves, curves_of
from wellopt_cli.simulators.builtin.vectors.bundles import Choice, Constant
from wellopt_cli.simulators.builtin.vectors.lookup import BLANK, Table, needed_rows, table

# Curves of a PVT table. Shrinkage is 1/B. Live oil's are against Rs, with its bubble point; wet gas's are against the
# pressure, with its saturated Rv in that place. Both have KINK_CURVES for each kink of their undersaturated branches:
# these three as they are at the kink, and the slopes of the first two beyond it.
SHRINKAGE, SHRINKAGE_OVER_VISCOSITY, BUBBLE_POINT, FIRST_KINK = range(4)
KINK_CURVES = 5
# Curves of a saturation table.
RELPERM, OIL_RELPERM, CAPILLARY_PRESSURE = range(3)
# Curves of a rock table.
PORE_VOLUME, TRANSMISSIBILITY = range(2)

_PVT_TOLERANCE = 1e-5  # relative; rows that a straight line reproduces this well are dropped
_BRANCH_TOLERANCES = np.array([3e-5, 1e-3])  # of shrinkage, and of that over the viscosity
_NO_KINKS = np.zeros(0, np.float32)
_NO = Constant(False)


class RockConstants(NamedTuple):
    reference_pressure: float
    compressibility: float
    tabulated: bool = False
    reversible: bool = True
    multipliers: Table = BLANK


class WaterConstants(NamedTuple):
    reference_pressure: float
    shrinkage: float
    compressibility: float
    fluidity: float
    viscosibility: float


class FluidTables(NamedTuple):
    """Those of one cell."""

    rock: RockConstants
    water: WaterConstants
    oil: Table
    gas: Table
    saturated_solution_gas: Table
    kinks: np.ndarray  # pressures above the bubble point, and a last one that none reaches
    kink_count: int  # zero for dead oil
    water_oil: Table
    gas_oil: Table
    water_density: float
    oil_density: float
    gas_density: float
    connate_water: float
    connate_oil_relperm: float
    stone: int  # 1 or 2 for one of Stone's models
    gas_redissolves: bool
    general: Constant = _NO  # whether the build has what only some reservoirs need: see `is_general`
    wet_gas: Constant = _NO
    gas_kinks: np.ndarray = _NO_KINKS  # as `kinks`, in the share of its saturated Rv that the gas lacks
    gas_kink_count: int = 0
    dissolution_rate: float = np.inf
    limits_undersaturated: bool = True
    curves: Curves = Curves()


def is_general(reservoir: Reservoir) -> bool:
    """Whether it needs the build with capillarity, regions and the rest. One build for them all saves compiling."""
    fluids = reservoir.fluids
    extras = reservoir.regions, reservoir.end_points, reservoir.threshold_pressures, fluids.dissolution_limit
    if reservoir.mixing or reservoir.grid.changes:
        return True
    return has_capillarity(fluids) or isinstance(fluids.gas, WetGas) or any(extra is not None for extra in extras)


def has_capillarity(fluids: Fluids) -> bool:
    return any(np.any(curves.capillary_pressure) for curves in (fluids.water_oil, fluids.gas_oil) if curves is not None)


def fluid_tables(rock: Rock | RockTable, fluids: Fluids) -> FluidTables:
    pvt = PvtRegion(fluids.water, fluids.oil, fluids.gas, fluids.surface_density)
    return _with_saturation(_with_pvt(_rock(rock), fluids, pvt), SaturationRegion(fluids.water_oil, fluids.gas_oil))


def tables_of_cells(reservoir: Reservoir, order: Ints) -> tuple[Choice[FluidTables], Choice[FluidTables]]:
    """The tables of each cell, in this order, and those of each PVT region."""
    fluids, regions, hysteresis = reservoir.fluids, reservoir.regions, reservoir.hysteresis
    general = Constant(is_general(reservoir))
    if regions is None:
        only = fluid_tables(reservoir.rock, fluids)._replace(general=general)
        if reservoir.end_points:
            only = only._replace(curves=curves_of(SaturationRegion(fluids.water_oil, fluids.gas_oil)))
        picks = np.zeros(len(order), int) if general else None
        return Choice([only], picks), Choice([only], picks)

    rocks = [_rock(rock) for rock in regions.rock]
    by_pvt = [_with_pvt(rocks[0], fluids, pvt)._replace(general=general) for pvt in regions.pvt]
    imbibition = hysteresis.imbibition_of_cell if hysteresis else regions.saturation_of_cell

    @cache
    def curves(drainage: int, imbibition: int) -> Curves:
        swapped = hysteresis is not None and hysteresis.wetting_on_imbibition
        return curves_of(regions.saturation[drainage], regions.saturation[imbibition], swapped)

    numbers = np.column_stack([regions.pvt_of_cell, regions.rock_of_cell, regions.saturation_of_cell, imbibition])
    codes = np.ravel_multi_index(tuple(numbers.T), numbers.max(axis=0) + 1)[order]  # far quicker to sort than rows
    _, firsts, picks = np.unique(codes, return_index=True, return_inverse=True)
    options = [
        _with_saturation(by_pvt[pvt], regions.saturation[drainage])._replace(
            rock=rocks[rock], curves=curves(drainage, imbibition)
        )
        for pvt, rock, drainage, imbibition in numbers[order[firsts]].tolist()
    ]
    return Choice(options, picks.ravel()), Choice(by_pvt, range(len(by_pvt)))


def _rock(rock: Rock | RockTable) -> RockConstants:
    if isinstance(rock, Rock):
        return RockConstants(float(rock.reference_pressure), float(rock.compressibility))
    return RockConstants(0.0, 0.0, True, rock.reversible, table(rock.pressure, rock.pore_volume, rock.transmissibility))


def _with_pvt(rock: RockConstants, fluids: Fluids, pvt: PvtRegion) -> FluidTables:
    if isinstance(pvt.oil, LiveOil):
        oil, kinks = _live_oil(pvt.oil)
        saturated = table(np.array([branch.pressure[0] for branch in pvt.oil.branches]), pvt.oil.solution_gas)
    else:
        oil, kinks, saturated = _pvt(pvt.oil), _NO_KINKS, BLANK
    if isinstance(pvt.gas, WetGas):
        gas, gas_kinks = _wet_gas(pvt.gas)
    else:
        gas, gas_kinks = BLANK if pvt.gas is None else _pvt(pvt.gas), _NO_KINKS
    water_density, oil_density, gas_density = map(float, pvt.surface_density)
    limit = fluids.dissolution_limit
    return FluidTables(
        rock=rock,
        water=_water(pvt.water),
        oil=oil,
        gas=gas,
        saturated_solution_gas=saturated,
        kinks=kinks,
        kink_count=max(len(kinks) - 1, 0),
        water_oil=BLANK,
        gas_oil=BLANK,
        water_density=water_density,
        oil_density=oil_density,
        gas_density=gas_density,
        connate_water=0.0,
        connate_oil_relperm=1.0,
        stone=("default", "stone1", "stone2").index(fluids.three_phase_model),
        gas_redissolves=fluids.gas_redissolves and limit is None,
        wet_gas=Constant(isinstance(pvt.gas, WetGas)),
        gas_kinks=gas_kinks,
        gas_kink_count=max(len(gas_kinks) - 1, 0),
        dissolution_rate=float(limit.rate) if limit and fluids.gas_redissolves else 0.0,
        limits_undersaturated=not (limit and limit.only_with_free_gas),
    )


def _with_saturation(tables: FluidTables, region: SaturationRegion) -> FluidTables:
    return tables._replace(
        water_oil=_saturation(region.water_oil),
        gas_oil=BLANK if region.gas_oil is None else _saturation(region.gas_oil),
        connate_water=float(region.water_oil.saturation[0]),
        connate_oil_relperm=float(region.water_oil.oil_relperm[0]),
    )


def _water(water: Water) -> WaterConstants:
    values = water.reference_pressure, 1 / water.volume_factor, water.compressibility, 1 / water.viscosity
    return WaterConstants(*map(float, (*values, water.viscosibility)))


def _saturation(curves: SaturationTable) -> Table:
    # A level row beyond each end keeps the curves constant there.
    knots = np.concatenate([[curves.saturation[0] - 1], curves.saturation, [curves.saturation[-1] + 1]])
    columns = curves.relperm, curves.oil_relperm, curves.capillary_pressure
    return table(knots, *(np.pad(column, 1, mode="edge") for column in columns))


def _linear_curves(volume_factor: Floats, viscosity: Floats) -> Floats:
    return np.array([1 / volume_factor, 1 / (volume_factor * viscosity)])


def _pvt(pvt: PvtTable) -> Table:
    curves = _linear_curves(pvt.volume_factor, pvt.viscosity)
    rows = needed_rows(pvt.pressure, curves, _PVT_TOLERANCE * curves)
    return table(pvt.pressure[rows], *curves[:, rows])


def _live_oil(oil: LiveOil) -> tuple[Table, Floats]:
    bubble_points = np.array([branch.pressure[0] for branch in oil.branches])
    branches = [(b.pressure - b.pressure[0], _linear_curves(b.volume_factor, b.viscosity)) for b in oil.branches]
    return _branched(oil.solution_gas, bubble_points, branches)


def _wet_gas(gas: WetGas) -> tuple[Table, Floats]:
    saturated = np.array([branch.vaporized_oil[0] for branch in gas.branches])
    branches = []
    for branch, most in zip(gas.branches, saturated, strict=True):
        curves = _linear_curves(branch.volume_factor, branch.viscosity)
        if most > 0:
            branches.append((1 - branch.vaporized_oil / most, curves))
        else:
            branches.append((np.array([0.0, 1.0]), curves[:, [0, 0]]))
    return _branched(gas.pressure, saturated, branches)


def _branched(knots: Floats, saturated: Floats, branches: list[tuple[Floats, Floats]]) -> tuple[Table, Floats]:
    """Give all branches the same kinks. Each comes as its distances from saturation, and its two curves there."""
    kinks = np.unique(np.concatenate([distances for distances, _ in branches]).round(4))
    curves = np.array([[_extended(kinks, distances, curve) for curve in pair] for distances, pair in branches])
    tolerances = np.abs(curves) * _BRANCH_TOLERANCES[:, None]
    rows = needed_rows(kinks, curves.reshape(-1, len(kinks)), tolerances.reshape(-1, len(kinks)))
    kinks, curves = kinks[rows], curves[:, :, rows]
    slopes = np.diff(curves) / np.diff(kinks)
    columns = [
        column for kink in range(len(kinks) - 1) for column in (*curves[:, :, kink].T, saturated, *slopes[:, :, kink].T)
    ]
    return table(knots, *columns), np.append(kinks[:-1], np.inf).astype(np.float32)


def _extended(x: Floats, knots: Floats, values: Floats) -> Floats:
    last_slope = (values[-1] - values[-2]) / (knots[-1] - knots[-2])
    return np.interp(x, knots, values) + last_slope * np.maximum(x - knots[-1], 0)
