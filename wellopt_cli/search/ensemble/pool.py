"""The plans from which a round's are chosen: far more than can be simulated, each made by the usual moves."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.search.auto.batches import Batch, ways_to_operate
from wellopt_cli.search.auto.moves import Moves, shares_of
from wellopt_cli.search.auto.single_changes import single_changes
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.table import Tables, change_between, clash, with_change
from wellopt_cli.search.ensemble.features import Features

_FROM_MEMORY = ("revisit", "reverse", "repeat")  # moves that need a climb's record
_OWN_MOVES = {"reach": 3.0}  # a well that keeps most of its cells changes alike on all realizations
_TRIES_PER_PLAN = 4


class Pool:
    """No two of its plans have the same features. The first is the kept one."""

    def __init__(
        self, tables: Tables, sites: Sites, features: Features, kept: Floats, random: np.random.Generator
    ) -> None:
        self._tables, self._sites, self._features, self._random = tables, sites, features, random
        self._batch = Batch(tables, sites, kept, ())
        self._shares = {
            kind: share for kind, share in shares_of(tables).items() if kind not in _FROM_MEMORY
        } | _OWN_MOVES
        self._allowed: dict[int, bool] = {}
        self._numbers: dict[bytes, int] = {}
        self.tables: list[Floats] = []
        self.rows: list[Floats] = []
        self.add([kept])

    def add(self, tables: Iterable[Floats], most: int | None = None) -> None:
        """Each is brought within the bounds. Whether it keeps the other limits is asked only if it is wanted."""
        goal = np.inf if most is None else len(self.tables) + most
        for table in islice(tables, most and _TRIES_PER_PLAN * most):
            row = self._features.of(table := self._batch.within_bounds(table)) + 0.0
            if self._numbers.setdefault(row.tobytes(), len(self.tables)) == len(self.tables):
                self.tables.append(table)
                self.rows.append(row)
            if len(self.tables) >= goal:
                return

    def is_allowed(self, number: int) -> bool:
        if number not in self._allowed:
            self._allowed[number] = self._batch.would_take(self.tables[number])
        return self._allowed[number]

    def surveys(self) -> Iterator[Floats]:
        """Changes to all wells at once."""
        kept, moves = self.tables[0], self._moves(self.tables[0])
        yield self._tables.without_new_wells(kept)
        yield from ways_to_operate(self._tables, kept)
        for change in (moves.lengthen_all, moves.redraw_all, moves.redraw_all):
            change(table := kept.copy())
            yield table

    def scattered(self) -> Iterator[Floats]:
        """A plan in which several wells have jumped tells about several sites."""
        moves = self._moves(self.tables[0])
        while self._tables.movable.any():
            table = self.tables[0].copy()
            for _ in range(self._random.integers(2, self._tables.movable.sum() + 3)):
                moves.jump(table, 1.0)
            yield table

    def choices(self) -> list[Floats]:
        """Each that differs in one discrete choice, in a random order."""
        tables = [table for _, table in single_changes(self._tables, self.tables[0], None)]
        return [tables[number] for number in self._random.permutation(len(tables))]

    def moved(self, parents: Iterable[int]) -> Iterator[Floats]:
        makers = [(self.tables[number], self._moves(self.tables[number])) for number in parents]
        kinds, chances = list(self._shares), np.array(list(self._shares.values()))
        while True:
            parent, moves = makers[self._random.integers(len(makers))]
            table = parent.copy()
            for kind in self._random.choice(kinds, len(kinds), replace=False, p=chances / chances.sum()):
                moves.of_kind(kind)(table, self._random.choice([0.5, 1.0, 1.5]))
                if (table != parent).any():  # it leaves the table alone if it does not apply
                    break
            yield table

    def combined(self, leaders: list[int]) -> Iterator[Floats]:
        """The changes of a few leaders made together, where they concern different numbers."""
        kept = self.tables[0]
        changes = [change_between(kept, self.tables[number]) for number in leaders]
        while len(changes) > 1:
            table = kept
            for number in self._random.permutation(len(changes))[: self._random.integers(2, 5)]:
                if not clash(changes[number], change_between(kept, table)):
                    table = with_change(table, changes[number])
            yield table

    def _moves(self, table: Floats) -> Moves:
        return Moves(self._tables, self._sites, table, self._features.reading(table), self._random)
