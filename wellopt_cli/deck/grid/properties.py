"""Any cell array of the deck, for the active cells and in the deck's units."""

from collections.abc import Mapping

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.model import Grid


class CellProperties:
    """The arrays of GRID, EDIT and REGIONS at once, and those of PROPS and SOLUTION after `read`."""

    def __init__(self, deck: Deck, grid: Grid) -> None:
        self._cells = grid.full_index
        self._arrays = GridArrays(deck, grid.shape, grid.corners)
        self._arrays.defaults["PORV"] = pore_volume = self._everywhere(grid.pore_volume / deck.units.liquid)
        self._arrays.read("GRID", "EDIT")
        self._arrays["PORV"] = pore_volume
        self._arrays.in_use = grid.active_index >= 0
        self._arrays.read("REGIONS")
        self.origin = self._arrays.origin  # the last keyword to change each array

    def read(self, defaults: Mapping[str, Floats | float] | None = None) -> None:
        """Carry out PROPS and SOLUTION. An array starts from its default: a number, or one for each active cell."""
        self._arrays.defaults |= {name: self._everywhere(values) for name, values in (defaults or {}).items()}
        self._arrays.read("PROPS", "SOLUTION")

    def __contains__(self, name: str) -> bool:
        """Whether the deck writes it."""
        return name in self.origin

    def __getitem__(self, name: str) -> Floats:
        """NaN where there is neither a value nor a default."""
        return self._arrays[name][self._cells]

    def checked(self, name: str, low: float = 0.0, high: float = np.inf) -> Floats:
        return self._arrays.checked(name, self._cells, low, high)

    def region(self, name: str, count: int) -> Ints:
        """Each cell's region among `count`, from zero."""
        return self.checked(name, 1, count).astype(np.int64) - 1

    def _everywhere(self, values: Floats | float) -> Floats:
        full = np.full(len(self._arrays.in_use), np.nan)
        full[self._cells] = values
        return full
