"""Relative permeabilities and capillary pressures, with their slopes."""

from typing import NamedTuple, TypeAlias

from wellopt_cli.simulators.builtin.fluids.tables import CAPILLARY_PRESSURE, OIL_RELPERM, RELPERM, FluidTables
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Mask, Phases, inlined, lanes, larger, phases, where
from wellopt_cli.simulators.builtin.vectors.lookup import locate, read

Curve: TypeAlias = tuple[Lanes, Lanes]
"""A value and its slope."""
OilRelperm: TypeAlias = tuple[Lanes, Lanes, Lanes]
"""A value, and its slopes against water and gas."""

_TINY = 1e-6


class Relperms(NamedTuple):
    value: Phases
    by_water: Phases  # slope against the water saturation
    by_gas: Phases
    capillary: Phases  # each phase's pressure above the oil's
    capillary_slope: Phases  # against the phase's own saturation


@inlined
def _stone_one(ends: tuple[float, float], water: Lanes, gas: Lanes, with_water: Curve, with_gas: Curve) -> OilRelperm:
    """With no residual oil, as OPM Flow has it."""
    connate_water, connate_oil_relperm = ends
    scale = 1 / (1 - lanes(connate_water))
    scaled_water, scaled_gas = larger(water - connate_water, 0) * scale, gas * scale
    over_water, over_gas = 1 / larger(1 - scaled_water, _TINY), 1 / larger(1 - scaled_gas, _TINY)
    scaled_oil = 1 - scaled_water - scaled_gas
    common = where(scaled_oil > 0, over_water * over_gas * (1 / connate_oil_relperm), 0)
    weight, product = scaled_oil * common, with_water[0] * with_gas[0]
    weight_by_water = where(scaled_water > 0, -scaled_gas * over_water * common * scale, 0)
    weight_by_gas = -scaled_water * over_gas * common * scale
    return (
        weight * product,
        weight * with_water[1] * with_gas[0] + weight_by_water * product,
        weight * with_water[0] * with_gas[1] + weight_by_gas * product,
    )


@inlined
def _stone_two(connate_oil_relperm: float, oil: tuple[Curve, Curve], others: tuple[Curve, Curve]) -> OilRelperm:
    (with_water, with_gas), (water, gas) = oil, others
    most = lanes(connate_oil_relperm)
    water_term, gas_term = with_water[0] / most + water[0], with_gas[0] / most + gas[0]
    value = most * (water_term * gas_term - water[0] - gas[0])
    by_water = (with_water[1] + most * water[1]) * gas_term - most * water[1]
    by_gas = (with_gas[1] + most * gas[1]) * water_term - most * gas[1]
    return value, where(value > 0, by_water, 0), where(value > 0, by_gas, 0)


@inlined
def stone_oil(
    model: int,
    ends: tuple[float, float],
    water: Lanes,
    gas: Lanes,
    oil: tuple[Curve, Curve],
    others: tuple[Curve, Curve],
) -> OilRelperm:
    """`ends` are the connate water and the oil's relative permeability at it. Each pair is for water, then gas."""
    return _stone_one(ends, water, gas, oil[0], oil[1]) if model == 1 else _stone_two(ends[1], oil, others)


@inlined
def segregated_oil(
    water_is_mobile: Mask, displaced: Lanes, gas: Lanes, with_water: Curve, with_gas: Curve
) -> OilRelperm:
    """Eclipse's default model: the two-phase values at the cell's oil saturation, weighted by gas and mobile water."""
    over_displaced = 1 / larger(displaced, _TINY)
    gas_share = gas * over_displaced
    gap = with_gas[0] - with_water[0]
    slope = with_water[1] + gas_share * (with_gas[1] - with_water[1])
    gap_slope = where(displaced > 1e-3, gap * over_displaced, 0)
    by_water = where(water_is_mobile, slope - gas_share * gap_slope, 0)
    return with_water[0] + gas_share * gap, by_water, slope + (1 - gas_share) * gap_slope


@inlined
def assembled(water: Curve, oil: OilRelperm, gas: Curve, water_capillary: Curve, gas_capillary: Curve) -> Relperms:
    return Relperms(
        phases(water[0], larger(oil[0], 0), gas[0]),
        phases(water[1], oil[1], 0),
        phases(0, oil[2], gas[1]),
        phases(-water_capillary[0], 0, gas_capillary[0]),
        phases(-water_capillary[1], 0, gas_capillary[1]),
    )


@inlined
def evaluate_relperms(fluid: FluidTables, has_gas: bool, water: Lanes, gas: Lanes) -> Relperms:
    """From the tables as they are."""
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
            ends, with_gas = (fluid.connate_water, fluid.connate_oil_relperm), read(fluid.gas_oil, OIL_RELPERM, place)
            oil = stone_oil(fluid.stone, ends, water, gas, (with_water, with_gas), (water_relperm, gas_relperm))
        else:
            displaced = larger(water - fluid.connate_water, 0) + gas
            with_water = read(fluid.water_oil, OIL_RELPERM, locate(fluid.water_oil, fluid.connate_water + displaced))
            with_gas = read(fluid.gas_oil, OIL_RELPERM, locate(fluid.gas_oil, displaced))
            oil = segregated_oil(water >= fluid.connate_water, displaced, gas, with_water, with_gas)
    return assembled(water_relperm, oil, gas_relperm, water_capillary, gas_capillary)
