"""Connections from arrays that the caller has read. `deck.grid.transmissibility` has them for a deck."""

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.cell_arrays import CellArrays
from wellopt_cli.deck.grid.cells import Cells
from wellopt_cli.deck.grid.transmissibility import find_connections
from wellopt_cli.deck.syntax.keywords import Deck

__all__ = ["Cells", "connect"]


def connect(deck: Deck, cells: Cells, arrays: CellArrays, edits: CellArrays) -> tuple[Ints, Floats]:
    """`find_connections`, with `arrays` in place of the GRID section's. The EDIT section is read from the deck."""
    current = GridArrays(deck, cells.shape, cells.corners)
    current.values |= {name: values.copy() for name, values in arrays.values.items()}
    current.origin |= arrays.origin
    current.read("EDIT", "REGIONS")
    return find_connections(current, cells)
