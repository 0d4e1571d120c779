"""A cell's mass balance, and its parts: a volume error for the pressure to remove, and the rest for transport."""

from wellopt_cli.simulators.builtin.cells.fluxes import CellFluid
from wellopt_cli.simulators.builtin.fluids.pvt import reservoir_volumes, saturated_solution_gas, surface_volumes
from wellopt_cli.simulators.builtin.state import Cells, Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    Phases,
    clamp,
    inlined,
    larger,
    phases,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored


@inlined
def saturations(water: Lanes, gas: Lanes) -> Phases:
    return phases(water, 1 - water - gas, gas)


@inlined
def held(pore_volume: Lanes, water: Lanes, gas: Lanes, fluid: CellFluid) -> Phases:
    """The surface volumes in a cell."""
    return surface_volumes(pore_volume * saturations(water, gas), fluid.shrinkage, fluid.solution_gas)


@inlined
def is_saturated(gas: Lanes, solution_gas: Lanes, capacity: Lanes) -> Mask:
    return (gas > 0) | (solution_gas >= capacity)


@inlined
def dissolved_volume_ratio(swelling: Lanes, shrinkage: Phases) -> Lanes:
    """The room that gas takes in solution, over the room that it takes when free."""
    return clamp(-swelling * shrinkage.gas / (shrinkage.oil * shrinkage.oil), 0, 1)


@inlined
def dissolve(engine: Engine, cell: int, pressure: Lanes) -> tuple[Lanes, Lanes]:
    """Bring Rs in line with the pressure. Returns it and its slope against the pressure."""
    cells = engine.cells
    capacity, slope = saturated_solution_gas(engine.fluid, pressure)
    if not engine.fluid.gas_redissolves:
        slope = where(capacity <= cells.last_solution_gas[cell], slope, 0)
        capacity = smaller(capacity, cells.last_solution_gas[cell])
    saturated = is_saturated(cells.gas[cell], cells.solution_gas[cell], capacity)
    cells.gas_capacity[cell] = capacity
    cells.solution_gas[cell] = where(saturated, capacity, larger(cells.solution_gas[cell], 0))
    return cells.solution_gas[cell], where(saturated, slope, 0)


@inlined
def excess_volumes(cells: Cells, cell: int) -> tuple[Phases, Lanes]:
    """The imbalance as reservoir volumes of the phases, and the volume error that it amounts to."""
    shrinkage, solution_gas = cells.shrinkage[cell], cells.solution_gas[cell]
    excess = reservoir_volumes(stored(cells.gas), cells.imbalance[cell], shrinkage, solution_gas)
    saturated = is_saturated(cells.gas[cell], solution_gas, cells.gas_capacity[cell])
    gas_weight = where(saturated, 1, dissolved_volume_ratio(cells.swelling[cell], shrinkage))
    return excess, excess.water + excess.oil + gas_weight * excess.gas
