"""Per-cell arrays, after the deck's boxes and edits, in the deck's units."""

from collections.abc import Collection, Iterable

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.eclipse import vocabulary
from wellopt_cli.reservoir.eclipse.keywords import Keyword, Record

Box = tuple[slice, slice, slice]
"""Along k, j and i."""

_ONE_BY_DEFAULT = vocabulary.MULTIPLIER_ARRAYS | vocabulary.TABLE_REGION_ARRAYS | {"NTG", "ACTNUM", "FIPNUM", "MULTNUM"}
_OPERATIONS = {"ADD": np.add, "MULTIPLY": np.multiply, "MINVALUE": np.maximum, "MAXVALUE": np.minimum}


def edited_arrays(keyword: Keyword) -> list[str]:
    """The names of the arrays that a box edit reads or writes."""
    count = 2 if keyword.name == "COPY" else 1
    return [name.strip() for record in keyword.records for name in keyword.fill(record, *[...] * count)]


class CellArrays:
    def __init__(self, source: str, shape: tuple[int, int, int]) -> None:
        self.source = source
        self.shape = shape
        self.values: dict[str, Floats] = {}  # (k, j, i); NaN where the deck gives none
        self.origin: dict[str, Keyword] = {}  # the last keyword to change each

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> Floats:
        """A value for every cell of the full grid."""
        return self._array(name).ravel()

    def __setitem__(self, name: str, values: Floats) -> None:
        self.values[name] = np.array(values, dtype=float).reshape(self.shape[::-1])

    def checked(self, name: str, cells: Ints, low: float = 0.0, high: float = np.inf) -> Floats:
        """The values in these cells, each of which must be given and in range."""
        if name not in self and name not in _ONE_BY_DEFAULT:
            raise InputError(f"{self.source}: {name} is missing. Add it to the deck.")
        values = self[name][cells]
        wrong = np.flatnonzero(~((values >= low) & (values <= high)))
        if len(wrong):
            value = values[wrong[0]]
            cell = tuple(int(index) + 1 for index in np.unravel_index(cells[wrong[0]], self.shape, order="F"))
            allowed = f"at least {low:g}" if np.isinf(high) else f"from {low:g} to {high:g}"
            problem = "has no value" if np.isnan(value) else f"is {value:g}"
            raise self.origin[name].error(f"{name} {problem} in cell {cell}. It must be {allowed}.")
        return values

    def apply(self, section: Iterable[Keyword], names: Collection[str] = vocabulary.CELL_ARRAYS) -> None:
        """Carry out one section's keywords on the arrays with these names."""
        whole = self.box(Keyword("BOX"), [])
        box = whole
        for keyword in section:
            if keyword.name == "BOX":
                box = self.box(keyword, keyword.items(*[None] * 6))
            elif keyword.name == "ENDBOX":
                box = whole
            elif keyword.name in names:
                self._assign(keyword, box)
            elif keyword.name in vocabulary.BOX_EDITS:
                record_box = box
                for record in keyword.records:
                    if any(bound is not None for bound in record[2:8]):
                        record_box = self.box(keyword, record[2:8])
                    self._edit(keyword, record, record_box, names)

    def box(self, keyword: Keyword, bounds: Record) -> Box:
        nx, ny, nz = self.shape
        i1, i2, j1, j2, k1, k2 = keyword.fill(bounds, 1, nx, 1, ny, 1, nz)
        if not (1 <= i1 <= i2 <= nx and 1 <= j1 <= j2 <= ny and 1 <= k1 <= k2 <= nz):
            raise keyword.error(
                f"the box {i1} {i2} {j1} {j2} {k1} {k2} is reversed or reaches outside the {nx} x {ny} x {nz} grid."
            )
        return slice(k1 - 1, k2), slice(j1 - 1, j2), slice(i1 - 1, i2)

    def _array(self, name: str) -> Floats:
        return (
            self.values[name] if name in self else np.full(self.shape[::-1], 1.0 if name in _ONE_BY_DEFAULT else np.nan)
        )

    def _writable(self, name: str, keyword: Keyword, box: Box) -> Floats:
        self.values[name], self.origin[name] = self._array(name), keyword
        return self.values[name][box]

    def _assign(self, keyword: Keyword, box: Box) -> None:
        target, numbers = self._writable(keyword.name, keyword, box), keyword.numbers
        layer = target[0].size
        if keyword.name in ("DX", "DY", "DZ", "TOPS") and layer <= len(numbers) < target.size:
            # The layers left out repeat the sizes above them; their tops follow from the thicknesses.
            filler = np.full(layer, np.nan) if keyword.name == "TOPS" else numbers[-layer:]
            numbers = np.concatenate([numbers, np.resize(filler, target.size - len(numbers))])
        if len(numbers) != target.size:
            raise keyword.error(f"has {len(numbers):,} values, but needs one for each of {target.size:,} cells.")
        numbers = numbers.reshape(target.shape)
        np.copyto(target, numbers, where=~np.isnan(numbers))

    def _edit(self, keyword: Keyword, record: Record, box: Box, names: Collection[str]) -> None:
        first, second = keyword.fill(record, ..., ...)
        read = first.strip()
        written = second.strip() if keyword.name == "COPY" else read
        if written not in names:
            return
        if keyword.name != "EQUALS" and read not in self and read not in _ONE_BY_DEFAULT:
            raise keyword.error(f"{read} has no values yet. Give them before this keyword.")
        target = self._writable(written, keyword, box)
        if keyword.name == "EQUALS":
            target[...] = second
        elif keyword.name == "COPY":
            target[...] = self._array(read)[box]
        else:
            _OPERATIONS[keyword.name](target, second, out=target)
