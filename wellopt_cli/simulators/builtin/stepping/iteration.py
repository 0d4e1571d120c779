"""One iteration of a time step: pressure, then transport, then the verdict on whether the two agree."""

from wellopt_cli.simulators.builtin.cells.aquifer_flow import book_aquifers, feed_cells, linearize_aquifers
from wellopt_cli.simulators.builtin.cells.pressure import linearize_reservoir, set_volume_errors
from wellopt_cli.simulators.builtin.cells.thresholds import revise_thresholds
from wellopt_cli.simulators.builtin.cells.transport import apply_pressure, relax
from wellopt_cli.simulators.builtin.fluids.scaled_curves import remember_turns
from wellopt_cli.simulators.builtin.linear.conjugate_gradients import solve_pressure
from wellopt_cli.simulators.builtin.state import CONTINUE, FIRST_STEP, NEXT_STEP, RUNNING, Engine, is_code
from wellopt_cli.simulators.builtin.stepping.clock import move_clocks
from wellopt_cli.simulators.builtin.stepping.guesses import begin_steps, calm_gas
from wellopt_cli.simulators.builtin.stepping.pace import is_leap
from wellopt_cli.simulators.builtin.stepping.survey import QUIET_FLOW, survey_cells
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    any_lane,
    clamp,
    finite,
    inlined,
    lanes,
    larger,
    root,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored
from wellopt_cli.simulators.builtin.water_zone.flow import bank_water, linearize_water, move_water, prepare_water
from wellopt_cli.simulators.builtin.water_zone.waking import alert_neighbours, wake_cells
from wellopt_cli.simulators.builtin.wells.flow import inject, linearize_wells, overdraft, revise_wells
from wellopt_cli.simulators.builtin.wells.limits import TINY, read_controls
from wellopt_cli.simulators.builtin.wells.metering import meter_wells
from wellopt_cli.simulators.builtin.wells.visits import COMMIT, JUDGE, visit
from wellopt_cli.simulators.builtin.wells.wellbore import update_heads

_MINOR_FLOW = 0.1  # of all that the wells move; the same, for production and injection apart
_TIGHTENING, _LOOSENING, _TIGHTEST = 0.4, 1.2, 0.006  # float32 gives little more
_TIGHTEST_FOR_WELLS = 0.25
_YIELDING, _RETURNING = 3.0, 0.85


@inlined
def _follow_error(engine: Engine, solved: Mask, worst_cell: Lanes, struggling: Mask) -> None:
    """The pressure solve's tolerance is a share of the whole field's flow, but what it lets pass lands in a few cells.

    So it is tightened while the worst cell is far out of balance or the wells cannot settle, and loosened afterwards.
    """
    clock, aim = engine.clock, engine.numerics.cell_error * engine.clock.leniency[0]
    change = where(solved, clamp(aim / larger(worst_cell, TINY), _TIGHTENING, _LOOSENING), 1)
    change = where(struggling, _TIGHTENING, change)
    clock.looseness[0] = clamp(clock.looseness[0] * change, _TIGHTEST, 1)


@inlined
def _forgive_debt(engine: Engine, accepted: Mask, stuck: Mask, worst_cell: Lanes) -> None:
    """No cut of a step mends a debt that earlier ones left. So the tolerance yields to it, and returns as it's paid."""
    numerics, tolerance = engine.numerics, engine.clock.cell_tolerance[0]
    usual = numerics.cell_tolerance * root(engine.clock.leniency[0])
    returned = clamp(larger(2 * worst_cell, _RETURNING * tolerance), usual, larger(tolerance, usual))
    yielded = larger(smaller(_YIELDING * tolerance, numerics.retry_cell_tolerance), tolerance)
    engine.clock.cell_tolerance[0] = where(stuck, yielded, where(accepted, returned, tolerance))


@inlined
def iterate(engine: Engine) -> None:
    clock, numerics = engine.clock, engine.numerics
    running, starting = is_code(clock.status[0], RUNNING), clock.move[0] > CONTINUE
    span = numerics.implicitness * clock.step[0]
    sleepers = engine.fluid.general and engine.water_zone.cell_count > 0
    if sleepers and not engine.water_zone.prepared[0]:
        prepare_water(engine)
    if any_lane(starting):
        begin_steps(engine)
        if sleepers:
            bank_water(engine)
        if engine.fluid.general and engine.scaling.hysteretic:
            remember_turns(engine, is_code(clock.move[0], NEXT_STEP), is_code(clock.move[0], FIRST_STEP))
    if sleepers:
        wake_cells(engine)
    if stored(engine.cells.gas):
        calm_gas(engine, ~starting)
    clock.attempts[0] += 1
    clock.iterations[0] += where(running, 1, 0)
    # A lane that can't settle is asked for less before its step is cut.
    slack = larger(clock.attempts[0] - 2, 1)
    lenient = clock.leniency[0]

    dissipation = linearize_reservoir(engine, span)
    read_controls(engine, starting)
    if any_lane(starting):
        update_heads(engine, starting)
    linearize_wells(engine, span)
    linearize_aquifers(engine, span)
    set_volume_errors(engine)
    if sleepers:
        dissipation += linearize_water(engine, span)
    largest_correction = solve_pressure(engine, running, dissipation)
    most = numerics.largest_pressure_change * clock.attempts[0] * clock.attempts[0]
    damping = smaller(most / larger(largest_correction, TINY), 1)
    throughput, contradiction = revise_wells(engine, span, damping)
    throughput += QUIET_FLOW * engine.mesh.total_pore_volume
    allowed = lenient * slack * numerics.well_tolerance * larger(clock.looseness[0], _TIGHTEST_FOR_WELLS) * throughput
    # In a tiny step, repaying debts unsettles the wells, and a further cut would only make that worse.
    allowed *= larger(numerics.tiny_step * clock.longest_step[0] / clock.step[0], 1)
    wells_agree = running & (damping >= 1) & (contradiction <= allowed)

    apply_pressure(engine, span, damping)
    if sleepers:
        move_water(engine, damping)
    inject(engine)
    throughput += feed_cells(engine)
    relax(engine, span, wells_agree)
    drift, rate_error = meter_wells(engine, span, _MINOR_FLOW * throughput)
    survey = survey_cells(engine)

    sound = finite(survey.volume_error + survey.mean_pressure + throughput + drift)
    accepted = wells_agree & sound & (survey.worst_cell <= clock.cell_tolerance[0])
    accepted &= drift <= lenient * smaller(slack, 2) * numerics.mobility_tolerance
    accepted &= rate_error <= lenient * slack * numerics.rate_tolerance
    # These mend themselves in the next step, so they never cost a cut.
    visit(engine, JUDGE, accepted)
    wrongly_passed = lanes(0)
    if engine.fluid.general:
        wrongly_passed = revise_thresholds(engine, span, running)
    settled = (clock.unsettled[0] <= 0) & (wrongly_passed <= lenient * numerics.threshold_tolerance * throughput)
    if sleepers:
        settled &= ~alert_neighbours(engine, running)
    accepted &= settled | (slack > 1)
    moved = clock.moved[0] + throughput
    overshoots = accepted & (
        overdraft(engine, throughput, survey.local_pressure_change) > lenient * numerics.overdraft_tolerance * moved
    )
    overshoots |= wells_agree & sound & is_leap(engine, survey.pressure_change)
    overshoots |= (accepted & (clock.must_cut[0] > 0)) | (clock.starts_below_limit[0] > 0)
    accepted &= ~overshoots
    visit(engine, COMMIT, accepted)
    cut = running & ~accepted & (overshoots | ~sound | (clock.attempts[0] >= numerics.max_attempts))
    clock.moved[0] = where(accepted, moved, clock.moved[0])
    is_stuck = cut & wells_agree & sound & (survey.worst_cell > clock.cell_tolerance[0])
    _forgive_debt(engine, accepted, is_stuck, survey.worst_cell)
    book_aquifers(engine, accepted)
    _follow_error(engine, wells_agree & sound, survey.worst_cell, running & ~wells_agree & (clock.attempts[0] > 1))
    move_clocks(engine, accepted, cut, survey)


@inlined
def any_lane_ended(engine: Engine) -> bool:
    return any_lane(engine.clock.status[0] > RUNNING)
