"""The optimizer: it keeps one plan, tries a batch of changes to it, and goes on from the best."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.optimizers.protocol import SPENT, Seed, random_stream
from wellopt_cli.problem.spec import WHICH_WORK
from wellopt_cli.search.auto.batches import Batch, Candidate, combinations, parted, ways_to_operate
from wellopt_cli.search.auto.diagnostics import Reading, read
from wellopt_cli.search.auto.fidelity import Effort, Fidelity, Rung
from wellopt_cli.search.auto.memory import Memory
from wellopt_cli.search.auto.moves import Moves, shares_of
from wellopt_cli.search.auto.screening import Scout
from wellopt_cli.search.auto.settings import AutoSettings
from wellopt_cli.search.auto.single_changes import Change, single_changes
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.table import CUT, Tables, is_trial
from wellopt_cli.search.stopping import Lead
from wellopt_cli.simulators.protocol import Production

_TRIES_PER_PLAN = 40
_DRIVE_AZIMUTHS = np.radians([0, 180, 90, 270, 45, 225, 135, 315]).tolist()
# A line drive gives up every site, so it has to beat a plan that has had its easy gains.
_DRIVE_BATCH = 4
_DRAWN_AHEAD = 1 / 4  # of a batch
_CONFIRMATION = "confirmation"  # the kept plan in full steps, among others in coarse ones
# A change of pace can be far behind for years and still win, so only moves of a well's path are stopped early.
_STOPPABLE = ("jump", "revisit", "shift", "redraw", "bend")


class _Ahead(NamedTuple):
    """Plans that were drawn with the batch before their own, so that workers have them while that one is judged."""

    candidates: list[Candidate]
    parent: Floats
    parent_value: float | None
    lead: Lead | None = None


class Climb:
    def __init__(
        self,
        tables: Tables,
        sites: Sites,
        settings: AutoSettings,
        seed: Seed,
        *,
        draws_ahead: bool = False,
        screens: bool = False,
    ) -> None:
        self._tables, self._sites, self._population, self._seed = tables, sites, settings.population, seed
        self._max_iterations, self._draws_ahead = settings.max_iterations, draws_ahead
        self._kinds = tuple(shares_of(tables))
        self._tried: dict[Change, int] = {}  # the batch in which each single change was last offered
        self.iteration = 0
        self.stop_reason: str | None = None
        start = parted(tables, sites, tables.start, random_stream(seed))
        self._memory = Memory.blank(start, len(self._kinds), tables.path)
        self._reading: Reading | None = None
        self._lead: Lead | None = None
        self._batch: Batch | None = None
        self._prompt = 0  # how many of those belong to this batch, and not to the next
        self._ahead = _Ahead([], start, None)
        self._fidelity = Fidelity(Rung(0) if screens else Rung())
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
        if self._batch is None:
            left = min(plans_left, (self._max_iterations - self.iteration) * self._population)
            in_all = min(plans_in_all, self._max_iterations * self._population)
            self._fidelity.suit(in_all)
            while not self._ahead.candidates and self._fidelity.is_spent(in_all - left, in_all, self._population):
                self._refine()
            self._batch = self._draw(left, in_all)
            while self._fidelity.scale > 1 and all(each.kind == _CONFIRMATION for each in self._candidates()):
                self._refine()
                self._batch = self._draw(left, in_all)
        return [candidate.table for candidate in self._candidates()]

    def efforts(self) -> list[Effort]:
        """For each table of `ask`."""
        assert self._batch is not None
        prompt = [self._effort(each, self._lead) for each in self._batch.candidates[: self._prompt]]
        return prompt + [self._effort(each, self._ahead.lead) for each in self._ahead.candidates]

    def next_tables(self) -> list[tuple[Floats, Effort]]:
        """Those that the next batch will hold, whatever this one shows."""
        assert self._batch is not None
        return [(each.table, self._effort(each, self._lead)) for each in self._batch.candidates[self._prompt :]]

    def _effort(self, candidate: Candidate, lead: Lead | None) -> Effort:
        if candidate.kind == _CONFIRMATION:
            return Effort()
        return Effort(self._fidelity.scale, lead if candidate.kind in _STOPPABLE else None)

    def _candidates(self) -> list[Candidate]:
        assert self._batch is not None
        return self._batch.candidates[: self._prompt] + self._ahead.candidates

    def _refine(self) -> None:
        """In finer steps the plans that led are valued again, and any other may be tried anew."""
        memory = self._memory
        self._fidelity.refine(memory.value)
        memory.value, memory.seen, self._lead = None, memory.seen[:0], None
        self._tried.clear()

    def _draw(self, plans_left: float, plans_in_all: float) -> Batch:
        changes = dict(single_changes(self._tables, self._memory.table, self._reading))
        ending = min(2 * len(changes), plans_in_all / 2 - self._population) + self._population
        after = plans_left - self._population
        # The first batch changes the plan too much to draw ahead of it, and the last are for the single changes.
        overlaps = self._draws_ahead and self.iteration > 0 and after > max(ending, self._population)
        overlaps &= not self._fidelity.is_spent(plans_in_all - after, plans_in_all, self._population)
        ahead = int(_DRAWN_AHEAD * self._population) * overlaps
        self._prompt = self._population - len(self._ahead.candidates)
        batch = self._fill(self._prompt + ahead, changes, plans_left if plans_left <= ending else None)
        del batch.candidates[self._prompt + ahead :], batch.marks[self._prompt + ahead :]
        return batch

    def _fill(self, size: int, changes: dict[Change, Floats], last_plans: float | None) -> Batch:
        memory, tables, random = self._memory, self._tables, random_stream(self._seed, self.iteration)
        batch = Batch(tables, self._sites, memory.table, memory.seen.tolist())
        moves = Moves(tables, self._sites, memory.table, self._reading, random)
        moves.near_misses = memory.near_misses
        if memory.value is None:
            batch.offer("kept", memory.table, again=True)
            for table in self._fidelity.contenders():
                batch.offer("leader", table)
        if self._fidelity.wants_confirmed(memory.value, self.iteration):
            batch.offer(_CONFIRMATION, memory.table, again=True)
        if self.iteration == 0:
            batch.offer("survey", tables.without_new_wells(memory.table))
            for table in ways_to_operate(tables, memory.table):
                batch.offer("survey", table)
        for table in combinations(memory.table, memory.pending, random):
            batch.offer("combined", table)
        self._offer_single_changes(batch, changes, last_plans)
        for change in (moves.lengthen_all, moves.redraw_all, moves.redraw_all) * (self.iteration == 1):
            change(table := memory.table.copy())
            batch.offer("survey", table)
        for azimuth in _DRIVE_AZIMUTHS if self.iteration == _DRIVE_BATCH else ():
            moves.line_drive(table := memory.table.copy(), azimuth)
            batch.offer("survey", table)

        steps = {"repeat": list(memory.paid), "reverse": [-0.7 * step for step in memory.lost]}
        chances = self._chances()
        self._scout.propose(batch, moves, size, dict(zip(self._kinds, chances, strict=True)), random)
        for attempt in range(_TRIES_PER_PLAN * self._population):
            if len(batch.candidates) >= size:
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

    def _offer_single_changes(self, batch: Batch, changes: dict[Change, Floats], last_plans: float | None) -> None:
        """Interventions are cheap gains, so each is tried early. In the last plans, every change is tried once more."""
        room = min(self._prompt, len(batch.candidates) + self._population // 2 if last_plans is None else last_plans)
        for change in sorted(changes, key=lambda change: self._tried.get(change, -1)):
            is_new_work = self.iteration > 0 and change[1] == WHICH_WORK and change not in self._tried
            if (last_plans is not None or is_new_work) and len(batch.candidates) < room:
                batch.offer("single", changes[change])
                self._tried[change] = self.iteration

    def _chances(self) -> Floats:
        return self._memory.chances(np.array(list(shares_of(self._tables).values())))

    def tell(self, values: Floats, made: Mapping[int, Production], sure: np.ndarray | None = None) -> int | None:
        """Takes the values of the first tables, NaN for a failure. Those that are not `sure` are estimates.

        `made` needs the production of those above `value`. Gives the row that is now kept, if that changed.
        """
        self.ask()
        assert self._batch is not None
        memory, fidelity, batch, earlier = self._memory, self._fidelity, self._batch, self._ahead
        candidates, values = self._candidates()[: len(values)], np.nan_to_num(values, nan=-np.inf)
        prompt = min(self._prompt, len(batch.candidates))
        memory.see(batch.marks[: min(len(values), prompt)] + batch.marks[prompt:])
        self._batch = None
        self.iteration += 1
        self.reconsider()
        if not candidates:
            self.stop_reason = "no move gives a plan that has not been tried"
            return None
        parent, before = memory.table, float(values[0]) if memory.value is None else memory.value
        if memory.value is None:
            fidelity.begin(before)
            fidelity.kept_iterations = _iterations(made.get(0))
        for row in (row for row, each in enumerate(candidates) if each.kind == _CONFIRMATION):
            fidelity.confirm(parent, before, float(values[row]), _iterations(made.get(row)))
            values[row] = -np.inf
        fidelity.rank([each.table for each in candidates], values)
        self._scout.remember([each.table for each in candidates], values + fidelity.offset, self.iteration - 1)
        self._ahead = _Ahead(batch.candidates[prompt:], parent, before if math.isfinite(before) else None, self._lead)
        winner = self._keep_best(candidates, values if sure is None else np.where(sure, values, -np.inf), made)
        if math.isfinite(before):
            outcomes = [(each, parent, float(values[row]), before) for row, each in enumerate(candidates[:prompt])]
            if (former := earlier.parent_value) is not None:
                rest = enumerate(candidates[prompt:], prompt)
                outcomes += [(each, earlier.parent, float(values[row]), former) for row, each in rest]
                if winner is not None and winner >= prompt:  # it lacks what the kept plan had gained meanwhile
                    outcomes.append((Candidate("kept", parent), earlier.parent, before, former))
            memory.learn(outcomes, self._kinds, self._sites.cell)
        return winner

    def _keep_best(self, candidates: list[Candidate], values: Floats, made: Mapping[int, Production]) -> int | None:
        memory, winner = self._memory, int(values.argmax())
        if values[winner] <= (-math.inf if memory.value is None else memory.value):
            return None
        memory.table, memory.value = candidates[winner].table, float(values[winner])
        self._reading = read(self._tables, memory.table, made[winner]) if winner in made else None
        self._fidelity.kept_iterations = _iterations(made.get(winner))
        self._lead = None
        if winner in made and self._fidelity.scale > 1 and not self._scout.applies:  # which needs losers' true values
            plan = self._tables.problem.plan(self._tables.design(memory.table))
            self._lead = Lead.of(plan, made[winner], self._tables.spec.economics)
        return winner

    def reconsider(self) -> None:
        self.stop_reason = SPENT if self.iteration >= self._max_iterations else None

    def state(self) -> dict[str, Any]:
        reading = self._reading and self._reading._asdict()
        tried = np.array([(*change, batch) for change, batch in self._tried.items()], np.int64).reshape(-1, 4)
        more = {"iteration": self.iteration, "reading": reading, "scouted": self._scout.state(), "tried": tried}
        candidates, parent, value, lead = self._ahead
        kinds, tables = [each.kind for each in candidates], np.array([each.table for each in candidates])
        more["ahead"] = {
            "kinds": kinds,
            "tables": tables,
            "parent": parent,
            "value": value,
            "lead": lead and lead._asdict(),
        }
        more["lead"] = self._lead and self._lead._asdict()
        return vars(self._memory) | more | {"fidelity": vars(self._fidelity) | {"rung": vars(self._fidelity.rung)}}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._memory = Memory(**{name: state[name] for name in vars(self._memory)})
        reading, self._batch = state["reading"], None
        self._reading = Reading(*(reading[name] for name in Reading._fields)) if reading else None
        self.iteration, memory = int(state["iteration"]), self._memory
        self._scout.restore(state.get("scouted"))
        self._tried = {
            (well, choice, value): batch for well, choice, value, batch in np.array(state.get("tried", [])).tolist()
        }
        self._ahead, self._fidelity, self._lead = _Ahead([], memory.table, None), Fidelity(), None
        if fidelity := state.get("fidelity"):
            self._fidelity = Fidelity(**fidelity | {"rung": Rung(**fidelity["rung"])})
        if not state.get("start_known", True):  # after an upgrade, old values cannot be compared with new ones
            self._scout.restore(None)
            memory.seen = memory.seen[:0]
            self._fidelity = Fidelity(Rung(self._fidelity.rung.number), confirmed=self._fidelity.confirmed)
        elif ahead := state.get("ahead"):
            candidates = list(map(Candidate, ahead["kinds"], ahead["tables"]))
            self._ahead = _Ahead(candidates, ahead["parent"], ahead["value"], ahead["lead"] and Lead(**ahead["lead"]))
            self._lead = state["lead"] and Lead(**state["lead"])
        if self._tables.cut == CUT and is_trial(
            memory.table
        ):  # an old checkpoint's value is then no plan's, so go on from its best real one
            memory.table, memory.value, self._reading = state["plain"], None, None
            memory.pending = memory.paid = memory.lost = memory.pending[:0]


def _iterations(production: Production | None) -> int:
    return production.work.nonlinear_iterations if production else 0
