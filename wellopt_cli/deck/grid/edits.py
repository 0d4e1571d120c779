"""The keywords that write cell arrays, read as one list of edits in the deck's order."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax.keywords import Keyword, Record

Box = tuple[slice, slice, slice]
"""Along k, j and i."""

OPERATIONS: dict[str, Callable[[Any, Any, float, float], Any]] = {
    "ABS": lambda _, x, a, b: np.abs(x),
    "ADDX": lambda _, x, a, b: x + a,
    "COPY": lambda _, x, a, b: x,
    "INV": lambda _, x, a, b: 1 / x,
    "LOG10": lambda _, x, a, b: np.log10(x),
    "LOGE": lambda _, x, a, b: np.log(x),
    "MAXLIM": lambda _, x, a, b: np.minimum(x, a),
    "MINLIM": lambda _, x, a, b: np.maximum(x, a),
    "MULTA": lambda _, x, a, b: a * x + b,
    "MULTIPLY": lambda old, x, a, b: old * x,
    "MULTP": lambda _, x, a, b: a * x**b,
    "MULTX": lambda _, x, a, b: a * x,
    "POLY": lambda old, x, a, b: old + a * x**b,
    "SLOG": lambda _, x, a, b: 10 ** (a + b * x),
}
"""OPERATE's functions of the target's old value, the source's value and two numbers."""

LISTED, CONSTANT = "listed", "constant"
"""The two operations that read no array: a keyword's own values, and EQUALS."""

WITH_A_NUMBER = {"EQUALS": CONSTANT, "ADD": "ADDX", "MULTIPLY": "MULTX", "MINVALUE": "MINLIM", "MAXVALUE": "MAXLIM"}
BY_REGION = {"EQUALREG": "EQUALS", "ADDREG": "ADD", "MULTIREG": "MULTIPLY"}
"""Each with the keyword that does the same in a box."""

_REGION_SETS = {"M": "MULTNUM", "F": "FLUXNUM", "O": "OPERNUM"}


class Region(NamedTuple):
    array: str
    number: int


class Edit(NamedTuple):
    keyword: Keyword
    where: Box | Region
    target: str
    operation: str
    source: str = ""
    a: float = 0.0
    b: float = 0.0
    source_box: Box | None = None  # where it is not the target's

    @property
    def inputs(self) -> list[str]:
        """The arrays whose values it needs."""
        return [name for name in (self.source, self.target * (self.operation in ("MULTIPLY", "POLY"))) if name]


def is_cell_array(name: str) -> bool:
    """FIP regions may have any name, and WORK arrays hold OPERATE's intermediate results."""
    return name in vocabulary.CELL_ARRAYS or (
        name.startswith(("FIP", "WORK")) and name != "FIPOWG" and name != "FIPSEP"
    )


def is_whole_numbers(name: str) -> bool:
    return name.endswith("NUM") or name.startswith("FIP")


def read_edits(keywords: Iterable[Keyword], shape: tuple[int, int, int], region_set: str = "FLUXNUM") -> Iterator[Edit]:
    """One section's edits. `region_set` is the array that a region's number refers to unless a record names one."""
    whole = box = read_box(Keyword("BOX"), [], shape)
    for keyword in keywords:
        if keyword.name == "BOX":
            box = _next_box(keyword, keyword.items(*[None] * 6), box, shape)
        elif keyword.name == "ENDBOX":
            box = whole
        elif keyword.name in vocabulary.BOX_EDITS or keyword.name in ("OPERATE", "COPYBOX"):
            yield from _box_edits(keyword, box, shape)
        elif keyword.name in (*BY_REGION, "COPYREG", "OPERATER"):
            yield from (_region_edit(keyword, record, region_set) for record in keyword.records)
        elif is_cell_array(keyword.name):
            yield Edit(keyword, box, keyword.name, LISTED)


def read_box(keyword: Keyword, bounds: Record, shape: tuple[int, int, int]) -> Box:
    """A defaulted bound is the grid's own, whatever box is in force."""
    nx, ny, nz = shape
    i1, i2, j1, j2, k1, k2 = keyword.fill(bounds, 1, nx, 1, ny, 1, nz)
    if not (1 <= i1 <= i2 <= nx and 1 <= j1 <= j2 <= ny and 1 <= k1 <= k2 <= nz):
        raise keyword.error(
            f"the box {i1} {i2} {j1} {j2} {k1} {k2} is reversed or reaches outside the {nx} x {ny} x {nz} grid."
        )
    return slice(k1 - 1, k2), slice(j1 - 1, j2), slice(i1 - 1, i2)


def box_bounds(box: Box) -> list[int]:
    """As a deck gives them."""
    return [bound for side in reversed(box) for bound in (side.start + 1, side.stop)]


def read_region_set(keyword: Keyword, letter: str | None, default: str) -> str:
    if letter is not None and letter not in _REGION_SETS:
        raise keyword.error(f"'{letter}' names no set of regions. Use M for MULTNUM, F for FLUXNUM or O for OPERNUM.")
    return default if letter is None else _REGION_SETS[letter]


def _next_box(keyword: Keyword, bounds: Record, box: Box, shape: tuple[int, int, int]) -> Box:
    return box if all(bound is None for bound in bounds) else read_box(keyword, bounds, shape)


def _box_edits(keyword: Keyword, box: Box, shape: tuple[int, int, int]) -> Iterator[Edit]:
    """A record without a box has that of the record before it."""
    for record in keyword.records:
        if keyword.name == "COPYBOX":
            name = keyword.fill(record, ...)[0]
            source, target = (_next_box(keyword, bounds, box, shape) for bounds in (record[1:7], record[7:13]))
            if any(a.stop - a.start != b.stop - b.start for a, b in zip(source, target, strict=True)):
                raise keyword.error(f"the two boxes for {name} differ in size. Make them alike.")
            yield Edit(keyword, target, name, "COPY", name, source_box=source)
        elif keyword.name == "OPERATE":
            name, *bounds, operation, read, a, b = keyword.fill(record, ..., *[None] * 6, ..., ..., 0.0, 0.0)
            box = _next_box(keyword, bounds, box, shape)
            yield Edit(keyword, box, name, _operation(keyword, operation), read, a, b)
        else:
            first, second = keyword.fill(record, ..., ...)
            box = _next_box(keyword, record[2:8], box, shape)
            if keyword.name == "COPY":
                yield Edit(keyword, box, second, "COPY", first)
            else:
                yield _with_a_number(keyword, box, first, keyword.name, second)


def _region_edit(keyword: Keyword, record: Record, region_set: str) -> Edit:
    if keyword.name == "OPERATER":
        name, number, operation, read, a, b, array = keyword.fill(record, ..., ..., ..., ..., 0.0, 0.0, "OPERNUM")
        return Edit(keyword, Region(array, number), name, _operation(keyword, operation), read, a, b)
    first, second, number, letter = keyword.fill(record, ..., ... if keyword.name == "COPYREG" else 0.0, ..., None)
    region = Region(read_region_set(keyword, letter, region_set), number)
    if keyword.name == "COPYREG":
        return Edit(keyword, region, second, "COPY", first)
    return _with_a_number(keyword, region, first, BY_REGION[keyword.name], second)


def _with_a_number(keyword: Keyword, where: Box | Region, name: str, action: str, number: float) -> Edit:
    number = float(np.trunc(number)) if is_whole_numbers(name) else number
    return Edit(keyword, where, name, WITH_A_NUMBER[action], "" if action == "EQUALS" else name, number)


def _operation(keyword: Keyword, name: str) -> str:
    if name not in OPERATIONS:
        raise keyword.error(f"'{name}' is no operation. Use one of {', '.join(OPERATIONS)}.")
    return name
