"""A deck's cell arrays, section by section, with the rules that Flow has for each section."""

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.grid import edits
from wellopt_cli.deck.grid.cell_arrays import CellArrays
from wellopt_cli.deck.grid.corners import read_corners
from wellopt_cli.deck.grid.edits import Edit, Region
from wellopt_cli.deck.numerical_aquifers.cells import read_aquifer_cells, set_pore_volumes, set_tables
from wellopt_cli.deck.support import flow_keywords, vocabulary
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir import geometry

_TRANSMISSIBILITIES = vocabulary.TRANSMISSIBILITY_ARRAYS
FILLED_DOWNWARDS = ("DX", "DY", "DZ", "PORO", "PERMX", "PERMY", "PERMZ")


class GridArrays(CellArrays):
    """Read the sections in Flow's order: GRID, EDIT, REGIONS, PROPS, SOLUTION."""

    def __init__(self, deck: Deck, shape: tuple[int, int, int], corners: Floats | None = None) -> None:
        super().__init__(deck.source, shape)
        self.deck = deck
        self._corners = corners
        self._factors = CellArrays(deck.source, shape)  # the EDIT section's multipliers
        self._waiting: list[tuple[Edit, tuple]] = []  # edits of transmissibilities, which are computed last
        self._edited_below: set[str] = set()  # in some of the lower layers, but not in whole columns
        self.filled_downwards: set[str] = set()
        options, least = deck.find("GRIDOPTS"), deck.find("MINPV", "MINPORV")
        self.region_set = "MULTNUM" if options and options.items(None, 0)[1] > 0 else "FLUXNUM"  # unless one is named
        self.defaults["MINPVV"] = least.items(1e-6)[0] if least else 0.0
        self.aquifer_cells = read_aquifer_cells(deck, shape)
        self.in_aquifer = np.zeros(len(self.in_use), bool)  # these are active whatever else the deck says
        self.in_aquifer[[each.cell for each in self.aquifer_cells]] = True

    @property
    def corners(self) -> Floats:
        if self._corners is None:
            self._corners = read_corners(self.deck, self)
        return self._corners

    def read(self, *sections: str) -> None:
        for section in sections:
            for edit in self.edits_of(section):
                self.follow(edit)
            self.close(section)

    def edits_of(self, section: str) -> list[Edit]:
        """To be followed in order, before the section is closed."""
        found = list(edits.read_edits(self.deck.section(section), self.shape, self.region_set))
        if section == "GRID":
            self._leave_out_inactive_cells(found)
        return found

    def close(self, section: str) -> None:
        if section == "GRID":
            self._fill_downwards()
        if section == "EDIT":
            self._fold_factors()
            set_pore_volumes(self, self.aquifer_cells, self.deck.units.liquid)
            self.in_use |= self.in_aquifer
        if section == "REGIONS":
            set_tables(self, self.aquifer_cells)
        self.values = {name: values for name, values in self.values.items() if not name.startswith("WORK")}

    def follow(self, edit: Edit) -> None:
        if not self._is_supported(edit):
            return
        if edit.target in _TRANSMISSIBILITIES or edit.source in _TRANSMISSIBILITIES:
            self._postpone(edit)
        elif is_edit_factor(edit):
            self._factors.carry_out(edit)
        elif is_skipped_by_flow(edit):
            self._refuse_if_it_matters(edit)
        else:
            self.carry_out(edit)
            if isinstance(edit.where, Region) or edit.where[0] not in (slice(0, 1), slice(0, self.shape[2])):
                self._edited_below.add(edit.target)

    def default(self, name: str) -> Floats | float | None:
        if name == "PORV" and name not in self.defaults:
            self.defaults[name] = self._pore_volumes()  # fixed from its first use on
        if name == "DEPTH":
            return self.corners[:, :, 2].mean(axis=1) / self.deck.units.length
        return super().default(name)

    def edit_transmissibilities(self, name: str, values: Floats) -> CellArrays:
        """TRANX, TRANY or TRANZ after the EDIT section, from a value for each cell of the full grid."""
        result = CellArrays(self.source, self.shape)
        result[name] = values
        for edit, cells in self._waiting:
            if edit.target == name:
                result.carry_out(edit._replace(where=cells))
                if edit.operation in ("MINLIM", "MAXLIM"):  # a limit also stands in for what could not be computed
                    result.values[name][cells] = np.nan_to_num(result.values[name][cells], nan=edit.a)
        return result

    def edits_transmissibilities(self, name: str) -> bool:
        return any(edit.target == name for edit, _ in self._waiting)

    def _leave_out_inactive_cells(self, found: list[Edit]) -> None:
        """Flow settles these first, from ACTNUM and EQUALS alone. Other edits can only make more cells inactive."""
        first = CellArrays(self.source, self.shape)
        for edit in found:
            if edit.target == "ACTNUM" and edit.keyword.name in ("ACTNUM", "EQUALS"):
                first.carry_out(edit)
        self.in_use = (first.checked("ACTNUM", np.arange(len(self.in_use))) > 0) | self.in_aquifer

    def _fill_downwards(self) -> None:
        """An array that edits have set in the top layer alone holds in every layer."""
        for name in FILLED_DOWNWARDS if self.shape[2] > 1 else ():
            if name in self and name not in self._edited_below and np.isnan(self.values[name][1:]).all():
                self.values[name][1:] = self.values[name][0]
                self.filled_downwards.add(name)
                self.deck.note(
                    self.origin[name],
                    f"{name} is given for the top layer only, and is taken to hold below it too. Flow does not read "
                    "the deck's own files so. Give every layer to be sure of the same model in both.",
                )

    def _pore_volumes(self) -> Floats:
        cells = np.flatnonzero(self.in_use)
        volumes = np.zeros(len(self.in_use))
        volumes[cells] = geometry.volumes(self.corners[cells])
        for name in ("PORO", "NTG", "MULTPV"):
            volumes[cells] *= self[name][cells]
        latest = {}
        for keyword in self.deck.keywords:
            for record in keyword.records if keyword.name == "MULTREGP" else ():
                number, factor, letter = keyword.fill(record, ..., ..., None)
                if factor < 0:
                    raise keyword.error(f"the multiplier of region {number} is negative.")
                if number > 0:
                    latest[number] = keyword, Region(edits.read_region_set(keyword, letter, "MULTNUM"), number), factor
        for keyword, region, factor in latest.values():
            volumes[self.region(keyword, region)] *= factor
        return volumes / self.deck.units.liquid

    def _fold_factors(self) -> None:
        """The EDIT section's multipliers multiply the GRID section's. Then cells without volume drop out."""
        pore_volume = self["PORV"] * self._factors["MULTPV"]
        for name, keyword in self._factors.origin.items():
            self[name], self.origin[name] = self[name] * self._factors[name], keyword
        self["PORV"] = pore_volume
        self.in_use = self.in_use & (self["ACTNUM"] > 0) & (pore_volume != 0) & ~geometry.is_collapsed(self.corners)

    def _is_supported(self, edit: Edit) -> bool:
        keyword, section = edit.keyword, edit.keyword.section
        if not edits.is_cell_array(edit.target):
            feature = f"editing {edit.target} in the {section} section"
            self.deck.refuse(keyword, feature, flow=flow_keywords.simulates(edit.target))
            return False
        if edit.source and not edits.is_cell_array(edit.source) and section not in ("GRID", "EDIT"):
            self.deck.refuse(keyword, f"edits that read {edit.source}", flow=flow_keywords.simulates(edit.source))
            return False
        homes = vocabulary.SPECS[edit.target].sections if edit.target in vocabulary.CELL_ARRAYS else (section,)
        if section not in homes and edit.operation != edits.LISTED:
            raise keyword.error(f"{edit.target} can't be changed in the {section} section. Move this to {homes[0]}.")
        return section in homes  # a misplaced array is refused like any other keyword

    def _postpone(self, edit: Edit) -> None:
        keyword = edit.keyword
        if keyword.name in ("COPY", "COPYREG") and edit.source in _TRANSMISSIBILITIES:
            self.deck.note(
                keyword, f"Flow skips a copy of {edit.source}, and so does wellopt: {edit.target} keeps its own values."
            )
        elif keyword.name in (*edits.WITH_A_NUMBER, *edits.BY_REGION, edit.target):
            self._waiting.append((edit, self.cells_of(edit)))
        else:
            raise keyword.error(
                "neither simulator can use it on TRANX, TRANY or TRANZ. Change them with EQUALS, ADD or MULTIPLY, "
                "or use it on MULTX, MULTY or MULTZ."
            )

    def _refuse_if_it_matters(self, edit: Edit) -> None:
        """Eclipse carries out such an edit, so there is no telling which model the deck's author has."""
        if edit.target.startswith("FIP"):
            return
        trial = CellArrays(self.source, self.shape)
        trial.values, trial.defaults, trial.in_use = dict(self.values), self.defaults, self.in_use
        trial[edit.target] = self[edit.target]
        trial.carry_out(edit)
        if not np.array_equal(trial[edit.target], self[edit.target], equal_nan=True):
            mend = "COPY" if edit.keyword.name == "COPYREG" else "EQUALS or COPYREG"
            raise edit.keyword.error(
                f"Eclipse would change {edit.target} here, but Flow skips the edit without a word, so the deck "
                f"describes two models. List {edit.target} as you mean it, or set it with {mend}."
            )


def is_edit_factor(edit: Edit) -> bool:
    """Whether it sets a factor of the EDIT section's own. Copies and region edits there change the GRID section's."""
    keyword = edit.keyword
    is_plain = keyword.name in edits.WITH_A_NUMBER or edit.operation == edits.LISTED
    return keyword.section == "EDIT" and edit.target in vocabulary.MULTIPLIER_ARRAYS and is_plain


def is_skipped_by_flow(edit: Edit) -> bool:
    if edit.keyword.name == "COPYREG":
        return edit.target in ("MULTZ", "MULTZ-", "MINPVV")
    return edit.keyword.name in edits.BY_REGION and edits.is_whole_numbers(edit.target)
