"""Reading on from the end of a history, into the forecast."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np

from wellopt_cli.deck.schedule.entry import Obstacle
from wellopt_cli.deck.schedule.handlers.economic_limits import close
from wellopt_cli.deck.schedule.obstacles import first_steps
from wellopt_cli.deck.schedule.planning import schedule_of
from wellopt_cli.deck.schedule.state import Control, FieldState, WellState
from wellopt_cli.deck.schedule.timeline import Timeline, advance, apply_block
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.wells.forecast import Forecast, Unfollowed
from wellopt_cli.wells.plan import MAIN_STREAM, Stream, Well, WellKind
from wellopt_cli.wells.setup import Closure

_DONE_AT_ONCE = ("WELPI", "WTMULT", "WELTRAJ", "COMPTRAJ")  # a restart file holds what came of these


def take_closures(
    state: FieldState, closures: Mapping[str, Closure], scales: Mapping[str, Mapping[int, float]]
) -> None:
    """What a simulation of the history did to the wells. `scales` are of their connection factors, by cell."""
    for well in state.wells.values():
        if well.closed_for == "waiting" and well.name not in closures:
            well.closure = None
        if well.name in closures:
            close(well, closures[well.name] if well.status == "OPEN" else replace(closures[well.name], reason=""))
        if own := scales.get(well.name):
            links = (replace(link, factor=link.factor * own.get(link.cell, 1.0)) for link in well.connections)
            well.connections = tuple(links)


def status_keywords(state: FieldState, names: Collection[str]) -> list[Keyword]:
    """A WELOPEN that leaves these wells open or shut as they stand, whatever a simulation has made of them."""
    wells = (state.wells[name] for name in names if state.wells[name].control and state.wells[name].status != "STOP")
    records = [[f"'{well.name}'", f"'{'SHUT' if well.closed_for == 'waiting' else well.status}'"] for well in wells]
    return [Keyword.of_records("WELOPEN", "SCHEDULE", records)] if records else []


def read_forecast(state: FieldState, dated: dict[float, list[Keyword]], lasting: Collection[Obstacle] = ()) -> Timeline:
    """One step for the keywords of each day. The last step has no end, and holds the wells as it finds them.

    The `lasting` obstacles are those of the history, such as an action that may yet be taken.
    """
    timeline = Timeline()
    state.obstacles += [obstacle for obstacle in lasting if obstacle.keyword.name not in _DONE_AT_ONCE]
    for keywords, end in zip(dated.values(), [*list(dated)[1:], math.inf], strict=True):
        apply_block(state, keywords, timeline)
        if end == math.inf:
            _hold_last_rates(state)
        advance(timeline, state, [end])
    if timeline.errors:
        raise timeline.errors[0]
    return timeline


def _hold_last_rates(state: FieldState) -> None:
    """Nothing was observed beyond the schedule, so a well that followed observations is given controls of its own."""
    for well in state.wells.values():
        if well.control and well.control.observed is not None:
            well.control = replace(well.control, rate_limits=_last_rates(well.control), observed=None, is_assumed=True)
            well.retests += "P"
            if well.closed_for and well.status == "OPEN":  # its new controls would open it before any test
                well.status, well.closure = "SHUT", None


def _last_rates(control: Control) -> dict[Stream, float]:
    """A history's reservoir volume stands for its observed rates, and of those a forecast holds the liquid."""
    if control.observed is None or control.mode != "RESV":
        return dict(control.rate_limits)
    liquid = control.observed.get("oil", 0.0) + control.observed.get("water", 0.0)
    gas = control.observed.get("gas", 0.0)
    return {**control.rate_limits, **({"gas": gas} if gas and not liquid else {"liquid": liquid})}


def forecast_of(timeline: Timeline, date: datetime) -> Forecast:
    plan, last = schedule_of(timeline), timeline.periods[-1].wells.values()
    begins = [0.0, *timeline.report_days]
    unfollowed = (Unfollowed(each.keyword.place, each.feature, begins[step]) for each, step in first_steps(timeline))
    held = [well.name for well in last if well.control and well.control.is_assumed and well.status == "OPEN"]
    flowing = {well.name for well in plan.wells if well.is_open[-1]}
    names = ", ".join(name for name in held if name in flowing)
    return Forecast(
        date,
        plan,
        tuple(_bore(well, len(plan.report_days)) for well in last),
        (f"Unless their controls are optimized, {names} keep the history's last rates.",) * bool(names),
        tuple(unfollowed),
    )


def _bore(well: WellState, steps: int) -> Well:
    usual: WellKind = "water_injector" if well.preferred.startswith("WAT") else "producer"
    kind = well.control.kind if well.control else usual
    cells, shut = np.array([link.cell for link in well.connections], dtype=int), {MAIN_STREAM[kind]: np.zeros(steps)}
    return Well(well.name, kind, cells, np.zeros(len(cells)), well.datum or 0.0, np.ones(steps), shut, group=well.group)
