"""Each phase's pressure against depth, in a column at rest."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wellopt_cli import units
from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.fluids.properties import Properties

_STEPS = 200
_SWEEPS = 100

Profile = Callable[[Floats], Floats]
"""A phase's pressure at some depths."""

Field = Callable[[Floats, Floats], Floats]
"""A quantity at some depths and pressures."""


class Equil(NamedTuple):
    datum: float
    pressure: float
    water_contact: float
    water_contact_pc: float
    gas_contact: float
    gas_contact_pc: float


class Extent(NamedTuple):
    """Of a region's cells."""

    top: float
    bottom: float
    steps: int  # that Flow takes through it: item 2 of EQLDIMS


def pressure_profiles(
    equil: Equil, fluid: Properties, solution_gas: Field, vaporized_oil: Field, depths: Floats, extent: Extent
) -> tuple[Profile, Profile, Profile]:
    """Water, oil and gas. The datum fixes the phase that it lies in, and the contacts fix the others."""
    # A contact may be far outside the reservoir, so the reservoir's own span is stepped through separately.
    landmarks = {float(depths.min()), float(depths.max()), equil.water_contact}
    landmarks |= {equil.gas_contact} if fluid.has_gas else set()

    def column(density: Field, depth: float, pressure: float) -> Profile:
        stops = sorted(landmarks | {depth})
        nodes = np.unique([np.linspace(*ends, _STEPS) for ends in zip(stops, [*stops[1:], stops[-1]], strict=True)])
        start = int(np.searchsorted(nodes, depth))
        upward = _integrate(density, nodes[start::-1], pressure)
        pressures = np.concatenate([upward[:0:-1], _integrate(density, nodes[start:], pressure)])
        return lambda at: np.interp(at, nodes, pressures)

    def water_density(depth: Floats, pressure: Floats) -> Floats:
        return fluid.water_density(pressure)

    def oil_density(depth: Floats, pressure: Floats) -> Floats:
        return fluid.oil_density(pressure, solution_gas(depth, pressure))

    def gas_density(depth: Floats, pressure: Floats) -> Floats:
        return fluid.gas_density(pressure, vaporized_oil(depth, pressure))

    def at(profile: Profile, start: float, contact: float) -> float:
        return float(profile(np.array(_as_flow_reads(start, contact, equil, extent))))

    datum, pressure, water_contact, water_contact_pc, gas_contact, gas_contact_pc = equil
    water = gas = None
    if datum > water_contact:
        water, start = column(water_density, datum, pressure), water_contact
        oil = column(oil_density, start, at(water, datum, start) + water_contact_pc)
    elif fluid.has_gas and datum < gas_contact:
        gas, start = column(gas_density, datum, pressure), gas_contact
        oil = column(oil_density, start, at(gas, datum, start) - gas_contact_pc)
    else:
        oil, start = column(oil_density, datum, pressure), datum
    water = water or column(water_density, water_contact, at(oil, start, water_contact) - water_contact_pc)
    if fluid.has_gas and gas is None:
        gas = column(gas_density, gas_contact, at(oil, start, gas_contact) + gas_contact_pc)
    return water, oil, gas or oil


def _as_flow_reads(start: float, contact: float, equil: Equil, extent: Extent) -> float:
    """Flow's column ends at a contact beyond the cells, and unless rounding saves it, is read there one step short."""
    reach = (extent.top, extent.bottom, equil.water_contact, equil.gas_contact)
    step = (contact - start) / extent.steps
    is_at_end = contact == (max(reach) if step > 0 else min(reach))
    return contact - step if step and is_at_end and (contact - start) / step >= extent.steps else contact


def _integrate(density: Field, depths: Floats, first: float) -> Floats:
    """dp/dz = rho g by the midpoint rule, with all the steps taken at once until they agree."""
    weights, middles = units.GRAVITY * np.diff(depths), (depths[:-1] + depths[1:]) / 2
    pressures = np.full(len(depths), first)
    with np.errstate(all="ignore"):  # the caller reports a column that runs away
        for _ in range(_SWEEPS):
            halfway = pressures[:-1] + weights * density(depths[:-1], pressures[:-1]) / 2
            previous, pressures = pressures, np.cumsum(np.append(first, weights * density(middles, halfway)))
            if not (np.abs(pressures - previous) > 1e-11).any():
                break
    return pressures
