"""Active cells by region, and by their i, j and k."""

from collections.abc import Iterator, Sequence

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.reservoir.model import Grid


def groups(region_of_cell: Ints) -> Iterator[tuple[int, Ints]]:
    """Each region in use, with the places where it stands."""
    order = np.argsort(region_of_cell, kind="stable")
    regions, starts = np.unique(region_of_cell[order], return_index=True)
    return zip(regions.tolist(), np.split(order, starts[1:]), strict=True)


def cell_name(grid: Grid, cell: int) -> tuple[int, ...]:
    """An active cell's i, j and k, as a deck counts them."""
    return tuple(cell_names(grid, [cell])[0].tolist())


def cell_names(grid: Grid, cells: Ints | Sequence[int]) -> Ints:
    """(cells, 3): as `cell_name`, for many."""
    return np.column_stack(np.unravel_index(grid.full_index[np.asarray(cells, int)], grid.shape, order="F")) + 1
