"""Tiny decks whose edits are typed as text, with `;` for a line break."""

import numpy as np

from tests.support.reservoirs import box_deck
from wellopt_cli import units
from wellopt_cli.deck.grid.reading import read_grid
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_text

PORE_VOLUME = 100 * 100 * 10 * 0.2
LATERAL = units.DARCY * 100 * 100 * 10 / 100
VERTICAL = units.DARCY * 10 * 100 * 100 / 10
NO_BLOCKS = dict.fromkeys(("DX", "DY", "DZ", "TOPS"))


def edited_text(grid="", *, shape=(2, 2, 2), props="", **options):
    """Cells of 100 x 100 x 10 m with 100 mD, and 10 mD vertically. `grid` ends GRID, and `props` ends PROPS."""
    text = box_deck(shape, **{"cell": (100.0, 100.0, 10.0), "permeability": 100.0, **options})
    for section, addition in (("PROPS", grid), ("SOLUTION", props)):
        text = text.replace(f"\n{section}\n", f"\n{addition.replace(';', chr(10))}\n{section}\n")
    return text


def edited_deck(grid="", **options):
    return Deck("a.DATA", scan_text(edited_text(grid, **options), "a.DATA"))


def edited_grid(grid="", **options):
    return read_grid(edited_deck(grid, **options))


def connections(grid):
    """Transmissibilities by pair of cells in the full grid."""
    return dict(zip(map(tuple, grid.full_index[grid.neighbours].tolist()), grid.transmissibility, strict=True))


def pore_volumes(grid):
    """For the full grid, as multiples of an unedited cell's."""
    return (np.append(grid.pore_volume, 0)[grid.active_index] / PORE_VOLUME).round(9).tolist()


def layers(thicknesses, gaps=0.0, columns=(1, 1)):
    """Options for a flat corner-point grid. A gap lies above its layer."""
    nx, ny = columns
    j, i = np.indices((ny + 1, nx + 1))
    coord = np.stack([100 * i, 100 * j, 0 * i, 100 * i, 100 * j, 0 * i + 3000], axis=-1)
    levels = 2000 + np.column_stack(np.broadcast_arrays(gaps, thicknesses)).cumsum()
    return {
        "shape": (nx, ny, len(thicknesses)),
        "GRID": NO_BLOCKS | {"COORD": coord, "ZCORN": levels.repeat(4 * nx * ny)},
    }
