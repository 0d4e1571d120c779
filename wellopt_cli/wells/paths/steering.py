"""Holes as a driller steers them: straight down, and then by circular arcs and tangents.

A piece of hole is a row of eleven numbers: where it starts, its direction there, the direction towards the centre of
its arc, its curvature and its length.
"""

import math

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.wells.hexahedron import Vector, add, dot, kernel
from wellopt_cli.wells.hole import Hole
from wellopt_cli.wells.plan import Well

USUAL_DOGLEG = math.radians(3) / 30
"""For a hole that has no limit. It is steered more sharply only if it must be."""

_LONGEST, _SHORTEST = 29.0, 1.0  # metres between stations. The direction of a shorter step would be lost in rounding
_SAG = 0.05  # metres between the reservoir section and the chords by which it is cut through the grid
_WIDEST_TURN = math.radians(170)
_DOWN, _NOWHERE = (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)


def hole_of(well: Well) -> Hole | None:
    """A well that was planned as a straight line is drilled from above. One of the deck's has no known hole."""
    return well.hole or (None if well.path is None else hole_from_above(straight_section(well.path)))


def hole_from_above(section: Floats, dogleg: float = USUAL_DOGLEG) -> Hole:
    """From the spot that lets it run straight down and then turn into its reservoir section in one arc."""
    return _joined(_from_above(section, dogleg), section, "")


def hole_from_platform(section: Floats, dogleg: float, name: str, place: Floats, kick_off: float) -> Hole | None:
    """Down to the kick-off, and then an arc, a tangent and an arc. None if it would have to climb on its way."""
    approach = _from_platform(section, dogleg, float(place[0]), float(place[1]), kick_off)
    return _joined(approach, section, name) if len(approach) else None


def _joined(approach: Floats, section: Floats, platform: str) -> Hole:
    stations, heel = _survey(approach, section)
    return Hole(stations, heel, platform)


def straight_section(ends: Floats) -> Floats:
    """From the first end to the second."""
    length = math.dist(*ends)
    return np.array([*ends[0], *((ends[1] - ends[0]) / length if length else _DOWN), *_NOWHERE, 0.0, length])


@kernel
def unit(vector: Vector) -> Vector:
    size = math.sqrt(dot(vector, vector))
    return add(_NOWHERE, 1 / size, vector) if size > 1e-12 else _NOWHERE


@kernel
def angle_between(first: Vector, second: Vector) -> float:
    """Of unit vectors."""
    gap = add(first, -1.0, second)
    return 2 * math.asin(min(math.sqrt(dot(gap, gap)) / 2, 1.0))


@kernel
def piece_of(point: Vector, heading: Vector, normal: Vector, curvature: float, length: float) -> Floats:
    return np.array(point + heading + normal + (curvature, length))


@kernel
def along(piece: Floats, distance: float) -> tuple[Vector, Vector, Vector]:
    """The point, the direction and the normal so far along."""
    point, heading = (piece[0], piece[1], piece[2]), (piece[3], piece[4], piece[5])
    normal, curvature = (piece[6], piece[7], piece[8]), piece[9]
    if curvature < 1e-12:
        return add(point, distance, heading), heading, normal
    angle = curvature * distance
    sine, cosine = math.sin(angle), math.cos(angle)
    reached = add(add(point, sine / curvature, heading), 2 * math.sin(angle / 2) ** 2 / curvature, normal)
    turned = add(add(_NOWHERE, cosine, heading), sine, normal)
    return reached, turned, add(add(_NOWHERE, cosine, normal), -sine, heading)


@kernel
def _turn(point: Vector, heading: Vector, wanted: Vector, curvature: float) -> Floats:
    normal = unit(add(wanted, -dot(wanted, heading), heading))
    if dot(normal, normal) == 0:
        normal = (1.0, 0.0, 0.0)
    return piece_of(point, heading, normal, curvature, angle_between(heading, wanted) / curvature)


@kernel
def _from_above(section: Floats, dogleg: float) -> Floats:
    heel, heading, _ = along(section, 0.0)
    surface = min(0.0, heel[2] - _LONGEST)
    curvature = max(dogleg, math.hypot(heading[0], heading[1]) / (heel[2] - surface))
    landing = _turn(_NOWHERE, _DOWN, heading, curvature)
    x, y, depth = add(heel, -1.0, along(landing, landing[10])[0])
    landing[0], landing[1], landing[2] = x, y, depth
    return np.stack((piece_of((x, y, surface), _DOWN, _NOWHERE, 0.0, max(depth - surface, 0.0)), landing))


@kernel
def _tangent(start: Vector, heel: Vector, heading: Vector, radius: float) -> tuple[Vector, float]:
    """The direction and the length of the straight part between two arcs. The length is negative if there is none."""
    direction = unit(add(heel, -1.0, start))
    for _ in range(100):
        first, second = angle_between(_DOWN, direction), angle_between(direction, heading)
        if max(first, second) > _WIDEST_TURN:
            break
        # Each arc touches two lines that meet this far from its ends.
        before, after = radius * math.tan(first / 2), radius * math.tan(second / 2)
        span = add(add(heel, -after, heading), -1.0, add(start, before, _DOWN))
        wanted = unit(span)
        if angle_between(direction, wanted) < 1e-11:
            return wanted, math.sqrt(dot(span, span)) - before - after
        direction = unit(add(direction, 3.0, wanted))
    return direction, -1.0


@kernel
def _from_platform(section: Floats, dogleg: float, x: float, y: float, kick_off: float) -> Floats:
    """If the `dogleg` can't reach the heel, the hole is given a sharper one that can."""
    heel, heading, _ = along(section, 0.0)
    start = (x, y, kick_off)
    for attempt in range(25):
        curvature = dogleg * 1.25**attempt
        direction, length = _tangent(start, heel, heading, 1 / curvature)
        if length >= 0 and direction[2] >= 0:
            build = _turn(start, _DOWN, direction, curvature)
            hold = piece_of(along(build, build[10])[0], direction, _NOWHERE, 0.0, length)
            landing = _turn(along(hold, length)[0], direction, heading, curvature)
            return np.stack((piece_of((x, y, 0.0), _DOWN, _NOWHERE, 0.0, kick_off), build, hold, landing))
    return np.zeros((0, 11))


@kernel
def _survey(approach: Floats, section: Floats) -> tuple[Floats, int]:
    step = min(_LONGEST, math.sqrt(8 * _SAG / max(section[9], 1e-12)))
    stations = np.empty((int(approach[:, 10].sum() / _LONGEST + section[10] / step) + 8, 7))
    _mark(stations, 0, approach[0], 0.0, 0.0)
    last, measured = 0, 0.0
    for piece in approach:
        parts = math.ceil(piece[10] / _LONGEST)
        for part in range(1, parts + 1):
            last += piece[10] >= _SHORTEST or last == 0
            _mark(stations, last, piece, measured, piece[10] * part / parts)
        measured += piece[10]
    heel, parts = last, max(math.ceil(section[10] / step), 1)
    for part in range(parts + 1):
        _mark(stations, heel + part, section, measured, section[10] * part / parts)
    return stations[: heel + parts + 1], heel


@kernel
def _mark(stations: Floats, row: int, piece: Floats, measured: float, distance: float) -> None:
    point, heading, _ = along(piece, distance)
    stations[row, 0] = measured + distance
    for axis in range(3):
        stations[row, 1 + axis], stations[row, 4 + axis] = point[axis], heading[axis]
