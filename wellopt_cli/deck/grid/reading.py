"""From a deck to its grid."""

import numpy as np

from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.cells import read_cells
from wellopt_cli.deck.grid.transmissibility import find_connections
from wellopt_cli.deck.syntax import limits
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.model import Grid


def read_shape(deck: Deck) -> tuple[int, int, int]:
    keyword = deck.find("DIMENS") or deck.find("SPECGRID") or deck["DIMENS"]
    nx, ny, nz = keyword.items(*[... if keyword.name == "DIMENS" else 1] * 3)
    if min(nx, ny, nz) < 1 or nx * ny * nz > limits.MAX_CELLS:
        raise keyword.error(f"{nx} x {ny} x {nz} is not within the limit of 1 to {limits.MAX_CELLS:,} cells.")
    if specgrid := deck.find("SPECGRID"):
        *shape, _, radial = specgrid.items(1, 1, 1, 1, "F")
        if shape != [nx, ny, nz] or radial.startswith("T"):
            raise specgrid.error(f"it must describe a Cartesian grid of {nx} x {ny} x {nz} cells, as DIMENS does.")
    return nx, ny, nz


def read_grid(deck: Deck) -> Grid:
    if "MINPV" in deck and "MINPORV" in deck:
        raise deck["MINPORV"].error("the deck also has MINPV, which means the same. Keep one of them.")
    arrays = GridArrays(deck, read_shape(deck))
    arrays.read("GRID", "EDIT", "REGIONS")
    cells = read_cells(arrays)
    pairs, transmissibility = find_connections(arrays, cells)
    full_index = np.flatnonzero(cells.active)
    active_index = np.where(cells.active, np.cumsum(cells.active) - 1, -1)
    spans = cells.spans[full_index]
    return Grid(
        shape=cells.shape,
        corners=cells.corners,
        active_index=active_index,
        full_index=full_index,
        depth=cells.corners[full_index, :, 2].mean(axis=1),
        size=np.column_stack([np.hypot(spans[:, :2, 0], spans[:, :2, 1]), spans[:, 2, 2]]),
        permeability=cells.permeability[full_index],
        net_to_gross=arrays["NTG"][full_index],
        pore_volume=arrays["PORV"][full_index] * deck.units.liquid,
        neighbours=active_index[pairs],
        transmissibility=transmissibility,
    )
