"""The wells of a deck's schedule at one moment, one keyword at a time. `deck.schedule` reads a whole schedule."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wellopt_cli.deck.schedule.handlers.workovers import finish_step
from wellopt_cli.deck.schedule.names import matching
from wellopt_cli.deck.schedule.obstacles import obstacles_of
from wellopt_cli.deck.schedule.state import FieldState
from wellopt_cli.deck.schedule.timeline import Period, Timeline, apply_keyword
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.wells.plan import MAIN_STREAM, Stream, WellKind

_BEYOND_A_SETTING = ("WCONHIST", "WCONINJH", "GCONPROD", "GCONINJE", "GEFAC")


class Completion(NamedTuple):
    kind: WellKind
    connections: tuple[tuple[int, float], ...]  # active cell and connection factor, shallowest first
    reference_depth: float
    radius: float
    max_water_cut: float | None

    @property
    def main_stream(self) -> Stream:
        return MAIN_STREAM[self.kind]


class Setting(NamedTuple):
    bhp: float
    rate_limits: dict[Stream, float]


class WellKeywords:
    def __init__(self, deck: Deck, reservoir: Reservoir) -> None:
        self._state = FieldState(deck, reservoir)

    @property
    def names(self) -> Iterable[str]:
        return self._state.wells.keys()

    def may_crossflow(self, name: str) -> bool:
        return self._state.wells[name].cross_flow

    def apply(self, keyword: Keyword) -> None:
        state = self._state
        if keyword.name in _BEYOND_A_SETTING:
            raise keyword.error("read this with `deck.schedule.read_schedule`.")
        moment = Timeline(periods=[Period(range(1), state.wells, state.groups, None)], obstacles=state.obstacles)
        apply_keyword(state, keyword, moment)
        if moment.errors:
            raise moment.errors[0]
        for obstacle in obstacles_of(moment):
            state.deck.refuse(*obstacle)
        for pattern, order in keyword.records if keyword.name == "COMPORD" else ():
            for name in matching(pattern, state.wells):
                state.wells[name].order = order or "TRACK"

    def open_wells(self) -> Iterator[tuple[str, Completion, Setting]]:
        finish_step(self._state)
        for name, well in self._state.wells.items():
            if (control := well.control) and well.status == "OPEN" and well.datum is not None:
                links = sorted((link for link in well.connections if link.is_open), key=lambda link: link.depth)
                connections = tuple((link.cell, link.factor * well.efficiency) for link in links)
                limit = well.economic_limits.max_water_cut if control.kind == "producer" else None
                rates = {stream: rate * well.efficiency for stream, rate in control.rate_limits.items()}
                completion = Completion(control.kind, connections, well.datum, links[0].radius, limit)
                yield name, completion, Setting(control.bhp, rates)
