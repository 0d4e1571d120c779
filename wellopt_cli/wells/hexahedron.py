"""A line against one corner-point cell: the trilinear image of a cube, whose faces are bilinear patches."""

import math
from typing import TypeAlias

from wellopt_cli.arrays import Floats
from wellopt_cli.compiled import cached_njit

Vector: TypeAlias = tuple[float, float, float]

FACES = ((0, 2, 4, 6), (1, 3, 5, 7), (0, 1, 4, 5), (2, 3, 6, 7), (0, 1, 2, 3), (4, 5, 6, 7))
TOP, BASE = FACES[4], FACES[5]
EDGE_TOLERANCE = 1e-10

kernel = cached_njit(error_model="numpy")


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def add(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@kernel
def _corner(corners: Floats, index: int, origin: Vector) -> Vector:
    return corners[index, 0] - origin[0], corners[index, 1] - origin[1], corners[index, 2] - origin[2]


@kernel
def face_crossings(corners: Floats, face: tuple[int, ...], origin: Vector, direction: Vector) -> tuple[float, float]:
    """Each t at which origin + t direction meets the face. A twisted face can be met twice; NaN fills the rest."""
    a, b = _corner(corners, face[0], origin), _corner(corners, face[1], origin)
    c, d = _corner(corners, face[2], origin), _corner(corners, face[3], origin)
    along, across = add(b, -1.0, a), add(c, -1.0, a)
    twist = add(add(d, -1.0, b), -1.0, across)
    # The face is swept by straight rulings, one for each u. The line is coplanar with at most two of them.
    constant = dot(cross(a, across), direction)
    linear = dot(cross(along, across), direction) + dot(cross(a, twist), direction)
    quadratic = dot(cross(along, twist), direction)
    discriminant = linear * linear - 4 * quadratic * constant
    if discriminant < 0:
        return math.nan, math.nan
    q = -0.5 * (linear + math.copysign(math.sqrt(discriminant), linear))
    first, second = constant / q, q / quadratic
    return (
        _ruling_crossing(first, add(a, first, along), add(across, first, twist), direction),
        _ruling_crossing(second, add(a, second, along), add(across, second, twist), direction),
    )


@kernel
def _ruling_crossing(u: float, foot: Vector, ruling: Vector, direction: Vector) -> float:
    normal = cross(direction, ruling)
    v = dot(cross(foot, direction), normal) / dot(normal, normal)
    if abs(u - 0.5) <= 0.5 + EDGE_TOLERANCE and abs(v - 0.5) <= 0.5 + EDGE_TOLERANCE:
        return dot(add(foot, v, ruling), direction) / dot(direction, direction)
    return math.nan


@kernel
def _map(corners: Floats, origin: Vector, local: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """The point with these local coordinates, from the origin, and its derivatives along i, j and k."""
    point = along_i = along_j = along_k = (0.0, 0.0, 0.0)
    for index in range(8):
        corner = _corner(corners, index, origin)
        si, sj, sk = 2.0 * (index & 1) - 1, 1.0 * (index & 2) - 1, 0.5 * (index & 4) - 1
        wi, wj, wk = 0.5 + si * local[0], 0.5 + sj * local[1], 0.5 + sk * local[2]
        point = add(point, wi * wj * wk, corner)
        along_i = add(along_i, si * wj * wk, corner)
        along_j = add(along_j, wi * sj * wk, corner)
        along_k = add(along_k, wi * wj * sk, corner)
    return point, along_i, along_j, along_k


@kernel
def _components(vector: Vector, i: Vector, j: Vector, k: Vector) -> Vector:
    volume = dot(i, cross(j, k))
    return dot(vector, cross(j, k)) / volume, dot(vector, cross(k, i)) / volume, dot(vector, cross(i, j)) / volume


@kernel
def holds(corners: Floats, point: Vector) -> bool:
    """Newton's method finds the point's local coordinates, which run from -1/2 to 1/2 in the cell."""
    local = (0.0, 0.0, 0.0)
    for _ in range(20):
        miss, i, j, k = _map(corners, point, local)
        step = _components(miss, i, j, k)
        local = add(local, -1.0, step)
        if dot(step, step) < 1e-20:
            return max(abs(local[0]), abs(local[1]), abs(local[2])) <= 0.5
    return False


@kernel
def along_axes(corners: Floats, vector: Vector) -> Vector:
    """The vector's components, in metres, along the cell's own axes (Eq. 2.3)."""
    origin = (corners[0, 0], corners[0, 1], corners[0, 2])
    _, i, j, k = _map(corners, origin, (0.0, 0.0, 0.0))
    cells = _components(vector, i, j, k)
    return cells[0] * math.sqrt(dot(i, i)), cells[1] * math.sqrt(dot(j, j)), cells[2] * math.sqrt(dot(k, k))


@kernel
def piece_ends(corners: Floats, origin: Vector, direction: Vector, ends: Floats) -> int:
    """Into how many pieces the cell's faces cut a segment. Their `ends`, up to 14, are given as shares of it."""
    ends[0] = 0.0
    count = 1
    for face in FACES:
        for t in face_crossings(corners, face, origin, direction):
            if 0 < t < 1:
                slot = count
                while ends[slot - 1] > t:
                    ends[slot] = ends[slot - 1]
                    slot -= 1
                ends[slot] = t
                count += 1
    ends[count] = 1.0
    return count


@kernel
def share_inside(corners: Floats, origin: Vector, direction: Vector, scratch: Floats) -> float:
    """How much of the segment from origin to origin + direction is in the cell. `scratch` holds 14 numbers."""
    share = 0.0
    for piece in range(piece_ends(corners, origin, direction, scratch)):
        if holds(corners, add(origin, (scratch[piece] + scratch[piece + 1]) / 2, direction)):
            share += scratch[piece + 1] - scratch[piece]
    return share
