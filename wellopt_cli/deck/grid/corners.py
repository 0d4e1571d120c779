"""The corners of every cell, from either way of describing a grid."""

import numpy as np

from wellopt_cli import units
from wellopt_cli.arrays import Floats
from wellopt_cli.deck.grid.cell_arrays import CellArrays
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.reservoir import geometry

SAME_DEPTH = 0.05
"""Metres by which a depth that is given twice may differ, as exported numbers are rounded."""

_LENGTHS = {"METRES": 1.0, "FEET": units.FOOT, "CM": 0.01}


def read_corners(deck: Deck, arrays: CellArrays) -> Floats:
    """(cells, 8, 3) in metres. `arrays` are the GRID section's."""
    unit = _length_unit(deck)
    return _corner_points(deck, arrays.shape, unit) if deck.find("COORD", "ZCORN") else _blocks(deck, arrays, unit)


def _length_unit(deck: Deck) -> float:
    """As in Flow, the first GRIDUNIT holds for the whole grid, and for nothing else."""
    keyword = next((keyword for keyword in deck.section("GRID") if keyword.name == "GRIDUNIT"), None)
    if keyword is None:
        return deck.units.length
    name = keyword.items("METRES")[0]
    if name not in _LENGTHS:
        raise keyword.error(f"'{name}' is no unit of length. Use METRES, FEET or CM.")
    return _LENGTHS[name]


def _numbers(keyword: Keyword, count: int, shape: tuple[int, int, int]) -> Floats:
    given = np.count_nonzero(~np.isnan(keyword.numbers))
    if given != count or len(keyword.numbers) != count:
        raise keyword.error(f"has {given:,} values, but a {' x '.join(map(str, shape))} grid needs {count:,}.")
    return keyword.numbers


def _corner_points(deck: Deck, shape: tuple[int, int, int], unit: float) -> Floats:
    nx, ny, nz = shape
    coord = _numbers(deck["COORD"], 6 * (nx + 1) * (ny + 1), shape)
    zcorn = _numbers(deck["ZCORN"], 8 * nx * ny * nz, shape).reshape(2 * nz, -1)
    if np.count_nonzero(zcorn[-1] < zcorn[0]) > np.count_nonzero(zcorn[-1] > zcorn[0]):
        raise deck["ZCORN"].error("the layers rise with k. Give depths, which increase downwards, not elevations.")
    # As in Flow, a corner that pokes through the one above it is moved down to meet it.
    return geometry.corner_points(shape, coord * unit, np.maximum.accumulate(zcorn, axis=0) * unit)


def _blocks(deck: Deck, arrays: CellArrays, unit: float) -> Floats:
    nx, ny, _ = arrays.shape
    dx, dy, dz = (_sizes(deck, arrays, axis) * unit for axis in range(3))
    if surface := deck.find("DEPTHZ"):
        if "TOPS" in arrays or not all(name in deck for name in ("DXV", "DYV", "DZV")):
            raise surface.error("it goes with DXV, DYV and DZV, and in place of TOPS.")
        depths = _numbers(surface, (nx + 1) * (ny + 1), arrays.shape).reshape(ny + 1, nx + 1) * unit
        corners = geometry.block_corners(dx[0, 0], dy[0, :, 0], dz, np.zeros((ny, nx)))
        around = np.stack([depths[:-1, :-1], depths[:-1, 1:], depths[1:, :-1], depths[1:, 1:]] * 2, axis=-1)
        corners.reshape(*dz.shape, 8, 3)[..., 2] += around
        return corners
    tops = arrays.checked("TOPS", np.arange(nx * ny), low=-np.inf) * unit
    corners = geometry.block_corners(dx[0, 0], dy[0, :, 0], dz, tops.reshape(ny, nx))
    # Flow stacks the layers whatever TOPS says below the first, so a gap would be lost in either simulator.
    if (np.abs(arrays["TOPS"] * unit - corners[:, 0, 2]) > SAME_DEPTH).any():
        raise arrays.error(
            "TOPS", "the layers' tops leave gaps or overlaps. Give the first layer's only, or use COORD and ZCORN."
        )
    return corners


def _sizes(deck: Deck, arrays: CellArrays, axis: int) -> Floats:
    """(k, j, i) from DX or DXV, and so on."""
    name, shape = ("DX", "DY", "DZ")[axis], arrays.shape
    if vector := deck.find(name + "V"):
        if name in arrays:
            raise vector.error(f"the deck also gives {name}. Keep one of them.")
        numbers = _numbers(vector, shape[axis], shape)
        arrays = CellArrays(arrays.source, shape)
        arrays[name], arrays.origin[name] = np.broadcast_to(numbers.reshape(-1, *[1] * axis), shape[::-1]), vector
    sizes = arrays.checked(name, np.arange(np.prod(shape))).reshape(shape[::-1])
    if axis < 2 and (sizes.min() <= 0 or not np.allclose(sizes, (sizes[:1, :1], sizes[:1, :, :1])[axis], rtol=1e-6)):
        raise arrays.error(
            name, f"{name} must be positive and vary only along its own axis. Give other shapes with COORD and ZCORN."
        )
    return sizes
