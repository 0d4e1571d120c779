"""The deck's edits of cell arrays in a form that Flow reads as wellopt does.

Flow rejects or misreads some edits that Eclipse takes. Each of those becomes an OPERATE record, or else the values
that it leads to. All other keywords stay as they are.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.grid import edits
from wellopt_cli.deck.grid.arrays import FILLED_DOWNWARDS, GridArrays, is_edit_factor, is_skipped_by_flow
from wellopt_cli.deck.grid.edits import Edit, Region
from wellopt_cli.deck.grid.pinch_outs import read_pinch
from wellopt_cli.deck.grid.reading import read_shape
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.reservoir import geometry

_SECTIONS = ("GRID", "EDIT", "REGIONS", "PROPS", "SOLUTION")
_SIZES = ("DX", "DY", "DZ", "TOPS")
_PERMEABILITIES = ("PERMX", "PERMY", "PERMZ")
_IN_ALL_CELLS = (*_PERMEABILITIES, "MULTZ", "MULTZ-", "MINPVV")
"""Flow keeps these for inactive cells too, and can fill them only from each other."""

_SAME_UNIT = (_PERMEABILITIES, ("PORV", "MINPVV"), ("PRESSURE", "PCW", "PCG", "IPCW", "IPCG"), ("RS",), ("RV",))
"""Flow's COPY keeps the value in SI units, and not the deck's number."""

_LETTERS = {"MULTNUM": "M", "FLUXNUM": "F", "OPERNUM": "O"}


def plain_keywords(deck: Deck) -> list[Keyword]:
    """The deck's keywords, with the same meaning."""
    rewriter = _Rewriter(Deck(deck.source, deck.keywords, for_flow=True))
    last = {keyword.section: keyword for keyword in deck.keywords}
    plain: list[Keyword] = []
    box: list[Keyword] = []
    for keyword in deck.keywords:
        if keyword.name == "ENDBOX" or keyword.name in vocabulary.SECTIONS:
            box = []
        elif keyword.name == "BOX" and any(keyword.items(*[None] * 6)):
            box = [keyword]
        if keyword not in rewriter.replacements:
            plain.append(keyword)
        elif rewriter.replacements[keyword]:
            plain += [Keyword("ENDBOX", keyword.section), *rewriter.replacements[keyword], *box]
        for section, added in rewriter.additions.items():
            if keyword is last.get(section, last["GRID" if section == "EDIT" else "PROPS"]):
                plain += [Keyword("ENDBOX" if section in last else section, section), *added]
    return plain


class _Rewriter:
    def __init__(self, deck: Deck) -> None:
        self.replacements: dict[Keyword, list[Keyword]] = {}
        self.additions: dict[str, list[Keyword]] = {}  # for the end of a section
        self._deck, self._arrays = deck, GridArrays(deck, read_shape(deck))
        self._whole = self._arrays.box(Keyword("BOX"), [])
        self._in_series = read_pinch(deck).in_series
        self._given: dict[str, geometry.Mask] = {}  # the cells whose values are no defaults
        # NaN stands for a default that Flow takes from the tables.
        self._arrays.defaults |= dict.fromkeys(vocabulary.CELL_ARRAYS & vocabulary.HONOURED["PROPS"], np.nan)
        found = {section: self._arrays.edits_of(section) for section in _SECTIONS}
        self._moved = self._arrays_to_move(found["GRID"] + found["EDIT"] + found["REGIONS"])
        listed = self._arrays.in_use
        for section in _SECTIONS:
            for keyword, group in groupby(found[section], lambda edit: edit.keyword):
                self._rewrite(keyword, list(group))
            self._arrays.close(section)
        self._add_what_is_missing(listed)

    def _arrays_to_move(self, found: list[Edit]) -> set[str]:
        """Those that Flow takes only whole, or in another section. Their final values are written once."""
        moved = {"DEPTH"}
        if any(edit.target in FILLED_DOWNWARDS and edit.where[0] == slice(0, 1) for edit in found):
            trial = GridArrays(self._deck, self._arrays.shape)
            trial.read("GRID")
            moved |= trial.filled_downwards
        for edit in found:
            name, section = edit.target, edit.keyword.section
            if name in _SIZES:
                is_plain = edit.operation == edits.LISTED and edit.where == self._whole and "COORD" not in self._deck
                moved |= set() if is_plain and not np.isnan(edit.keyword.numbers).any() else {name}
            elif section == ("GRID" if name.startswith("FIP") else "REGIONS" if name in ("MULTNUM", "FLUXNUM") else ""):
                moved.add(name)
        return moved

    def _add_what_is_missing(self, listed: geometry.Mask) -> None:
        arrays, added = self._arrays, []
        for name in sorted(self._moved.intersection(arrays.origin) - {"DEPTH"}):
            if name not in _SIZES or "COORD" not in self._deck:
                values = arrays.values[name][: 1 if name == "TOPS" else None]
                added.append(_array(name, "REGIONS" if name.startswith("FIP") else "GRID", values))
        added += [_array(name, "GRID", arrays["PERMX"]) for name in _PERMEABILITIES if name not in arrays]
        # Rounding can leave a cell without thickness a trace of volume, on which Flow may crash.
        if (flat := listed & geometry.is_collapsed(arrays.corners)).any():
            added.append(_array("PORV", "EDIT", np.where(flat, 0.0, np.nan)))
        for keyword in added:
            self.additions.setdefault(keyword.section, []).append(keyword)

    def _rewrite(self, keyword: Keyword, group: list[Edit]) -> None:
        forms: list[list[Keyword] | None] = []
        for edit in group:
            needs_values, needs_record = self._needs_values(edit), self._needs_record(edit)
            self._arrays.follow(edit)
            if edit.target in self._moved:
                forms.append([])
            elif needs_values:
                forms.append(list(self._values(edit)))
            else:
                forms.append([_as_operate(edit)] if needs_record else None)
            self._note_given(edit, everywhere=needs_values)
        if any(form is not None for form in forms):
            parts = ([_on_its_own(edit)] if form is None else form for edit, form in zip(group, forms, strict=True))
            self.replacements[keyword] = [new for part in parts for new in part]

    def _needs_values(self, edit: Edit) -> bool:
        name, keyword, arrays = edit.target, edit.keyword.name, self._arrays
        in_region = isinstance(edit.where, Region)
        if name in vocabulary.TRANSMISSIBILITY_ARRAYS:
            return (in_region and keyword != "COPYREG") or (keyword == "TRANZ" and self._in_series)
        if not edits.is_cell_array(name) or is_skipped_by_flow(edit):
            return False
        missed = self._moved.intersection([edit.source, edit.where[0] if in_region else ""])
        if edit.keyword.section in ("PROPS", "SOLUTION"):  # by then Flow has the regions
            missed = {name for name in missed if not edits.is_whole_numbers(name)}
        if keyword == "COPYBOX" or missed:
            return True
        if not edit.source or edit.source in vocabulary.TRANSMISSIBILITY_ARRAYS:
            return False
        if edits.is_whole_numbers(name) or edits.is_whole_numbers(edit.source):
            both = edits.is_whole_numbers(name) and edits.is_whole_numbers(edit.source)
            return not both or keyword.startswith("OPERATE") or self._needs_record(edit)
        if name in _IN_ALL_CELLS and not in_region:
            has_holes = edit.source in arrays and np.isnan(arrays.values[edit.source][arrays.cells_of(edit)]).any()
            return edit.source not in _IN_ALL_CELLS or bool(has_holes)
        return False

    def _needs_record(self, edit: Edit) -> bool:
        """Whether OPERATE has to stand in for it."""
        name, keyword = edit.target, edit.keyword.name
        if not all(map(edits.is_cell_array, (name, edit.source))) or edit.source in vocabulary.TRANSMISSIBILITY_ARRAYS:
            return False
        if keyword in edits.WITH_A_NUMBER:
            has_default = name in vocabulary.MULTIPLIER_ARRAYS or name == "PORV"
            return name not in self._arrays and not has_default
        if keyword not in ("COPY", "COPYREG") or is_skipped_by_flow(edit):
            return False
        if any((name in alike) != (edit.source in alike) for alike in _SAME_UNIT) or edit.source not in self._given:
            return True
        is_given = self._given[edit.source] | ~(self._arrays.in_use.reshape(self._arrays.shape[::-1]))
        is_given = self._given[edit.source] if name in _IN_ALL_CELLS else is_given
        return not is_given[self._arrays.cells_of(edit)].all() or (keyword == "COPYREG" and name in _IN_ALL_CELLS)

    def _note_given(self, edit: Edit, everywhere: bool) -> None:
        if edit.target not in self._arrays or is_edit_factor(edit) or edit.target in self._moved:
            return
        nowhere = np.zeros(self._arrays.shape[::-1], bool)
        given, cells = self._given.setdefault(edit.target, nowhere), self._arrays.cells_of(edit)
        if edit.operation == edits.LISTED and edit.target not in _SIZES:
            given[cells] |= ~np.isnan(edit.keyword.numbers).reshape(given[cells].shape)
        elif everywhere or not edit.source:
            given[cells] = True
        else:
            given[cells] = self._given.get(edit.source, nowhere)[cells]

    def _values(self, edit: Edit) -> Iterator[Keyword]:
        name, section, arrays = edit.target, edit.keyword.section, self._arrays
        if name in vocabulary.TRANSMISSIBILITY_ARRAYS:
            yield self._cell_by_cell(edit)
            return
        cells = arrays.cells_of(edit)
        is_unknown = np.isnan(arrays.values[name][cells]) & arrays.in_use.reshape(arrays.shape[::-1])[cells]
        if (section == "EDIT" and name != "PORV") or (section == "PROPS" and is_unknown.any()) or "WORK" in name:
            raise edit.keyword.error(f"Flow can't carry out this edit of {name}. List the values that it leads to.")
        box = self._whole if isinstance(edit.where, Region) else edit.where
        yield Keyword.of_records("BOX", section, [edits.box_bounds(box)])
        yield _array(name, section, arrays.values[name][box], ~arrays.in_use.reshape(arrays.shape[::-1])[box])
        yield Keyword("ENDBOX", section)

    def _cell_by_cell(self, edit: Edit) -> Keyword:
        """For transmissibilities, whose values only Flow is to compute."""
        numbers = np.full(self._arrays.shape[::-1], np.nan)
        cells = self._arrays.cells_of(edit)
        is_listed = edit.operation == edits.LISTED
        numbers[cells] = edit.keyword.numbers.reshape(numbers[cells].shape) if is_listed else edit.a
        places = np.argwhere(~np.isnan(numbers))
        records = [[edit.target, numbers[k, j, i], i + 1, i + 1, j + 1, j + 1, k + 1, k + 1] for k, j, i in places]
        return Keyword.of_records(edits.BY_REGION.get(edit.keyword.name, "EQUALS"), "EDIT", records)


def _array(name: str, section: str, values: Floats, inactive: geometry.Mask | bool = True) -> Keyword:
    if name in _IN_ALL_CELLS:
        values = np.where(np.isnan(values) & inactive, 0.0, values)
    return Keyword.of_numbers(name, section, np.where(np.isinf(values), 0.0, values))


def _as_operate(edit: Edit) -> Keyword:
    action, section = [edit.operation, edit.source, edit.a, edit.b], edit.keyword.section
    if isinstance(edit.where, Region):
        return Keyword.of_records("OPERATER", section, [[edit.target, edit.where.number, *action, edit.where.array]])
    return Keyword.of_records("OPERATE", section, [[edit.target, *edits.box_bounds(edit.where), *action]])


def _on_its_own(edit: Edit) -> Keyword:
    """One record as a keyword, with its box or region spelt out."""
    name, where = edit.keyword.name, edit.where
    if name.startswith("OPERATE"):
        return _as_operate(edit)
    items = [edit.source, edit.target] if name.startswith("COPY") else [edit.target, edit.a]
    place = [where.number, _LETTERS[where.array]] if isinstance(where, Region) else edits.box_bounds(where)
    return Keyword.of_records(name, edit.keyword.section, [[*items, *place]])
