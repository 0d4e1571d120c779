"""A config's history and forecast on each of its realizations."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from wellopt_cli.deck.restart.snapshot import Snapshot, active_cells_beside, read_snapshot
from wellopt_cli.deck.restart.state import state_in, with_state
from wellopt_cli.deck.restart.wells import take_wells, what_it_lacks
from wellopt_cli.deck.schedule.ending import shown
from wellopt_cli.deck.schedule.forecast import forecast_of, status_keywords, take_closures
from wellopt_cli.deck.schedule.planned import as_if_drilled, check_undrilled
from wellopt_cli.deck.schedule.planning import observed_production
from wellopt_cli.deck.schedule.timeline import Timeline
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.deck.syntax.words import text_of
from wellopt_cli.deck.text_hash import files_named_in, words_hash
from wellopt_cli.errors import InputError
from wellopt_cli.history import running, storage
from wellopt_cli.history.schedule import HistorySpec, ReadHistory, WrittenHistory, deck_of, words_of
from wellopt_cli.reservoir.fingerprint import fingerprint, summed_fingerprint
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.writing.history import DeckSchedule, deck_schedule
from wellopt_cli.simulators.flow.writing.restated import lost_of_wells, with_wells_under_test
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.past_rates import PastRates

_WELL_ARRAYS = ("IWEL", "SWEL", "XWEL", "ZWEL", "ICON", "SCON", "IGRP", "SGRP")  # of a restart file


@dataclass(frozen=True, eq=False)
class Start:
    """Where every plan starts on one realization."""

    reservoir: Reservoir  # its `initial` is the state at the end of the history
    existing: Forecast
    history: DeckSchedule | None  # for `FlowSimulator`, if Flow simulates the plans


class FieldHistory:
    """Making one reads the deck and checks the request. Only `start` simulates, and only what is not yet stored.

    `reservoirs` are as read from the deck, one for each realization. `flow` is given if Flow simulates the plans.
    """

    def __init__(
        self,
        reservoirs: Sequence[Reservoir],
        spec: HistorySpec,
        flow: FlowOptions | None = None,
        refinement: int = 1,
        *,
        in_ensemble: bool = False,
    ) -> None:
        """`in_ensemble` says that the reservoirs are only some of those whose histories will be simulated."""
        self._in_ensemble = in_ensemble or len(reservoirs) > 1
        self._reservoirs, self._flow, self._refinement = tuple(reservoirs), flow, refinement
        deck, self._planned = deck_of(reservoirs[0]), spec.planned
        self._given: Snapshot | None = None
        if spec.restart is None:
            self._written = WrittenHistory(
                deck, spec.until, follows_deck=spec.follows_deck, has_history=spec.has_history
            )
        else:
            self._given = read_snapshot(spec.restart, spec.until)
            self._given_state = state_in(self._given, reservoirs, active_cells_beside(spec.restart))
            self._written = WrittenHistory(deck, self._given.date, str(spec.restart), follows_deck=spec.follows_deck)
            if self._written.restart and not self._written.ending.days:
                raise InputError(f"{deck} already starts at the date of {spec.restart}. Leave out `history.restart`.")
        self._read: dict[int, ReadHistory] = {}
        self._outlines: dict[int, Timeline] = {}
        self._simulated: dict[int, Timeline] = {}
        self._statuses: dict[int, list[Keyword]] = {}
        self._starts: dict[int, Start] = {}

    @property
    def date(self) -> datetime:
        """The history's end."""
        return self._written.ending.date

    @property
    def has_days(self) -> bool:
        return bool(self._written.ending.days)

    @cached_property
    def digest(self) -> str:
        """Of what decides the start besides the model: the schedule, its end, the restart file and the method."""
        first = self._reservoirs[0]
        method = running.flow_method(replace(first, deck_text=""), self._flow or FlowOptions())
        wells = [self._given.get(name) for name in _WELL_ARRAYS] if self._given else []
        return _digest(
            *self._words(fingerprint),
            *(word for day, keywords in self._written.dated.items() for word in (f"{day:.5f}", *words_of(keywords))),
            first.deck_units,
            method if self._flow or self.needs_flow else str(self._refinement),
            *(str(values.tolist()) for values in wells if values is not None),
        )

    @cached_property
    def summed_digest(self) -> str:
        """`digest` as the second release made it."""
        return _digest(*self._words(summed_fingerprint))

    @property
    def needs_flow(self) -> tuple[str, ...]:
        """Why the built-in simulator can't run the history. Empty if it can, or need not."""
        return () if self._given else self._schedule(0).unsupported

    def outline(self, realization: int = 0) -> Forecast:
        """The forecast by the deck's words. Simulating the history may yet close wells, or change them."""
        return self._forecast(realization, self._outline(realization))

    def for_flow(self, realization: int = 0, *, own_names: bool = False) -> DeckSchedule:
        """With the forecast of `start`, once that has been asked for, and else that of the outline.

        `own_names` keeps long names of wells, which Flow's result files would cut.
        """
        timeline = self._simulated.get(realization) or self._outline(realization)
        first, *later = self._written.dated.values()
        return deck_schedule(
            self._schedule(realization).state.deck,
            self._written.ending,
            [[*self._statuses.get(realization, ()), *first], *later],
            forecast_of(timeline, self.date),
            timeline.periods,
            keeps_drsdt=bool(self._reservoirs[realization].unsupported or self._reservoirs[realization].mixing),
            own_names=own_names,
            restart=self._written.restart,
        )

    def start(self, realization: int = 0, notify: Callable[[str], None] = lambda message: None) -> Start:
        """`notify` is told before a simulation starts."""
        if realization not in self._starts:
            self._starts[realization] = self._start(realization, notify)
        return self._starts[realization]

    def forecast(self, realization: int = 0, notify: Callable[[str], None] = lambda message: None) -> Forecast:
        """That of `start`."""
        return self.start(realization, notify).existing

    def _words(self, hashed: Callable[[Reservoir], str]) -> list[str]:
        waiting = words_of(self._written.ending.at_the_date)
        given = [hashed(replace(self._reservoirs[0], initial=self._given_state))] if self._given else []
        return [self._written.digest, *waiting, *given]

    def _schedule(self, realization: int) -> ReadHistory:
        if realization not in self._read:
            self._read[realization] = self._written.read(self._reservoirs[realization])
        return self._read[realization]

    def _outline(self, realization: int) -> Timeline:
        if realization not in self._outlines:
            read = self._schedule(realization)
            self._outlines[realization] = self._written.read_on(read, read.state.copy())
        return self._outlines[realization]

    def _forecast(self, realization: int, timeline: Timeline) -> Forecast:
        read = self._schedule(realization)
        check_undrilled(self._planned, read.timeline, read.state, timeline)
        forecast = forecast_of(as_if_drilled(timeline, self._planned), self.date)
        notes = (*read.state.deck.notes, *running.why_in_flow(self.needs_flow, self._flow), *forecast.notes)
        was_open = frozenset(name for name, well in read.state.wells.items() if well.status == "OPEN")
        forecast = replace(forecast, open_before=was_open)
        opened = {name for each in timeline.periods for name, well in each.wells.items() if well.status == "OPEN"}
        if names := ", ".join(name for name in self._planned if name in opened):
            notes += (
                f"The deck opens {names}, but planned wells flow only where a plan drills them: not in the base case.",
            )
        if self._written.restart and len(self._written.dated) == 1 and any(self._written.ending.later.values()):
            mend = "`forecast: deck` follows its later keywords too."
            notes += (f"The deck has RESTART, and its wells go on as they stand on {shown(self.date)}. {mend}",)
        notes += what_it_lacks(self._given, self._written.steering) if self._given else ()
        if self._flow:  # it follows the deck's own keywords
            return replace(forecast, notes=notes, unfollowed=(), may_open_any=bool(forecast.unfollowed))
        return replace(forecast, notes=notes)

    def _start(self, realization: int, notify: Callable[[str], None]) -> Start:
        reservoir, read = self._reservoirs[realization], self._schedule(realization)
        is_given = self._given is not None
        if is_given and not self._flow:
            ended = storage.Ended(self._given_state)
        else:
            ended = self._ended(realization, notify) if self._written.ending.days else storage.Ended(reservoir.initial)
        days, seen = np.array(read.timeline.report_days), observed_production(read.timeline)
        past = PastRates.of(days, seen, None if is_given else ended.rates) if len(days) else None
        flows = Snapshot.of_bytes(ended.restart, "Flow's restart file") if ended.restart else None
        state, wells = self._given_state if is_given else ended.state, read.state.copy()
        if snapshot := self._given or flows:
            take_wells(wells, snapshot, steered=self._written.is_steered, steering=self._written.steering)
        elif self._written.ending.days:
            take_closures(wells, ended.closures, ended.factor_scales)
        if is_given:  # Flow's own run of the history may leave other wells closed
            self._statuses[realization] = status_keywords(wells, read.state.wells)
        at_the_end = wells.copy()
        timeline = self._simulated[realization] = self._written.read_on(read, wells)
        history = self.for_flow(realization) if self._flow else None
        if history and flows:
            restart = with_wells_under_test(with_state(flows, state, reservoir) if is_given else flows).as_bytes()
            restated = text_of(lost_of_wells(at_the_end, flows, history.aliases))
            history = replace(history, restart=restart, restated=f"{history.restated}\n{restated}")
        forecast = replace(self._forecast(realization, timeline), past=past)
        return Start(replace(reservoir, initial=state), forecast, history)

    def _ended(self, realization: int, notify: Callable[[str], None]) -> storage.Ended:
        reservoir, read = self._reservoirs[realization], self._schedule(realization)
        in_flow = self._flow is not None or bool(read.unsupported)
        options = self._flow or FlowOptions()
        method = running.flow_method(reservoir, options) if in_flow else running.engine_method(self._refinement)
        settings = words_hash(files_named_in(options.arguments))
        key = _digest(fingerprint(reservoir), reservoir.deck_units, self._written.digest, method, settings)
        if (ended := storage.load(key)) is None:
            which = f" on realization {realization + 1} of {len(self._reservoirs)}" * (len(self._reservoirs) > 1)
            notify(f"Simulating the history to {shown(self.date)}{which}{' in Flow' * in_flow}. This is done once.")
            if in_flow:
                ended = running.in_flow(reservoir, self.for_flow(realization), options)
            else:
                ended = running.on_engine(reservoir, read.timeline, self._refinement, notify, self._in_ensemble)
            storage.save(key, ended, notify)
        return ended


def _digest(*words: str) -> str:
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:16]
