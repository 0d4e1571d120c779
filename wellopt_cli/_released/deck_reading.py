"""Released parts of the deck reader that it no longer uses."""

from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.grid import edits
from wellopt_cli.deck.grid.cell_arrays import CellArrays
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.support.vocabulary import LABEL_ARRAYS, TABLE_REGION_ARRAYS
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.geometry import Faces, Mask, face_areas
from wellopt_cli.reservoir.model import Grid


def check_single_region(deck: Deck, grid: Grid) -> None:
    arrays = CellProperties(deck, grid)
    arrays.read()
    for name in sorted(vocabulary.TABLE_REGION_ARRAYS):
        if (arrays[name] != 1).any():
            deck.refuse(arrays.origin[name], f"several table regions ({name} other than 1)")


@cache
def opm_parser() -> tuple[Any, Any]:
    """OPM's parser and a strict context for it. Reading a deck does not need it."""
    try:
        import opm.io.deck  # noqa: F401  (gives items their `value` and `defaulted`)
        from opm.io.parser import ParseContext, Parser, action
    except ImportError:
        raise InputError("The opm package is not installed. It comes with the `flow` extra.") from None
    return Parser(), ParseContext([("*", action.throw), ("PARSE_MISSING_DIMS_KEYWORD", action.ignore)])


def edited_arrays(keyword: Keyword) -> list[str]:
    """The names of the arrays that a box edit reads or writes."""
    count = 2 if keyword.name == "COPY" else 1
    return [name.strip() for record in keyword.records for name in keyword.fill(record, *[...] * count)]


def apply(self: CellArrays, section: Iterable[Keyword], names: Collection[str] = vocabulary.CELL_ARRAYS) -> None:
    """Carry out one section's keywords on the arrays with these names."""
    for edit in edits.read_edits(section, self.shape):
        if edit.target in names:
            self.carry_out(edit)


INTEGER_ARRAYS = TABLE_REGION_ARRAYS | LABEL_ARRAYS | {"ACTNUM"}


def vertical_faces(shape: tuple[int, int, int], corners: Floats, active: Mask) -> Faces:
    """Contacts between a cell and the one below it, whether or not they touch."""
    layer = shape[0] * shape[1]
    low = np.flatnonzero(active[:-layer] & active[layer:])
    return Faces(low, low + layer, face_areas(corners, low, 2))
