"""How long the next step is. Each measure of the last step's error gives a pace: the step over the one aimed at."""

from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.stepping.survey import Survey
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Mask, clamp, inlined, larger, root, smaller, where
from wellopt_cli.simulators.builtin.wells.limits import TINY
from wellopt_cli.simulators.builtin.wells.visits import FINEST

INSTANT = 1 / 100  # of the longest step
_MOST_FOR_WATER = 32.0  # times the usual number of steps
_NO_OIL = 5000.0  # volumes of water for each of oil; such a plan is plainly worthless
_GROWTH = 2.0


@inlined
def _longest_step(engine: Engine) -> Lanes:
    """Where the wells move far more water than oil, a small error in the water is a large one in the NPV."""
    clock, numerics = engine.clock, engine.numerics
    ratio = clock.water[0] / (clock.oil[0] + TINY)
    refinement = where(ratio < _NO_OIL, clamp(ratio / numerics.usual_water_ratio, 1, _MOST_FOR_WATER), 1)
    return larger(clock.longest_step[0] / refinement, 0.5 * clock.step[0])


@inlined
def _pressure_pace(engine: Engine, pressure_change: Lanes) -> Lanes:
    """A field that answers at once is not followed in detail."""
    clock = engine.clock
    pace = abs(pressure_change) / (engine.numerics.mean_pressure_change * clock.step_scale[0] * clock.pressure[0])
    return smaller(pace, clock.step[0] / (INSTANT * clock.longest_step[0]))


@inlined
def is_leap(engine: Engine, pressure_change: Lanes) -> Mask:
    return _pressure_pace(engine, pressure_change) > 2


@inlined
def _sales_pace(engine: Engine, survey: Survey, oil: Lanes, gas: Lanes) -> Lanes:
    """A step prices its whole length at one instant's flows, so it errs by their change times its length.

    That change is seen in the oil itself, in the oil that gas carries, and, before it reaches the wells, in the
    saturations where the fluids flow.
    """
    clock, numerics, step = engine.clock, engine.numerics, engine.clock.step[0]
    produced, surprise = clock.oil[0] + oil + TINY, abs(oil - clock.oil_rate[0] * step)
    usual_oil = produced * step / (clock.days_run[0] + step)
    condensate = gas * abs(survey.mean_vaporized_oil - clock.vaporized_oil[0]) / usual_oil
    change = survey.swept_change / numerics.swept_change + condensate / numerics.condensate_change
    change = larger(change, where(clock.steps[0] > 0, surprise / usual_oil / numerics.oil_change, 0))
    pace = smaller(root(change * step / (clock.step_scale[0] * clock.longest_step[0])), 2)
    # Early on, little has been sold to spread an error over. That only keeps the steps from growing.
    return larger(pace, clamp(root(surprise / (produced * numerics.oil_rate_change)) / clock.step_scale[0], 1e-6, 1))


@inlined
def _effort_pace(engine: Engine) -> Lanes:
    clock = engine.clock
    repeats = 0.5 * (clock.attempts[0] - 1)
    # A well near the end of its lift takes several iterations in any step, and the jitter of tiny ones would kill it.
    is_fine = (clock.served[0] > 0) & (clock.step[0] < FINEST * clock.longest_step[0])
    return where(is_fine, smaller(repeats, 1), where(repeats > 0.5, repeats + 0.5, repeats))


@inlined
def step_after(engine: Engine, survey: Survey, oil: Lanes, gas: Lanes) -> Lanes:
    """`oil` and `gas` were produced in the last one."""
    clock, numerics, step = engine.clock, engine.numerics, engine.clock.step[0]
    pace = larger(_sales_pace(engine, survey, oil, gas), _pressure_pace(engine, survey.pressure_change))
    pace = larger(pace, survey.saturation_change / (numerics.mean_saturation_change * clock.step_scale[0]))
    pace = larger(pace, _effort_pace(engine))
    return smaller(smaller(step / pace, _GROWTH * larger(step, clock.wanted_step[0])), _longest_step(engine))
