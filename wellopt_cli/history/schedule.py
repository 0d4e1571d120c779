"""A deck's schedule as it is written, cut at the plan's start, before any simulation."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

from wellopt_cli.deck.restart.schedule import since_restart
from wellopt_cli.deck.schedule.ending import Ending, schedule_from_start, schedule_until
from wellopt_cli.deck.schedule.forecast import read_forecast
from wellopt_cli.deck.schedule.obstacles import obstacles_of
from wellopt_cli.deck.schedule.state import FieldState
from wellopt_cli.deck.schedule.timeline import Timeline, outside_actions, read_on
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir

_STEERING = frozenset({"ACTIONX", "PYACTION", "UDQ", "WELPI", "COMPTRAJ", "WECON", "CECON", "GECON"})


@dataclass(frozen=True)
class HistorySpec:
    """How much of a deck's schedule comes before the plan: by default all of it."""

    until: datetime | None = None
    restart: Path | None = None  # the state comes from this file: at `until`, or else its last
    follows_deck: bool = False  # whether the forecast takes the keywords of later dates too
    has_history: bool = True  # else the plan starts with the deck
    planned: tuple[str, ...] = ()  # wells that are yet to be drilled, which the forecast then shows as if they were


@dataclass(frozen=True, eq=False)
class ReadHistory:
    """On one realization, whose rock decides the connection factors."""

    timeline: Timeline
    state: FieldState  # of the wells and groups at its end, by the deck's words
    unsupported: tuple[str, ...]  # why the built-in simulator can't run it


class WrittenHistory:
    def __init__(
        self,
        deck: Path,
        until: datetime | None,
        subject: str = "history.until",
        *,
        follows_deck: bool = False,
        has_history: bool = True,
    ) -> None:
        self._deck = Deck(str(deck), scan_file(deck), for_flow=True)
        self.restart = since_restart(self._deck)
        if self.restart:
            has_steps = any(keyword.name in ("TSTEP", "DATES") for keyword in self._deck.keywords)
            has_history &= has_steps if until is None else until != self.restart.snapshot.date
        self.ending: Ending = (
            schedule_until(self._deck, until, subject) if has_history else schedule_from_start(self._deck)
        )
        if self.restart and not has_history:  # the file's wells are there before any keyword of its date
            source, waiting = self.restart.snapshot.source, self.ending.at_the_date
            own = [keyword for keyword in waiting if keyword.file != source]
            self.ending = replace(self.ending, keywords=[one for one in waiting if one.file == source], at_the_date=own)
        # The forecast's keywords, by their day.
        self.dated = {0.0: self.ending.at_the_date} | (self.ending.later if follows_deck else {})

    @property
    def is_steered(self) -> bool:
        return bool(self.steering)

    @cached_property
    def steering(self) -> list[Keyword]:
        """The keywords by which the simulation itself may change the wells and groups."""
        plain = set(outside_actions(self.ending.keywords))
        found = [keyword for keyword in self.ending.keywords if keyword not in plain]
        # Outside an action their records hold as they are written, so only their names count.
        found += [Keyword(name, lines=["/"]) for name in sorted(_STEERING & {keyword.name for keyword in plain})]
        # What the actions of a restart file do is not read, so they may do anything, as a script may.
        unread = self.restart and any(one.name in ("ACTIONX", "IUAD") and not one.line for one in plain)
        return [*found, Keyword("PYACTION")] if unread else found

    @cached_property
    def digest(self) -> str:
        """Of the words up to the end, so that neither a comment nor what comes later counts."""
        text = " ".join([self.ending.start.isoformat(), *words_of(self.ending.keywords)])
        return hashlib.sha256(text.encode() + (self.restart.content if self.restart else b"")).hexdigest()[:16]

    def read(self, reservoir: Reservoir) -> ReadHistory:
        deck = Deck(self._deck.source, self._deck.keywords, for_flow=True)
        state = FieldState(deck, reservoir)
        timeline = read_on(state, self.ending.keywords)
        if timeline.errors:
            raise timeline.errors[0]
        for keyword, feature in obstacles_of(timeline):
            deck.refuse(keyword, feature)
        timeline.obstacles += state.obstacles  # a restart file's, if no step has followed
        return ReadHistory(timeline, state, tuple(deck.unsupported))

    def read_on(self, history: ReadHistory, state: FieldState) -> Timeline:
        """The forecast, from a copy of the history's state that a simulation may have changed."""
        return read_forecast(state, self.dated, history.timeline.obstacles)


def words_of(keywords: Iterable[Keyword]) -> list[str]:
    return [word for keyword in keywords for word in keyword.text.split()]


def deck_of(reservoir: Reservoir) -> Path:
    if reservoir.deck is None or reservoir.synthetic:
        mend = "Give a deck, or leave out `history` and `forecast`."
        raise InputError(f"The model {reservoir.name} has no schedule of its own. {mend}")
    return reservoir.deck
