"""The optimizer: it keeps one plan, tries a batch of changes to it, and goes on from the best."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.optimizers.protocol import SPENT, Seed, random_stream
from wellopt_cli.problem.spec import WHICH_WORK
from wellopt_cli.search.auto.batches import Batch, Candidate, combinations, parted, ways_to_operate
from wellopt_cli.search.auto.diagnostics import Reading, read
from wellopt_cli.search.auto.moves import SMALL_MOVES, Moves, shares_of
from wellopt_cli.search.auto.screening import Scout
from wellopt_cli.search.auto.settings import AutoSettings
from wellopt_cli.search.auto.single_changes import Change, single_changes
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.table import CUT, Tables, change_between, clash, is_trial
from wellopt_cli.simulators.protocol import Production

_MEMORY = 0.9  # of each kind of move's record, from one batch to the next
_AIMED_SUCCESS = 0.25
_NEAR_MISSES, _PLANS_REMEMBERED, _TRIES_PER_PLAN = 12, 4096, 40
_DRIVE_AZIMUTHS = np.radians([0, 180, 90, 270, 45, 225, 135, 315]).tolist()
# A line drive gives up every site, so it has to beat a plan that has had its easy gains.
_DRIVE_BATCH = 4


@dataclass
class _Memory:
    """All that a checkpoint holds."""

    table: Floats
    gains: Floats  # these three for each kind of move
    tries: Floats
    sizes: Floats
    pending: Floats  # changes that paid and are not in `table` yet, with the best first
    paid: Floats  # small steps that did, and that did not
    lost: Floats
    near_misses: Floats
    seen: np.ndarray
    value: float | None = None


class Climb:
    def __init__(self, tables: Tables, sites: Sites, settings: AutoSettings, seed: Seed) -> None:
        self._tables, self._sites, self._population, self._seed = tables, sites, settings.population, seed
        self._max_iterations = settings.max_iterations
        self._kinds = tuple(shares_of(tables))
        self._tried: dict[Change, int] = {}  # the batch in which each single change was last offered
        self.iteration = 0
        self.stop_reason: str | None = None
        start, kinds = parted(tables, sites, tables.start, random_stream(seed)), len(self._kinds)
        none = np.zeros((0, *start.shape))
        records = np.zeros(kinds), np.zeros(kinds), np.ones(kinds)
        misses, seen = np.zeros((0, 2 + self._tables.path.stop)), np.zeros(0, np.int64)
        self._memory = _Memory(start, *records, none, none, none, misses, seen)
        self._reading: Reading | None = None
        self._batch: Batch | None = None
        self._scout = Scout(tables, sites)

    @property
    def value(self) -> float | None:
        """Of the kept plan. While it is None, that plan is the first of the batch."""
        return self._memory.value

    @property
    def step_size(self) -> float:
        return float(self._memory.sizes[self._kinds.index("shift")])

    def ask(self, plans_left: float = math.inf, plans_in_all: float = math.inf) -> list[Floats]:
        """The tables to value, with those that matter most first. The two counts are of the stage's budget."""
        left = min(plans_left, (self._max_iterations - self.iteration) * self._population)
        self._batch = self._batch or self._fill(left, min(plans_in_all, self._max_iterations * self._population))
        return [candidate.table for candidate in self._batch.candidates[: self._population]]

    def _fill(self, plans_left: float, plans_in_all: float) -> Batch:
        memory, tables, random = self._memory, self._tables, random_stream(self._seed, self.iteration)
        batch = Batch(tables, self._sites, memory.table, memory.seen.tolist())
        moves = Moves(tables, self._sites, memory.table, self._reading, random)
        moves.near_misses = memory.near_misses
        if memory.value is None:
            batch.offer("kept", memory.table, again=True)
        if self.iteration == 0:
            batch.offer("survey", tables.without_new_wells(memory.table))
            for table in ways_to_operate(tables, memory.table):
                batch.offer("survey", table)
        for table in combinations(memory.table, memory.pending, random):
            batch.offer("combined", table)
        self._offer_single_changes(batch, plans_left, plans_in_all)
        for change in (moves.lengthen_all, moves.redraw_all, moves.redraw_all) * (self.iteration == 1):
            change(table := memory.table.copy())
            batch.offer("survey", table)
        for azimuth in _DRIVE_AZIMUTHS if self.iteration == _DRIVE_BATCH else ():
            moves.line_drive(table := memory.table.copy(), azimuth)
            batch.offer("survey", table)

        steps = {"repeat": list(memory.paid), "reverse": [-0.7 * step for step in memory.lost]}
        chances = self._chances()
        self._scout.propose(batch, moves, self._population, dict(zip(self._kinds, chances, strict=True)), random)
        for attempt in range(_TRIES_PER_PLAN * self._population):
            if len(batch.candidates) >= self._population:
                break
            table = memory.table.copy()
            # Where single moves give nothing new, as among a few fixed sites, several are made at once.
            for index in random.choice(len(self._kinds), 1 + attempt // (8 * self._population), p=chances):
                if (kind := self._kinds[index]) not in steps:
                    moves.of_kind(kind)(table, memory.sizes[index])
                elif steps[kind]:
                    table += steps[kind].pop(0)
            if (table != memory.table).any():
                batch.offer(kind, table)
        return batch

    def _offer_single_changes(self, batch: Batch, plans_left: float, plans_in_all: float) -> None:
        """Interventions are cheap gains, so each is tried early. Before the end, every change is tried once more."""
        changes = dict(single_changes(self._tables, batch.parent, self._reading))
        is_ending = plans_left <= min(2 * len(changes), plans_in_all / 2 - self._population) + self._population
        room = min(self._population, plans_left) if is_ending else len(batch.candidates) + self._population // 2
        for change in sorted(changes, key=lambda change: self._tried.get(change, -1)):
            is_due = is_ending or (self.iteration > 0 and change[1] == WHICH_WORK and change not in self._tried)
            if is_due and len(batch.candidates) < min(room, self._population):
                batch.offer("single", changes[change])
                self._tried[change] = self.iteration

    def _chances(self) -> Floats:
        """Kinds of move that have lately gained most for each simulation are tried more, but none is given up."""
        memory, shares = self._memory, np.array(list(shares_of(self._tables).values()))
        usual = memory.gains.sum() / max(memory.tries.sum(), 1.0)
        merit = (memory.gains + 5 * usual) / (memory.tries + 5) / usual if usual > 0 else 1.0
        chances = shares * (0.3 + np.minimum(merit, 3.0))
        return chances / chances.sum()

    def tell(self, values: Floats, made: Mapping[int, Production], sure: np.ndarray | None = None) -> int | None:
        """Takes the values of the first tables, NaN for a failure. Those that are not `sure` are estimates.

        `made` needs the production of those above `value`. Gives the row that is now kept, if that changed.
        """
        self.ask()
        assert self._batch is not None
        memory, batch, self._batch = self._memory, self._batch, None
        candidates, values = batch.candidates[: len(values)], np.nan_to_num(values, nan=-np.inf)
        memory.seen = np.append(memory.seen, np.array(batch.marks[: len(values)], np.int64))[-_PLANS_REMEMBERED:]
        self._scout.remember([each.table for each in candidates], values, self.iteration)
        self.iteration += 1
        self.reconsider()
        if not candidates:
            self.stop_reason = "no move gives a plan that has not been tried"
            return None
        known = values if sure is None else np.where(sure, values, -np.inf)
        parent, before = memory.table, values[0] if memory.value is None else memory.value
        winner: int | None = int(known.argmax())
        if known.max() > (-math.inf if memory.value is None else memory.value):
            assert winner is not None
            memory.table, memory.value = candidates[winner].table, float(known.max())
            self._reading = read(self._tables, memory.table, made[winner]) if winner in made else None
        else:
            winner = None
        if math.isfinite(before):
            self._learn(parent, candidates, values - before)
        return winner

    def _learn(self, parent: Floats, candidates: list[Candidate], gains: Floats) -> None:
        memory, taken = self._memory, change_between(parent, self._memory.table)
        memory.gains, memory.tries = _MEMORY * memory.gains, _MEMORY * memory.tries
        memory.near_misses[:, 0] *= 1.05  # an old result says less
        pending, paid, lost, misses = [], [], [], list(memory.near_misses)
        for row in np.argsort(-gains, kind="stable").tolist():
            (kind, table), gain = candidates[row], float(gains[row])
            change = change_between(parent, table)
            free = not clash(change, taken)
            if gain > 0 and free:
                pending.append(change)
            if kind not in self._kinds or not math.isfinite(gain):
                continue
            index = self._kinds.index(kind)
            memory.gains[index] += max(gain, 0.0)
            memory.tries[index] += 1
            if kind in SMALL_MOVES:
                memory.sizes[index] *= math.exp(0.08 * ((gain > 0) - _AIMED_SUCCESS) * (gain != 0))
                if gain > 0 and (free or table is memory.table):
                    paid.append(table - parent)
                elif gain < 0 and free and kind != "repeat":
                    lost.append(table - parent)
            elif kind in ("jump", "revisit") and table is not memory.table:
                for well in np.flatnonzero(~np.isnan(change[:, self._tables.path]).all(axis=1)):
                    misses.append(np.array([-abs(gain), well, *table[well, self._tables.path]]))
        memory.sizes = memory.sizes.clip(0.35, 2.5)
        memory.pending, memory.paid, memory.lost = (
            np.array(each).reshape(-1, *parent.shape) for each in (pending, paid, lost[::-1])
        )
        memory.near_misses = self._distinct(misses)

    def _distinct(self, misses: list[Floats]) -> Floats:
        """The best of each neighbourhood, apart from where the wells are now."""
        kept: list[Floats] = []
        for miss in sorted(misses, key=lambda miss: -miss[0]):
            places = np.array([self._memory.table[int(miss[1]), :2], *(each[2:4] for each in kept)])
            if len(kept) < _NEAR_MISSES and np.abs((places - miss[2:4]) / self._sites.cell).max(axis=1).min() > 1.5:
                kept.append(miss)
        return np.array(kept).reshape(-1, 2 + self._tables.path.stop)

    def reconsider(self) -> None:
        self.stop_reason = SPENT if self.iteration >= self._max_iterations else None

    def state(self) -> dict[str, Any]:
        reading = self._reading and self._reading._asdict()
        tried = np.array([(*change, batch) for change, batch in self._tried.items()], np.int64).reshape(-1, 4)
        more = {"iteration": self.iteration, "reading": reading, "scouted": self._scout.state(), "tried": tried}
        return vars(self._memory) | more

    def restore(self, state: Mapping[str, Any]) -> None:
        self._memory = _Memory(**{name: state[name] for name in vars(self._memory)})
        reading, self._batch = state["reading"], None
        self._reading = Reading(*(reading[name] for name in Reading._fields)) if reading else None
        self.iteration, memory = int(state["iteration"]), self._memory
        self._scout.restore(state.get("scouted"))
        self._tried = {
            (well, choice, value): batch for well, choice, value, batch in np.array(state.get("tried", [])).tolist()
        }
        if not state.get("start_known", True):  # after an upgrade, old values cannot be compared with new ones
            self._scout.restore(None)
            memory.seen = memory.seen[:0]
        if self._tables.cut == CUT and is_trial(
            memory.table
        ):  # an old checkpoint's value is then no plan's, so go on from its best real one
            memory.table, memory.value, self._reading = state["plain"], None, None
            memory.pending = memory.paid = memory.lost = memory.pending[:0]
