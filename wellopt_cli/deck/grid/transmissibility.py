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
from wellopt_cli.deck.numerical_aquifers.connections import with_aquifers
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.reservoir import geometry
from wellopt_cli.reservoir.geometry import Faces

_LEAST_NON_NEIGHBOUR = 1e-6
"""In the deck's units."""


def find_connections(arrays: GridArrays, cells: Cells) -> tuple[Ints, Floats]:
    """The pairs of connected cells, numbered in the full grid, and their transmissibilities."""
    links = Contacts(arrays, cells).connections()
    kept = links.values > 0
    return np.column_stack([links.low[kept], links.high[kept]]), links.values[kept]


class Contacts:
    """All that decides the transmissibilities. The schedule may change `multipliers` and `regions` in place."""

    def __init__(self, arrays: GridArrays, cells: Cells) -> None:
        self._arrays, self._cells, deck = arrays, cells, arrays.deck
        if method := deck.find("OLDTRAN", "OLDTRANR"):
            deck.note(
                method, "Flow ignores it, and so does wellopt: cells connect where their faces overlap (NEWTRAN)."
            )
        self.multipliers, self.regions = _multipliers(arrays, cells), RegionMultipliers(arrays)
        self._columns = Columns(arrays, cells, self.multipliers)
        self._added = with_aquifers(nnc.read_listed(deck, cells, "NNC"), arrays, cells)
        self._faces = [geometry.lateral_faces(cells.shape, cells.corners, cells.active, axis) for axis in (0, 1)]
        self._faces.append(self._columns.faces)
        self._in_series = None if "NONNC" in deck else self._columns.in_series()

    def connections(self) -> nnc.Connections:
        """Always the same pairs, of which some may be shut."""
        arrays, cells, regions, deck = self._arrays, self._cells, self.regions, self._arrays.deck
        listed = nnc.Connections(self._added.low, self._added.high, 0 * self._added.values)
        parts: list[tuple[Ints, Ints, Floats]] = [(listed.low, listed.high, listed.values)]
        for axis, (letter, faces) in enumerate(zip("XYZ", self._faces, strict=True)):
            if axis < 2:
                values = _across(cells, faces, axis, cells.permeability[:, axis] * arrays["NTG"])
                values *= self.multipliers[f"MULT{letter}"][faces.low] * self.multipliers[f"MULT{letter}-"][faces.high]
            else:
                values = _across(cells, faces, axis, cells.permeability[:, axis]) * self._columns.multipliers()
            values[arrays.in_aquifer[faces.low] | arrays.in_aquifer[faces.high]] = 0
            meet = faces.area.any(axis=1)
            # Where NNC adds to a face, MULTREGT acts later, on the sum.
            values *= np.where(
                listed.rows(faces.low, faces.high) < 0, regions.of_faces(faces.low, faces.high, axis), 1.0
            )
            parts.append((faces.low[meet], faces.high[meet], values[meet]))
        links = nnc.Connections(*(np.concatenate(part) for part in zip(*parts, strict=True)))

        axes = _axes(cells.shape, links.high - links.low)
        _edit(arrays, links, axes)
        if self._in_series is None:
            links.values[axes < 0] = 0
        else:
            low, high, values = self._in_series
            links.values[links.rows(low, high)] = values * regions.of_listed(low, high)
            nnc.apply_listed(deck, cells, links, self._added, regions)
            links.values[(axes < 0) & (links.values < _LEAST_NON_NEIGHBOUR * deck.units.transmissibility)] = 0
        return links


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
