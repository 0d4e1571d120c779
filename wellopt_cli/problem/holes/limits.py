"""Which of a problem's limits a design breaks, and by how much. Each amount is about a length in metres."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.on_the_map.fault_lines import fault_lines
from wellopt_cli.errors import InputError
from wellopt_cli.problem.bounds import Bounds
from wellopt_cli.problem.choices import decide
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.drilling import check_drilling, timed
from wellopt_cli.problem.holes import Completed, Holes, produces
from wellopt_cli.problem.region import half_planes
from wellopt_cli.problem.spec import PLACE, ProblemSpec
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.wells.hole import HEADING, MEASURED, POINT, Hole
from wellopt_cli.wells.paths.clearance import shortfall

SPACING = "constraints.min_distance"
UNREACHED, UNPERFORATED = "the reach of its platform", "the need for a cell to perforate"

_MARGIN = 0.6  # metres by which two arcs may be nearer than the chords between their stations
# Holes from one platform start side by side. So far below the kick-off they must begin to part, at this rate.
_SHARED, _PARTING = 100.0, 0.05
_GROSS = 1000.0  # metres, for a breach that is no length
_WELLS_REMEMBERED = 1024

Breaches = dict[str, float]


class Drilled(NamedTuple):
    hole: Hole
    completed: Completed
    breaches: Breaches  # those that it has whatever the other new wells do


class Limits:
    """Of a problem that `has_holes`."""

    def __init__(self, spec: ProblemSpec, reservoir: Reservoir, bounds: Bounds, holes: Holes, paths: list[Floats]):
        """`paths` has the (segments, 2, 3) of each existing well."""
        self._spec, self._holes = spec, holes
        self._existing = _starts_and_ends(np.concatenate([np.zeros((0, 2, 3)), *paths]))
        lines = fault_lines(reservoir) if spec.fault_distance else np.zeros((0, 2, 2))
        self._faults = _starts_and_ends(np.pad(lines, ((0, 0), (0, 0), (0, 1))))
        self._regions = [None if polygon is None else half_planes(polygon) for polygon in bounds.regions]
        self._known: dict[tuple, Drilled] = {}
        self._gaps: dict[tuple[Hole, Hole], float] = {}

    def breaches(self, design: Design) -> Breaches:
        """By the words for each, which name the well and the key."""
        spec, decisions = self._spec, decide(self._spec, design)
        drilled = {
            row: self.drilled(row, path, self._holes.place(row, design.trajectories), produces(well, injects))
            for row in sorted(decisions.queue)
            for well, path, injects in [(spec.wells[row], design.trajectories[row], row in decisions.injectors)]
            if not well.planned
        }
        holes = {row: each.hole for row, each in drilled.items()}
        found = {
            f"{spec.wells[row].name} breaks {key}": amount
            for row, each in drilled.items()
            for key, amount in each.breaches.items()
        }
        for one, other in combinations(holes, 2) if spec.min_distance else ():
            pair = f"{spec.wells[one].name} and {spec.wells[other].name}"
            found[f"{pair} break {SPACING}"] = self._gap(holes[one], holes[other])
        for platform, count in Counter(spec.wells[row].platform for row in holes).items():
            if platform and platform.slots:
                found[f"its wells need more than platforms.{platform.name}.slots"] = _GROSS * (count - platform.slots)
        if spec.budget < math.inf:
            spent = sum(spec.economics.of_drilling(hole.length, hole.measured_depth) for hole in holes.values())
            spent += spec.economics.well_cost * (len(decisions.queue) - len(holes))
            spent += sum(spec.economics.of_work(job.work) for job in decisions.jobs)
            found["it costs more than constraints.budget"] = _GROSS * (spent - spec.budget) / max(spec.budget, 1.0)
        if spec.drilling_speed < math.inf:
            try:
                depths = {row: hole.measured_depth for row, hole in holes.items()}
                wells = (timed(spec, spec.wells[row], depths.get(row, 0.0)) for row in decisions.queue)
                check_drilling(replace(spec, wells=tuple(wells)))
            except InputError:
                found["at drilling.speed its wells are not ready in time"] = _GROSS
        return {words: float(amount) for words, amount in found.items() if amount > 0}

    def drilled(self, row: int, path: Floats, place: Floats | None, is_producer: bool) -> Drilled:
        key = row, path[: PLACE.start].tobytes(), None if place is None else place.tobytes(), is_producer
        if key not in self._known:
            if len(self._known) >= _WELLS_REMEMBERED:
                self._known.clear()
                self._gaps.clear()
            hole = self._holes.hole(row, path, place, is_producer)
            completed = self._holes.completed(row, hole.section, is_producer)
            self._known[key] = Drilled(hole, completed, dict(self.of_hole(row, hole)) | of_completion(completed))
        return self._known[key]

    def of_hole(self, row: int, hole: Hole) -> Iterator[tuple[str, float]]:
        """What can be told without its cells. The quickest checks come first."""
        return ((key, float(amount)) for key, amount in self._of_hole(row, hole) if amount > 0)

    def _of_hole(self, row: int, hole: Hole) -> Iterator[tuple[str, float]]:
        spec, well, section = self._spec, self._spec.wells[row], hole.section
        yield UNREACHED, _GROSS * bool(well.platform and not hole.platform)
        yield "max_measured_depth", hole.measured_depth - well.max_measured_depth
        if well.max_dogleg < math.inf:
            yield "max_dogleg", 100 * (hole.doglegs.max() / well.max_dogleg - 1)
        if well.shape == "curved":
            downward = section[:, HEADING][:, 2]
            steepest, flattest = math.acos(min(downward.max(), 1.0)), math.acos(max(downward.min(), -1.0))
            yield "inclination", 100 * max(well.inclination[0] - steepest, flattest - well.inclination[1]) - 1e-4
            yield from self._outside(row, section[:, POINT][:, :2]) if not well.fixed else ()
        if spec.fault_distance:
            yield "constraints.fault_distance", self.near_faults(section[:, POINT])
        if spec.min_distance and len(self._existing[0]):
            points, wanted = self._line(hole, shares_platform=False)
            yield SPACING, shortfall(points, wanted, *self._existing)

    def near_faults(self, points: Floats) -> float:
        """As seen from above."""
        wanted = np.full(len(points), self._spec.fault_distance + _MARGIN)
        return shortfall(points * (1.0, 1.0, 0.0), wanted, *self._faults)

    @property
    def has_faults(self) -> bool:
        return bool(len(self._faults[0]))

    def _outside(self, row: int, points: Floats) -> Iterator[tuple[str, float]]:
        well = self._spec.wells[row]
        for name, lease, along in zip("xy", (well.x, well.y), points.T, strict=True):
            if lease and lease[0] < lease[1]:  # equal bounds only fix the middle target
                yield (
                    f"its bounds on {name}",
                    max(lease[0] - float(along.min()), float(along.max()) - lease[1]) + _MARGIN / 10,
                )
        if (planes := self._regions[row]) is not None:
            yield "constraints.region", (points @ planes[0].T - planes[1]).max() + _MARGIN / 10

    def _gap(self, one: Hole, other: Hole) -> float:
        if (one, other) not in self._gaps:
            shares_platform = bool(one.platform) and one.platform == other.platform
            (points, wanted), (others, _) = (self._line(hole, shares_platform) for hole in (one, other))
            self._gaps[one, other] = shortfall(points, wanted, others[:-1], others[1:])
            if shares_platform:
                self._gaps[one, other] = max(
                    self._gaps[one, other], shortfall(*self._line(other, True), points[:-1], points[1:])
                )
        return self._gaps[one, other]

    def _line(self, hole: Hole, shares_platform: bool) -> tuple[Floats, Floats]:
        """The points of the part that keeps clear of other wells, and the distance that it keeps at each."""
        kick_off = self._kick_offs.get(hole.platform, 0.0)
        first = min(int(np.searchsorted(hole.stations[:, MEASURED], kick_off - 1.0)), hole.heel)
        stations = hole.stations[first if self._is_steered else hole.heel :]
        wanted = np.full(len(stations), self._spec.min_distance + _MARGIN)
        if shares_platform:
            above = slice(0, hole.heel - first + 1)
            wanted[above] = np.minimum(wanted[above], _PARTING * (stations[above, MEASURED] - kick_off - _SHARED))
        return np.ascontiguousarray(stations[:, POINT]), wanted

    @cached_property
    def _kick_offs(self) -> dict[str, float]:
        return {platform.name: platform.kick_off for platform in self._spec.platform_rows}

    @cached_property
    def _is_steered(self) -> bool:
        return any(well.is_steered for well in self._spec.wells)


def of_completion(completed: Completed) -> Breaches:
    found = {"constraints.contact_distance": completed.past_contact, UNPERFORATED: _GROSS * (not len(completed.cells))}
    found["the need to stay in its `layers`"] = completed.astray
    return {key: amount for key, amount in found.items() if amount > 0}


def _starts_and_ends(segments: Floats) -> tuple[Floats, Floats]:
    return np.ascontiguousarray(segments[:, 0]), np.ascontiguousarray(segments[:, 1])
