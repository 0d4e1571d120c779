"""How close a path of many segments comes to others."""

import math

from wellopt_cli.arrays import Floats
from wellopt_cli.wells.hexahedron import Vector, add, dot, kernel


@kernel
def _share(numerator: float, denominator: float) -> float:
    return min(max(numerator / denominator, 0.0), 1.0) if denominator > 1e-300 else 0.0


@kernel
def _distance(gap: Vector, u: Vector, v: Vector) -> float:
    """As `segment_distances`, for two segments whose starts are `gap` apart."""
    uu, uv, vv, ug, vg = dot(u, u), dot(u, v), dot(v, v), dot(u, gap), dot(v, gap)
    t = _share(uv * _share(uv * vg - vv * ug, uu * vv - uv**2) + vg, vv)
    between = add(add(gap, _share(uv * t - ug, uu), u), -t, v)
    return math.sqrt(dot(between, between))


@kernel
def _point(points: Floats, row: int) -> Vector:
    return points[row, 0], points[row, 1], points[row, 2]


@kernel
def shortfall(points: Floats, wanted: Floats, starts: Floats, ends: Floats) -> float:
    """The most metres by which the line through the points is too close to any of some segments, or zero.

    `wanted` is the distance for the stretch that ends at each point.
    """
    worst, widest = 0.0, wanted.max()
    low = points[:, 0].min() - widest, points[:, 1].min() - widest, points[:, 2].min() - widest
    high = points[:, 0].max() + widest, points[:, 1].max() + widest, points[:, 2].max() + widest
    for other in range(len(starts)):
        start, end = _point(starts, other), _point(ends, other)
        is_far = False
        for axis in range(3):
            is_far |= max(start[axis], end[axis]) < low[axis] or min(start[axis], end[axis]) > high[axis]
        if is_far:
            continue
        v = add(end, -1.0, start)
        length = math.sqrt(dot(v, v))
        for row in range(1, len(points)):
            gap, u = add(_point(points, row - 1), -1.0, start), add(_point(points, row), -1.0, _point(points, row - 1))
            if wanted[row] > worst and dot(gap, gap) < (wanted[row] + length + abs(u[0]) + abs(u[1]) + abs(u[2])) ** 2:
                worst = max(worst, wanted[row] - _distance(gap, u, v))
    return worst
