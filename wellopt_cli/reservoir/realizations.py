"""Other geological realizations of a reservoir: files of rock arrays that stand in for the deck's."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.deck import build_reservoir
from wellopt_cli.reservoir.eclipse import vocabulary
from wellopt_cli.reservoir.eclipse.cell_arrays import CellArrays, edited_arrays
from wellopt_cli.reservoir.eclipse.keywords import Deck, Keyword
from wellopt_cli.reservoir.eclipse.scanner import scan_file, scan_text
from wellopt_cli.reservoir.model import Reservoir

_ARRAYS = vocabulary.ROCK_ARRAYS | vocabulary.MULTIPLIER_ARRAYS


def load_realization(base: Reservoir, path: Path | str) -> Reservoir:
    """`base` with the file's arrays.

    An array that the deck lists in full is swapped where it stands, so that what the deck derives from it follows.
    Any other is set last, so that the deck's own COPY and MULTIPLY don't touch it.
    """
    arrays = _read_arrays(Path(path), base)
    keywords = scan_text(base.deck_text, str(base.deck or base.name))
    for name in arrays.values:
        origin = arrays.origin[name]
        arrays.checked(name, base.grid.full_index)
        swapped = Keyword.of_numbers(name, "GRID", np.nan_to_num(arrays[name]))
        swapped.file, swapped.line = origin.file, origin.line
        _put(keywords, swapped)

    other = build_reservoir(Deck(str(path), keywords, for_flow=bool(base.unsupported)), base.name)
    if not np.array_equal(other.grid.full_index, base.grid.full_index):
        raise InputError(f"{path}: it changes which cells are active. Keep every active cell's pore volume above zero.")
    same = [np.array_equal(other.grid.permeability[:, axis], base.grid.permeability[:, axis]) for axis in (0, 1)]
    if "PERMY" not in arrays and same == [False, True]:
        raise InputError(
            f"{path}: it changes PERMX, but the deck does not derive PERMY from PERMX. Give PERMY and PERMZ here too."
        )
    grid = replace(other.grid, corners=base.grid.corners)  # the largest array, so an ensemble shares one
    return replace(base, grid=grid, deck_text=other.deck_text)


def _read_arrays(path: Path, base: Reservoir) -> CellArrays:
    keywords = scan_file(path, section="GRID")
    for keyword in keywords:
        if keyword.name not in vocabulary.HARMLESS | {"BOX", "ENDBOX"}:
            names = edited_arrays(keyword) if keyword.name in vocabulary.BOX_EDITS else [keyword.name]
            if not _ARRAYS.issuperset(names):
                raise keyword.error(f"a realization may give only these arrays: {', '.join(sorted(_ARRAYS))}.")
    arrays = CellArrays(str(path), base.grid.shape)
    arrays.apply(keywords)
    if not arrays.values:
        raise InputError(f"{path}: it holds no rock array. Start the values with a keyword such as PERMX.")
    return arrays


def _put(keywords: list[Keyword], array: Keyword) -> None:
    in_grid = [index for index, keyword in enumerate(keywords) if keyword.section == "GRID"]
    listed = [index for index in in_grid if keywords[index].name == array.name]
    in_full = [index for index in listed if len(keywords[index].numbers) == len(array.numbers)]
    if in_full:
        keywords[in_full[-1]] = array
    else:
        end = in_grid[-1] + 1
        keywords[end:end] = [Keyword("ENDBOX", "GRID"), array]
