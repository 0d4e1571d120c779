"""Per-cell arrays, after the deck's boxes and edits, in the deck's units."""

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid import edits
from wellopt_cli.deck.grid.edits import Box, Edit, Region
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax.keywords import Keyword, Record
from wellopt_cli.errors import InputError

_SIZES = ("DX", "DY", "DZ", "TOPS")
_FROM_THE_TOP_LAYER = ("PORO", "PERMX", "PERMY", "PERMZ")


class CellArrays:
    def __init__(self, source: str, shape: tuple[int, int, int]) -> None:
        self.source = source
        self.shape = shape
        self.values: dict[str, Floats] = {}  # (k, j, i); NaN where the deck gives none
        self.origin: dict[str, Keyword] = {}  # the last keyword to change each
        self.defaults: dict[str, Floats | float] = {}  # of arrays that the deck has not written
        self.in_use = np.ones(np.prod(shape), bool)  # the cells that belong to regions
        self.fills_from_the_top = True  # whether rock that is given for the top layer only holds below it too

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> Floats:
        """A value for every cell of the full grid."""
        return self._array(name).ravel()

    def __setitem__(self, name: str, values: Floats) -> None:
        self.values[name] = np.array(values, dtype=float).reshape(self.shape[::-1])

    def default(self, name: str) -> Floats | float | None:
        if name in self.defaults:
            return self.defaults[name]
        if name in vocabulary.MULTIPLIER_ARRAYS or name == "NTG":
            return 1.0
        if edits.is_whole_numbers(name) and name not in ("FLUXNUM", "OPERNUM"):
            return 1.0
        return 0.0 if name.startswith("WORK") else None

    def checked(self, name: str, cells: Ints, low: float = 0.0, high: float = np.inf) -> Floats:
        """The values in these cells, each of which must be given and in range."""
        if name not in self and self.default(name) is None:
            raise InputError(f"{self.source}: {name} is missing. Add it to the deck.")
        values = self[name][cells]
        wrong = np.flatnonzero(~((values >= low) & (values <= high) & np.isfinite(values)))
        if len(wrong):
            value = values[wrong[0]]
            allowed = f"from {low:g} to {high:g}" if high < np.inf else f"at least {low:g}"
            allowed = allowed if low > -np.inf else "a number"
            problem = "has no value" if np.isnan(value) else f"is {value:g}"
            raise self.error(name, f"{name} {problem} in cell {self.place(cells[wrong[0]])}. It must be {allowed}.")
        return values

    def error(self, name: str, problem: str) -> InputError:
        """At the last keyword to change the array."""
        return self.origin[name].error(problem) if name in self.origin else InputError(f"{self.source}: {problem}")

    def place(self, cell: int) -> tuple[int, ...]:
        """Its i, j and k, as a deck counts them."""
        return tuple(int(index) + 1 for index in np.unravel_index(cell, self.shape, order="F"))

    def box(self, keyword: Keyword, bounds: Record) -> Box:
        return edits.read_box(keyword, bounds, self.shape)

    def carry_out(self, edit: Edit) -> None:
        for name in edit.inputs:
            if name not in self and self.default(name) is None:
                raise edit.keyword.error(f"{name} has no values yet. Give them before this keyword.")
        where = self.cells_of(edit)
        target = self.values[edit.target] = self._array(edit.target)
        self.origin[edit.target] = edit.keyword
        if edit.operation == edits.LISTED:
            self._assign(edit.keyword, target, where)
        elif edit.operation == edits.CONSTANT:
            target[where] = edit.a
        else:
            source = self._array(edit.source)[edit.source_box or where]
            with np.errstate(all="ignore"):  # what is no number is refused once it is known to be in an active cell
                result = edits.OPERATIONS[edit.operation](target[where], source, edit.a, edit.b)
            target[where] = np.trunc(result) if edits.is_whole_numbers(edit.target) else result

    def cells_of(self, edit: Edit) -> tuple[slice | Ints, ...]:
        """An index into an array of `values`."""
        if not isinstance(edit.where, Region):
            return edit.where
        return np.unravel_index(self.region(edit.keyword, edit.where), self.shape[::-1])

    def region(self, keyword: Keyword, region: Region) -> Ints:
        """Its cells, numbered in the full grid."""
        cells = np.flatnonzero(self.in_use)
        return cells[self.region_numbers(keyword, region.array, cells) == region.number]

    def region_numbers(self, keyword: Keyword, name: str, cells: Ints) -> Ints:
        if not edits.is_whole_numbers(name) or (name not in self and name != "MULTNUM"):
            raise keyword.error(
                f"its regions are those of {name}, which the deck has not given. Add {name} before it, or name another "
                "set of regions in each record."
            )
        return self.checked(name, cells, low=-np.inf).astype(np.int64)

    def _array(self, name: str) -> Floats:
        if name in self:
            return self.values[name]
        default = self.default(name)
        return np.full(np.prod(self.shape), np.nan if default is None else default, float).reshape(self.shape[::-1])

    def _assign(self, keyword: Keyword, array: Floats, box: tuple[slice | Ints, ...]) -> None:
        """A defaulted value leaves its cell as it was."""
        target, numbers = array[box], keyword.numbers
        layer = target[0].size
        if keyword.name in _SIZES and layer <= len(numbers) < target.size:
            # The layers left out repeat the sizes above them; their tops follow from the thicknesses.
            filler = np.full(layer, np.nan) if keyword.name == "TOPS" else numbers[-layer:]
            numbers = np.concatenate([numbers, np.resize(filler, target.size - len(numbers))])
        if len(numbers) != target.size:
            raise keyword.error(f"has {len(numbers):,} values, but needs one for each of {target.size:,} cells.")
        numbers = numbers.reshape(target.shape)
        if edits.is_whole_numbers(keyword.name) and (numbers % 1 > 0).any():
            raise keyword.error(f"{numbers[numbers % 1 > 0][0]:g} is not a whole number.")
        np.copyto(target, numbers, where=~np.isnan(numbers))
        from_the_top = self.fills_from_the_top and keyword.name in _FROM_THE_TOP_LAYER
        if from_the_top and isinstance(box[0], slice) and box[0].start == 0:
            # A cell without a value takes that of an active top cell. In the box itself Flow does so only for PERMX.
            is_active = self.in_use.reshape(array.shape)[0, box[1], box[2]]
            below = array[:, box[1], box[2]][0 if keyword.name == "PERMX" else box[0].stop :]
            np.copyto(below, numbers[0], where=np.isnan(below) & is_active)
