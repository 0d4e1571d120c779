"""Simulating a history, on the built-in simulator or in Flow."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wellopt_cli.deck.restart.state import state_in
from wellopt_cli.deck.schedule.planning import plan_of
from wellopt_cli.deck.schedule.timeline import Timeline
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.history.storage import Ended
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.history_run import run_history_with_rates
from wellopt_cli.simulators.flow.running.process import FlowFailed
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.protocol import Failure, Production
from wellopt_cli.wells.past_rates import Simulated
from wellopt_cli.wells.plan import Plan

_LEAST_TIME_LIMIT = 7 * 24 * 3600.0  # a limit meant for one plan must not cut a history short
# Flow's default steps smear fronts and close wells late. Each is the most cells, and the fewest steps on such a grid.
_LEAST_STEPS = ((1000, 800), (30_000, 400), (math.inf, 80))


class FlowMissing(InputError):
    """A history needs Flow, and there is none."""


def engine_method(refinement: int) -> str:
    """All but the model and the schedule that decides the result."""
    from wellopt_cli.simulators.builtin.version import ENGINE_VERSION

    return f"builtin {ENGINE_VERSION} {refinement}"


def flow_method(reservoir: Reservoir, options: FlowOptions) -> str:
    """Flow's version is no part of it, so that a stored history is of use where Flow is not installed."""
    words = hashlib.sha256(" ".join(reservoir.deck_text.split()).encode()).hexdigest()
    return f"flow {words} {options.arguments} {options.max_step_days} {_least_steps(reservoir)}"


def _least_steps(reservoir: Reservoir) -> int:
    return next(steps for cells, steps in _LEAST_STEPS if reservoir.grid.active_count <= cells)


def on_engine(
    reservoir: Reservoir, timeline: Timeline, refinement: int, notify: Callable[[str], None], in_ensemble: bool = False
) -> Ended:
    from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

    simulator = BuiltinSimulator(reservoir, refinement=refinement)
    if in_ensemble:
        simulator.expect_few_plans()
    else:
        simulator.compile(notify)
    plan = plan_of(timeline)
    outcome = simulator.simulate_to_state(plan)
    if isinstance(outcome, Failure):
        raise WelloptError(
            f"{reservoir.deck}: its history failed: {outcome.reason}. Give your own simulator's state with "
            "`history: {restart: FIELD.UNRST}`, or use `simulator: flow`."
        )
    assert outcome.final_state is not None
    roles = {name: well.control.kind for name, well in timeline.periods[-1].wells.items() if well.control}
    last = {place: well for place, well in enumerate(plan.wells) if roles.get(well.name) == well.kind}
    closures = {last[place].name: closure for place, closure in outcome.closures.items() if place in last}
    scales = {
        last[place].name: dict(zip(last[place].cells.tolist(), values.tolist(), strict=True))
        for place, values in outcome.factor_scales.items()
        if place in last
    }
    closed = tuple(name for name, closure in closures.items() if closure.reason)
    return Ended(outcome.final_state, closed, closures=closures, factor_scales=scales, rates=_rates(plan, outcome))


def _rates(plan: Plan, made: Production) -> Simulated:
    names, lengths = tuple(dict.fromkeys(well.name for well in plan.wells)), np.diff(plan.report_days, prepend=0.0)
    rates, bhp = np.zeros((len(lengths), len(names), 3)), np.full(len(names), np.nan)
    for place, well in enumerate(plan.wells):  # one that changes its kind is several of one name
        own = np.diff(made.volumes[:, place], axis=0, prepend=0.0) / lengths[:, None]
        rates[:, names.index(well.name)] += own if well.kind == "producer" else -own
        if made.bhp is not None and own[-1].any():
            bhp[names.index(well.name)] = made.bhp[-1, place]
    return Simulated(names, plan.report_days - plan.report_days[-1], rates, bhp)


def in_flow(reservoir: Reservoir, history: DeckSchedule, options: FlowOptions) -> Ended:
    other_ways = "Give your own simulator's state with `history: {restart: FIELD.UNRST}`, or an earlier `until`."
    try:
        find_backend(options.backend)
    except InputError as error:
        raise FlowMissing(" ".join([*history.unsupported[:1], str(error), other_ways])) from None
    try:
        step = min(history.days / _least_steps(reservoir), options.max_step_days or math.inf)
        patient = replace(options, max_step_days=step, time_limit=max(options.time_limit, _LEAST_TIME_LIMIT))
        snapshot, active, rates = run_history_with_rates(reservoir, history, patient)
    except FlowFailed as failure:
        raise WelloptError(f"{reservoir.deck}: its history failed. {failure}. {other_ways}") from None
    return Ended(state_in(snapshot, [reservoir], active, checked=False), restart=snapshot.as_bytes(), rates=rates)


def why_in_flow(reasons: tuple[str, ...], flow: FlowOptions | None) -> tuple[str, ...]:
    if flow is not None or not reasons:
        return ()
    return *reasons, "So Flow runs the history, and the built-in simulator takes over at its end."
