"""The cells that AQUANCON joins to each aquifer, and each one's share of its flow."""

from collections.abc import Collection

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.edits import read_box
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.cells import cell_name
from wellopt_cli.reservoir.model import Grid

FACES = {
    letter + sign: (axis, -1 if sign == "-" else 1)
    for letters in ("IJK", "XYZ")
    for axis, letter in enumerate(letters)
    for sign in ("-", "+", "")
}
_ALONG_EDGE = np.linspace(0, 1, 5)[:, None]
_TOUCHING = 1e-6  # m


def read_connections(deck: Deck, grid: Grid, defined: Collection[int]) -> dict[int, tuple[Ints, Floats]]:
    """For each aquifer that has any. A cell that is listed again keeps its first face, and adds to its coefficient."""
    aquifer, coefficient = np.zeros(grid.active_count, dtype=int), np.zeros(grid.active_count)
    is_open = np.zeros(grid.active_count, dtype=bool)
    inner = _inner_cells(deck, grid)
    for keyword in deck.keywords:
        for record in keyword.records if keyword.name == "AQUANCON" and keyword.section != "SCHEDULE" else ():
            number, *bounds, face, given, factor, inside = keyword.fill(record, *[...] * 8, None, 1.0, "NO")
            if number not in defined or number < 1:
                if deck.unsupported:  # it may be of a kind that only Flow has
                    continue
                raise keyword.error(f"aquifer {number} is not defined. Add it to AQUCT or AQUFETP.")
            if face not in FACES or min(given or 0, factor) < 0:
                raise keyword.error("the face must be I-, I+, J-, J+, K- or K+, and items 9 and 10 not negative.")
            axis, step = FACES[face]
            cells = grid.active_index.reshape(grid.shape[::-1])[read_box(keyword, bounds, grid.shape)].ravel()
            cells = cells[cells >= 0]
            if inside[:1] != "Y":
                cells = cells[_beside(grid, cells, axis, step, inner) < 0]
            if len(taken := cells[(aquifer[cells] != 0) & (aquifer[cells] != number)]):
                raise keyword.error(f"cell {cell_name(grid, taken[0])} already belongs to aquifer {aquifer[taken[0]]}.")
            new = cells[aquifer[cells] == 0]
            if given is None:
                coefficient[new] = np.delete(grid.size[new], axis, axis=1).prod(axis=1)
            else:
                coefficient[cells] += given * deck.units.length**2
            coefficient[cells] *= factor
            aquifer[new], is_open[new] = number, _is_open(grid, new, axis, step)
    members = {number: np.flatnonzero((aquifer == number) & is_open & (coefficient > 0)) for number in defined}
    return {
        number: (cells, coefficient[cells] / coefficient[cells].sum())
        for number, cells in members.items()
        if len(cells)
    }


def _inner_cells(deck: Deck, grid: Grid) -> Ints:
    """Negative where a cell is outside the reservoir. Flow joins aquifers before MINPV removes any cell."""
    if "AQUANCON" not in deck or not deck.find("MINPV", "MINPORV", "MINPVV"):
        return grid.active_index
    arrays = GridArrays(deck, grid.shape, grid.corners)
    arrays.read("GRID", "EDIT")
    return np.where(arrays.in_use, 0, -1)


def _beside(grid: Grid, cells: Ints, axis: int, step: int, numbers: Ints) -> Ints:
    """Of `numbers` for the full grid, that of the next cell along an axis; or -1 past the grid's edge."""
    beside = next_cells(grid.shape, grid.full_index[cells], axis, step)
    return np.where(beside < 0, -1, numbers[beside])


def next_cells(shape: tuple[int, int, int], cells: Ints, axis: int, step: int) -> Ints:
    """Along an axis of the full grid; or -1 past its edge."""
    place = np.array(np.unravel_index(cells, shape, order="F"))
    place[axis] += step
    within = (place[axis] >= 0) & (place[axis] < shape[axis])
    return np.where(within, np.ravel_multi_index(tuple(place), shape, "clip", "F"), -1)


def _is_open(grid: Grid, cells: Ints, axis: int, step: int) -> Floats:
    """Whether some of each cell's face touches no active cell. Flow lets no water through any other face."""
    if axis < 2:
        return np.array([_side_is_open(grid, full, axis, step) for full in grid.full_index[cells].tolist()], dtype=bool)
    own, beside = grid.full_index[cells], _beside(grid, cells, axis, step, grid.active_index)
    near, far = (slice(4, 8), slice(0, 4))[::step]
    gap = np.abs(grid.corners[own, near, 2] - grid.corners[grid.full_index[beside], far, 2]).max(axis=1)
    columns = grid.full_index[grid.neighbours] % (grid.shape[0] * grid.shape[1])
    stacked = np.sort(grid.neighbours[columns[:, 0] == columns[:, 1]], axis=1)  # across pinch-outs too
    return ((beside < 0) | (gap > _TOUCHING)) & ~np.isin(cells, stacked[:, 0 if step > 0 else 1])


def _side_is_open(grid: Grid, full: int, axis: int, step: int) -> bool:
    nx, ny, nz = grid.shape
    place = [full % nx, full // nx % ny]
    place[axis] += step
    if not 0 <= place[axis] < grid.shape[axis]:
        return True
    column = place[0] + nx * place[1] + nx * ny * np.arange(nz)
    top, bottom = _side(grid, np.array([full]), axis, step)
    tops, bottoms = _side(grid, column[grid.active_index[column] >= 0], axis, -step)
    covered = np.maximum(np.minimum(bottom, bottoms) - np.maximum(top, tops), 0).sum(axis=1, keepdims=True)
    return bool((bottom - top - covered > _TOUCHING).any())


def _side(grid: Grid, full: Ints, axis: int, step: int) -> tuple[Floats, Floats]:
    """The depths of a side's top and bottom edges, each (points along the edge, cells)."""
    start = (step > 0) << axis
    end = start + (2 >> axis)
    depth = grid.corners[full, :, 2].T
    top, bottom = (depth[start + k] + _ALONG_EDGE * (depth[end + k] - depth[start + k]) for k in (0, 4))
    return top, bottom
