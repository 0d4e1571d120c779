"""What a mixture is like at a pressure in the wellbore. Oil holds as much of its gas as it can, and gas of its oil."""

import math
from typing import NamedTuple

from wellopt_cli.simulators.builtin.facility.state import Facility
from wellopt_cli.simulators.builtin.facility.streams import EVERYTHING, TINY, Stream, dot, plus, times
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel

# A region's table has these pressures, evenly spaced in their square roots, and for each these shares of saturation.
PRESSURES, SHARES = 160, 17


class Mixture(NamedTuple):
    mass: float
    density: float
    fractions: Stream  # of its volume
    densities: Stream
    viscosities: Stream


@inlined
def _between(low: Stream, high: Stream, weight: float) -> Stream:
    return plus(times(1 - weight, low), weight, high)


@kernel
def _properties(facility: Facility, row: int, weight: float, share: float) -> tuple[Stream, Stream]:
    fluids, place = facility.fluids, min(share, 1.0) * (SHARES - 1)
    low = row + min(int(place), SHARES - 2)
    high, across = low + SHARES, place - (low - row)
    shrinkage = _between(
        _between(fluids.shrinkage[low], fluids.shrinkage[low + 1], across),
        _between(fluids.shrinkage[high], fluids.shrinkage[high + 1], across),
        weight,
    )
    viscosity = _between(
        _between(fluids.viscosity[low], fluids.viscosity[low + 1], across),
        _between(fluids.viscosity[high], fluids.viscosity[high + 1], across),
        weight,
    )
    return shrinkage, viscosity


@kernel
def mixture_at(facility: Facility, well: int, surface: Stream, pressure: float) -> Mixture:
    fluids, first = facility.fluids, facility.wells.fluid[well]
    lowest, highest = fluids.pressure[first], fluids.pressure[first + (PRESSURES - 1) * SHARES]
    # Written so that a pressure or a stream that is no number still gives a row of the table.
    pressure = min(pressure, highest) if pressure > lowest else lowest
    row = first + SHARES * min(max(int(math.sqrt(pressure / lowest)) - 1, 0), PRESSURES - 2)
    weight = (pressure - fluids.pressure[row]) / (fluids.pressure[row + SHARES] - fluids.pressure[row])
    most_gas = fluids.solution_gas[row] + weight * (fluids.solution_gas[row + SHARES] - fluids.solution_gas[row])
    most_oil = fluids.vaporized_oil[row] + weight * (fluids.vaporized_oil[row + SHARES] - fluids.vaporized_oil[row])
    water, oil, gas = surface
    dissolved = max(gas / oil, 0.0) if abs(gas) < most_gas * oil else most_gas
    vaporized = max(oil / gas, 0.0) if abs(oil) < most_oil * gas else most_oil
    of_oil, liquid_viscosity = _properties(facility, row, weight, dissolved / (most_gas + TINY))
    of_gas, gas_viscosity = _properties(facility, row, weight, vaporized / (most_oil + TINY))

    free_gas = max(gas - dissolved * oil, 0.0) / max(1 - dissolved * vaporized, 1e-3)
    volumes = water / of_oil[0], max(oil - vaporized * free_gas, 0.0) / of_oil[1], free_gas / of_gas[2]
    at_surface, volume = fluids.surface_density[first], dot(volumes, EVERYTHING) + TINY
    densities = (
        at_surface[0] * of_oil[0],
        (at_surface[1] + dissolved * at_surface[2]) * of_oil[1],
        (at_surface[2] + vaporized * at_surface[1]) * of_gas[2],
    )
    mass, viscosities = dot(surface, at_surface), (liquid_viscosity[0], liquid_viscosity[1], gas_viscosity[2])
    return Mixture(mass, mass / volume, times(1 / volume, volumes), densities, viscosities)
