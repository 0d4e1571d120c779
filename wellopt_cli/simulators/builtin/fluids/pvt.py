"""How rock and fluids respond to pressure. Shrinkage is 1/B, and fluidity is 1/viscosity."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.fluids.tables import (
    BUBBLE_POINT,
    FIRST_KINK,
    SHRINKAGE,
    SHRINKAGE_OVER_VISCOSITY,
    FluidTables,
)
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Phases, inlined, lanes, larger, phases, where
from wellopt_cli.simulators.builtin.vectors.lookup import Table, locate, read

_LEAST = 1e-3  # keeps a table positive where it is extrapolated far


class Pvt(NamedTuple):
    shrinkage: Phases
    compressibility: Phases
    fluidity: Phases
    swelling: Lanes  # the oil's shrinkage against Rs, at constant pressure


@inlined
def expansion(x: Lanes) -> Lanes:
    """Eclipse's second-order stand-in for exp(x), in ROCK and PVTW."""
    return 1 + x * (1 + 0.5 * x)


@inlined
def pore_expansion(fluid: FluidTables, pressure: Lanes) -> Lanes:
    return expansion(fluid.rock.compressibility * (pressure - fluid.rock.reference_pressure))


@inlined
def saturated_solution_gas(fluid: FluidTables, pressure: Lanes) -> tuple[Lanes, Lanes]:
    """The most gas that oil can hold, and its slope."""
    most, slope = read(fluid.saturated_solution_gas, 0, locate(fluid.saturated_solution_gas, pressure))
    return larger(most, 0), where(most > 0, slope, 0)


@inlined
def _tabulated(curves: Table, pressure: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    place = locate(curves, pressure)
    shrinkage, slope = read(curves, SHRINKAGE, place)
    return shrinkage, slope, read(curves, SHRINKAGE_OVER_VISCOSITY, place)[0]


@inlined
def _live_oil(fluid: FluidTables, pressure: Lanes, solution_gas: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    place = locate(fluid.oil, solution_gas)
    shrinkage, swelling = read(fluid.oil, SHRINKAGE, place)
    over_viscosity = read(fluid.oil, SHRINKAGE_OVER_VISCOSITY, place)[0]
    bubble_point, bubble_slope = read(fluid.oil, BUBBLE_POINT, place)
    excess = larger(pressure - bubble_point, 0)
    slope = lanes(0)
    for kink in range(fluid.kink_count):
        ramp = larger(excess - fluid.kinks[kink], 0)
        change, change_slope = read(fluid.oil, FIRST_KINK + 2 * kink, place)
        shrinkage += change * ramp
        swelling += change_slope * ramp
        slope += where(excess >= fluid.kinks[kink], change, 0)
        over_viscosity += read(fluid.oil, FIRST_KINK + 2 * kink + 1, place)[0] * ramp
    return shrinkage, slope, over_viscosity, swelling - slope * bubble_slope


@inlined
def evaluate_pvt(fluid: FluidTables, has_gas: bool, pressure: Lanes, solution_gas: Lanes) -> Pvt:
    excess = pressure - fluid.water.reference_pressure
    water = fluid.water.shrinkage * expansion(fluid.water.compressibility * excess)
    water_fluidity = fluid.water.fluidity * expansion(-fluid.water.viscosibility * excess)

    if has_gas and fluid.kink_count > 0:
        oil, oil_slope, oil_over_viscosity, swelling = _live_oil(fluid, pressure, solution_gas)
    else:
        oil, oil_slope, oil_over_viscosity = _tabulated(fluid.oil, pressure)
        swelling = lanes(0)
    oil_factor = 1 / oil

    gas = gas_compressibility = gas_fluidity = lanes(0)
    if has_gas:
        gas, gas_slope, gas_over_viscosity = _tabulated(fluid.gas, pressure)
        gas = larger(gas, _LEAST)
        gas_factor = 1 / gas
        gas_compressibility, gas_fluidity = gas_slope * gas_factor, larger(gas_over_viscosity, _LEAST) * gas_factor

    return Pvt(
        phases(water, oil, gas),
        phases(fluid.water.compressibility, oil_slope * oil_factor, gas_compressibility),
        phases(water_fluidity, larger(oil_over_viscosity, _LEAST * _LEAST) * oil_factor, gas_fluidity),
        swelling,
    )


@inlined
def surface_volumes(volumes: Phases, shrinkage: Phases, solution_gas: Lanes) -> Phases:
    """The components in given reservoir volumes of the phases."""
    surface = volumes * shrinkage
    return phases(surface.water, surface.oil, surface.gas + solution_gas * surface.oil)


@inlined
def reservoir_volumes(has_gas: bool, surface: Phases, shrinkage: Phases, solution_gas: Lanes) -> Phases:
    """The inverse of `surface_volumes`."""
    free_gas = (surface.gas - solution_gas * surface.oil) / shrinkage.gas if has_gas else lanes(0)
    return phases(surface.water / shrinkage.water, surface.oil / shrinkage.oil, free_gas)


@inlined
def densities(fluid: FluidTables, shrinkage: Phases, solution_gas: Lanes) -> Phases:
    oil = fluid.oil_density + solution_gas * fluid.gas_density
    return shrinkage * phases(fluid.water_density, oil, fluid.gas_density)
