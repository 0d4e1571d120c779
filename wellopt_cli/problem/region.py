"""Convex polygons in plan view, as (corners, 2) arrays in counter-clockwise order."""

import numpy as np
from numpy.typing import ArrayLike

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Grid

TOLERANCE = 1e-6
CUT_DIRECTIONS = 72


def area(polygon: Floats) -> float:
    """Negative if the corners run clockwise."""
    spokes = polygon - polygon[0]
    return float(_cross(spokes, np.roll(spokes, -1, axis=0)).sum() / 2)


def half_planes(polygon: Floats) -> tuple[Floats, Floats]:
    """Outward unit normals and offsets: a point is inside where `normals @ point <= offsets`."""
    sides = np.roll(polygon, -1, axis=0) - polygon
    normals = np.column_stack((sides[:, 1], -sides[:, 0])) / np.linalg.norm(sides, axis=1)[:, None]
    return normals, np.sum(normals * polygon, axis=1)


def contains(polygon: Floats, point: Floats) -> bool:
    normals, offsets = half_planes(polygon)
    return bool(np.all(normals @ point <= offsets + TOLERANCE))


def clip(polygon: Floats, normal: Floats, offset: float) -> Floats:
    """The part where `normal @ point <= offset`."""
    excess = polygon @ normal - offset
    excess[np.abs(excess) < TOLERANCE] = 0.0
    corners = []
    for this in range(len(polygon)):
        after = (this + 1) % len(polygon)
        if excess[this] <= 0:
            corners.append(polygon[this])
        if excess[this] * excess[after] < 0:
            share = excess[this] / (excess[this] - excess[after])
            corners.append(polygon[this] + share * (polygon[after] - polygon[this]))
    return _without_repeats(np.array(corners).reshape(-1, 2))


def convex_polygon(corners: ArrayLike) -> Floats:
    """A user's corners, in either order."""
    polygon = _without_repeats(np.asarray(corners, dtype=float).reshape(-1, 2))
    if len(polygon) < 3 or abs(area(polygon)) < TOLERANCE:
        raise InputError("The region encloses no area. Give three or more corners, in order around it.")
    if area(polygon) < 0:
        polygon = polygon[::-1]
    if not all(contains(polygon, corner) for corner in polygon):
        raise InputError("The region is not convex. List its corners in order around it, and leave out any dent.")
    return polygon


def active_polygon(grid: Grid) -> Floats:
    """A large convex polygon in which every column has an active cell (section 6.2).

    From the bounding box, it cuts away the deepest intrusion of the active area's outline by the line that loses
    fewest columns, until no part of the outline is left inside.
    """
    nx, ny, nz = grid.shape
    active = grid.field_index.reshape(nz, ny, nx).max(axis=0) >= 0
    footprints = grid.corners[:, :, :2].reshape(nz, ny, nx, 2, 4, 2).mean(axis=(0, 3))
    outline = _outline(active, footprints)
    centres = footprints[active].mean(axis=1)
    heart = footprints[_innermost(active)]

    along_i = heart[1] - heart[0]
    angles = np.arctan2(along_i[1], along_i[0]) + np.linspace(0, 2 * np.pi, CUT_DIRECTIONS, endpoint=False)
    directions = np.column_stack((np.cos(angles), np.sin(angles)))
    offsets = (outline @ directions.T).min(axis=1)  # (sides, directions) of the line that just excludes a side
    loses_heart = offsets <= directions @ heart.mean(axis=0)
    heights = directions @ centres.T
    order = np.argsort(heights, axis=1, kind="stable")
    kept_by_cut = np.array([np.searchsorted(heights[d, order[d]], offsets[:, d]) for d in range(CUT_DIRECTIONS)]).T

    (left, front), (right, back) = outline.min(axis=(0, 1)), outline.max(axis=(0, 1))
    polygon = np.array([[left, front], [right, front], [right, back], [left, back]])
    inside = np.ones(len(centres), dtype=bool)
    sides = np.arange(len(outline))
    while len(sides := sides[_intrudes(outline[sides], polygon)]):
        counts = np.pad(np.cumsum(inside[order], axis=1), ((0, 0), (1, 0)))
        kept = counts[np.arange(CUT_DIRECTIONS), kept_by_cut[sides]].astype(float)
        # Among cuts that keep as many columns, the shallowest is best.
        depth = (polygon @ directions.T).max(axis=0) - offsets[sides]
        kept = np.where(loses_heart[sides], -np.inf, kept - depth / (right - left + back - front))
        deepest = np.argmin(kept.max(axis=1))
        direction = np.argmax(kept[deepest])
        offset = offsets[sides[deepest], direction]
        polygon = clip(polygon, directions[direction], offset)
        inside &= heights[direction] <= offset
        sides = np.delete(sides, deepest)
    return polygon


def _outline(active: np.ndarray, footprints: Floats) -> Floats:
    """(sides, 2, 2): the ends of each side that an active column does not share with another."""
    padded = np.pad(active, 1)
    neighbours = {
        (0, 2): padded[1:-1, :-2],
        (1, 3): padded[1:-1, 2:],
        (0, 1): padded[:-2, 1:-1],
        (2, 3): padded[2:, 1:-1],
    }
    return np.concatenate([footprints[active & ~beside][:, ends] for ends, beside in neighbours.items()])


def _innermost(active: np.ndarray) -> tuple[int, int]:
    """The j and i of a column that outlasts the others when the active area is peeled from outside."""
    while True:
        padded = np.pad(active, 1)
        core = active & padded[1:-1, :-2] & padded[1:-1, 2:] & padded[:-2, 1:-1] & padded[2:, 1:-1]
        if not core.any():
            j, i = np.argwhere(active)[np.count_nonzero(active) // 2]
            return int(j), int(i)
        active = core


def _intrudes(segments: Floats, polygon: Floats) -> np.ndarray:
    """Whether each segment enters the polygon: neither a side of the polygon nor the segment's line parts them."""
    normals, offsets = half_planes(polygon)
    beyond_a_side = ((segments @ normals.T).min(axis=1) >= offsets - TOLERANCE).any(axis=1)
    along = segments[:, 1] - segments[:, 0]
    across = _cross(along[:, None], polygon - segments[:, :1])
    margin = TOLERANCE * np.linalg.norm(along, axis=1)
    return ~beyond_a_side & (across.min(axis=1) < -margin) & (across.max(axis=1) > margin)


def _without_repeats(polygon: Floats) -> Floats:
    return polygon[np.linalg.norm(polygon - np.roll(polygon, 1, axis=0), axis=1) > TOLERANCE]


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
