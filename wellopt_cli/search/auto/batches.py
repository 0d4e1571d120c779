"""Filling one batch with plans that are allowed, and that have not been simulated before."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.choices import decide
from wellopt_cli.search.auto.moves import SHARES, Moves, shares_of
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.table import NO_CUT, Tables, clash, with_change

_COMBINED = (1, 2, 3, 5, 8)  # how many of the best changes are tried together, besides all of them
_TRIES_TO_PART_WELLS = 3000


class Candidate(NamedTuple):
    kind: str
    table: Floats


class Batch:
    def __init__(self, tables: Tables, sites: Sites, parent: Floats, seen: Iterable[int]) -> None:
        self.candidates: list[Candidate] = []
        self.marks: list[int] = []
        self._tables, self._sites, self.parent, self._seen = tables, sites.seen_from(parent), parent, set(seen)
        self._violation = tables.problem.judge()
        self._pays_for_depth = bool(tables.spec.economics.depth_cost or tables.spec.drilling_speed < math.inf)
        self._links = [self._link(well, parent[well, tables.path]) for well in range(len(parent))]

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

    def within_bounds(self, table: Floats) -> Floats:
        tables, table, bounds = self._tables, table.copy(), self._tables.problem.bounds
        table[:, tables.cut] = NO_CUT  # an old checkpoint's changes may set it
        for columns in (tables.opening, tables.choice):
            table[:, columns] = table[:, columns].clip(0, 1)
        table[:, tables.place] = table[:, tables.place].clip(bounds.low[:, tables.place], bounds.high[:, tables.place])
        for well in self._moved(table):
            table[well, tables.path] = self._sites.within_bounds(well, table[well, tables.path])
        return table

    def _moved(self, table: Floats) -> list[int]:
        path = self._tables.path
        return np.flatnonzero((table[:, path] != self.parent[:, path]).any(axis=1)).tolist()

    def _admitted(self, table: Floats, again: bool) -> tuple[Floats, int] | None:
        """The table within the bounds, and a mark that only the same plan has."""
        tables, moved, table, links = self._tables, self._moved(table), self.within_bounds(table), list(self._links)
        for well in moved:
            links[well] = self._link(well, path := table[well, tables.path])
            if not links[well] or not self._sites.in_region(well, path):
                return None
        present, produces = tables.roles(table)
        design = tables.design(table)
        decisions = decide(tables.spec, design)
        parts = [repr((decisions.queue, sorted(decisions.injectors & set(decisions.queue)))).encode()]
        parts += [links[well] + table[well, tables.cut :].round(3).tobytes() for well in np.flatnonzero(present)]
        if decisions.jobs:
            parts.append(repr(tables.problem.work_asked(decisions.jobs)).encode())
        if self._violation(design) > 0:
            return None
        if self._pays_for_depth:
            seen = self._sites.seen_from(table)
            holes = (n for n in decisions.queue if not tables.spec.wells[n].planned)
            depths = [round(seen.measured_depth(n, table[n, tables.path], produces[n])) for n in holes]
            parts.append(repr(depths).encode())
        mark = int.from_bytes(hashlib.blake2b(b"".join(parts), digest_size=7).digest())
        return None if mark in self._seen and not again else (table, mark)

    def _link(self, well: int, path: Floats) -> bytes:
        """Paths with the same connections give the same plan, as do all places of a vertical well in one column."""
        if not self._tables.movable[well]:
            return b"fixed"
        return self._sites.signature(well, path)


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
        changed[producers, tables.opening] = opening * (time < (until if stops else 1.0))
        changed[injectors, tables.opening] = rate * (time < until)
        yield changed


def parted(tables: Tables, sites: Sites, table: Floats, random: np.random.Generator) -> Floats:
    """The table with its wells moved or dropped until they keep their limits, if that can be done."""
    violation = tables.problem.judge()
    shortfall = violation(tables.design(table))
    kinds = ["shift", "jump", "redraw" if tables.spec.has_holes else "shift", "choose"]
    kinds += sorted(shares_of(tables).keys() - SHARES.keys())
    for attempt in range(_TRIES_TO_PART_WELLS):
        if shortfall <= 0:
            break
        moves, changed = Moves(tables, sites, table, None, random), table.copy()
        moves.of_kind(kinds[attempt % len(kinds)])(changed, 1.0)
        moved = np.flatnonzero((changed[:, tables.path] != table[:, tables.path]).any(axis=1)).tolist()
        for well in moved:
            changed[well, tables.path] = sites.within_bounds(well, changed[well, tables.path])
        left = violation(tables.design(changed))
        if left < shortfall and all(sites.in_region(well, changed[well, tables.path]) for well in moved):
            table, shortfall = changed, left
    return table
