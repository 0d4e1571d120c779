"""A deck's history as it is written, before any simulation."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property, partial
from pathlib import Path

from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.eclipse.keywords import Deck, Keyword
from wellopt_cli.reservoir.eclipse.scanner import scan_file
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.past import DeckHistory, deck_history
from wellopt_cli.wells.schedule.ending import Ending, schedule_until
from wellopt_cli.wells.schedule.obstacles import obstacles_of
from wellopt_cli.wells.schedule.standing import with_forecast_controls
from wellopt_cli.wells.schedule.timeline import Period, Timeline, read_timeline

_STEERING = frozenset({"ACTIONX", "PYACTION", "UDQ", "WELPI", "COMPTRAJ", "WECON", "CECON", "GECON"})


@dataclass(frozen=True, eq=False)
class ReadHistory:
    """On one realization, whose rock decides the connection factors."""

    timeline: Timeline
    last: Period  # with the controls that the forecast takes over
    notes: tuple[str, ...]
    unsupported: tuple[str, ...]  # why the built-in simulator can't run it
    for_flow: Callable[..., DeckHistory]  # takes `own_names`


class WrittenHistory:
    def __init__(self, deck: Path, until: datetime | None, subject: str = "history.until") -> None:
        self._deck = Deck(str(deck), scan_file(deck), for_flow=True)
        self.ending: Ending = schedule_until(self._deck, until, subject)

    @property
    def is_steered(self) -> bool:
        """Whether the simulation itself may change the wells' connections or controls."""
        return any(keyword.name in _STEERING for keyword in self.ending.keywords)

    @cached_property
    def digest(self) -> str:
        """Of the words up to the end, so that neither a comment nor what comes later counts."""
        words = (word for keyword in self.ending.keywords for word in keyword.text.split())
        return hashlib.sha256(" ".join([self.ending.start.isoformat(), *words]).encode()).hexdigest()[:16]

    def read(self, reservoir: Reservoir) -> ReadHistory:
        deck = self._with_schedule(self.ending.keywords)
        timeline = read_timeline(deck, reservoir)
        if timeline.errors:
            raise timeline.errors[0]
        for keyword, feature in obstacles_of(timeline):
            deck.refuse(keyword, feature)
        last = timeline.periods[-1]
        for_flow = partial(deck_history, deck, self.ending, last, keeps_drsdt=bool(reservoir.unsupported))
        return ReadHistory(
            timeline,
            self._with_what_follows(last, reservoir),
            tuple(deck.notes),
            tuple(deck.unsupported),
            cache(for_flow),
        )

    def _with_what_follows(self, last: Period, reservoir: Reservoir) -> Period:
        if not any(keyword.name in ("WCONPROD", "WCONINJE") for keyword in self.ending.at_the_date):
            return last
        step = Keyword("TSTEP", "SCHEDULE", lines=["1 /"])
        timeline = read_timeline(
            self._with_schedule([*self.ending.keywords, *self.ending.at_the_date, step]), reservoir
        )
        if timeline.errors:
            raise timeline.errors[0]
        return with_forecast_controls(last, timeline.periods[-1])

    def _with_schedule(self, schedule: list[Keyword]) -> Deck:
        model = [keyword for keyword in self._deck.keywords if keyword.section != "SCHEDULE"]
        return Deck(self._deck.source, [*model, Keyword("SCHEDULE", "SCHEDULE"), *schedule], for_flow=True)


def deck_of(reservoir: Reservoir) -> Path:
    if reservoir.deck is None or reservoir.synthetic:
        raise InputError(f"The model {reservoir.name} has no schedule of its own. Give a deck, or leave out `history`.")
    return reservoir.deck
