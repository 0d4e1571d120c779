"""Where the phases' pressures at some depths put the saturations, for cells that share their saturation tables."""

from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.fluids.capillary import Capillary
from wellopt_cli.reservoir.initial.hydrostatic import Equil, Profile

_AT_END_POINT = 1e-6
_LEAST_TO_SCALE = 1e-11  # bar
_HALVINGS = 40


@dataclass(frozen=True, eq=False)
class WantedWater:
    """SWATINIT, and PPCWMAX's limit on the capillary pressure that it may take."""

    saturation: Floats
    most_pressure: float = np.inf
    raises_connate: bool = False  # at the limit, the curve moves instead


def settle(
    equil: Equil,
    profiles: tuple[Profile, Profile, Profile],
    depths: Floats,
    curves: tuple[Capillary, Capillary | None],
    wanted: WantedWater | None,
) -> tuple[Floats, Floats, Floats]:
    """The oil's pressure and the water and gas saturations. Water's curve is rescaled to hold what is `wanted`."""
    water_pressure, pressure, gas_pressure = (profile(depths) for profile in profiles)
    water_oil, gas_oil = curves
    is_sharp = water_oil.is_level
    if wanted:
        water = _hold(water_oil, wanted, wanted.saturation, np.where(is_sharp, 0.0, pressure - water_pressure))
        water = np.where(np.isnan(water), water_oil.saturation(pressure - water_pressure), water)
    else:
        water = water_oil.saturation(pressure - water_pressure)
    water = np.where(is_sharp, _by_depth(water_oil, depths, equil.water_contact), water)

    gas = np.zeros_like(water)
    if gas_oil:
        gas = gas_oil.saturation(gas_pressure - pressure)
        gas = np.where(gas_oil.is_level, _by_depth(gas_oil, depths, equil.gas_contact), gas)
        # Where the two transition zones overlap there is no oil, and gas meets water directly.
        if (overlap := water + gas > 1).any():
            if wanted:
                _hold(water_oil, wanted, water, np.where(overlap, gas_pressure - water_pressure, 0.0))
            cells = np.flatnonzero(overlap)
            water[cells] = _against_gas(
                water_oil.part(cells), gas_oil.part(cells), (gas_pressure - water_pressure)[cells]
            )
            gas = np.where(overlap, 1 - water, gas)
            pressure = np.where(overlap, gas_pressure - gas_oil.pressure(gas), pressure)

    # Where the oil is not continuous its pressure follows from the phase that is.
    is_flooded = water + _AT_END_POINT > water_oil.flooded
    pressure = np.where(is_flooded, water_pressure + water_oil.pressure(water_oil.flooded), pressure)
    if gas_oil:
        is_drained = gas + _AT_END_POINT > gas_oil.drained
        pressure = np.where(is_drained, gas_pressure - gas_oil.pressure(gas_oil.drained), pressure)
    return pressure, water, gas


def _by_depth(curve: Capillary, depths: Floats, contact: float) -> Floats:
    return np.where(depths <= contact, curve.drained, curve.flooded)


def _hold(curve: Capillary, wanted: WantedWater, saturation: Floats, pressure: Floats) -> Floats:
    """Scale the curve to have this pressure at this saturation. Gives the saturation, or NaN where that fails."""
    saturation = np.maximum(saturation, curve.drained)
    present = curve.pressure(saturation)
    can = (pressure > 0) & (present >= _LEAST_TO_SCALE)
    highest = curve.highest * (pressure / np.where(can, present, 1.0))
    too_high = can & (highest > wanted.most_pressure)
    if wanted.raises_connate:
        curve.drained = np.where(too_high, saturation, curve.drained)
        curve.highest = np.where(can & ~too_high, highest, curve.highest)
    else:
        curve.highest = np.where(can, np.minimum(highest, wanted.most_pressure), curve.highest)
    return np.where(can & ~too_high, saturation, np.nan)


def _against_gas(water_oil: Capillary, gas_oil: Capillary, pressure: Floats) -> Floats:
    """The water saturation at which the two capillary pressures add up to `pressure`."""

    def excess(water: Floats) -> Floats:
        return water_oil.pressure(water) + gas_oil.pressure(1 - water) - pressure

    low, high = water_oil.drained, water_oil.flooded
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_dry = excess(middle) > 0
        low, high = np.where(is_dry, middle, low), np.where(is_dry, high, middle)
    water = np.where(excess(water_oil.flooded) >= 0, water_oil.flooded, high)
    return np.where(excess(water_oil.drained) <= 0, water_oil.drained, water)
