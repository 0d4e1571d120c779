"""Where an iteration starts from: the next step's first guess, a step cut short, or the same step again."""

from wellopt_cli.simulators.builtin.cells.balance import NO_OIL, held
from wellopt_cli.simulators.builtin.cells.fluxes import cell_fluid
from wellopt_cli.simulators.builtin.state import FIRST_STEP, NEXT_STEP, RETRY_STEP, Engine, is_code
from wellopt_cli.simulators.builtin.stepping.overdrafts import fetch_gas, may_be_overdrawn
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    bits_of,
    clamp,
    inlined,
    kernel,
    lanes,
    larger,
    mask_of,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import Field, stored

_FIRST_RETREAT, _LATER_RETREAT = 0.2, 0.5


@inlined
def _bank(engine: Engine, cell: int, advancing: Mask, retrying: Mask, first: Mask) -> None:
    """Change a cell's content by exactly what flowed in the accepted step, and work out its debt.

    So mass is conserved however loosely a step was solved: what was left unsolved is repaid in the steps that follow.
    """
    cells, clock, implicitness = engine.cells, engine.clock, engine.numerics.implicitness
    over_step = 1 / lanes(implicitness)
    content, debt, imbalance = cells.content[cell], cells.debt[cell], cells.imbalance[cell]
    now = held(cells.pore_volume[cell], cells.water[cell], cells.gas[cell], cell_fluid(cells, cell))
    inflow = where(advancing, over_step * (now - content - imbalance), 0)
    true_content = content + (inflow - (1 - implicitness * clock.last_repaying[0]) * debt)

    debt = where(advancing, (1 - clock.last_repaying[0]) * debt + over_step * imbalance, where(first, 0, debt))
    postponed = (1 - implicitness * clock.repaying[0]) * debt
    cells.content[cell] = where(advancing | retrying, true_content + postponed, content)
    cells.debt[cell] = debt


@inlined
def _shift(now: Field, last: Field, cell: int, moves: tuple[Mask, Mask, Mask], guess: Lanes, initial: float) -> None:
    advancing, retrying, first = moves
    last[cell] = where(first, initial, where(advancing, now[cell], last[cell]))
    now[cell] = where(advancing, guess, where(retrying | first, last[cell], now[cell]))


@kernel
def begin_steps(engine: Engine) -> None:
    cells, clock, initial = engine.cells, engine.clock, engine.mesh.initial
    moves = is_code(clock.move[0], NEXT_STEP), is_code(clock.move[0], RETRY_STEP), is_code(clock.move[0], FIRST_STEP)
    trend, limit = smaller(clock.stretch[0], 1), engine.numerics.largest_guessed_change
    # The first step's pressure change is the wells opening, which doesn't happen twice.
    pressure_trend = where(clock.steps[0] > 1, engine.numerics.pressure_trend * trend, 0)
    for cell in range(engine.mesh.cell_count):
        _bank(engine, cell, moves[0], moves[1], moves[2])
        if stored(cells.gas):
            cells.unsettled[cell] = bits_of(moves[0] & may_be_overdrawn(cells, cell))
        pressure, water, gas = cells.pressure[cell], cells.water[cell], cells.gas[cell]
        pressure = larger(pressure + pressure_trend * (pressure - cells.last_pressure[cell]), 0.5 * pressure)
        oilless = 1 - water - gas < NO_OIL
        water = clamp(
            water + clamp(trend * (water - cells.last_water[cell]), -limit, limit), engine.numerics.least_water, 1
        )
        gas = clamp(gas + clamp(trend * (gas - cells.last_gas[cell]), -limit, limit), 0, 1 - water)
        if stored(cells.vaporized_oil):
            gas = where(oilless & (cells.gas[cell] > 0), 1 - water, gas)
            vapour = cells.vaporized_oil[cell]
            _shift(cells.vaporized_oil, cells.last_vaporized_oil, cell, moves, vapour, initial.vaporized_oil[cell])
        solution_gas = cells.solution_gas[cell] + trend * (cells.solution_gas[cell] - cells.last_solution_gas[cell])
        _shift(cells.pressure, cells.last_pressure, cell, moves, pressure, initial.pressure[cell])
        _shift(cells.water, cells.last_water, cell, moves, water, initial.water[cell])
        _shift(cells.gas, cells.last_gas, cell, moves, gas, initial.gas[cell])
        _shift(cells.solution_gas, cells.last_solution_gas, cell, moves, solution_gas, initial.solution_gas[cell])
        if engine.fluid.general and not cells.tables[cell].rock.reversible:
            lowest = smaller(cells.lowest_pressure[cell], cells.last_pressure[cell])
            cells.lowest_pressure[cell] = where(moves[2], initial.lowest_pressure[cell], lowest)
    for cell in range(engine.mesh.cell_count if stored(cells.gas) else 0):
        if cells.unsettled[cell]:
            fetch_gas(engine, cell, mask_of(cells.unsettled[cell]))


@kernel
def calm_gas(engine: Engine, repeating: Mask) -> None:
    """Repeat a step from gas saturations between its last guess and its result.

    A lower pressure frees gas, which raises the mobility and so the pressure: undamped, the iterations swing.
    """
    cells = engine.cells
    retreat = where(engine.clock.attempts[0] > 1, _LATER_RETREAT, _FIRST_RETREAT)
    for cell in range(engine.mesh.cell_count):
        gas = smaller(cells.gas[cell] + retreat * (cells.guessed_gas[cell] - cells.gas[cell]), 1 - cells.water[cell])
        if stored(cells.vaporized_oil):
            gas = where(1 - cells.water[cell] - cells.gas[cell] < NO_OIL, cells.gas[cell], gas)
        cells.gas[cell] = cells.guessed_gas[cell] = where(repeating, gas, cells.gas[cell])
