"""One Newton update of a cell's saturations, Rs and Rv, with its neighbours held."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.state import Cells
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, clamp, inlined, larger, smaller, where
from wellopt_cli.simulators.builtin.vectors.memory import stored

_LEAST_SOLVENT = 0.01  # saturation
_WELL_LINEARIZED = 0.02  # saturation; where more of a phase flowed on, the next update sets Rs or Rv


class Unknowns(NamedTuple):
    water: Lanes
    gas: Lanes
    solution_gas: Lanes
    vaporized_oil: Lanes


@inlined
def newton_update(
    cells: Cells,
    cell: int,
    excess_water: Lanes,
    excess_gas: Lanes,
    limit: Lanes,
    least_water: float = 0.0,
    oil_capacity_slope: Lanes = 0,
) -> tuple[Unknowns, Lanes]:
    """The new unknowns, and the size of the change."""
    pore_volume, water, gas = cells.pore_volume[cell], cells.water[cell], cells.gas[cell]
    by_water, by_gas = cells.outflow_by_water[cell], cells.outflow_by_gas[cell]
    water_by_water = pore_volume + larger(by_water.water, 0)
    if not stored(cells.gas):
        new_water = clamp(water + clamp(-excess_water / water_by_water, -limit, limit), least_water, 1)
        return Unknowns(new_water, gas, gas, gas), abs(new_water - water) * water_by_water

    # Solve as if oil and gas were saturated. A shortfall of either then comes out of what the other holds of it.
    shrinkage, solution_gas, capacity = cells.shrinkage[cell], cells.solution_gas[cell], cells.gas_capacity[cell]
    oil, vaporized_oil, oil_capacity = 1 - water - gas, cells.vaporized_oil[cell], cells.oil_capacity[cell]
    solvent = (pore_volume * larger(oil, _LEAST_SOLVENT) + cells.oil_outflow[cell]) * shrinkage.oil / shrinkage.gas
    carrier = (pore_volume * larger(gas, _LEAST_SOLVENT) + cells.gas_outflow[cell]) * shrinkage.gas / shrinkage.oil
    excess_gas += solvent * (capacity - solution_gas) - carrier * (oil_capacity - vaporized_oil)
    gas_by_gas = pore_volume + larger(by_gas.gas, 0)
    condensing = carrier * oil_capacity_slope  # as water or gas takes the oil's place
    diagonal, gas_by_water = water_by_water * (gas_by_gas + condensing), by_water.gas + condensing
    determinant = larger(diagonal - by_gas.water * gas_by_water, 0.05 * diagonal)
    gas_change = (gas_by_water * excess_water - water_by_water * excess_gas) / determinant
    gas_runs_out = gas_change <= -gas
    gas_change = clamp(larger(gas_change, -gas), -limit, limit)
    water_change = clamp(-(excess_water + by_gas.water * gas_change) / water_by_water, -limit, limit)
    shortfall = excess_gas + by_water.gas * water_change + gas_by_gas * gas_change

    new_water = clamp(water + water_change, least_water, 1)
    new_gas = smaller(gas + gas_change, 1 - new_water)
    undersaturated = gas_runs_out & (new_gas <= 0) & (gas < _WELL_LINEARIZED)
    new_solution_gas = where(undersaturated, clamp(capacity - shortfall / solvent, 0, capacity), capacity)
    new_vaporized_oil = oil_capacity
    if stored(cells.vaporized_oil):
        dry = (water_change + gas_change >= oil) & (gas > 0)
        along_edge = -(excess_water + by_gas.water * oil) / larger(water_by_water - by_gas.water, pore_volume)
        new_water = where(dry, clamp(water + clamp(along_edge, -limit, limit), least_water, 1), new_water)
        new_gas = where(dry, 1 - new_water, new_gas)
        # The water is balanced, so what the gas equation lacks is oil that is not there.
        missing_oil = -(excess_gas + by_water.gas * (new_water - water) + gas_by_gas * (new_gas - gas))
        drier = clamp(oil_capacity - missing_oil / carrier, 0, oil_capacity)
        new_vaporized_oil = where(dry & (oil < _WELL_LINEARIZED), drier, oil_capacity)
    size = abs(new_water - water) * water_by_water + abs(new_gas - gas) * gas_by_gas
    size += abs(new_solution_gas - solution_gas) * solvent + abs(new_vaporized_oil - vaporized_oil) * carrier
    return Unknowns(new_water, new_gas, new_solution_gas, new_vaporized_oil), size
