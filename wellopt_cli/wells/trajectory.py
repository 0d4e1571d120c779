"""From a well's six parameters (Eq. 2.1) to its ends, and from its ends to the cells that it opens."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.wells.hexahedron import BASE, TOP, Vector, add, along_axes, dot, face_crossings, kernel, share_inside
from wellopt_cli.wells.well_index import index_per_length

NUDGE = (1.0e-6, 1.4142e-6, 1.7321e-6)
"""Metres. A well that lies exactly in a face is moved this far, so that one cell gets it and not both or neither."""

SHORTEST_CONNECTION = 1e-4
"""Metres. Anything shorter is the nudge's doing."""


class Geometry(NamedTuple):
    corners: Floats  # (full, 8, 3)
    active_index: Ints
    depth: Floats  # (active,)
    cell_boxes: Floats  # (full, 2, 3) the lowest and highest coordinates
    column_boxes: Floats  # (columns, 2, 3)
    row_boxes: Floats  # (rows, 2, 3) of the columns that share a j
    middle: Floats  # (3,)


class Driller:
    """Cuts straight wells through one grid."""

    def __init__(self, grid: Grid) -> None:
        nx, ny, nz = grid.shape
        corners = np.ascontiguousarray(grid.corners, dtype=float)
        cells = _boxes(corners, 1)
        columns = _boxes(cells.reshape(nz, nx * ny, 2, 3), (0, 2))
        rows = _boxes(columns.reshape(ny, nx, 2, 3), (1, 2))
        middle = (rows[:, 0].min(axis=0) + rows[:, 1].max(axis=0)) / 2
        active_index = np.ascontiguousarray(grid.field_index, dtype=np.int64)
        self._grid = grid
        # A plain tuple crosses into compiled code faster than a named one.
        self.geometry = (corners, active_index, np.array(grid.depth, dtype=float), cells, columns, rows, middle)
        self._indices: dict[tuple[float, float], Floats] = {}

    def ends(self, trajectories: Floats, vertical: np.ndarray, layers: tuple[int, int] | None = None) -> Floats:
        """(wells, 2, 3) for (wells, 6) parameters. A well marked `vertical` runs from the top to the base.

        Those are the grid's, or those of a first and a last of the `layers`, counted from zero.
        """
        first, last = layers or (0, self._grid.shape[2] - 1)
        return _ends(self.geometry, np.ascontiguousarray(trajectories, dtype=float), vertical, first, last)

    def cut(self, ends: Floats) -> tuple[Ints, Floats]:
        """The active cells on a segment, shallowest first, and its (cells, 3) lengths along their axes."""
        return _cut(self.geometry, np.ascontiguousarray(ends, dtype=float))

    def connections(self, ends: Floats, radius: float) -> tuple[Ints, Floats]:
        """The cells on a segment that can flow, shallowest first, and their connection factors."""
        return _connect(*self.cut(ends), self.indices(radius))

    def indices(self, radius: float, skin: float = 0.0) -> Floats:
        """(active, 3): the connection factor of a metre of well along each axis of each cell."""
        if (key := (radius, skin)) not in self._indices:
            grid = self._grid
            self._indices[key] = index_per_length(grid.permeability, grid.size, grid.net_to_gross, radius, skin)
        return self._indices[key]


@lru_cache(maxsize=8)
def driller_of(grid: Grid) -> Driller:
    """Each holds arrays of the grid's size, so an ensemble keeps only a few."""
    return Driller(grid)


def _boxes(points: Floats, axis: int | tuple[int, ...]) -> Floats:
    return np.stack((points.min(axis=axis), points.max(axis=axis)), axis=1)


@kernel
def _ends(arrays: tuple, trajectories: Floats, vertical: np.ndarray, first: int, last: int) -> Floats:
    geometry = Geometry(*arrays)
    ends = np.empty((len(trajectories), 2, 3))
    for well in range(len(trajectories)):
        x, y, relative_depth, length, azimuth, inclination = trajectories[well, :6]
        top, base = top_and_base(geometry, x, y, first, last)
        if vertical[well]:
            relative_depth, length, inclination = 0.5, base - top, 0.0
        centre = (x, y, top + relative_depth * (base - top))
        sideways = math.sin(inclination)
        direction = (sideways * math.cos(azimuth), sideways * math.sin(azimuth), math.cos(inclination))
        for axis in range(3):
            ends[well, 0, axis] = centre[axis] - length / 2 * direction[axis]
            ends[well, 1, axis] = centre[axis] + length / 2 * direction[axis]
    return ends


@kernel
def nudged(point: Vector, toward: Vector) -> Vector:
    """Toward the inside, so that a well on the grid's outer boundary stays in the grid."""
    return (
        point[0] + math.copysign(NUDGE[0], toward[0] - point[0]),
        point[1] + math.copysign(NUDGE[1], toward[1] - point[1]),
        point[2] + math.copysign(NUDGE[2], toward[2] - point[2]),
    )


@kernel
def overlaps(boxes: Floats, index: int, first: Vector, second: Vector) -> bool:
    for axis in range(3):
        if min(first[axis], second[axis]) > boxes[index, 1, axis]:
            return False
        if max(first[axis], second[axis]) < boxes[index, 0, axis]:
            return False
    return True


@kernel
def columns_near(geometry: Geometry, first: Vector, second: Vector) -> list[int]:
    width = len(geometry.column_boxes) // len(geometry.row_boxes)
    columns = []
    for row in range(len(geometry.row_boxes)):
        if overlaps(geometry.row_boxes, row, first, second):
            for column in range(row * width, (row + 1) * width):
                if overlaps(geometry.column_boxes, column, first, second):
                    columns.append(column)
    return columns


@kernel
def top_and_base(geometry: Geometry, x: float, y: float, first: int, last: int) -> tuple[float, float]:
    """The depths of these layers below a point. Beside the grid, those of the nearest column."""
    corners, boxes = geometry.corners, geometry.column_boxes
    first_layer, last_layer = first * len(boxes), last * len(boxes)
    x, y, _ = nudged((x, y, 0.0), (geometry.middle[0], geometry.middle[1], 0.0))
    top = base = math.nan
    for column in columns_near(geometry, (x, y, -math.inf), (x, y, math.inf)):
        for depth in face_crossings(corners[first_layer + column], TOP, (x, y, 0.0), (0.0, 0.0, 1.0)):
            top = top if math.isnan(depth) else depth
        for depth in face_crossings(corners[last_layer + column], BASE, (x, y, 0.0), (0.0, 0.0, 1.0)):
            base = base if math.isnan(depth) else depth
    if math.isnan(top) or math.isnan(base):
        nearest, least = 0, math.inf
        for column in range(len(boxes)):
            dx, dy = (
                boxes[column, 0, 0] + boxes[column, 1, 0] - 2 * x,
                boxes[column, 0, 1] + boxes[column, 1, 1] - 2 * y,
            )
            if dx * dx + dy * dy < least:
                nearest, least = column, dx * dx + dy * dy
        depths = geometry.cell_boxes[first_layer + nearest : last_layer + nearest + 1 : len(boxes), :, 2]
        top = depths.min() if math.isnan(top) else top
        base = depths.max() if math.isnan(base) else base
    return top, base


@kernel
def _cut(arrays: tuple, ends: Floats) -> tuple[Ints, Floats]:
    geometry = Geometry(*arrays)
    first = (ends[0, 0], ends[0, 1], ends[0, 2])
    direction = add((ends[1, 0], ends[1, 1], ends[1, 2]), -1.0, first)
    centre = add(first, 0.5, direction)
    top, base = top_and_base(geometry, centre[0], centre[1], 0, len(geometry.corners) // len(geometry.column_boxes) - 1)
    first = add(nudged(centre, (geometry.middle[0], geometry.middle[1], (top + base) / 2)), -0.5, direction)
    second = add(first, 1.0, direction)
    length = math.sqrt(dot(direction, direction))

    columns = columns_near(geometry, first, second)
    stride = len(geometry.column_boxes)
    capacity = len(columns) * (len(geometry.corners) // stride)
    cells, lengths, scratch = np.empty(capacity, np.int64), np.empty((capacity, 3)), np.empty(14)
    count = 0
    for column in columns:
        for full in range(column, len(geometry.corners), stride):
            cell = geometry.active_index[full]
            if cell < 0 or not overlaps(geometry.cell_boxes, full, first, second):
                continue
            share = share_inside(geometry.corners[full], first, direction, scratch)
            if share * length < SHORTEST_CONNECTION:
                continue
            slot = count
            while slot > 0 and geometry.depth[cells[slot - 1]] > geometry.depth[cell]:
                cells[slot] = cells[slot - 1]
                for axis in range(3):
                    lengths[slot, axis] = lengths[slot - 1, axis]
                slot -= 1
            cells[slot] = cell
            whole = along_axes(geometry.corners[full], direction)
            for axis in range(3):
                lengths[slot, axis] = share * abs(whole[axis])
            count += 1
    return cells[:count], lengths[:count]


@kernel
def _connect(cells: Ints, lengths: Floats, indices: Floats) -> tuple[Ints, Floats]:
    """Eq. 2.7 for each cell, leaving out those without permeability."""
    factors = np.empty(len(cells))
    count = 0
    for row, cell in enumerate(cells):
        squared = 0.0
        for axis in range(3):
            squared += (indices[cell, axis] * lengths[row, axis]) ** 2
        if squared > 1e-24:
            cells[count], factors[count] = cell, math.sqrt(squared)
            count += 1
    return cells[:count], factors[:count]
