"""Sites and paths for wells that are planned as whole holes. A path is offered only if it can be drilled."""

import math
from collections import Counter
from copy import copy
from typing import Self

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.optimizers.protocol import random_stream
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.holes.limits import UNPERFORATED, UNREACHED, of_completion
from wellopt_cli.problem.problem import Problem
from wellopt_cli.problem.spec import PLACE
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.wells.hole import Hole

_MOST_COMPARED, _SPARE_DRAWS = 3, 6
_ROUGH_CHORDS = 4
_SITES_TRIED = 300


def sites_of(problem: Problem, reservoir: Reservoir) -> Sites:
    return HoleSites(problem, reservoir) if problem.holes else Sites(problem, reservoir)


class HoleSites(Sites):
    def __init__(self, problem: Problem, reservoir: Reservoir) -> None:
        super().__init__(problem, reservoir)
        assert problem.holes is not None
        self._holes, self._limits = problem.holes, problem.limits
        self._paths: Floats = (problem.bounds.low + problem.bounds.high) / 2  # only the platforms' places are used
        self._zones: dict[int, tuple[Floats, Floats]] = {}

    def seen_from(self, table: Floats) -> Self:
        seen = copy(self)
        seen._paths = table[:, : self._paths.shape[1]].copy()
        return seen

    def measured_depth(self, well: int, path: Floats, produces: bool) -> float:
        return self._hole(well, path, produces).measured_depth

    def path(self, well: int, site: Floats, produces: bool, tries: int, random: np.random.Generator) -> Floats:
        """The most productive of some that keep their limits, or else the one that comes nearest to that."""
        if self._wells[well].shape == "vertical":
            return np.array([*site, 0.5, *np.zeros(PLACE.start - 3)])
        wanted, merits = min(tries, _MOST_COMPARED), dict[bytes, tuple[float, float]]()
        for draw in range(wanted + _SPARE_DRAWS):
            path = self._draw(well, site, 0.8 if draw < wanted else 0.2, random)  # a shorter one fits more easily
            hole, productivity = self._hole(well, path, produces), -math.inf
            if not (breach := next((amount for _, amount in self._limits.of_hole(well, hole)), 0.0)):
                completed = self._holes.completed(well, _roughly(hole), produces)
                breach = sum(of_completion(completed).values())
                productivity = self._productivity(completed.cells, completed.factors, produces)
            merits[path.tobytes()] = -breach, productivity
            if sum(not breach for breach, _ in merits.values()) >= wanted:
                break
        return np.frombuffer(max(merits, key=merits.__getitem__)).copy()

    def within_bounds(self, well: int, path: Floats) -> Floats:
        if self._wells[well].shape != "curved":
            return super().within_bounds(well, path)
        low, high, path = self._bounds.low[well, : len(path)], self._bounds.high[well, : len(path)], path.copy()
        if not low[4] <= path[4] <= high[4]:
            middle = (low[4] + high[4]) / 2
            path[4] = middle + (path[4] - middle + math.pi) % math.tau - math.pi
        return np.clip(path, low, high)

    def connections(self, well: int, path: Floats) -> tuple[np.ndarray, Floats]:
        produces = self._wells[well].kind == "producer"
        completed = self._limits.drilled(well, path, self._holes.place(well, self._paths), produces).completed
        return completed.cells, completed.factors

    def breaches(self, well: int, path: Floats, produces: bool) -> dict[str, float]:
        return self._limits.drilled(well, path, self._holes.place(well, self._paths), produces).breaches

    def _hole(self, well: int, path: Floats, produces: bool) -> Hole:
        return self._holes.hole(well, path, self._holes.place(well, self._paths), produces)

    def _rough_connections(self, well: int, path: Floats) -> tuple[np.ndarray, Floats]:
        completed = self._holes.completed(well, _roughly(self._hole(well, path, False)), False)
        return completed.cells, completed.factors

    def _draw(self, well: int, site: Floats, is_full: float, random: np.random.Generator) -> Floats:
        """A curved one follows one level of its zone, or goes down through it, or does as it likes."""
        if self._wells[well].shape == "directional":
            return np.append(self._straight_path(well, site, random, is_full), np.zeros(PLACE.start - 6))
        low, high = self._bounds.low[well, : PLACE.start], self._bounds.high[well, : PLACE.start]
        shares, (style, full, straight, outward) = random.random(PLACE.start), random.random(4)
        if style < 0.45:
            shares[6:8] = shares[2]
        elif style < 0.85:
            shares[6], shares[7] = 0.3 * shares[6], 1 - 0.3 * shares[7]
            shares[2] = (shares[6] + shares[7]) / 2
        shares[3], shares[8] = 1.0 if full < is_full else shares[3], 0.5 if straight < 0.6 else shares[8]
        path = low + shares * (high - low)
        path[:2], place = site, self._holes.place(well, self._paths)
        if place is not None and outward < 0.6:
            path[4] = math.atan2(site[1] - place[1], site[0] - place[0]) + random.normal(0, 0.9)
        return self.within_bounds(well, path)

    def _zone(self, well: int) -> tuple[Floats, Floats]:
        if well not in self._zones:
            may_open = self._holes.may_open(well)
            ease = np.sqrt(np.bincount(self._column_of, self._conductance * may_open, len(self._centres)))
            self._zones[well] = ease, self._grid.pore_volume * may_open
        return self._zones[well]

    def _allowed_columns(self, well: int) -> np.ndarray:
        """Of those within its bounds, the ones that it could reach, unless there are none."""
        if well not in self._allowed:
            inside, spec = super()._allowed_columns(well) & (self._zone(well)[0] > 0), self._wells[well]
            likely = inside.copy()
            if spec.platform:
                low, high = self._bounds.low[well, PLACE], self._bounds.high[well, PLACE]
                away = np.linalg.norm(self._centres - spec.platform.in_grid((low + high) / 2), axis=1)
                tops = self._top_and_base(self._centres, spec.layers)[:, 0]
                likely &= np.hypot(np.maximum(away - math.dist(low, high) / 2, 0), tops) <= spec.max_measured_depth
            for column in np.flatnonzero(likely) if self._limits.has_faults else ():
                likely[column] = (
                    self._limits.near_faults(np.array([[*self._centres[column], 0.0]] * 2)) < self.cell.min() / 3
                )
            self._allowed[well] = likely if likely.any() else inside
        return self._allowed[well]


def _roughly(hole: Hole) -> Floats:
    section = hole.section
    return section[np.append(np.arange(0, len(section) - 1, -(-(len(section) - 1) // _ROUGH_CHORDS)), -1)]


def check_reach(problem: Problem, reservoir: Reservoir, starts: list[Design]) -> None:
    """Refuse a new well for which no path is found that keeps its own limits."""
    if problem.holes is None:
        return
    sites, random, bounds = HoleSites(problem, reservoir), random_stream(0), problem.bounds
    for row, well in enumerate(problem.spec.wells):
        if well.existing:
            continue
        if not problem.holes.may_open(row).any():
            raise InputError(
                f"wells: no cell in the layers of {well.name} passes `perforate`. Loosen it, or add layers."
            )
        broken, produces = Counter[str](), well.kind == "producer"
        for attempt in range(_SITES_TRIED):
            paths = starts[attempt % len(starts)].trajectories.copy()
            if attempt >= len(starts):
                paths[:, PLACE] = random.uniform(bounds.low[:, PLACE], bounds.high[:, PLACE])
            seen, path = sites.seen_from(paths), paths[row, : PLACE.start]
            if well.movable and attempt >= len(starts):
                site = seen.site(row, produces, np.zeros((0, 2)), None, random)
                path = seen.path(row, site, produces, 1, random)
            if not (breaches := seen.breaches(row, path, produces)):
                break
            broken.update(breaches.keys())
        else:
            raise InputError(f"wells: {_why_not(well.name, broken, bool(well.movable), bool(well.platform))}")


def _why_not(name: str, broken: Counter[str], moves: bool, has_platform: bool) -> str:
    key = broken.most_common(1)[0][0]
    mend = "Loosen that, or change where the well may lie"
    if key == UNREACHED:
        mend = "Move the platform, or make its `kick_off` shallower"
    elif key == UNPERFORATED:
        mend = "Loosen `perforate`, or change where the well may lie"
    elif has_platform and key.startswith("max_"):
        mend = "Raise that, or move the platform"
    if moves:
        return f"no path was found along which {name} can be drilled. Most of those tried break {key}. {mend}."
    return f"{name} can't be drilled where the layout fixes it: it breaks {key}. {mend}."
