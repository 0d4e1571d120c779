"""Whether two plans really differ, and the best plans that do."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wellopt_cli.problem.choices import decide
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.holes import produces
from wellopt_cli.problem.problem import Problem

_SAME_PLACE = 0.1  # of the width of the area that is open to a well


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

    def unmatched(self, other: "Outline") -> Iterator[Site]:
        """Its wells for which the other has none. Each of the other's stands for one, whatever their names."""
        free = list(other.sites)
        for site in self.sites:
            near = [
                (distance, each)
                for each in free
                if each.is_producer == site.is_producer
                and (distance := math.hypot(each.x - site.x, each.y - site.y)) <= site.reach
            ]
            if near:
                free.remove(min(near)[1])
            else:
                yield site

    def differs_from(self, other: "Outline") -> bool:
        if (self.queue, self.works, len(self.sites)) != (other.queue, other.works, len(other.sites)):
            return True
        return next(self.unmatched(other), None) is not None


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
