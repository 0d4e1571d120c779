"""The fluids that a reservoir holds at the start."""

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.fluids.cell_values import by_pvt, phase_pressures, pore_volumes
from wellopt_cli.reservoir.fluids.properties import Properties
from wellopt_cli.reservoir.model import Reservoir


def fluids_in_place(reservoir: Reservoir) -> Floats:
    """Water, oil and gas in sm3, each in whichever phase it is."""
    state, pores = reservoir.initial, pore_volumes(reservoir)
    water_pressure, pressure, gas_pressure = phase_pressures(reservoir)
    vaporized_oil = np.zeros_like(pressure) if state.vaporized_oil is None else state.vaporized_oil
    water = pores * state.water_saturation * by_pvt(reservoir, Properties.water_shrinkage, water_pressure)
    gas = pores * state.gas_saturation * by_pvt(reservoir, Properties.gas_shrinkage, gas_pressure, vaporized_oil)
    oil = pores * (1 - state.water_saturation - state.gas_saturation)
    oil *= by_pvt(reservoir, Properties.oil_shrinkage, pressure, state.solution_gas)
    return np.array([water.sum(), (oil + vaporized_oil * gas).sum(), (gas + state.solution_gas * oil).sum()])
