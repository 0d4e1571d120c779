"""Where a well might go, and along which path, judged from the rock and the oil without a simulation."""

import math
from typing import Self

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem import region
from wellopt_cli.problem.problem import Problem
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.wells.trajectory import driller_of

_SITES_COMPARED = 3
_IMMOBILE = 0.2  # of the pore volume; oil below this attracts hardly any producer


class Sites:
    def __init__(self, problem: Problem, reservoir: Reservoir) -> None:
        self._wells, self._bounds, self._grid = problem.spec.wells, problem.bounds, reservoir.grid
        grid, state = reservoir.grid, reservoir.initial
        columns = grid.shape[0] * grid.shape[1]
        self._column_of = grid.full_index % columns
        self._centres = grid.corners[:, :, :2].mean(axis=1).reshape(-1, columns, 2).mean(axis=0)
        self.cell = grid.size[:, :2].mean(axis=0)
        self._oil = 1 - state.water_saturation - state.gas_saturation
        conductance = np.sqrt(grid.permeability[:, :2].prod(axis=1)) * grid.size[:, 2] * grid.net_to_gross
        conductance[list(grid.aquifer_cells)] = 0
        self._conductance = conductance
        self._ease = np.sqrt(np.bincount(self._column_of, conductance, columns))
        self._gas, self._depth = state.gas_saturation, grid.corners[:, :, 2].mean(axis=1)
        self._mobile_at_start = self._mobile(None)
        volumes = grid.field_pore_volume, grid.pore_volume * self._oil, grid.pore_volume * self._mobile_at_start
        self._pores, self._oil_in_column, self._mobile_in_column = (
            np.bincount(self._column_of, volume, columns) for volume in volumes
        )
        self._allowed: dict[int, np.ndarray] = {}

    def seen_from(self, table: Floats) -> Self:
        """With the platforms where this table has them."""
        return self

    def measured_depth(self, well: int, path: Floats, produces: bool) -> float:
        """Zero where the hole above the reservoir plays no part."""
        return 0.0

    def site(
        self, well: int, produces: bool, others: Floats, oil: Floats | None, random: np.random.Generator
    ) -> Floats:
        """An x and y in good rock, for a producer also with much oil, and away from the `others`."""
        weights, pores = self._zone(well)
        if produces:
            weights = weights * np.bincount(self._column_of, pores * self._mobile(oil), len(weights))
        weights = weights * self._allowed_columns(well)
        low, high = self._bounds.low[well, :2], self._bounds.high[well, :2]
        if weights.sum() > 0:
            points = self._centres[random.choice(len(weights), _SITES_COMPARED, p=weights / weights.sum())]
            points = points + self.cell * random.uniform(-0.45, 0.45, points.shape)
        else:  # bounds narrower than a cell
            points = random.uniform(low, high, (_SITES_COMPARED, 2))
        room = np.linalg.norm(points[:, None] - others, axis=2).min(axis=1, initial=np.inf)
        return np.clip(points[np.argmax(room) if random.random() < 0.7 else 0], low, high)

    def site_in_row(self, well: int, azimuth: float, along: Floats, across: Floats) -> Floats | None:
        """The best rock in a part of the field. `along` and `across` a direction, it lies between shares of the oil."""
        oil = self._oil_in_column
        columns = np.flatnonzero(self._allowed_columns(well) & (oil > 0))
        for angle, (first, last) in (azimuth, along), (azimuth + math.pi / 2, across):
            if not len(columns):
                return None
            columns = columns[np.argsort(self._centres[columns] @ [math.cos(angle), math.sin(angle)], kind="stable")]
            behind = np.cumsum(oil[columns]) / oil[columns].sum()
            columns = columns[np.searchsorted(behind, first) : np.searchsorted(behind, last) + 1]
        return self._centres[columns[self._ease[columns].argmax()]]

    def path(self, well: int, site: Floats, produces: bool, tries: int, random: np.random.Generator) -> Floats:
        """The most productive of some paths through a site. They follow a layer, or cut some or all of the layers."""
        if self._wells[well].shape == "vertical":
            return np.array([*site, 0.5, 0.0, 0.0, 0.0])
        paths = [self._straight_path(well, site, random) for _ in range(tries)]
        return max(paths, key=lambda path: self._productivity(*self.connections(well, path), produces))

    def _straight_path(self, well: int, site: Floats, random: np.random.Generator, is_full: float = 0.85) -> Floats:
        """`is_full` is the chance that it has its greatest length."""
        low, high = self._bounds.low[well, :6], self._bounds.high[well, :6]
        length = high[3] if random.random() < is_full else random.uniform(low[3], high[3])
        azimuth, share = random.uniform(low[4], high[4]), float(np.clip(random.uniform(-0.5, 1.4), 0, 1))
        reach = length / 2 * np.array([math.cos(azimuth), math.sin(azimuth)])
        back, here, ahead = self._top_and_base(site + np.outer([-1, 0, 1], reach), self._wells[well].layers)
        thickness = here[1] - here[0]
        across = share * thickness * random.choice([-1, 1])
        dip = (ahead.mean() - back.mean()) * math.sqrt(max(1 - (across / max(length, 1e-9)) ** 2, 0.0))
        inclination = math.acos(np.clip((across + dip) / max(length, 1e-9), -1, 1))
        if not low[5] <= inclination <= high[5]:
            inclination = math.pi - inclination
        margin = min(abs(across), length) / max(thickness, 1e-9) / 2
        depth = random.uniform(min(margin, 0.5), max(1 - margin, 0.5))
        return np.clip([*site, depth, length, azimuth, inclination], low, high)

    def traits(self, well: int, path: Floats) -> Floats:
        """Numbers that are alike for paths that are about as good: of the cells cut, and of the oil around them."""
        return self._traits(*self._rough_connections(well, path), path)

    def traits_in(self, other: "Sites", well: int, path: Floats) -> Floats:
        """The same in the rock and the oil of `other`, which has the same cells."""
        cells, factors = self._rough_connections(well, path)
        ratios = other._conductance[cells] / np.maximum(self._conductance[cells], 1e-30)
        return other._traits(cells, factors * np.maximum(ratios, 1e-6), path)

    def _traits(self, cells: np.ndarray, factors: Floats, path: Floats) -> Floats:
        shares = factors / factors.sum() if len(cells) else factors
        cut = [shares @ self._mobile_at_start[cells], shares @ self._gas[cells], shares @ self._depth[cells]]
        squares = (((self._centres - path[:2]) / self.cell) ** 2).sum(axis=1)
        nearness = 1 / (1 + squares / np.array([[4.0], [25.0]])) ** 2
        oil = nearness @ self._mobile_in_column
        return np.array([math.log1p(factors.sum()), *cut, *np.log(oil), *(oil / (nearness @ self._pores))])

    def thickness(self, site: Floats) -> float:
        return float(np.ptp(self._top_and_base(site[None])))

    def within_bounds(self, well: int, path: Floats) -> Floats:
        if self._wells[well].shape == "vertical":
            return np.array([*np.clip(path[:2], self._bounds.low[well, :2], self._bounds.high[well, :2]), *path[2:]])
        low, high, path = self._bounds.low[well, : len(path)], self._bounds.high[well, : len(path)], path.copy()
        for turn in (math.pi, -math.pi):  # the same line, seen from its other end
            if not low[4] <= path[4] <= high[4] and low[4] <= path[4] + turn <= high[4]:
                path[4:6] = path[4] + turn, math.pi - path[5]
        return np.clip(path, low, high)

    def in_region(self, well: int, path: Floats) -> bool:
        polygon = self._bounds.regions[well]
        return polygon is None or region.contains(polygon, path[:2])

    def connections(self, well: int, path: Floats) -> tuple[np.ndarray, Floats]:
        driller, spec = driller_of(self._grid), self._wells[well]
        return driller.connections(driller.ends(path[None], np.array([spec.shape == "vertical"]))[0], spec.radius)

    def signature(self, well: int, path: Floats) -> bytes:
        """The same for paths with nearly the same connections, and empty for one that has none."""
        cells, factors = self.connections(well, path)
        return cells.tobytes() + np.round(np.log(factors) * 100).astype(int).tobytes()

    def _rough_connections(self, well: int, path: Floats) -> tuple[np.ndarray, Floats]:
        """Good enough to compare paths by."""
        return self.connections(well, path)

    def _zone(self, well: int) -> tuple[Floats, Floats]:
        """How easily each column flows into the well, and each cell's pore volume if the well may open it."""
        return self._ease, self._grid.pore_volume

    def _productivity(self, cells: np.ndarray, factors: Floats, produces: bool) -> float:
        """The square root favours a path through many cells. For a producer, cells of water or gas count against it."""
        return float(
            np.sqrt(factors) @ (self._oil[cells] - self._oil.max() / 2) if produces else np.sqrt(factors).sum()
        )

    def _mobile(self, oil: Floats | None) -> Floats:
        return np.maximum((self._oil if oil is None else oil) - _IMMOBILE, 0.01) ** 2

    def _top_and_base(self, points: Floats, layers: tuple[int, int] | None = None) -> Floats:
        paths, own = np.hstack((points, np.zeros((len(points), 4)))), layers and (layers[0] - 1, layers[1] - 1)
        return driller_of(self._grid).ends(paths, np.ones(len(points), dtype=bool), own)[:, :, 2]

    def _allowed_columns(self, well: int) -> np.ndarray:
        if well not in self._allowed:
            low, high = self._bounds.low[well, :2] - self.cell / 2, self._bounds.high[well, :2] + self.cell / 2
            inside = ((low <= self._centres) & (self._centres <= high)).all(axis=1)
            if (polygon := self._bounds.regions[well]) is not None:
                normals, offsets = region.half_planes(polygon)
                inside &= (self._centres @ normals.T <= offsets).all(axis=1)
            self._allowed[well] = inside
        return self._allowed[well]
