"""Moved to `grid.transmissibility`."""

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.eclipse.cell_arrays import CellArrays
from wellopt_cli.reservoir.eclipse.keywords import Deck
from wellopt_cli.reservoir.grid.arrays import GridArrays
from wellopt_cli.reservoir.grid.cells import Cells
from wellopt_cli.reservoir.grid.transmissibility import find_connections

__all__ = ["Cells", "connect"]


def connect(deck: Deck, cells: Cells, arrays: CellArrays, edits: CellArrays) -> tuple[Ints, Floats]:
    """`find_connections`, with `arrays` in place of the GRID section's. The EDIT section is read from the deck."""
    current = GridArrays(deck, cells.shape, cells.corners)
    current.values |= {name: values.copy() for name, values in arrays.values.items()}
    current.origin |= arrays.origin
    current.read("EDIT", "REGIONS")
    return find_connections(current, cells)
