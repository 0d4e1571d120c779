"""Where few wells move, a batch's new sites are the most promising of many, by what earlier batches showed."""

from collections.abc import Iterator, Mapping
from math import isfinite
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from wellopt_cli.arrays import Floats
from wellopt_cli.search.auto.batches import Batch
from wellopt_cli.search.auto.moves import Moves
from wellopt_cli.search.auto.settings import FEW_WELLS
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.surrogate import ABSENT, INJECTOR, KIND, PRODUCER, Surrogate
from wellopt_cli.search.auto.table import Tables, change_between, clash, with_change

_SITE_MOVES = {"jump": 5, "shift": 3, "revisit": 1, "choose": 1, "redraw": 1}  # and how often each is drawn
_KIND = "jump"  # what the climb takes a scouted plan for
_SHIFT = 1.5  # cells
_FAVOUR, _LARGEST_SHARE = 1.5, 0.8
_PLANS_REMEMBERED, _LEAST_KNOWN = 256, 8
_SINGLE_MOVES, _LEADERS, _JOINT_MOVES = 320, 24, 120


class _Known(NamedTuple):
    description: Floats
    batch: int
    value: float


class Scout:
    def __init__(self, tables: Tables, sites: Sites) -> None:
        self._tables, self._sites = tables, sites
        self._wells = np.flatnonzero(tables.movable)
        self._rock: dict[tuple[int, bytes], Floats] = {}
        self._known: list[_Known] = []
        self.applies = 0 < len(self._wells) <= FEW_WELLS

    def remember(self, tables: list[Floats], values: Floats, batch: int) -> None:
        if self.applies:
            valued = ((table, value) for table, value in zip(tables, values.tolist(), strict=True) if isfinite(value))
            self._known += [_Known(self._describe(table), batch, value) for table, value in valued]
            del self._known[:-_PLANS_REMEMBERED]
            self._rock.clear()

    def propose(
        self, batch: Batch, moves: Moves, size: int, chances: Mapping[str, float], random: np.random.Generator
    ) -> None:
        """Fills a share of what the batch lacks of its `size`. It follows the `chances` of the moves between sites."""
        share = min(_FAVOUR * sum(chances[kind] for kind in _SITE_MOVES), _LARGEST_SHARE)
        if not self.applies or (count := round(share * (size - len(batch.candidates)))) <= 0:
            return
        if len(self._known) < _LEAST_KNOWN:
            self._scatter(batch, moves, count, random)
        elif pool := self._single_moves(batch.parent, moves, random):
            surrogate = Surrogate(*map(np.array, zip(*self._known, strict=True)))
            described = [self._describe(table) for table in pool]
            leaders = surrogate.choose(np.array(described), _LEADERS, lambda row: batch.would_take(pool[row]))
            pool += _joint_moves(batch.parent, [pool[row] for row in leaders], random)
            described += [self._describe(table) for table in pool[len(described) :]]
            surrogate.choose(np.array(described), count, lambda row: batch.offer(_KIND, pool[row]))

    def _scatter(self, batch: Batch, moves: Moves, count: int, random: np.random.Generator) -> None:
        """A plan in which several wells have jumped tells about several sites."""
        for _ in range(4 * count):
            changed = batch.parent.copy()
            for _ in range(random.integers(1, len(self._wells) + 2)):
                moves.jump(changed, 1.0)
            if batch.offer(_KIND, changed) and (count := count - 1) == 0:
                return

    def _single_moves(self, table: Floats, moves: Moves, random: np.random.Generator) -> list[Floats]:
        shares, pool = np.array(list(_SITE_MOVES.values())), {}
        count = _SINGLE_MOVES // (2 if self._tables.spec.has_holes else 1)  # a whole hole takes longer to draw
        for kind in random.choice(list(_SITE_MOVES), count, p=shares / shares.sum()).tolist():
            moves.of_kind(kind)(changed := table.copy(), _SHIFT)
            for well in np.flatnonzero(
                (changed[:, self._tables.path] != table[:, self._tables.path]).any(axis=1)
            ).tolist():
                changed[well, self._tables.path] = self._sites.within_bounds(well, changed[well, self._tables.path])
            pool[changed.tobytes()] = changed
        return [changed for changed in pool.values() if (changed != table).any()]

    def _describe(self, table: Floats) -> Floats:
        present, produces = self._tables.roles(table)
        places, early = table[:, :2] / self._sites.cell, max(self._tables.steps // 3, 1)
        distances = cdist(places[self._wells], places)
        distances[np.arange(len(self._wells)), self._wells] = np.inf
        nearest = [distances[:, present & kind].min(axis=1, initial=30.0) for kind in (produces, ~produces)]
        openings = table[self._wells, self._tables.opening].clip(0, 1)
        rows = np.column_stack(
            (
                np.where(produces, PRODUCER, INJECTOR)[self._wells],
                places[self._wells],
                openings[:, :early].mean(axis=1),
                openings.mean(axis=1),
                *np.log1p(nearest),
                [self._rock_at(well, table[well, self._tables.path]) for well in self._wells.tolist()],
            )
        )
        rows[~present[self._wells], KIND] = ABSENT
        return rows

    def _rock_at(self, well: int, path: Floats) -> Floats:
        if (key := (well, path.tobytes())) not in self._rock:
            self._rock[key] = self._sites.traits(well, path)
        return self._rock[key]

    def state(self) -> dict[str, Any]:
        return dict(zip(_Known._fields, map(np.array, zip(*self._known, strict=True)), strict=False))

    def restore(self, state: Mapping[str, Any] | None) -> None:
        columns = [state[name] for name in _Known._fields] if state else []
        self._known = [_Known(*known) for known in zip(*columns, strict=True)]


def _joint_moves(table: Floats, leaders: list[Floats], random: np.random.Generator) -> Iterator[Floats]:
    """The changes of a few leaders made together."""
    changes = [change_between(table, leader) for leader in leaders]
    for _ in range(_JOINT_MOVES):
        changed, parts = table, 0
        for row in random.permutation(len(changes))[: random.integers(2, 5)]:
            if not clash(changes[row], change_between(table, changed)):
                changed, parts = with_change(changed, changes[row]), parts + 1
        if parts > 1:
            yield changed
