"""Connections down a column: between layers, across gaps, and with PINCH across cells that are too thin or small."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli import units
from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.cells import Cells
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir import geometry
from wellopt_cli.reservoir.geometry import Faces, Mask

_OPTIONS = {2: ("GAP", "NOGAP"), 4: ("TOPBOT", "ALL"), 5: ("TOP", "ALL")}


class Pinch(NamedTuple):
    """The defaults stand for a deck without PINCH."""

    is_on: bool = False
    thickness: float = 0.0  # up to which an inactive cell is bridged
    over_thick_cells: bool = False  # those that MINPV removed
    widest_gap: float = np.inf
    in_series: bool = False  # the bridged cells resist the flow too
    least_multiplier: bool = False  # of all the faces that are bridged, and not only the outer two


def read_pinch(deck: Deck) -> Pinch:
    keyword = deck.find("PINCH")
    if keyword is None:
        return Pinch()
    items = keyword.items(0.001 / deck.units.length, "GAP", np.inf, "TOPBOT", "TOP")
    for number, choices in _OPTIONS.items():
        if items[number - 1] not in choices:
            raise keyword.error(f"item {number} is '{items[number - 1]}'. It must be {' or '.join(choices)}.")
    no_gap, in_series, least = (items[number - 1] == second for number, (_, second) in _OPTIONS.items())
    length = deck.units.length
    return Pinch(True, items[0] * length, not no_gap, items[2] * length, in_series, least and not in_series)


class Columns:
    """The vertical contacts between active cells. A bridge is one whose two faces need not coincide."""

    def __init__(self, arrays: GridArrays, cells: Cells, multipliers: dict[str, Floats]) -> None:
        self._arrays, self._cells, self._pinch = arrays, cells, read_pinch(arrays.deck)
        self._layer = cells.shape[0] * cells.shape[1]
        self._down, self._up = multipliers["MULTZ"], multipliers["MULTZ-"]

        above = self._nearest_above(cells.active)
        high = np.flatnonzero(cells.active & (above >= 0))
        low = above[high]
        gaps = cells.corners[high, :4, 2] - cells.corners[low, 4:, 2]
        touching = (gaps == 0).all(axis=1) & ((high - low == self._layer) | self._pinch.is_on)
        bridged = self._bridges(low, high, gaps)
        kept = touching | bridged
        self.faces = Faces(low[kept], high[kept], geometry.face_areas(cells.corners, low[kept], 2))
        self._bridged = bridged[kept]

    def multipliers(self) -> Floats:
        """For each of the faces."""
        low, high, _ = self.faces
        if not self._pinch.least_multiplier:  # without PINCH a bridge over cells is shut, until EDITNNCR opens it
            return self._down[low] * self._up[high] * (self._pinch.is_on | (high - low == self._layer))
        least = np.full(len(low), np.inf)
        for rows, upper in self._steps(low, high):
            least[rows] = np.minimum(least[rows], self._down[upper] * self._up[upper + self._layer])
        return least

    def in_series(self) -> tuple[Ints, Ints, Floats]:
        """With ALL in PINCH's item 4: each bridge's two cells, and the transmissibility of its faces in series."""
        low, high = (side[self._bridged & self._pinch.in_series] for side in self.faces[:2])
        corners, permeability = self._cells.corners, self._cells.permeability[:, 2]
        steps, deck_unit = list(self._steps(low, high)), self._arrays.deck.units.transmissibility
        values: Floats = np.zeros(len(corners))
        resistance = np.zeros(len(low))
        with np.errstate(all="ignore"):  # a face without transmissibility seals, as does a cell without thickness
            for _, upper in steps:
                face, area = corners[upper, 4:].mean(axis=1), geometry.face_areas(corners, upper, 2)
                halves = [
                    geometry.area_over_distance(area, corners[side].mean(axis=1) - face) * permeability[side]
                    for side in (upper, upper + self._layer)
                ]
                values[upper] = units.DARCY / (1 / halves[0] + 1 / halves[1])
            if steps:
                values = self._arrays.edit_transmissibilities("TRANZ", values / deck_unit)["TRANZ"] * deck_unit
            for rows, upper in steps:
                resistance[rows] += 1 / (values[upper] * self._down[upper] * self._up[upper + self._layer])
            through = np.nan_to_num(1 / resistance)
        if sealed := np.count_nonzero(np.isnan(resistance)):
            text = f"with ALL in item 4, cells without thickness seal, as in Flow. That closes {sealed:,} pinch-outs."
            self._arrays.deck.note(self._arrays.deck["PINCH"], text)
        return low, high, through

    def _nearest_above(self, wanted: Mask) -> Ints:
        """For each cell, or -1."""
        numbers = np.where(wanted, np.arange(len(wanted)), -1).reshape(-1, self._layer)
        return np.concatenate([np.full(self._layer, -1), np.maximum.accumulate(numbers, axis=0)[:-1].ravel()])

    def _bridges(self, low: Ints, high: Ints, gaps: Floats) -> Mask:
        pinch, arrays, layer = self._pinch, self._arrays, self._layer
        thin = self._cells.spans[:, 2, 2] <= pinch.thickness
        small = arrays.in_use & (arrays["PORV"] < arrays["MINPVV"])
        removed = small | (thin & ~arrays.in_use)
        is_open = self._down * self._up != 0
        passable = removed & (thin | pinch.over_thick_cells)
        can_start = np.ones(len(low), bool)
        if pinch.in_series:
            conducts = is_open & (self._cells.permeability[:, 2] != 0)
            passable, can_start = passable & conducts, conducts[low]
        over_cells = can_start & (self._nearest_above(~passable)[high] == low)

        # Flow joins neighbours across empty space too, unless the upper one lies right under a removed cell.
        under_removed = np.concatenate([np.zeros(layer, bool), removed[:-layer]])
        over_space = gaps.any(axis=1) & is_open[low] & ~under_removed[low]

        above_limit = arrays["PORV"] > arrays["MINPVV"]
        narrowest = np.where(gaps.min(axis=1) < 1e-6, 0.0, gaps.min(axis=1))
        allowed = above_limit[low] & above_limit[high] & (narrowest < pinch.widest_gap)
        return allowed & np.where(high - low == layer, over_space, over_cells)

    def _steps(self, low: Ints, high: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Down all contacts, a face at a time: the contacts that reach so far, and the cell above that face."""
        for offset in range(0, int((high - low).max(initial=0)), self._layer):
            rows = np.flatnonzero(low + offset < high)
            yield rows, low[rows] + offset
