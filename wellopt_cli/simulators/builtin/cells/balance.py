"""A cell's mass balance, and its parts: a volume error for the pressure to remove, and the rest for transport."""

from wellopt_cli.simulators.builtin.cells.fluxes import CellFluid, surface_flow
from wellopt_cli.simulators.builtin.cells.mixing import has_mixing, limit_solution_gas, limit_vaporized_oil
from wellopt_cli.simulators.builtin.fluids.pvt import reservoir_volumes, saturated_solution_gas, saturated_vaporized_oil
from wellopt_cli.simulators.builtin.state import Cells, Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    Phases,
    clamp,
    inlined,
    lanes,
    larger,
    phases,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored

NO_OIL = 1e-6  # a saturation that is only the rounding of the other two
LEAST_COMPRESSIBILITY = 1e-8  # 1/bar; only in the matrix, which must stay regular when every well is shut


@inlined
def saturations(water: Lanes, gas: Lanes) -> Phases:
    return phases(water, 1 - water - gas, gas)


@inlined
def held(pore_volume: Lanes, water: Lanes, gas: Lanes, fluid: CellFluid) -> Phases:
    """The surface volumes in a cell."""
    return surface_flow(pore_volume * saturations(water, gas), fluid)


@inlined
def banked(
    engine: Engine, now: Phases, content: Phases, debt: Phases, imbalance: Phases, moves: tuple[Mask, Mask, Mask]
) -> tuple[Phases, Phases]:
    """A cell's content, changed by exactly what flowed in the accepted step, and its debt.

    So mass is conserved however loosely a step was solved: what was left unsolved is repaid in the steps that follow.
    """
    clock, implicitness, (advancing, retrying, first) = engine.clock, engine.numerics.implicitness, moves
    over_step = 1 / lanes(implicitness)
    inflow = where(advancing, over_step * (now - content - imbalance), 0)
    true_content = content + (inflow - (1 - implicitness * clock.last_repaying[0]) * debt)

    debt = where(advancing, (1 - clock.last_repaying[0]) * debt + over_step * imbalance, where(first, 0, debt))
    postponed = (1 - implicitness * clock.repaying[0]) * debt
    return where(advancing | retrying, true_content + postponed, content), debt


@inlined
def is_saturated(gas: Lanes, solution_gas: Lanes, capacity: Lanes) -> Mask:
    return (gas > 0) | (solution_gas >= capacity)


@inlined
def dissolved_volume_ratio(swelling: Lanes, shrinkage: Phases) -> Lanes:
    """The room that gas takes in solution, over the room that it takes when free."""
    return clamp(-swelling * shrinkage.gas / (shrinkage.oil * shrinkage.oil), 0, 1)


@inlined
def is_dry(cells: Cells, cell: int) -> Mask:
    """Whether a cell's gas could hold more oil, with none left to vaporize."""
    gas, unsaturated = cells.gas[cell], cells.vaporized_oil[cell] < cells.oil_capacity[cell]
    return unsaturated & (gas > 0) & (1 - cells.water[cell] - gas < NO_OIL)


@inlined
def vaporized_volume_ratio(gas_swelling: Lanes, shrinkage: Phases) -> Lanes:
    """The room that oil takes as vapour, over the room that it takes as a liquid."""
    return clamp(-gas_swelling * shrinkage.oil / (shrinkage.gas * shrinkage.gas), -1, 1)


@inlined
def dissolve(engine: Engine, cell: int, pressure: Lanes) -> tuple[Lanes, Lanes]:
    """Bring Rs in line with the pressure. Returns it and its slope against the pressure."""
    cells, fluid = engine.cells, engine.cells.tables[cell]
    capacity, slope = saturated_solution_gas(fluid, pressure)
    if has_mixing(engine):
        capacity, slope = limit_solution_gas(engine, cell, capacity, slope)
    elif not fluid.gas_redissolves:
        most = cells.last_solution_gas[cell]
        if fluid.general:
            most += fluid.dissolution_rate * engine.clock.step[0]
            most = most if fluid.limits_undersaturated else where(cells.last_gas[cell] > 0, most, capacity)
        slope, capacity = where(capacity <= most, slope, 0), smaller(capacity, most)
    saturated = is_saturated(cells.gas[cell], cells.solution_gas[cell], capacity)
    cells.gas_capacity[cell] = capacity
    cells.solution_gas[cell] = where(saturated, capacity, larger(cells.solution_gas[cell], 0))
    return cells.solution_gas[cell], where(saturated, slope, 0)


@inlined
def vaporize(engine: Engine, cell: int, gas_pressure: Lanes) -> tuple[Lanes, Lanes]:
    """Bring Rv in line with the pressure. Returns it and its slope against the pressure."""
    cells = engine.cells
    capacity, slope = saturated_vaporized_oil(cells.tables[cell], gas_pressure)
    if has_mixing(engine):
        capacity, slope = limit_vaporized_oil(engine, cell, capacity, slope)
    cells.oil_capacity[cell] = capacity
    dry = is_dry(cells, cell)
    cells.vaporized_oil[cell] = where(dry, larger(cells.vaporized_oil[cell], 0), capacity)
    return cells.vaporized_oil[cell], where(dry, 0, slope)


@inlined
def excess_volumes(cells: Cells, cell: int) -> tuple[Phases, Lanes]:
    """The imbalance as reservoir volumes of the phases, and the volume error that it amounts to."""
    shrinkage, solution_gas, vaporized_oil = cells.shrinkage[cell], cells.solution_gas[cell], cells.vaporized_oil[cell]
    excess = reservoir_volumes(stored(cells.gas), cells.imbalance[cell], shrinkage, solution_gas, vaporized_oil)
    saturated = is_saturated(cells.gas[cell], solution_gas, cells.gas_capacity[cell])
    gas_weight = where(saturated, 1, dissolved_volume_ratio(cells.swelling[cell], shrinkage))
    oil = excess.oil
    if stored(cells.vaporized_oil):
        oil *= where(is_dry(cells, cell), vaporized_volume_ratio(cells.gas_swelling[cell], shrinkage), 1)
    return excess, excess.water + oil + gas_weight * excess.gas
