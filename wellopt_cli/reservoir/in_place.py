"""The fluids that a reservoir holds at the start."""

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.densities import Densities
from wellopt_cli.reservoir.model import Reservoir


def fluids_in_place(reservoir: Reservoir) -> Floats:
    """Water, oil and gas in sm3, each in whichever phase it is."""
    fluids, state, rock = reservoir.fluids, reservoir.initial, reservoir.rock
    densities, (surface_water, surface_oil, surface_gas) = Densities(fluids), fluids.surface_density
    swelling = rock.compressibility * (state.pressure - rock.reference_pressure)
    pores = reservoir.grid.pore_volume * (1 + swelling + swelling**2 / 2)

    pressure = state.pressure - np.interp(
        state.water_saturation, fluids.water_oil.saturation, fluids.water_oil.capillary_pressure
    )
    water = pores * state.water_saturation * np.vectorize(densities.water)(pressure) / surface_water
    shrinkage = np.vectorize(densities.oil)(state.pressure, state.solution_gas)
    shrinkage /= surface_oil + state.solution_gas * surface_gas
    oil = pores * (1 - state.water_saturation - state.gas_saturation) * shrinkage
    gas = oil * state.solution_gas
    if table := fluids.gas_oil:
        pressure = state.pressure + np.interp(state.gas_saturation, table.saturation, table.capillary_pressure)
        gas += pores * state.gas_saturation * np.vectorize(densities.gas)(pressure) / surface_gas
    return np.array([water.sum(), oil.sum(), gas.sum()])
