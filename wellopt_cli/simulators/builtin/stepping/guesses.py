"""Where an iteration starts from: the next step's first guess, a step cut short, or the same step again."""

from wellopt_cli.simulators.builtin.cells.balance import NO_OIL, banked, held
from wellopt_cli.simulators.builtin.cells.fluxes import cell_fluid
from wellopt_cli.simulators.builtin.cells.mixing import has_mixing, remember_peaks
from wellopt_cli.simulators.builtin.state import Engine, step_moves
from wellopt_cli.simulators.builtin.stepping.overdrafts import fetch_gas, may_be_overdrawn
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    any_lane,
    bits_of,
    clamp,
    inlined,
    kernel,
    larger,
    mask_of,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import Field, stored
from wellopt_cli.simulators.builtin.water_zone.state import awake_in

_FIRST_RETREAT, _LATER_RETREAT = 0.2, 0.5


@inlined
def _bank(engine: Engine, cell: int, moves: tuple[Mask, Mask, Mask]) -> None:
    cells = engine.cells
    now = held(cells.pore_volume[cell], cells.water[cell], cells.gas[cell], cell_fluid(cells, cell))
    books = banked(engine, now, cells.content[cell], cells.debt[cell], cells.imbalance[cell], moves)
    cells.content[cell], cells.debt[cell] = books


@inlined
def _shift(now: Field, last: Field, cell: int, moves: tuple[Mask, Mask, Mask], guess: Lanes, initial: float) -> None:
    advancing, retrying, first = moves
    last[cell] = where(first, initial, where(advancing, now[cell], last[cell]))
    now[cell] = where(advancing, guess, where(retrying | first, last[cell], now[cell]))


@kernel
def begin_steps(engine: Engine) -> None:
    cells, clock, initial = engine.cells, engine.clock, engine.mesh.initial
    moves = step_moves(clock)
    trend, limit = smaller(clock.stretch[0], 1), engine.numerics.largest_guessed_change
    # The first step's pressure change is the wells opening, which doesn't happen twice.
    pressure_trend = where(clock.steps[0] > 1, engine.numerics.pressure_trend * trend, 0)
    for cell in range(engine.mesh.cell_count):
        pressure = cells.pressure[cell]
        pressure = larger(pressure + pressure_trend * (pressure - cells.last_pressure[cell]), 0.5 * pressure)
        _shift(cells.pressure, cells.last_pressure, cell, moves, pressure, initial.pressure[cell])
        if not (awake_in(engine, cell) or any_lane(moves[2])):
            continue
        _bank(engine, cell, moves)
        if stored(cells.gas):
            cells.unsettled[cell] = bits_of(moves[0] & may_be_overdrawn(cells, cell))
        water, gas = cells.water[cell], cells.gas[cell]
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
        _shift(cells.water, cells.last_water, cell, moves, water, initial.water[cell])
        _shift(cells.gas, cells.last_gas, cell, moves, gas, initial.gas[cell])
        _shift(cells.solution_gas, cells.last_solution_gas, cell, moves, solution_gas, initial.solution_gas[cell])
        if engine.fluid.general and not cells.tables[cell].rock.reversible:
            lowest = smaller(cells.lowest_pressure[cell], cells.last_pressure[cell])
            cells.lowest_pressure[cell] = where(moves[2], initial.lowest_pressure[cell], lowest)
    for cell in range(engine.mesh.cell_count if stored(cells.gas) else 0):
        if cells.unsettled[cell]:
            fetch_gas(engine, cell, mask_of(cells.unsettled[cell]))
    if has_mixing(engine):
        remember_peaks(engine, moves[0], moves[2])


@kernel
def calm_gas(engine: Engine, repeating: Mask) -> None:
    """Repeat a step from gas saturations between its last guess and its result.

    A lower pressure frees gas, which raises the mobility and so the pressure: undamped, the iterations swing.
    """
    cells = engine.cells
    retreat = where(engine.clock.attempts[0] > 1, _LATER_RETREAT, _FIRST_RETREAT)
    for cell in range(engine.mesh.cell_count):
        if not awake_in(engine, cell):
            continue
        gas = smaller(cells.gas[cell] + retreat * (cells.guessed_gas[cell] - cells.gas[cell]), 1 - cells.water[cell])
        if stored(cells.vaporized_oil):
            gas = where(1 - cells.water[cell] - cells.gas[cell] < NO_OIL, cells.gas[cell], gas)
        cells.gas[cell] = cells.guessed_gas[cell] = where(
            repeating & mask_of(awake_in(engine, cell)), gas, cells.gas[cell]
        )
