"""Where plans start on one deck of an ensemble, as a handle that is small enough to send to every worker."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from wellopt_cli.deck.text_hash import files_named_in, words_hash
from wellopt_cli.history import FieldHistory, Start
from wellopt_cli.history.schedule import HistorySpec
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.reservoir.model import Grid, Reservoir, State
from wellopt_cli.runs.ensemble import cache
from wellopt_cli.runs.ensemble.member import Member
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.wells.forecast import Forecast

if TYPE_CHECKING:
    from wellopt_cli.problem.problem import Problem


class Outline(NamedTuple):
    """What a deck's schedule says, before anything is simulated."""

    date: datetime
    digest: str
    needs_flow: tuple[str, ...]
    forecast: Forecast


@dataclass(frozen=True, eq=False)
class Realization:
    member: Member
    history: HistorySpec | None = None  # None where the deck's wells are not used
    flow: FlowOptions | None = None
    refinement: int = 1
    survey: Member | None = None  # the deck in whose grid paths are laid out, if its own has other corners

    def entry(self, kind: str) -> str:
        flow = self.flow and (replace(self.flow, log_folder=None), words_hash(files_named_in(self.flow.arguments)))
        return cache.name_of(kind, FieldHistory.__module__, self.member.contents, self.history, flow, self.refinement)

    def field_history(self) -> FieldHistory:
        assert self.history is not None
        return FieldHistory([self.member.reservoir()], self.history, self.flow, self.refinement, in_ensemble=True)

    def outline(self) -> Outline:
        return cache.cached(self.entry("outline"), self._outline)

    def _outline(self) -> Outline:
        history = self.field_history()
        if not history.has_days:  # there is nothing to simulate, and the schedule is at hand
            self._keep_start(history)
        return Outline(history.date, history.digest, history.needs_flow, history.outline())

    @property
    def has_started(self) -> bool:
        return cache.has(self.entry("forecast")) and cache.has(self.entry("state"))

    def simulate_history(self) -> None:
        self._keep_start(self.field_history())

    def forecast(self) -> Forecast:
        return cache.load(self.entry("forecast")) or self._keep_start(self.field_history()).existing

    def start(self, *, with_text: bool = True) -> Start:
        state, schedule = self._state()
        return Start(replace(self.member.reservoir(with_text=with_text), initial=state), self.forecast(), schedule)

    def _state(self) -> tuple[State, DeckSchedule | None]:
        if (kept := cache.load(self.entry("state"))) is not None:
            return kept
        start = self._keep_start(self.field_history())
        return start.reservoir.initial, start.history

    def _keep_start(self, history: FieldHistory) -> Start:
        start = history.start()
        cache.save(self.entry("forecast"), start.existing)
        cache.save(self.entry("state"), (start.reservoir.initial, start.history))
        return start

    def needs(self) -> dict[str, Callable[[], object]]:
        """The cache's entries from which a worker makes its simulator and its problem, each with a way to get it."""
        member, survey = self.member, self.survey
        needs: dict[str, Callable[[], object]] = {member.model_entry: lambda: member.reservoir(with_text=False)}
        if self.flow:
            needs[member.text_entry] = lambda: member.reservoir().deck_text
        if self.history:
            needs |= {self.entry("forecast"): self.forecast, self.entry("state"): self._state}
        if survey:
            needs[survey.model_entry] = lambda: survey.reservoir(with_text=False)
        return needs

    def problem(self, spec: ProblemSpec) -> "Problem":
        from wellopt_cli.problem.problem import Problem  # it loads the compiler, which `validate` does without

        reservoir, forecast, _ = loaded(self)
        return Problem(spec, reservoir, forecast, grid_of(self.survey) if self.survey else None)


@lru_cache(maxsize=1)
def loaded(realization: Realization) -> tuple[Reservoir, Forecast | None, DeckSchedule | None]:
    """As plans find it. A simulator and a problem ask for it in turn."""
    with_text = realization.flow is not None
    if realization.history is None:
        return realization.member.reservoir(with_text=with_text), None, None
    start = realization.start(with_text=with_text)
    return start.reservoir, start.existing, start.history


@lru_cache(maxsize=1)
def grid_of(member: Member) -> Grid:
    return member.reservoir(with_text=False).grid
