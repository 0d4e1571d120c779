"""A reservoir section through three targets in chosen layers, and the cells that any path passes."""

import math

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.wells.hexahedron import Vector, add, along_axes, dot, holds, kernel, piece_ends
from wellopt_cli.wells.paths.steering import along, angle_between, piece_of, unit
from wellopt_cli.wells.trajectory import SHORTEST_CONNECTION, Geometry, columns_near, nudged, overlaps, top_and_base

_WIDEST_TURN = math.radians(160)


@kernel
def _target(geometry: Geometry, x: float, y: float, relative_depth: float, layers: tuple[int, int]) -> Vector:
    top, base = top_and_base(geometry, x, y, layers[0], layers[1])
    return x, y, top + relative_depth * (base - top)


@kernel
def _towards(
    geometry: Geometry, middle: Vector, azimuth: float, distance: float, relative_depth: float, layers: tuple[int, int]
) -> Vector:
    """The direction from the middle to the target that lies so far away."""
    east, north, rise = math.cos(azimuth), math.sin(azimuth), 0.0
    for _ in range(2):
        reach = distance * math.sqrt(1 - rise**2)
        depth = _target(geometry, middle[0] + reach * east, middle[1] + reach * north, relative_depth, layers)[2]
        rise = min(max((depth - middle[2]) / max(distance, 1e-9), -1.0), 1.0)
    return math.sqrt(1 - rise**2) * east, math.sqrt(1 - rise**2) * north, rise


@kernel
def curved_section(arrays: tuple, path: Floats, layers: tuple[int, int], dogleg: float) -> Floats:
    """The one arc through the heel, the middle target and the toe: the gentlest way to pass all three.

    If that is sharper than the `dogleg`, it keeps the middle target and its length, and misses the other two.
    """
    geometry = Geometry(*arrays)
    x, y, relative_depth, length, azimuth, _, heel_depth, toe_depth, bend = path[:9]
    middle = _target(geometry, x, y, relative_depth, layers)
    back = _towards(geometry, middle, azimuth + math.pi - bend / 4, length / 2, heel_depth, layers)
    before = -back[0], -back[1], -back[2]
    after = _towards(geometry, middle, azimuth + bend / 4, length / 2, toe_depth, layers)
    heading = unit(add(after, 1.0, before))
    if dot(heading, heading) == 0:
        heading = (math.cos(azimuth), math.sin(azimuth), 0.0)
    turn = min(2 * angle_between(before, after), _WIDEST_TURN, dogleg * length)
    normal = unit(add(after, -1.0, before))
    curvature = turn / length if turn > 1e-9 else 0.0
    heel, heading, normal = along(piece_of(middle, heading, normal, curvature, 0.0), -length / 2)
    return piece_of(heel, heading, normal, curvature, length)


@kernel
def passages(arrays: tuple, stations: Floats, layers: tuple[int, int]) -> tuple[Ints, Floats]:
    """Each stretch of a path in an active cell of these layers, in order.

    Gives the cells, and for each the measured depths of its two ends and its lengths along the cell's three axes.
    """
    geometry = Geometry(*arrays)
    stride, centre = len(geometry.column_boxes), (stations[0, 1:4] + stations[-1, 1:4]) / 2
    inside = geometry.middle[0], geometry.middle[1], _target(geometry, centre[0], centre[1], 0.5, layers)[2]
    nudge = add(nudged((centre[0], centre[1], centre[2]), inside), -1.0, (centre[0], centre[1], centre[2]))
    found, scratch = [(0.0, 0.0, 0.0, 0.0, 0.0, 0)][:0], np.empty(14)
    for row in range(len(stations) - 1):
        first = add((stations[row, 1], stations[row, 2], stations[row, 3]), 1.0, nudge)
        second = add((stations[row + 1, 1], stations[row + 1, 2], stations[row + 1, 3]), 1.0, nudge)
        chord, start, span = add(second, -1.0, first), stations[row, 0], stations[row + 1, 0] - stations[row, 0]
        for column in columns_near(geometry, first, second):
            for full in range(column + stride * layers[0], column + stride * layers[1] + 1, stride):
                if geometry.active_index[full] < 0 or not overlaps(geometry.cell_boxes, full, first, second):
                    continue
                corners = geometry.corners[full]
                for piece in range(piece_ends(corners, first, chord, scratch)):
                    low, high = scratch[piece], scratch[piece + 1]
                    if (high - low) * span > SHORTEST_CONNECTION and holds(
                        corners, add(first, (low + high) / 2, chord)
                    ):
                        i, j, k = along_axes(corners, add((0.0, 0.0, 0.0), high - low, chord))
                        ends = start + low * span, start + high * span
                        found.append((ends[0], ends[1], abs(i), abs(j), abs(k), geometry.active_index[full]))
    found.sort()
    cells, rows, count = np.empty(len(found), np.int64), np.zeros((len(found), 5)), 0
    for entry, leaving, i, j, k, cell in found:
        if not count or cells[count - 1] != cell or entry > rows[count - 1, 1] + 2 * SHORTEST_CONNECTION:
            cells[count], rows[count, 0] = cell, entry
            count += 1
        rows[count - 1, 1] = leaving
        rows[count - 1, 2:] += np.array((i, j, k))
    return cells[:count], rows[:count]
