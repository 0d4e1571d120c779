"""One iteration of a time step: pressure, then transport, then the verdict on whether the two agree."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.cells.pressure import linearize_reservoir, set_volume_errors
from wellopt_cli.simulators.builtin.cells.transport import apply_pressure, misplaced, relax
from wellopt_cli.simulators.builtin.linear.conjugate_gradients import solve_pressure
from wellopt_cli.simulators.builtin.state import CONTINUE, RUNNING, Engine, is_code
from wellopt_cli.simulators.builtin.stepping.clock import move_clocks
from wellopt_cli.simulators.builtin.stepping.guesses import begin_steps, calm_gas
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    any_lane,
    finite,
    inlined,
    kernel,
    lanes,
    larger,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored
from wellopt_cli.simulators.builtin.wells.flow import (
    TINY,
    inject,
    linearize_wells,
    meter_wells,
    overdraft,
    revise_wells,
)
from wellopt_cli.simulators.builtin.wells.wellbore import update_heads

_QUIET_FLOW = 1e-5  # pore volumes in a step; errors needn't be small beside less than this
_MINOR_FLOW = 0.1  # of all that the wells move; the same, for production and injection apart


class Survey(NamedTuple):
    volume_error: Lanes
    worst_cell: Lanes
    saturation_change: Lanes
    pressure_change: Lanes
    mean_pressure: Lanes


@kernel
def _survey(engine: Engine) -> Survey:
    cells = engine.cells
    volume_error = worst = displaced = pressure_change = weighted_pressure = hydrocarbons = lanes(0)
    for cell in range(engine.mesh.cell_count):
        pore_volume, water = cells.pore_volume[cell], cells.water[cell]
        excess_water, excess_gas, error = misplaced(cells, cell)
        volume_error += abs(error)
        largest = larger(abs(error), larger(abs(excess_water), abs(excess_gas)))
        worst = larger(worst, largest / (pore_volume + cells.outflow[cell]))
        displaced += pore_volume * (abs(water - cells.last_water[cell]) + abs(cells.gas[cell] - cells.last_gas[cell]))
        pressure_change += pore_volume * (cells.pressure[cell] - cells.last_pressure[cell])
        weighted_pressure += pore_volume * (1 - water) * cells.pressure[cell]
        hydrocarbons += pore_volume * (1 - water)
    mean_pressure = weighted_pressure / larger(hydrocarbons, TINY)
    pores = engine.mesh.total_pore_volume
    return Survey(volume_error, worst, displaced / pores, pressure_change / pores, mean_pressure)


@inlined
def iterate(engine: Engine) -> None:
    clock, numerics = engine.clock, engine.numerics
    running, starting = is_code(clock.status[0], RUNNING), clock.move[0] > CONTINUE
    span = numerics.implicitness * clock.step[0]
    if any_lane(starting):
        begin_steps(engine)
    if stored(engine.cells.gas):
        calm_gas(engine, ~starting)
    clock.attempts[0] += 1
    clock.iterations[0] += where(running, 1, 0)
    # A lane that can't settle is asked for less before its step is cut.
    slack = larger(clock.attempts[0] - 2, 1)

    dissipation = linearize_reservoir(engine, span)
    update_heads(engine, starting)
    linearize_wells(engine, span)
    set_volume_errors(engine)
    largest_correction = solve_pressure(engine, running, dissipation)
    damping = smaller(numerics.largest_pressure_change / larger(largest_correction, 1), 1)
    throughput, contradiction = revise_wells(engine, span, damping)
    throughput += _QUIET_FLOW * engine.mesh.total_pore_volume
    wells_agree = running & (damping >= 1) & (contradiction <= slack * numerics.well_tolerance * throughput)

    apply_pressure(engine, span, damping)
    inject(engine)
    relax(engine, span, wells_agree)
    drift, rate_error = meter_wells(engine, span, _MINOR_FLOW * throughput)
    survey = _survey(engine)

    sound = finite(survey.volume_error + survey.mean_pressure + throughput + drift)
    accepted = wells_agree & sound & (survey.worst_cell <= clock.cell_tolerance[0])
    accepted &= drift <= smaller(slack, 2) * numerics.mobility_tolerance
    accepted &= rate_error <= slack * numerics.rate_tolerance
    moved = clock.moved[0] + throughput
    overshoots = accepted & (
        overdraft(engine, throughput, survey.pressure_change) > numerics.overdraft_tolerance * moved
    )
    accepted &= ~overshoots
    cut = running & ~accepted & (overshoots | ~sound | (clock.attempts[0] >= numerics.max_attempts))
    clock.moved[0] = where(accepted, moved, clock.moved[0])
    move_clocks(engine, accepted, cut, survey.saturation_change, survey.mean_pressure)


@inlined
def any_lane_ended(engine: Engine) -> bool:
    return any_lane(engine.clock.status[0] > RUNNING)
