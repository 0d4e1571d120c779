"""Every lane has its own clock. After an iteration it repeats its step, cuts it, or books it and sizes the next."""

from wellopt_cli.simulators.builtin.state import (
    CONTINUE,
    FAILED,
    FINISHED,
    NEXT_STEP,
    RETRY_STEP,
    RUNNING,
    Engine,
    is_code,
)
from wellopt_cli.simulators.builtin.stepping.pace import INSTANT, step_after
from wellopt_cli.simulators.builtin.stepping.survey import Survey
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    any_lane,
    ceiling,
    clamp,
    inlined,
    kernel,
    lanes,
    larger,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.wells.limits import Limits, period_entry, tightest_limit
from wellopt_cli.simulators.builtin.wells.periods import NO_LIMIT
from wellopt_cli.simulators.builtin.wells.state import DEAD, UNECONOMIC
from wellopt_cli.simulators.protocol import HELD_BY

_PATIENCE = 0.1  # days; a well that is idle for less may only be caught in the jitter of tiny steps
_CUT = 0.25
_SHORTEST_STEP = 1e-6  # of the longest
_STRETCH_TO_FIT = 0.3  # of a step: rather than add one more to the period
_DEBT_MEMORY = 0.7  # a debt from long steps is repaid slowly, or it would swamp a short one
_TOLERANCE_SHARE = 0.5  # transport is solved to this share of a step's mean change in saturation, or better
_SHUT, _STOPPED, _BHP, _THP, _FIRST_RATE, _GROUP = map(
    HELD_BY.index, ("shut", "stopped", "bhp", "thp", "water", "group")
)


@kernel
def _book_controls(engine: Engine, ending: Mask) -> None:
    """Each well's flowing pressure at the end of a period, and what holds it there."""
    wells, schedule = engine.wells, engine.schedule
    for well in range(wells.well_count):
        entry = period_entry(engine, well)
        reservoir = where(schedule.reservoir_limit[entry] < 0.5 * NO_LIMIT, wells.reservoir_limit[well], NO_LIMIT)
        own = Limits(schedule.rate_limit[entry], schedule.liquid_limit[entry], reservoir, wells.voidage[well])
        rate = _FIRST_RATE + tightest_limit(wells.volumes[well], own)
        held_by = where(wells.lifted[well] > 0, _THP, _BHP)
        held_by = where(wells.on_rate[well] > 0, where(wells.held_by_group[well] > 0, _GROUP, rate), held_by)
        held_by = where(wells.stalled[well] + wells.idle[well] + wells.stopped[well] > 0, _STOPPED, held_by)
        held_by = where(wells.may_flow[well] > 0, held_by, _SHUT)
        bhp = wells.target[well] + wells.sign[well] * (wells.lifted[well] + wells.choke[well])
        schedule.held_by[entry] = where(ending, held_by, schedule.held_by[entry])
        schedule.flowing_bhp[entry] = where(ending, bhp, schedule.flowing_bhp[entry])


@inlined
def _book(engine: Engine, accepted: Mask, ending: Mask, mean_pressure: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Add an accepted step to its period. Returns the oil and water that the wells moved, and the gas produced."""
    wells, schedule, period = engine.wells, engine.schedule, engine.clock.period[0]
    lag = (1 - engine.numerics.implicitness) * engine.clock.step[0]
    schedule.mean_pressure[period] = where(ending, mean_pressure, schedule.mean_pressure[period])
    schedule.pressure_lag[period] = where(ending, lag, schedule.pressure_lag[period])
    opening = accepted & (schedule.pressure_lead[period] <= 0)
    schedule.first_pressure[period] = where(opening, mean_pressure, schedule.first_pressure[period])
    schedule.pressure_lead[period] = where(opening, engine.clock.step[0] - lag, schedule.pressure_lead[period])
    if any_lane(ending):
        _book_controls(engine, ending)
    oil = water = gas = lanes(0)
    for well in range(wells.well_count):
        volumes = wells.volumes[well] / engine.numerics.implicitness
        oil, water = oil + volumes.oil, water + volumes.water
        gas += where(wells.sign[well] > 0, volumes.gas, 0)
        schedule.volumes[period_entry(engine, well)] += where(accepted, volumes, 0)
        too_wet = volumes.water > wells.max_water_cut[well] * (volumes.water + volumes.oil)
        was_closed = (wells.abandoned[well] > 0) & (wells.may_flow[well] <= wells.stopped[well])
        idle_days = where(was_closed, 1, wells.idle[well]) * (wells.idle_days[well] + engine.clock.step[0])
        wells.idle_days[well] = where(accepted, idle_days, wells.idle_days[well])
        given_up = accepted & (idle_days * wells.idle[well] * wells.closes_when_idle[well] > _PATIENCE)
        wells.abandoned[well] = where(ending & too_wet, UNECONOMIC, where(given_up, DEAD, wells.abandoned[well]))
    return oil, water, gas


@kernel
def move_clocks(engine: Engine, accepted: Mask, cut: Mask, survey: Survey) -> None:
    clock, numerics = engine.clock, engine.numerics
    step, moving = clock.step[0], accepted | cut
    ending = accepted & (clock.days_left[0] < 1.001 * step)
    oil, water, gas = _book(engine, accepted, ending, survey.mean_pressure)
    after = step_after(engine, survey, oil, gas)
    wanted = where(accepted, after, where(cut, _CUT * step, clock.wanted_step[0]))

    clock.steps[0] += where(accepted, 1, 0)
    clock.day[0] += where(accepted, step, 0)
    clock.days_run[0] += where(accepted, step, 0)
    clock.pressure[0] = where(accepted, survey.mean_pressure, clock.pressure[0])
    clock.solution_gas[0] = where(accepted, survey.mean_solution_gas, clock.solution_gas[0])
    clock.vaporized_oil[0] = where(accepted, survey.mean_vaporized_oil, clock.vaporized_oil[0])
    clock.period[0] += where(ending, 1, 0)
    clock.oil[0] += where(accepted, oil, 0)
    clock.water[0] += where(accepted, water, 0)
    clock.oil_rate[0] = where(accepted, oil / step, clock.oil_rate[0])
    days_left = where(ending, engine.schedule.length[clock.period[0]], clock.days_left[0] - where(accepted, step, 0))
    allowed = smaller(wanted, larger((1 - _DEBT_MEMORY) * (clock.last_day[0] - clock.day[0]), clock.last_step[0]))
    event = clock.until_event[0]
    reach = where((event > 0) & (event < days_left - INSTANT * clock.longest_step[0]), event, days_left)
    next_step = where(moving, reach / larger(ceiling(reach / allowed - _STRETCH_TO_FIT), 1), step)
    clock.days_left[0], clock.wanted_step[0], clock.step[0] = days_left, wanted, next_step
    clock.stretch[0] = next_step / step
    clock.move[0] = where(accepted, NEXT_STEP, where(cut, RETRY_STEP, CONTINUE))
    clock.attempts[0] = where(moving, 0, clock.attempts[0])

    clock.debt_days[0] = where(accepted, larger(step, _DEBT_MEMORY * clock.debt_days[0]), clock.debt_days[0])
    clock.last_repaying[0] = clock.repaying[0]
    clock.repaying[0] = where(moving, next_step / larger(next_step, clock.debt_days[0]), clock.repaying[0])
    loosest = clock.leniency[0] * numerics.transport_tolerance
    tolerance = clamp(_TOLERANCE_SHARE * survey.saturation_change, numerics.well_cell_tolerance, loosest)
    clock.tolerance[0] = where(accepted, tolerance, clock.tolerance[0])

    hopeless = (clock.iterations[0] >= clock.iteration_limit[0]) | (wanted < _SHORTEST_STEP * clock.longest_step[0])
    status = where(clock.period[0] >= clock.period_count[0], FINISHED, where(hopeless, FAILED, RUNNING))
    clock.status[0] = where(is_code(clock.status[0], RUNNING), status, clock.status[0])
