"""Which cells are active, and their rock."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.corners import SAME_DEPTH
from wellopt_cli.reservoir import geometry
from wellopt_cli.reservoir.geometry import Mask


class Cells(NamedTuple):
    """The full grid."""

    shape: tuple[int, int, int]
    corners: Floats
    spans: Floats
    active: Mask
    permeability: Floats

    def sizes(self, cells: Ints) -> Floats:
        """Along i, j and k."""
        spans = self.spans[cells]
        return np.column_stack([np.hypot(spans[:, :2, 0], spans[:, :2, 1]), spans[:, 2, 2]])


def read_cells(arrays: GridArrays) -> Cells:
    """A cell is inactive by ACTNUM, without pore volume or thickness, or with less pore volume than MINPV."""
    _check_pore_volumes(arrays)
    corners = arrays.corners
    active = arrays.in_use & (arrays["PORV"] >= arrays["MINPVV"])
    if not (in_field := active & ~arrays.in_aquifer).any():
        raise arrays.deck["GRID"].error("no cell is active. Check ACTNUM, PORO, NTG and MINPV.")
    _check_depths(arrays, in_field)
    permeability = np.column_stack([_permeability(arrays, name, in_field) for name in ("PERMX", "PERMY", "PERMZ")])
    return Cells(arrays.shape, corners, geometry.spans(corners), active, permeability)


def _check_pore_volumes(arrays: GridArrays) -> None:
    cells = np.flatnonzero(arrays.in_use & ~arrays.in_aquifer)
    arrays.checked("NTG", cells)
    arrays.checked("MULTPV", cells)
    arrays.checked("MINPVV", cells)
    porosity, pore_volume = arrays["PORO"][cells], arrays["PORV"][cells]
    if np.isnan(pore_volume).any():
        arrays.checked("PORO", cells[np.isnan(pore_volume)], high=1)
    arrays.checked("PORV", cells, low=-np.inf)
    # A few cells with a huge porosity are an old way to model an aquifer. Many are a porosity in per cent.
    if 2 * np.count_nonzero(porosity > 1) > len(cells):
        arrays.checked("PORO", cells[porosity > 1], high=1)
    for name, odd, text in (
        ("PORO", porosity > 1, "PORO is above 1 in {} cells, such as {}. It is taken as it is."),
        ("PORV", pore_volume < 0, "the pore volume is negative in {} cells, such as {}. They are inactive."),
    ):
        if odd.any():
            keyword = arrays.origin.get(name) or arrays.origin["PORO"]
            arrays.deck.note(keyword, text.format(f"{odd.sum():,}", arrays.place(cells[odd][0])))


def _check_depths(arrays: GridArrays, active: Mask) -> None:
    if "DEPTH" not in arrays:
        return
    moves = np.abs(arrays["DEPTH"] * arrays.deck.units.length - arrays.corners[:, :, 2].mean(axis=1))
    if len(moved := np.flatnonzero(active & ~(moves <= SAME_DEPTH))):
        raise arrays.error(
            "DEPTH",
            f"it changes DEPTH in cell {arrays.place(moved[0])}. Neither the built-in simulator nor Flow can move a "
            "cell's centre away from its corners. Remove the edit, or move the cells with TOPS or ZCORN.",
        )


def _permeability(arrays: GridArrays, name: str, active: Mask) -> Floats:
    if name not in arrays and "PERMX" in arrays:
        arrays.deck.note(arrays.origin["PERMX"], f"the deck has no {name}. As in Flow, it is taken to be PERMX.")
        name = "PERMX"
    arrays.checked(name, np.flatnonzero(active))
    return np.nan_to_num(arrays[name])
