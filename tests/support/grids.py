"""Grids with geometry and rock but no flow, for testing wells and problems."""

import numpy as np

from wellopt_cli.reservoir.model import Grid, Reservoir


def lattice_grid(shape=(6, 5, 3), size=(100.0, 80.0, 5.0), warp=None, active=None, permeability=(100.0, 100.0, 10.0)):
    """A box whose top is at 1,000 m. `warp(corners, ijk)` may move the (cells, 8, 3) corners."""
    nx, ny, nz = shape
    ijk = np.array([(i, j, k) for k in range(nz) for j in range(ny) for i in range(nx)])
    offsets = np.array([(n & 1, n >> 1 & 1, n >> 2) for n in range(8)])
    corners = (ijk[:, None] + offsets) * np.array(size, dtype=float) + [0, 0, 1000]
    if warp:
        corners = warp(corners, ijk)
    full_index = np.arange(len(ijk)) if active is None else np.flatnonzero(active(*ijk.T))
    count = len(full_index)
    active_index = np.full(len(ijk), -1)
    active_index[full_index] = np.arange(count)
    return Grid(
        shape=shape,
        corners=corners,
        active_index=active_index,
        full_index=full_index,
        depth=corners[full_index, :, 2].mean(axis=1),
        size=np.tile(size, (count, 1)),
        permeability=np.broadcast_to(permeability, (count, 3)).copy(),
        net_to_gross=np.ones(count),
        pore_volume=np.ones(count),
        neighbours=np.zeros((0, 2), dtype=int),
        transmissibility=np.zeros(0),
    )


def dry_reservoir(grid):
    return Reservoir("dry", grid, rock=None, fluids=None, initial=None)


def rotated(degrees, origin=(0.0, 0.0)):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return lambda corners, _: corners @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) + [*origin, 0]
