"""Whether two plans really differ, and the best plans that do."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from wellopt_cli.problem.choices import decide
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.holes import produces
from wellopt_cli.problem.problem import Problem

_SAME_PLACE = 0.1  # of the width of the area that is open to a well
_UNLIKE = 1e9  # metres


class Site(NamedTuple):
    name: str
    is_producer: bool
    x: float
    y: float
    reach: float  # within which another well of its kind stands for it


class Outline(NamedTuple):
    """A plan without its controls and the details of its paths."""

    sites: tuple[Site, ...]  # of the wells that may move
    queue: tuple[str, ...]  # the other wells that it drills, in their order
    works: frozenset[tuple[str, str]]  # by well and kind

    @classmethod
    def of(cls, problem: Problem, design: Design) -> "Outline":
        wells, decided, bounds = problem.spec.wells, decide(problem.spec, design), problem.bounds
        reaches = _SAME_PLACE * (bounds.high - bounds.low)[:, :2].max(axis=1, initial=0.0)
        sites = tuple(
            Site(wells[row].name, produces(wells[row], row in decided.injectors), x, y, float(reaches[row]))
            for row in decided.queue
            for x, y in [design.trajectories[row, :2].tolist()]
            if wells[row].movable
        )
        queue = tuple(wells[row].name for row in decided.queue if not wells[row].movable)
        return cls(sites, queue, frozenset((wells[job.well].name, job.work) for job in decided.jobs))

    def unmatched(self, other: "Outline") -> tuple[list[Site], list[Site]]:
        """Its wells for which the other has none, and the other's. A well stands for one, whatever their names."""
        shape = len(self.sites), len(other.sites)
        apart = np.reshape([[_apart(own, each) for each in other.sites] for own in self.sites], shape)
        rows, columns = linear_sum_assignment(apart)
        is_near = apart[rows, columns] < _UNLIKE
        return (
            [site for row, site in enumerate(self.sites) if row not in rows[is_near]],
            [site for column, site in enumerate(other.sites) if column not in columns[is_near]],
        )

    def differs_from(self, other: "Outline") -> bool:
        if (self.queue, self.works, len(self.sites)) != (other.queue, other.works, len(other.sites)):
            return True
        return any(self.unmatched(other))


def _apart(one: Site, other: Site) -> float:
    distance = math.hypot(one.x - other.x, one.y - other.y)
    return distance if one.is_producer == other.is_producer and distance <= max(one.reach, other.reach) else _UNLIKE


class Shortlist:
    """The best designs seen, of which no two are alike."""

    LENGTH = 7

    def __init__(self, problem: Problem, entries: Iterable[tuple[float, Design]] = ()) -> None:
        self._problem = problem
        self._entries = [(score, design, Outline.of(problem, design)) for score, design in entries]

    @property
    def entries(self) -> list[tuple[float, Design]]:
        """The best first."""
        return [(score, design) for score, design, _ in self._entries]

    def offer(self, score: float, design: Design) -> None:
        if not math.isfinite(score) or (len(self._entries) == self.LENGTH and score <= self._entries[-1][0]):
            return
        outline = Outline.of(self._problem, design)
        unlike = [entry for entry in self._entries if outline.differs_from(entry[2])]
        if all(entry[0] < score for entry in self._entries if not any(entry is other for other in unlike)):
            self._entries = sorted([*unlike, (score, design, outline)], key=lambda entry: -entry[0])[: self.LENGTH]
