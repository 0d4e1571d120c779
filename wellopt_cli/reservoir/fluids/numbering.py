"""The regions that cells belong to."""

from collections.abc import Iterator

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.reservoir.eclipse.keywords import Deck
from wellopt_cli.reservoir.grid.properties import CellProperties
from wellopt_cli.reservoir.model import Grid

_COUNTS = {"SATNUM": ("TABDIMS", 1), "IMBNUM": ("TABDIMS", 1), "PVTNUM": ("TABDIMS", 2), "EQLNUM": ("EQLDIMS", 1)}
"""The keyword and item that say how many regions there are."""

_MOST_REGIONS = 100_000


def region_of_cells(deck: Deck, arrays: CellProperties, name: str) -> Ints:
    """Counted from zero."""
    regions = arrays.region(name, _MOST_REGIONS)
    if regions.any() and name in _COUNTS:
        sizes, item = _COUNTS[name]
        if (count := regions.max() + 1) > (deck[sizes].items(1, 1)[item - 1] if sizes in deck else 1):
            raise arrays.origin[name].error(f"{name} reaches {count}. Raise item {item} of {sizes} to match.")
    return regions


def groups(region_of_cell: Ints) -> Iterator[tuple[int, Ints]]:
    """Each region in use, with the places where it stands."""
    order = np.argsort(region_of_cell, kind="stable")
    regions, starts = np.unique(region_of_cell[order], return_index=True)
    return zip(regions.tolist(), np.split(order, starts[1:]), strict=True)


def cell_name(grid: Grid, cell: int) -> tuple[int, ...]:
    """An active cell's i, j and k, as a deck counts them."""
    return tuple(int(index) + 1 for index in np.unravel_index(grid.full_index[cell], grid.shape, order="F"))
