"""Two-point transmissibilities with their multipliers and edits, as OPM Flow computes them."""

import numpy as np

from wellopt_cli import units
from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid import nnc
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.cells import Cells
from wellopt_cli.deck.grid.faults import Faults
from wellopt_cli.deck.grid.pinch_outs import Columns
from wellopt_cli.deck.grid.region_multipliers import RegionMultipliers
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.reservoir import geometry
from wellopt_cli.reservoir.geometry import Faces

_LEAST_NON_NEIGHBOUR = 1e-6
"""In the deck's units."""


def find_connections(arrays: GridArrays, cells: Cells) -> tuple[Ints, Floats]:
    """The pairs of connected cells, numbered in the full grid, and their transmissibilities."""
    deck = arrays.deck
    if method := deck.find("OLDTRAN", "OLDTRANR"):
        deck.note(method, "Flow ignores it, and so does wellopt: cells connect where their faces overlap (NEWTRAN).")
    multipliers, regions = _multipliers(arrays, cells), RegionMultipliers(arrays)
    columns, added = Columns(arrays, cells, multipliers), nnc.read_listed(deck, cells, "NNC")

    listed = nnc.Connections(added.low, added.high, 0 * added.values)
    parts: list[tuple[Ints, Ints, Floats]] = [(listed.low, listed.high, listed.values)]
    for axis, letter in enumerate("XYZ"):
        if axis < 2:
            faces = geometry.lateral_faces(cells.shape, cells.corners, cells.active, axis)
            values = _across(cells, faces, axis, cells.permeability[:, axis] * arrays["NTG"])
            values *= multipliers[f"MULT{letter}"][faces.low] * multipliers[f"MULT{letter}-"][faces.high]
        else:
            faces = columns.faces
            values = _across(cells, faces, axis, cells.permeability[:, axis]) * columns.multipliers()
        meet = faces.area.any(axis=1)
        # Where NNC adds to a face, MULTREGT acts later, on the sum.
        values *= np.where(listed.rows(faces.low, faces.high) < 0, regions.of_faces(faces.low, faces.high, axis), 1.0)
        parts.append((faces.low[meet], faces.high[meet], values[meet]))
    links = nnc.Connections(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    axes = _axes(cells.shape, links.high - links.low)
    _edit(arrays, links, axes)
    if "NONNC" in deck:
        links.values[axes < 0] = 0
    else:
        low, high, values = columns.in_series()
        links.values[links.rows(low, high)] = values * regions.of_listed(low, high)
        nnc.apply_listed(deck, cells, links, added, regions)
        links.values[(axes < 0) & (links.values < _LEAST_NON_NEIGHBOUR * deck.units.transmissibility)] = 0
    kept = links.values > 0
    return np.column_stack([links.low[kept], links.high[kept]]), links.values[kept]


def _across(cells: Cells, faces: Faces, axis: int, conductivity: Floats) -> Floats:
    """Two half cells in series."""
    low, high = (
        2 * geometry.area_over_distance(faces.area, cells.spans[side, axis]) * conductivity[side] for side in faces[:2]
    )
    return units.DARCY * np.divide(low * high, low + high, out=np.zeros_like(low), where=low + high > 0)


def _multipliers(arrays: GridArrays, cells: Cells) -> dict[str, Floats]:
    """MULTX to MULTZ-, with the faults' folded in."""
    multipliers = {}
    for name in sorted(vocabulary.MULTIPLIER_ARRAYS - {"MULTPV"}):
        arrays.checked(name, np.flatnonzero(cells.active))
        multipliers[name] = arrays[name].copy()
    Faults(arrays.deck, cells.shape).apply_factors(multipliers)
    return multipliers


def _axes(shape: tuple[int, int, int], steps: Ints) -> Ints:
    """Along which two cells are neighbours, or -1. Like Flow, this goes by the difference of their numbers."""
    nx, ny, _ = shape
    return np.select([(steps == 1) & (nx > 1), (steps == nx) & (ny > 1), steps == nx * ny], [0, 1, 2], -1)


def _edit(arrays: GridArrays, links: nnc.Connections, axes: Ints) -> None:
    """TRANX, TRANY and TRANZ reach only neighbours that are in contact."""
    unit = arrays.deck.units.transmissibility
    for axis, name in enumerate(vocabulary.TRANSMISSIBILITY_ARRAYS):
        if arrays.edits_transmissibilities(name):
            low, computed = links.low[axes == axis], np.zeros(len(arrays.in_use))
            computed[low] = links.values[axes == axis] / unit
            links.values[axes == axis] = arrays.edit_transmissibilities(name, computed).checked(name, low) * unit
