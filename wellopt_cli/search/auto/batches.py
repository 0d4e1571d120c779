"""Filling one batch with plans that are allowed, and that have not been simulated before."""

import hashlib
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.choices import decide
from wellopt_cli.search.auto.moves import Moves
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.table import CHOICE, CUT, NO_CUT, OPENING, PATH, Tables, clash, with_change

_COMBINED = (1, 2, 3, 5, 8)  # how many of the best changes are tried together, besides all of them
_TRIES_TO_PART_WELLS = 3000


class Candidate(NamedTuple):
    kind: str
    table: Floats


class Batch:
    def __init__(self, tables: Tables, sites: Sites, parent: Floats, seen: Iterable[int]) -> None:
        self.candidates: list[Candidate] = []
        self.marks: list[int] = []
        self._tables, self._sites, self.parent, self._seen = tables, sites, parent, set(seen)
        self._spacing = tables.problem.spacing()
        self._links = [self._link(well, parent[well, PATH]) for well in range(len(parent))]

    def offer(self, kind: str, table: Floats, *, again: bool = False) -> bool:
        """Adds the table, brought within the bounds, unless it breaks a constraint or gives a plan already seen."""
        if (admitted := self._admitted(table, again)) is None:
            return False
        self._seen.add(admitted[1])
        self.marks.append(admitted[1])
        self.candidates.append(Candidate(kind, admitted[0]))
        return True

    def would_take(self, table: Floats) -> bool:
        return self._admitted(table, again=False) is not None

    def _admitted(self, table: Floats, again: bool) -> tuple[Floats, int] | None:
        """The table within the bounds, and a mark that only the same plan has."""
        tables, table, links = self._tables, table.copy(), list(self._links)
        table[:, CUT] = NO_CUT  # an old checkpoint's changes may set it
        table[:, OPENING], table[:, CHOICE] = table[:, OPENING].clip(0, 1), table[:, CHOICE].clip(0, 1)
        for well in np.flatnonzero((table[:, PATH] != self.parent[:, PATH]).any(axis=1)).tolist():
            table[well, PATH] = path = self._sites.within_bounds(well, table[well, PATH])
            links[well] = self._link(well, path)
            if not links[well] or not self._sites.in_region(well, path):
                return None
        present, _ = tables.roles(table)
        design = tables.design(table)
        decisions = decide(tables.spec, design)
        parts = [repr((decisions.queue, sorted(decisions.injectors & set(decisions.queue)))).encode()]
        parts += [links[well] + table[well, CUT:].round(3).tobytes() for well in np.flatnonzero(present)]
        mark = int.from_bytes(hashlib.blake2b(b"".join(parts), digest_size=7).digest())
        if (mark in self._seen and not again) or self._spacing.violation(design) > 0:
            return None
        return table, mark

    def _link(self, well: int, path: Floats) -> bytes:
        """Paths with the same connections give the same plan, as do all places of a vertical well in one column."""
        if not self._tables.movable[well]:
            return b"fixed"
        cells, factors = self._sites.connections(well, path)
        return cells.tobytes() + np.round(np.log(factors) * 100).astype(int).tobytes()


def combinations(table: Floats, changes: Floats, random: np.random.Generator) -> Iterator[Floats]:
    """Changes that paid, with the best first, applied together."""
    agreeing: list[Floats] = []
    for change in changes:
        if not any(clash(change, other) for other in agreeing):
            agreeing.append(change)
    groups = [agreeing[:count] for count in (len(agreeing), *_COMBINED) if 0 < count <= len(agreeing)]
    if len(agreeing) > 2:
        groups.append([change for change in agreeing[1:] if random.random() < 0.6])
    for group in groups:
        combined = table
        for change in group:
            combined = with_change(combined, change)
        yield combined


def ways_to_operate(tables: Tables, table: Floats) -> Iterator[Floats]:
    """Producers alike and injectors alike: how far open, and until when."""
    _, produces = tables.roles(table)
    producers, injectors = tables.controlled & produces, tables.controlled & ~produces
    time = (np.arange(tables.steps) + 0.5) / tables.steps
    production = [(1.0, False), (1.0, True), (0.5, False)]
    injection = [(1.0, 0.5), (0.5, 0.5), (1.0, 0.3), (0.5, 1.0), (1.0, 1.0), (1.0, 0.15), (0.2, 1.0)]
    for (opening, stops), (rate, until) in itertools.product(production, injection):
        changed = table.copy()
        changed[producers, OPENING] = opening * (time < (until if stops else 1.0))
        changed[injectors, OPENING] = rate * (time < until)
        yield changed


def parted(tables: Tables, sites: Sites, table: Floats, random: np.random.Generator) -> Floats:
    """The table with its wells moved or dropped until they keep their distance, if that can be done."""
    spacing = tables.problem.spacing()
    shortfall = spacing.violation(tables.design(table))
    for attempt in range(_TRIES_TO_PART_WELLS):
        if shortfall <= 0:
            break
        moves, changed = Moves(tables, sites, table, None, random), table.copy()
        (moves.shift, moves.jump, moves.shift, moves.choose)[attempt % 4](changed, 1.0)
        moved = np.flatnonzero((changed[:, PATH] != table[:, PATH]).any(axis=1)).tolist()
        for well in moved:
            changed[well, PATH] = sites.within_bounds(well, changed[well, PATH])
        left = spacing.violation(tables.design(changed))
        if left < shortfall and all(sites.in_region(well, changed[well, PATH]) for well in moved):
            table, shortfall = changed, left
    return table
