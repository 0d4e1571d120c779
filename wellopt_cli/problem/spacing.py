"""By how much a design's new wells are too close to each other, and to existing wells."""

from collections.abc import Callable

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.choices import decide
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.wells.distance import segment_distances


class Spacing:
    """Remembers the last design, and measures again only from the wells that have moved since."""

    def __init__(self, spec: ProblemSpec, ends_of: Callable[[Design], Floats], paths: list[Floats]) -> None:
        """`paths` has the (segments, 2, 3) of each existing well."""
        self._spec, self._ends_of, self._least = spec, ends_of, float(spec.min_distance)
        count = sum(not well.existing for well in spec.wells) * (self._least > 0)  # the new wells come first
        self._ends = np.full((count, 2, 3), np.nan)
        self._segments = np.concatenate(paths) if paths and count else np.zeros((0, 2, 3))
        self._first_segments = np.cumsum([0, *map(len, paths)])[:-1]
        self._pairs, self._to_paths = np.zeros((count, count)), np.zeros((len(paths), count))

    def violation(self, design: Design) -> float:
        """The metres, summed over pairs of wells."""
        if not len(self._ends):
            return 0.0
        ends = self._ends_of(design)[: len(self._ends)]
        moved = (ends != self._ends).any(axis=(1, 2))
        self._ends = ends
        first, second = np.nonzero(np.triu(moved[:, None] | moved, 1))
        self._pairs[first, second] = self._shortfall(segment_distances(ends[first], ends[second]))
        for well in np.flatnonzero(moved) if len(self._segments) else ():
            distances = segment_distances(ends[well], self._segments)
            self._to_paths[:, well] = self._shortfall(np.minimum.reduceat(distances, self._first_segments))
        drilled = np.array(sorted(row for row in decide(self._spec, design).queue if row < len(ends)), dtype=int)
        # Another order of summing would round differently, and so change the layout that a seed gives.
        among = self._pairs.take(drilled, axis=0).take(drilled, axis=1).sum()
        return float(among) + sum(self._to_paths.take(drilled, axis=1).sum(axis=1).tolist())

    def _shortfall(self, distances: Floats) -> Floats:
        return np.maximum(self._least - distances, 0.0)
