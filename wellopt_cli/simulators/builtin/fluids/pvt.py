"""How rock and fluids respond to pressure. Shrinkage is 1/B, and fluidity is 1/viscosity."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.simulators.builtin.fluids.tables import (
    BUBBLE_POINT,
    FIRST_KINK,
    KINK_CURVES,
    PORE_VOLUME,
    SHRINKAGE,
    SHRINKAGE_OVER_VISCOSITY,
    TRANSMISSIBILITY,
    FluidTables,
)
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Phases,
    any_lane,
    clamp,
    inlined,
    lanes,
    larger,
    phases,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.vectors.lookup import Place, Table, locate, read, read_short

_LEAST = 1e-3  # keeps a table positive where it is extrapolated far
_TRACE = 1e-12  # an Rv that is as good as none


class Pvt(NamedTuple):
    shrinkage: Phases
    compressibility: Phases
    fluidity: Phases
    swelling: Lanes  # the oil's shrinkage against Rs, at constant pressure
    gas_swelling: Lanes = None  # the gas's against Rv


class Pores(NamedTuple):
    expansion: Lanes
    compressibility: Lanes
    dilation: Lanes  # the share by which the transmissibilities have grown


class _OnBranch(NamedTuple):
    shrinkage: Lanes
    over_viscosity: Lanes
    by_knot: Lanes  # the shrinkage's slope from branch to branch
    by_distance: Lanes  # and along them


@inlined
def expansion(x: Lanes) -> Lanes:
    """Eclipse's second-order stand-in for exp(x), in ROCK and PVTW."""
    return 1 + x * (1 + 0.5 * x)


@inlined
def pore_expansion(fluid: FluidTables, pressure: Lanes) -> Lanes:
    return expansion(fluid.rock.compressibility * (pressure - fluid.rock.reference_pressure))


@inlined
def evaluate_pores(fluid: FluidTables, pressure: Lanes, lowest_pressure: Lanes) -> Pores:
    rock = fluid.rock
    if not (fluid.general and rock.tabulated):
        return Pores(pore_expansion(fluid, pressure), lanes(rock.compressibility), lanes(0))
    felt = pressure if rock.reversible else smaller(pressure, lowest_pressure)
    place = locate(rock.multipliers, felt)
    multiplier, slope = read(rock.multipliers, PORE_VOLUME, place)
    multiplier = larger(multiplier, _LEAST)
    dilation = larger(read(rock.multipliers, TRANSMISSIBILITY, place)[0], _LEAST) - 1
    return Pores(multiplier, where(pressure <= felt, slope / multiplier, 0), dilation)


@inlined
def evaluate_water(fluid: FluidTables, pressure: Lanes) -> tuple[Lanes, Lanes]:
    """Its shrinkage and its fluidity."""
    water, excess = fluid.water, pressure - fluid.water.reference_pressure
    shrinkage = water.shrinkage * expansion(water.compressibility * excess)
    return shrinkage, water.fluidity * expansion(-water.viscosibility * excess)


@inlined
def saturated_solution_gas(fluid: FluidTables, pressure: Lanes) -> tuple[Lanes, Lanes]:
    """The most gas that oil can hold, and its slope."""
    most, slope = read(fluid.saturated_solution_gas, 0, locate(fluid.saturated_solution_gas, pressure))
    return larger(most, 0), where(most > 0, slope, 0)


@inlined
def saturated_vaporized_oil(fluid: FluidTables, pressure: Lanes) -> tuple[Lanes, Lanes]:
    """The most oil that wet gas can hold, and its slope."""
    most, slope = read(fluid.gas, BUBBLE_POINT, locate(fluid.gas, pressure))
    return larger(most, 0), where(most > 0, slope, 0)


@inlined
def _tabulated(curves: Table, pressure: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    if curves.segments <= 2:
        shrinkage, slope = read_short(curves, SHRINKAGE, pressure)
        return shrinkage, slope, read_short(curves, SHRINKAGE_OVER_VISCOSITY, pressure)[0]
    place = locate(curves, pressure)
    shrinkage, slope = read(curves, SHRINKAGE, place)
    return shrinkage, slope, read(curves, SHRINKAGE_OVER_VISCOSITY, place)[0]


@inlined
def _beyond_kink(curves: Table, kink: int, place: Place, ramp: Lanes) -> _OnBranch:
    first = KINK_CURVES * kink
    shrinkage, by_knot = read(curves, first + SHRINKAGE, place)
    slope, slope_by_knot = read(curves, first + FIRST_KINK, place)
    over_viscosity = read(curves, first + SHRINKAGE_OVER_VISCOSITY, place)[0]
    over_viscosity += ramp * read(curves, first + FIRST_KINK + 1, place)[0]
    return _OnBranch(shrinkage + slope * ramp, over_viscosity, by_knot + slope_by_knot * ramp, slope)


@inlined
def _on_branch(curves: Table, kinks: np.ndarray, kink_count: int, place: Place, distance: Lanes) -> _OnBranch:
    """At some distance from saturation. The lanes are seldom far apart, so few of the kinks are read."""
    found = _OnBranch(lanes(1), lanes(1), lanes(0), lanes(0))
    for kink in range(kink_count):
        if any_lane(distance < kinks[kink + 1]):
            reached, beyond = distance >= kinks[kink], _beyond_kink(curves, kink, place, distance - kinks[kink])
            found = _OnBranch(
                where(reached, beyond.shrinkage, found.shrinkage),
                where(reached, beyond.over_viscosity, found.over_viscosity),
                where(reached, beyond.by_knot, found.by_knot),
                where(reached, beyond.by_distance, found.by_distance),
            )
            if not any_lane(distance >= kinks[kink + 1]):
                break
    return found


@inlined
def _live_oil(fluid: FluidTables, pressure: Lanes, solution_gas: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    place = locate(fluid.oil, solution_gas)
    bubble_point, bubble_slope = read(fluid.oil, BUBBLE_POINT, place)
    oil = _on_branch(fluid.oil, fluid.kinks, fluid.kink_count, place, larger(pressure - bubble_point, 0))
    return oil.shrinkage, oil.by_distance, oil.over_viscosity, oil.by_knot - oil.by_distance * bubble_slope


@inlined
def _wet_gas(fluid: FluidTables, pressure: Lanes, vaporized_oil: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    place = locate(fluid.gas, pressure)
    most, most_slope = read(fluid.gas, BUBBLE_POINT, place)
    over_most = 1 / larger(most, _TRACE)
    dryness = clamp(1 - vaporized_oil * over_most, 0, 1)
    gas = _on_branch(fluid.gas, fluid.gas_kinks, fluid.gas_kink_count, place, dryness)
    swelling = where(most > _TRACE, -gas.by_distance * over_most, 0)
    return gas.shrinkage, gas.by_knot - swelling * (1 - dryness) * most_slope, gas.over_viscosity, swelling


@inlined
def evaluate_pvt(
    fluid: FluidTables,
    has_gas: bool,
    pressure: Lanes,
    solution_gas: Lanes,
    vaporized_oil: Lanes = 0,
    capillary: Phases = 0,
) -> Pvt:
    """Each phase at its own pressure, which is `capillary` above the oil's."""
    pressures = phases(pressure, pressure, pressure) + capillary
    water, water_fluidity = evaluate_water(fluid, pressures.water)

    if has_gas and fluid.kink_count > 0:
        oil, oil_slope, oil_over_viscosity, swelling = _live_oil(fluid, pressure, solution_gas)
    else:
        oil, oil_slope, oil_over_viscosity = _tabulated(fluid.oil, pressure)
        swelling = lanes(0)
    oil_factor = 1 / oil

    gas = gas_compressibility = gas_fluidity = gas_swelling = lanes(0)
    if has_gas:
        if fluid.wet_gas:
            gas, gas_slope, gas_over_viscosity, gas_swelling = _wet_gas(fluid, pressures.gas, lanes(vaporized_oil))
        else:
            gas, gas_slope, gas_over_viscosity = _tabulated(fluid.gas, pressures.gas)
        gas = larger(gas, _LEAST)
        gas_factor = 1 / gas
        gas_compressibility, gas_fluidity = gas_slope * gas_factor, larger(gas_over_viscosity, _LEAST) * gas_factor

    return Pvt(
        phases(water, oil, gas),
        phases(fluid.water.compressibility, oil_slope * oil_factor, gas_compressibility),
        phases(water_fluidity, larger(oil_over_viscosity, _LEAST * _LEAST) * oil_factor, gas_fluidity),
        swelling,
        gas_swelling,
    )


@inlined
def surface_volumes(volumes: Phases, shrinkage: Phases, solution_gas: Lanes, vaporized_oil: Lanes = 0) -> Phases:
    """The components in given reservoir volumes of the phases."""
    surface = volumes * shrinkage
    return phases(surface.water, surface.oil + vaporized_oil * surface.gas, surface.gas + solution_gas * surface.oil)


@inlined
def reservoir_volumes(
    has_gas: bool, surface: Phases, shrinkage: Phases, solution_gas: Lanes, vaporized_oil: Lanes = 0
) -> Phases:
    """The inverse of `surface_volumes`."""
    free_gas = (surface.gas - solution_gas * surface.oil) / larger(1 - solution_gas * vaporized_oil, _LEAST)
    liquid_oil = surface.oil - vaporized_oil * free_gas
    gas = free_gas / shrinkage.gas if has_gas else lanes(0)
    return phases(surface.water / shrinkage.water, liquid_oil / shrinkage.oil, gas)


@inlined
def surface_densities(fluid: FluidTables) -> Phases:
    return phases(fluid.water_density, fluid.oil_density, fluid.gas_density)


@inlined
def densities(fluid: FluidTables, shrinkage: Phases, solution_gas: Lanes, vaporized_oil: Lanes = 0) -> Phases:
    oil = fluid.oil_density + solution_gas * fluid.gas_density
    return shrinkage * phases(fluid.water_density, oil, fluid.gas_density + lanes(vaporized_oil) * fluid.oil_density)
