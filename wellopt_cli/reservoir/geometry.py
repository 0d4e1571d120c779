"""The shapes of corner-point cells, and the faces that they share. Corners are numbered di + 2 dj + 4 dk."""

from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wellopt_cli.arrays import Floats, Ints

Mask: TypeAlias = NDArray[np.bool_]

_TOUCHING = 1e-6
"""Depths that differ by less than this many metres are the same."""

# The corners of the low face along each axis, as two edges. For i and j these are the top and the bottom edge.
LOW_FACE = np.array([[0, 2, 4, 6], [0, 1, 4, 5], [0, 1, 2, 3]])
HIGH_FACE = LOW_FACE + np.array([[1], [2], [4]])


class Faces(NamedTuple):
    """Contacts along one axis, between cells of the full grid."""

    low: Ints
    high: Ints
    area: Floats  # (faces, 3) normal to the face


def corner_points(shape: tuple[int, int, int], coord: Floats, zcorn: Floats) -> Floats:
    """Corners from COORD and ZCORN."""
    nx, ny, nz = shape
    pillars = coord.reshape(ny + 1, nx + 1, 2, 3)
    top, run = pillars[:, :, 0], pillars[:, :, 1] - pillars[:, :, 0]
    slope = np.divide(run[..., :2], run[..., 2:], out=np.zeros_like(run[..., :2]), where=run[..., 2:] != 0)
    depths = zcorn.reshape(nz, 2, ny, 2, nx, 2)
    corners = np.empty((nz, ny, nx, 8, 3))
    for corner, (dk, dj, di) in enumerate(product((0, 1), repeat=3)):
        at = slice(dj, dj + ny), slice(di, di + nx)
        depth = depths[:, dk, :, dj, :, di, None]
        corners[..., corner, :2] = top[at][..., :2] + slope[at] * (depth - top[at][..., 2:])
        corners[..., corner, 2:] = depth
    return corners.reshape(-1, 8, 3)


def block_corners(dx: Floats, dy: Floats, dz: Floats, tops: Floats) -> Floats:
    """Corners of flat blocks stacked under `tops` (j, i), with `dz` (k, j, i)."""
    x, y = np.append(0.0, dx.cumsum()), np.append(0.0, dy.cumsum())
    z = np.concatenate([tops[None], dz]).cumsum(axis=0)
    nz, ny, nx = dz.shape
    corners = np.empty((nz, ny, nx, 8, 3))
    for corner, (dk, dj, di) in enumerate(product((0, 1), repeat=3)):
        corners[..., corner, 0] = x[di : di + nx]
        corners[..., corner, 1] = y[dj : dj + ny, None]
        corners[..., corner, 2] = z[dk : dk + nz]
    return corners.reshape(-1, 8, 3)


def spans(corners: Floats) -> Floats:
    """(cells, axis, 3) from the centre of each cell's low face to that of its high face."""
    cube = (corners - corners[:, :1]).reshape(-1, 2, 2, 2, 3)
    return np.stack([np.einsum("cabdx->cx", np.diff(cube, axis=3 - axis)) / 4 for axis in range(3)], axis=1)


def volumes(corners: Floats) -> Floats:
    """The exact volume of each trilinear cell."""
    c = np.ascontiguousarray(corners.transpose(1, 2, 0))

    def triple(u: Floats, v: Floats, w: Floats) -> Floats:
        return (u * np.cross(v, w, axis=0)).sum(axis=0)

    total = (
        triple(c[7] - c[1] + c[6] - c[0], c[7] - c[2], c[3] - c[0])
        + triple(c[6] - c[0], c[7] - c[2] + c[5] - c[0], c[7] - c[4])
        + triple(c[7] - c[1], c[5] - c[0], c[7] - c[4] + c[3] - c[0])
    )
    return np.abs(total) / 12


def is_collapsed(corners: Floats) -> Mask:
    """Whether each cell has no thickness at any corner."""
    return (corners[:, :4, 2] == corners[:, 4:, 2]).all(axis=1)


def area_over_distance(area: Floats, distance: Floats) -> Floats:
    """For vectors: the area as it is seen along the distance, over that distance."""
    return np.abs((area * distance).sum(axis=1)) / (distance * distance).sum(axis=1)


def face_areas(corners: Floats, cells: Ints, axis: int) -> Floats:
    """The area vector of each cell's high face."""
    return _quad_area(*(corners[cells, corner] for corner in HIGH_FACE[axis]))


def lateral_faces(shape: tuple[int, int, int], corners: Floats, active: Mask, axis: int) -> Faces:
    """Contacts between neighbouring columns along i or j: across a fault, a cell touches several."""
    numbers = np.arange(len(corners)).reshape(shape[::-1])
    low = np.delete(numbers, -1, axis=2 - axis).reshape(shape[2], -1).T  # (column pairs, k)
    high = low + (1, shape[0])[axis]
    low_depths, high_depths = corners[:, HIGH_FACE[axis], 2][low], corners[:, LOW_FACE[axis], 2][high]
    faulted = (low_depths != high_depths).any(axis=(1, 2))

    whole = ~faulted[:, None] & active[low] & active[high]
    parts = [Faces(low[whole], high[whole], face_areas(corners, low[whole], axis))]
    columns = np.flatnonzero(faulted)
    batch = max(1, 2_000_000 // shape[2] ** 2)
    for start in range(0, len(columns), batch):
        some = columns[start : start + batch]
        a, b = low_depths[some][:, :, None], high_depths[some][:, None]
        may_touch = (
            ((a[..., 2] > b[..., 0]) | (a[..., 3] > b[..., 1]))
            & ((b[..., 2] > a[..., 0]) | (b[..., 3] > a[..., 1]))
            & active[low[some]][:, :, None]
            & active[high[some]][:, None]
        )
        column, low_k, high_k = np.nonzero(may_touch)
        first, second = low[some[column], low_k], high[some[column], high_k]
        area = _overlap(corners[first[:, None], HIGH_FACE[axis]], corners[second[:, None], LOW_FACE[axis]])
        parts.append(Faces(first, second, area))
    return Faces(*(np.concatenate(part) for part in zip(*parts, strict=True)))


def _quad_area(start: Floats, end: Floats, opposite_start: Floats, opposite_end: Floats) -> Floats:
    return np.cross(opposite_end - start, opposite_start - end) / 2


def _overlap(first: Floats, second: Floats) -> Floats:
    """The area vector common to two faces between the same pillars.

    The overlap is a polygon of up to six corners: two at each end, and where the two top or bottom edges cross.
    """
    edges = np.concatenate([first, second], axis=1).reshape(-1, 4, 2, 3)  # top, bottom, top, bottom
    depths = edges[..., 2]
    gap = depths[:, [1, 3, 0, 1]] - depths[:, [2, 0, 2, 3]]  # bottoms under tops; between tops; between bottoms
    change = gap[..., 0] - gap[..., 1]
    crossings = np.divide(gap[..., 0], change, out=np.zeros_like(change), where=change != 0)
    start = np.where(gap[:, :2, 0] < 0, crossings[:, :2], 0).max(axis=1).clip(0, 1)
    end = np.where(gap[:, :2, 1] < 0, crossings[:, :2], 1).min(axis=1).clip(start, 1)
    top, bottom = crossings[:, 2:].T.clip(start, end)
    along = np.column_stack([start, top, end, end, bottom, start])

    at = depths[:, :, :1] + np.diff(depths) * along[:, None]
    tops, bottoms = at[:, ::2].max(axis=1), at[:, 1::2].min(axis=1)
    points = _between_pillars(edges, along, np.hstack([tops[:, :3], bottoms[:, 3:]]))
    points -= points[:, :1].copy()
    is_open = (bottoms - tops).max(axis=1) > _TOUCHING
    return is_open[:, None] * np.cross(points[:, 1:-1], points[:, 2:]).sum(axis=1) / 2


def _between_pillars(edges: Floats, along: Floats, depths: Floats) -> Floats:
    """Points on level lines from one pillar to the other. Leaning pillars twist that surface."""
    rows, ends = np.arange(len(edges)), []
    for pillar in edges.transpose(2, 0, 1, 3):
        highest, lowest = pillar[rows, pillar[..., 2].argmin(axis=1)], pillar[rows, pillar[..., 2].argmax(axis=1)]
        run = lowest - highest
        slope = np.divide(run, run[:, 2:], out=np.tile([0.0, 0.0, 1.0], (len(run), 1)), where=run[:, 2:] != 0)
        ends.append(highest[:, None] + slope[:, None] * (depths - highest[:, 2:])[..., None])
    return ends[0] + along[..., None] * (ends[1] - ends[0])
