"""From a deck to its grid."""

import numpy as np

from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.cells import read_cells
from wellopt_cli.deck.grid.changing_faces import read_faces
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
    pairs, transmissibility, changes = read_faces(arrays, cells)
    full_index = np.flatnonzero(cells.active)
    active_index = np.where(cells.active, np.cumsum(cells.active) - 1, -1)
    depth, permeability = cells.corners[full_index, :, 2].mean(axis=1), cells.permeability[full_index]
    net_to_gross = arrays["NTG"][full_index]
    for each in arrays.aquifer_cells:  # the rock is for a well of the deck's that is connected there
        cell = active_index[each.cell]
        depth[cell] = depth[cell] if each.depth is None else each.depth
        permeability[cell], net_to_gross[cell] = each.permeability, 1.0
    return Grid(
        shape=cells.shape,
        corners=cells.corners,
        active_index=active_index,
        full_index=full_index,
        depth=depth,
        size=cells.sizes(full_index),
        permeability=permeability,
        net_to_gross=net_to_gross,
        pore_volume=arrays["PORV"][full_index] * deck.units.liquid,
        neighbours=active_index[pairs],
        transmissibility=transmissibility,
        changes=changes,
        aquifer_cells=tuple(active_index[arrays.in_aquifer].tolist()),
    )
