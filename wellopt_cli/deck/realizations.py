"""Other geological realizations of a reservoir: files of rock arrays and edits that change the deck's."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid import edits
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.cell_arrays import CellArrays
from wellopt_cli.deck.grid.edits import Edit
from wellopt_cli.deck.reader import build_reservoir
from wellopt_cli.deck.schedule_changes import as_schedule
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.deck.syntax.scanner import scan_file, scan_text
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Grid, Reservoir

_ARRAYS = vocabulary.ROCK_ARRAYS | vocabulary.MULTIPLIER_ARRAYS
_INERT = vocabulary.HARMLESS | vocabulary.HARMLESS_UNREAD | {"BOX", "ENDBOX"}


def load_realization(base: Reservoir, path: Path | str) -> Reservoir:
    """`base` with the file's arrays.

    An array that both give in full is swapped where it stands, so that what the deck derives from it follows. Any
    other is set last, so that the deck's own COPY and MULTIPLY don't touch it, and the file's edits act on the deck's
    values. The new `deck_text` lists the resulting arrays.
    """
    if base.restart_file:
        mend = "Give the deck of the first run with `history`, which simulates it on each realization."
        raise InputError(f"{path}: {base.deck} starts from {base.restart_file}, the state of one model. {mend}")
    deck = Deck(str(path), scan_text(base.deck_text, str(base.deck or base.name)), for_flow=bool(base.unsupported))
    cells, original = base.grid.full_index, _grid_section(deck, base.grid)
    changes = _read_edits(Path(path), original)
    whole = _given_in_full(changes, original, cells)
    for name in whole.origin:
        _put(deck.keywords, whole, name, cells, original[name], in_place=True)
    if edited := [name for name in dict.fromkeys(edit.target for edit in changes) if name in _ARRAYS - {*whole.origin}]:
        arrays = _grid_section(deck, base.grid)
        arrays.values |= {name: original[name].reshape(base.grid.shape[::-1]) for name in whole.origin}
        for edit in changes:
            arrays.carry_out(edit)
        for name in edited:
            _put(deck.keywords, arrays, name, cells, original[name], in_place=False)

    if base.dated_keywords:
        deck.keywords += scan_text("\n".join(as_schedule(base.dated_keywords)), deck.source)
    other = build_reservoir(deck, base.name)
    if not np.array_equal(other.grid.full_index, cells):
        raise InputError(f"{path}: it changes which cells are active. Keep every active cell's pore volume above zero.")
    same = [np.array_equal(other.grid.permeability[:, axis], base.grid.permeability[:, axis]) for axis in (0, 1)]
    if "PERMX" in whole.origin and all(edit.target != "PERMY" for edit in changes) and same == [False, True]:
        raise InputError(
            f"{path}: it changes PERMX, but the deck does not derive PERMY from PERMX. Give PERMY and PERMZ here too."
        )
    return replace(
        other,
        grid=replace(other.grid, corners=base.grid.corners),  # the largest array, so an ensemble shares one
        fluids=base.fluids,  # partly from the schedule, which `deck_text` lacks
        mixing=base.mixing,
        dated_keywords=base.dated_keywords,
        deck_schedule=base.deck_schedule,
        deck=base.deck,
        synthetic=base.synthetic,
        unsupported=base.unsupported,
        notes=base.notes,
    )


def _grid_section(deck: Deck, grid: Grid) -> GridArrays:
    arrays = GridArrays(deck, grid.shape, grid.corners)
    arrays.read("GRID")
    return arrays


def _read_edits(path: Path, original: GridArrays) -> list[Edit]:
    keywords = scan_file(path, section="GRID")
    changes = list(edits.read_edits(keywords, original.shape, original.region_set))
    strangers = [keyword for keyword in keywords if keyword.name not in _INERT | _ARRAYS | vocabulary.EDITS]
    strangers += [edit.keyword for edit in changes if edit.target not in _ARRAYS and not edit.target.startswith("WORK")]
    if strangers:
        raise strangers[0].error(f"a realization may give only these arrays: {', '.join(sorted(_ARRAYS))}.")
    if not changes:
        raise InputError(f"{path}: it holds no rock array. Start the values with a keyword such as PERMX.")
    return changes


def _given_in_full(changes: list[Edit], original: GridArrays, cells: Ints) -> CellArrays:
    """Its `origin` names the arrays for which the file needs none of the deck's rock."""
    arrays = CellArrays(original.source, original.shape)
    arrays.values = {name: values for name, values in original.values.items() if name not in _ARRAYS}
    arrays.defaults, arrays.in_use = dict.fromkeys(_ARRAYS | {"DEPTH"}, np.nan), original.in_use
    arrays.fills_from_the_top = False
    for edit in changes:
        arrays.carry_out(edit)
    arrays.origin = {
        name: keyword
        for name, keyword in arrays.origin.items()
        if name in _ARRAYS and not np.isnan(arrays[name][cells]).any()
    }
    return arrays


def _put(keywords: list[Keyword], arrays: CellArrays, name: str, cells: Ints, old: Floats, in_place: bool) -> None:
    """Inactive cells for which `arrays` has no value keep the `old` one."""
    arrays.checked(name, cells)
    values = np.where(np.isfinite(arrays[name]), arrays[name], np.nan_to_num(old, posinf=0.0))
    array = Keyword.of_numbers(name, "GRID", values)
    array.file, array.line = arrays.origin[name].file, arrays.origin[name].line
    in_grid = [index for index, keyword in enumerate(keywords) if keyword.section == "GRID"]
    listed = [index for index in in_grid if keywords[index].name == name]
    in_full = [index for index in listed if len(keywords[index].numbers) == len(values)]
    if in_full and in_place:
        keywords[in_full[-1]] = array
    else:
        end = in_grid[-1] + 1
        keywords[end:end] = [Keyword("ENDBOX", "GRID"), array]
