"""Time stepping. Every lane has its own clock: after each iteration it goes on, takes the next step or cuts this one."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.balance import held
from wellopt_cli.simulators.builtin.conjugate_gradients import solve_pressure
from wellopt_cli.simulators.builtin.fluxes import cell_fluid
from wellopt_cli.simulators.builtin.lanes import (
    Lanes,
    Mask,
    any_lane,
    ceiling,
    clamp,
    finite,
    inlined,
    kernel,
    lanes,
    larger,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.pressure import linearize_reservoir, set_volume_errors
from wellopt_cli.simulators.builtin.state import (
    CONTINUE,
    FAILED,
    FINISHED,
    FIRST_STEP,
    NEXT_STEP,
    RETRY_STEP,
    RUNNING,
    Engine,
)
from wellopt_cli.simulators.builtin.transport import apply_pressure, misplaced, relax
from wellopt_cli.simulators.builtin.well_flow import inject, linearize_wells, meter_wells, report_entry, revise_wells
from wellopt_cli.simulators.builtin.wellbore import update_heads

_QUIET_FLOW = 1e-5  # pore volumes in a step; errors needn't be small beside less than this
_SHORTEST_STEP = 1e-6  # of the longest


class Survey(NamedTuple):
    volume_error: Lanes
    worst_cell: Lanes
    saturation_change: Lanes
    pressure_change: Lanes
    mean_pressure: Lanes


@inlined
def _is(code: Lanes, value: int) -> Mask:
    return abs(code - value) < 0.5


@kernel
def _begin_steps(engine: Engine) -> None:
    """Bank the step just accepted, and guess the unknowns of the next.

    Contents change by exactly what flowed. So mass is conserved however loosely a step was solved, and what was left
    unsolved is part of the next step's imbalance.
    """
    cells, clock, initial, numerics = engine.cells, engine.clock, engine.mesh.initial, engine.numerics
    advancing, retrying, first = (
        _is(clock.move[0], NEXT_STEP),
        _is(clock.move[0], RETRY_STEP),
        clock.move[0] >= FIRST_STEP,
    )
    stretch, limit = 1 / lanes(numerics.implicitness), numerics.largest_predicted_change
    trend, pressure_trend = clock.trend[0], clock.pressure_trend[0]
    for cell in range(engine.mesh.cell_count):
        pressure, water, gas = cells.pressure[cell], cells.water[cell], cells.gas[cell]
        solution_gas, content = cells.solution_gas[cell], cells.content[cell]
        gained = held(cells.pore_volume[cell], water, gas, cell_fluid(cells, cell)) - content - cells.imbalance[cell]
        cells.content[cell] = where(advancing, content + stretch * gained, content)

        next_water = clamp(water + clamp(trend * (water - cells.last_water[cell]), -limit, limit), 0, 1)
        next_gas = clamp(gas + clamp(trend * (gas - cells.last_gas[cell]), -limit, limit), 0, 1 - next_water)
        next_pressure = larger(pressure + pressure_trend * (pressure - cells.last_pressure[cell]), 0.5 * pressure)
        next_solution_gas = solution_gas + trend * (solution_gas - cells.last_solution_gas[cell])
        moves = advancing, retrying, first
        _shift(cells.pressure, cells.last_pressure, cell, moves, next_pressure, initial.pressure[cell])
        _shift(cells.water, cells.last_water, cell, moves, next_water, initial.water[cell])
        _shift(cells.gas, cells.last_gas, cell, moves, next_gas, initial.gas[cell])
        _shift(cells.solution_gas, cells.last_solution_gas, cell, moves, next_solution_gas, initial.solution_gas[cell])


@inlined
def _shift(now: Lanes, last: Lanes, cell: int, moves: tuple[Mask, Mask, Mask], guess: Lanes, initial: float) -> None:
    advancing, retrying, first = moves
    last[cell] = where(first, initial, where(advancing, now[cell], last[cell]))
    now[cell] = where(advancing, guess, where(retrying | first, last[cell], now[cell]))


@kernel
def _survey(engine: Engine) -> Survey:
    cells = engine.cells
    volume_error = worst = saturation_change = pressure_change = weighted_pressure = hydrocarbons = lanes(0)
    for cell in range(engine.mesh.cell_count):
        pore_volume, water, pressure = cells.pore_volume[cell], cells.water[cell], cells.pressure[cell]
        excess_water, excess_gas, error = misplaced(cells, cell)
        volume_error += abs(error)
        largest = larger(abs(error), larger(abs(excess_water), abs(excess_gas)))
        worst = larger(worst, largest / (pore_volume + cells.outflow[cell]))
        moved = abs(water - cells.last_water[cell]) + abs(cells.gas[cell] - cells.last_gas[cell])
        saturation_change += pore_volume * moved
        pressure_change += pore_volume * abs(pressure - cells.last_pressure[cell])
        weighted_pressure += pore_volume * (1 - water) * pressure
        hydrocarbons += pore_volume * (1 - water)
    pores = engine.mesh.total_pore_volume
    mean_pressure = weighted_pressure / larger(hydrocarbons, 1e-20)
    return Survey(volume_error, worst, saturation_change / pores, pressure_change / pores, mean_pressure)


@kernel
def _record(engine: Engine, accepted: Mask, reporting: Mask, mean_pressure: Lanes) -> None:
    wells, reports, report = engine.wells, engine.reports, engine.clock.report[0]
    reports.mean_pressure[report] = where(reporting, mean_pressure, reports.mean_pressure[report])
    for well in range(wells.count):
        volumes = wells.volumes[well]
        reports.volumes[report_entry(engine, well)] += where(accepted, volumes / engine.numerics.implicitness, 0)
        too_wet = volumes.water > wells.max_water_cut[well] * (volumes.water + volumes.oil)
        wells.abandoned[well] = where(reporting & too_wet, 1, wells.abandoned[well])


@kernel
def _move_clocks(engine: Engine, accepted: Mask, cut: Mask, survey: Survey) -> None:
    clock, numerics = engine.clock, engine.numerics
    step = clock.step[0]
    reporting = accepted & (clock.days_left[0] < 1.001 * step)
    _record(engine, accepted, reporting, survey.mean_pressure)
    clock.steps[0] += where(accepted, 1, 0)
    clock.report[0] += where(reporting, 1, 0)
    days_left = where(accepted, clock.days_left[0] - step, clock.days_left[0])
    days_left = where(reporting, engine.reports.length[clock.report[0]], days_left)

    pace = survey.saturation_change / numerics.mean_saturation_change
    wanted = smaller(step / larger(pace, 1e-6), numerics.growth * larger(step, clock.wanted_step[0]))
    wanted = where(accepted, smaller(wanted, clock.longest_step[0]), where(cut, 0.25 * step, clock.wanted_step[0]))
    next_step = days_left / larger(ceiling(days_left / wanted - 0.3), 1)
    clock.days_left[0], clock.wanted_step[0] = days_left, wanted
    clock.step[0] = where(accepted | cut, next_step, step)
    clock.stretch[0] = clock.step[0] / step
    ratio = smaller(clock.stretch[0], 1)
    clock.trend[0] = numerics.saturation_trend * ratio
    clock.pressure_trend[0] = where(clock.steps[0] > 1, numerics.pressure_trend * ratio, 0)
    clock.move[0] = where(accepted, NEXT_STEP, where(cut, RETRY_STEP, CONTINUE))
    clock.attempts[0] = where(accepted | cut, 0, clock.attempts[0])

    hopeless = (clock.iterations[0] >= clock.iteration_limit[0]) | (wanted < _SHORTEST_STEP * clock.longest_step[0])
    status = where(clock.report[0] >= clock.report_count[0], FINISHED, where(hopeless, FAILED, RUNNING))
    clock.status[0] = where(_is(clock.status[0], RUNNING), status, clock.status[0])


@kernel
def iterate(engine: Engine) -> None:
    """One pressure solve and one transport solve in every running lane."""
    clock, numerics = engine.clock, engine.numerics
    running, starting = _is(clock.status[0], RUNNING), clock.move[0] > CONTINUE
    span = numerics.implicitness * clock.step[0]
    if any_lane(starting):
        _begin_steps(engine)

    dissipation = linearize_reservoir(engine, span)
    update_heads(engine, starting)
    linearize_wells(engine, span)
    set_volume_errors(engine)
    largest = solve_pressure(engine, running, dissipation)
    damping = smaller(numerics.largest_pressure_change / larger(largest, 1), 1)
    throughput, contradiction = revise_wells(engine, span, damping)
    throughput += _QUIET_FLOW * engine.mesh.total_pore_volume

    # A lane that can't settle is asked for less and less before its step is cut.
    clock.attempts[0] += 1
    clock.iterations[0] += where(running, 1, 0)
    slack = larger(clock.attempts[0] - 2, 1)
    wells_agree = running & (damping >= 1) & (contradiction <= slack * numerics.well_tolerance * throughput)

    apply_pressure(engine, span, damping)
    inject(engine)
    relax(engine, span, wells_agree)
    drift, rate_error = meter_wells(engine, span)
    survey = _survey(engine)

    sound = finite(survey.volume_error + survey.mean_pressure + throughput + drift)
    a = drift <= slack * numerics.mobility_tolerance * throughput
    b = rate_error <= slack * numerics.rate_tolerance
    c = survey.volume_error <= numerics.volume_tolerance * throughput
    d = survey.worst_cell <= numerics.cell_volume_tolerance
    accepted = wells_agree & sound & a & b & c & d
    cut = running & ~accepted & (~sound | (clock.attempts[0] >= numerics.max_attempts))
    _move_clocks(engine, accepted, cut, survey)


@inlined
def any_lane_ended(engine: Engine) -> bool:
    return any_lane(engine.clock.status[0] > RUNNING)
