"""The depths at which a cell's equilibrium is sampled, as item 9 of EQUIL asks, and the weight of each."""

import numpy as np
from numpy.typing import NDArray

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import Grid

_NO_WEIGHT = 1e-10


def slices(grid: Grid, cells: Ints, accuracy: int) -> tuple[Floats, Floats]:
    """Both (slices, cells), from the top down. The weights are in proportion, and do not add up to 1."""
    count = 2 * abs(accuracy)
    if not count:
        return grid.depth[None, cells], np.ones((1, len(cells)))
    fractions = (np.arange(count)[:, None] + 0.5) / count
    if accuracy < 0:
        thickness = grid.size[cells, 2]
        depths = grid.depth[cells] + thickness * (fractions - 0.5)
        weights = np.broadcast_to(thickness / count, depths.shape)
    else:
        corners = corners_at_depth(grid, cells)
        dip_cosine = _dip_cosine(corners)
        numbers = np.argsort(corners[:, :, 2], axis=1)
        corners = np.take_along_axis(corners, numbers[:, :, None], axis=1)
        top, bottom = corners[:, 0, 2], corners[:, -1, 2]
        depths = top + (bottom - top) * fractions
        weights = np.array([_areas(corners, numbers, level) for level in depths])
        # Flow then draws the slices towards the centre, by the dip of the top.
        depths = grid.depth[cells] + (depths - grid.depth[cells]) * dip_cosine
    return depths, np.where(weights.sum(axis=0) > _NO_WEIGHT, weights, 1.0)


def corners_at_depth(grid: Grid, cells: Ints) -> Floats:
    """Those of a numerical aquifer's cell are moved to its depth."""
    corners, moved = grid.corners[grid.full_index[cells]], np.isin(cells, grid.aquifer_cells)
    corners[moved, :, 2] += (grid.depth[cells[moved]] - corners[moved, :, 2].mean(axis=1))[:, None]
    return corners


def _dip_cosine(corners: Floats) -> Floats:
    """At the first corner, or at the third if j runs against the usual sense."""
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    mirrored = np.cross(corners[:, 3] - corners[:, 2], corners[:, 0] - corners[:, 2])
    normal = np.where(normal[:, 2:] < 0, mirrored, normal)
    length = np.linalg.norm(normal, axis=1)
    return np.divide(np.abs(normal[:, 2]), length, out=np.ones(len(length)), where=length > _NO_WEIGHT)


def _areas(corners: Floats, numbers: Ints, depth: Floats) -> Floats:
    """Flow's measure of a level section through each cell, whose corners are sorted from the top down.

    It is the polygon through the points where the plane cuts the lines between any two corners, diagonals included.
    """
    above = (corners[:, :, 2] < depth[:, None]).sum(axis=1)
    areas = np.zeros(len(depth))
    for count in range(1, 8):
        if not len(cells := np.flatnonzero(above == count)):
            continue
        own = corners[cells]
        # Single precision is enough once the origin is in the cell, and much faster.
        x, y = ((own[:, :, axis] - own[:, :1, axis]).astype(np.float32) for axis in (0, 1))
        z = (own[:, :, 2] - depth[cells, None]).astype(np.float32)
        upper, lower = np.indices((count, 8 - count)).reshape(2, -1) + np.array([[0], [count]])
        share = z[:, upper] / (z[:, upper] - z[:, lower])
        x, y = (along[:, upper] + share * (along[:, lower] - along[:, upper]) for along in (x, y))
        counts = _is_new(x, y, numbers[cells][:, upper], numbers[cells][:, lower])
        x, y = (along - along.mean(axis=1, keepdims=True, where=counts) for along in (x, y))
        order = np.argsort(np.arctan2(y, x), axis=1) + x.shape[1] * np.arange(len(cells))[:, None]
        x, y = x.take(order), y.take(order)
        areas[cells] = np.abs((x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum(axis=1)) / 2
    return areas


def _is_new(x: Floats, y: Floats, first: Ints, second: Ints) -> NDArray[np.bool_]:
    """Flow takes the lines in the order of their corners' numbers, and drops a point that repeats the one before."""
    order = np.argsort(8 * np.minimum(first, second) + np.maximum(first, second), axis=1)
    moves = [np.diff(np.take_along_axis(along, order, axis=1), axis=1) != 0 for along in (x, y)]
    is_new = np.ones(x.shape, bool)
    np.put_along_axis(is_new, order[:, 1:], moves[0] | moves[1], axis=1)
    return is_new
