"""Relative permeabilities and capillary pressures, with their slopes."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.fluids.tables import CAPILLARY_PRESSURE, OIL_RELPERM, RELPERM, FluidTables
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Phases, inlined, lanes, larger, phases, where
from wellopt_cli.simulators.builtin.vectors.lookup import locate, read

_TINY = 1e-6


class Relperms(NamedTuple):
    value: Phases
    by_water: Phases  # slope against the water saturation
    by_gas: Phases
    capillary: Phases  # each phase's pressure above the oil's
    capillary_slope: Phases  # against the phase's own saturation


@inlined
def _stone_one(
    fluid: FluidTables, water: Lanes, gas: Lanes, with_water: tuple[Lanes, Lanes], with_gas: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes, Lanes]:
    """Stone's first model with no residual oil, as OPM Flow has it."""
    scale = 1 / (1 - lanes(fluid.connate_water))
    scaled_water, scaled_gas = larger(water - fluid.connate_water, 0) * scale, gas * scale
    over_water, over_gas = 1 / larger(1 - scaled_water, _TINY), 1 / larger(1 - scaled_gas, _TINY)
    scaled_oil = 1 - scaled_water - scaled_gas
    common = where(scaled_oil > 0, over_water * over_gas * (1 / fluid.connate_oil_relperm), 0)
    weight, product = scaled_oil * common, with_water[0] * with_gas[0]
    weight_by_water = where(scaled_water > 0, -scaled_gas * over_water * common * scale, 0)
    weight_by_gas = -scaled_water * over_gas * common * scale
    return (
        weight * product,
        weight * with_water[1] * with_gas[0] + weight_by_water * product,
        weight * with_water[0] * with_gas[1] + weight_by_gas * product,
    )


@inlined
def _segregated(fluid: FluidTables, water: Lanes, gas: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Eclipse's default model: the two-phase values at the cell's oil saturation, weighted by gas and mobile water."""
    mobile_water = larger(water - fluid.connate_water, 0)
    displaced = mobile_water + gas
    with_water = read(fluid.water_oil, OIL_RELPERM, locate(fluid.water_oil, fluid.connate_water + displaced))
    with_gas = read(fluid.gas_oil, OIL_RELPERM, locate(fluid.gas_oil, displaced))
    over_displaced = 1 / larger(displaced, _TINY)
    gas_share = gas * over_displaced
    gap = with_gas[0] - with_water[0]
    slope = with_water[1] + gas_share * (with_gas[1] - with_water[1])
    gap_slope = where(displaced > 1e-3, gap * over_displaced, 0)
    by_water = where(water >= fluid.connate_water, slope - gas_share * gap_slope, 0)
    return with_water[0] + gas_share * gap, by_water, slope + (1 - gas_share) * gap_slope


@inlined
def evaluate_relperms(fluid: FluidTables, has_gas: bool, water: Lanes, gas: Lanes) -> Relperms:
    place = locate(fluid.water_oil, water)
    water_relperm = read(fluid.water_oil, RELPERM, place)
    water_capillary = read(fluid.water_oil, CAPILLARY_PRESSURE, place)
    with_water = read(fluid.water_oil, OIL_RELPERM, place)

    oil = with_water[0], with_water[1], lanes(0)
    gas_relperm = gas_capillary = lanes(0), lanes(0)
    if has_gas:
        place = locate(fluid.gas_oil, gas)
        gas_relperm = read(fluid.gas_oil, RELPERM, place)
        gas_capillary = read(fluid.gas_oil, CAPILLARY_PRESSURE, place)
        if fluid.stone:
            oil = _stone_one(fluid, water, gas, with_water, read(fluid.gas_oil, OIL_RELPERM, place))
        else:
            oil = _segregated(fluid, water, gas)

    return Relperms(
        phases(water_relperm[0], larger(oil[0], 0), gas_relperm[0]),
        phases(water_relperm[1], oil[1], 0),
        phases(0, oil[2], gas_relperm[1]),
        phases(-water_capillary[0], 0, gas_capillary[0]),
        phases(-water_capillary[1], 0, gas_capillary[1]),
    )
