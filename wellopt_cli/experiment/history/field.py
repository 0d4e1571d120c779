"""A config's history on each of its realizations."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from wellopt_cli.experiment.history import running, storage
from wellopt_cli.experiment.history.schedule import ReadHistory, WrittenHistory, deck_of
from wellopt_cli.reservoir.deck_words import files_named_in, words_hash
from wellopt_cli.reservoir.fingerprint import fingerprint, summed_fingerprint
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.past import DeckHistory
from wellopt_cli.simulators.flow.restart import Snapshot, active_cells_beside, read_snapshot
from wellopt_cli.simulators.flow.restart_state import state_in, with_state
from wellopt_cli.simulators.flow.restart_wells import wells_as_simulated
from wellopt_cli.wells.existing import ExistingField, HistorySpec
from wellopt_cli.wells.schedule.ending import shown
from wellopt_cli.wells.schedule.standing import existing_field, with_wells_shut

_WELL_ARRAYS = ("IWEL", "SWEL", "XWEL", "ZWEL", "ICON", "SCON")  # of a restart file


@dataclass(frozen=True, eq=False)
class Start:
    """Where every plan starts on one realization."""

    reservoir: Reservoir  # its `initial` is the state at the end of the history
    existing: ExistingField
    history: DeckHistory | None  # for `FlowSimulator`, if Flow simulates the plans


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
    ) -> None:
        self._reservoirs, self._flow, self._refinement = tuple(reservoirs), flow, refinement
        deck = deck_of(reservoirs[0])
        self._given: Snapshot | None = None
        if spec.restart is None:
            self._written = WrittenHistory(deck, spec.until)
        else:
            self._given = read_snapshot(spec.restart, spec.until)
            self._given_state = state_in(self._given, reservoirs, active_cells_beside(spec.restart))
            self._written = WrittenHistory(deck, self._given.date, str(spec.restart))
        self._read: dict[int, ReadHistory] = {}
        self._starts: dict[int, Start] = {}

    @property
    def date(self) -> datetime:
        """The history's end."""
        return self._written.ending.date

    @cached_property
    def digest(self) -> str:
        """Of what decides the start besides the model: the schedule, its end, the restart file and the method."""
        first = self._reservoirs[0]
        method = running.flow_method(replace(first, deck_text=""), self._flow or FlowOptions())
        wells = [self._given.get(name) for name in _WELL_ARRAYS] if self._given else []
        return _digest(
            *self._words(fingerprint),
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

    def outline(self, realization: int = 0) -> ExistingField:
        """The existing wells by the deck's words. A simulation may yet close some, or an action change them."""
        return existing_field(self._schedule(realization).last, self.date)

    def for_flow(self, realization: int = 0, *, own_names: bool = False) -> DeckHistory:
        """`own_names` keeps long names of wells, which Flow's result files would cut."""
        return self._schedule(realization).for_flow(own_names=own_names)

    def start(self, realization: int = 0, notify: Callable[[str], None] = lambda message: None) -> Start:
        """`notify` is told before a simulation starts."""
        if realization not in self._starts:
            self._starts[realization] = self._start(realization, notify)
        return self._starts[realization]

    def _words(self, hashed: Callable[[Reservoir], str]) -> list[str]:
        waiting = [word for keyword in self._written.ending.at_the_date for word in keyword.text.split()]
        given = [hashed(replace(self._reservoirs[0], initial=self._given_state))] if self._given else []
        return [self._written.digest, *waiting, *given]

    def _schedule(self, realization: int) -> ReadHistory:
        if realization not in self._read:
            self._read[realization] = self._written.read(self._reservoirs[realization])
        return self._read[realization]

    def _start(self, realization: int, notify: Callable[[str], None]) -> Start:
        reservoir, read = self._reservoirs[realization], self._schedule(realization)
        is_given = self._given is not None
        ended = storage.Ended(self._given_state) if is_given and not self._flow else self._ended(realization, notify)
        flows = Snapshot.of_bytes(ended.restart, "Flow's restart file") if ended.restart else None
        state, last = self._given_state if is_given else ended.state, with_wells_shut(read.last, ended.closed)
        if snapshot := self._given or flows:
            simulated = read.timeline.periods[-1]
            last = wells_as_simulated(last, simulated, snapshot, reservoir.grid, steered=self._written.is_steered)
        existing = existing_field(last, self.date)
        notes = (*read.notes, *running.simplifications(read, self._flow), *existing.notes)
        history = None
        if flows and self._flow:
            restart = with_state(flows, state, reservoir).as_bytes() if is_given else ended.restart
            history = replace(read.for_flow(), restart=restart)
        return Start(replace(reservoir, initial=state), replace(existing, notes=notes), history)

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
                ended = running.in_flow(reservoir, read.for_flow(), options)
            else:
                ended = running.on_engine(reservoir, read.timeline, self._refinement, notify)
            storage.save(key, ended, notify)
        return ended


def _digest(*words: str) -> str:
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:16]
