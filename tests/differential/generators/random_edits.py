"""Edits of a generated deck's cell arrays, in random order. Only those that Flow takes as they are."""

import numpy as np

from tests.differential.features import Feature

_WITH_A_NUMBER = ("EQUALS", "ADD", "MULTIPLY", "MINVALUE", "MAXVALUE")
_BY_REGION = {"EQUALREG": "EQUALS", "ADDREG": "ADD", "MULTIREG": "MULTIPLY"}
_KEYWORDS = ("BOX", *_WITH_A_NUMBER, "COPY", "OPERATE", *_BY_REGION, "COPYREG", "OPERATER")
FEATURES = {**dict.fromkeys(_KEYWORDS, Feature(0.3)), "TRAN_edits": Feature(0.35)}

_PERMEABILITIES = ("PERMX", "PERMY", "PERMZ")
_LATERAL = ("MULTX", "MULTY", "MULTX-", "MULTY-")
_VERTICAL = ("MULTZ", "MULTZ-")
_TRANSMISSIBILITIES = ("TRANX", "TRANY", "TRANZ")
_TARGETS = {
    "GRID": ("PORO", "NTG", "MULTPV", *_PERMEABILITIES, *_PERMEABILITIES, *_LATERAL, *_VERTICAL),
    "EDIT": ("PORV", "PORV", "MULTPV", "MULTX", "MULTY", "MULTY-", *_VERTICAL),
}
REGION_SETS = {"M": "MULTNUM", "F": "FLUXNUM", "O": "OPERNUM"}
REGIONS = 4


def random_box(rng, shape):
    return [bound for size in shape for bound in sorted(rng.integers(1, size + 1, 2).tolist())]


class Editor:
    """Each edit keeps its array near a typical value, so that the reservoir stays an ordinary one."""

    def __init__(self, draft, pore_volume):
        self.draft, self.rng = draft, draft.rng("edits")
        self.written = set()  # the arrays that are listed in full
        transmissibility = 10 * draft.units.liquid / draft.units.pressure
        self._typical = {"PORO": 0.2, "NTG": 0.7, "PORV": pore_volume, "PERMX": 150, "PERMY": 150, "PERMZ": 30}
        self._typical |= dict.fromkeys(_TRANSMISSIBILITIES, transmissibility)
        self._usual_set = "M" if self.rng.random() < 0.5 else "F"
        count = REGIONS if self._usual_set == "M" else draft.or_default(self.rng, 0)
        if count or draft.has("multipliers"):
            draft.add("RUNSPEC", "GRIDOPTS", [draft.or_default(self.rng, "YES"), count])

    def region_set(self, letter):
        """Writes the array if the deck lacks it, so call it before the edits that need it."""
        name, draft = REGION_SETS[letter], self.draft
        if name not in self.written:
            self.written.add(name)
            rng, (nx, ny, nz) = draft.rng(name), draft.shape
            numbers = rng.integers(1, REGIONS + 1, (nz, (ny + 1) // 2, (nx + 1) // 2)).repeat(2, 1).repeat(2, 2)
            draft.add("GRID", name, numbers[:, :ny, :nx].ravel())
            draft.at_least("REGDIMS", {4: REGIONS, 7: REGIONS})
        return name

    def shuffle(self, section):
        draft, rng = self.draft, self.rng
        names = [name for name in _KEYWORDS if draft.has(name)]
        if {*_BY_REGION, "COPYREG", "OPERATER"}.intersection(names):
            for letter in REGION_SETS:
                self.region_set(letter)
        names += ["TRAN_edits"] * 2 * (section == "EDIT" and draft.has("TRAN_edits"))
        boxed = False
        for name in rng.permutation([name for name in names for _ in range(rng.integers(1, 3))]).tolist():
            targets = [name for name in _TARGETS[section] if name in self.written or not name.startswith("PERM")]
            if draft.has("thin_layers") and name not in ("MULTIPLY", "MULTIREG", "MAXVALUE"):
                # Flow may crash on a cell that has pore volume but no thickness.
                targets = [name for name in targets if name != "PORV"]
            if name == "TRAN_edits":
                name, targets = str(rng.choice(["BOX", "COPY", *_WITH_A_NUMBER])), _TRANSMISSIBILITIES
            if name == "BOX" and draft.has("PINCH_ALL"):  # Flow crashes if TRANZ is listed
                targets = [name for name in targets if name != "TRANZ"]
            if name == "BOX":
                boxed = self._listed(section, str(rng.choice(targets)))
                continue
            records = [self._record(section, name, str(rng.choice(targets))) for _ in range(rng.integers(1, 4))]
            if records := [record for record in records if record]:
                draft.add_list(section, name, records)
        if boxed:
            draft.add(section, "ENDBOX")

    def _listed(self, section, name):
        """An array's values in a box. Returns whether the box stays in force."""
        draft, rng = self.draft, self.rng
        box = random_box(rng, draft.shape)
        count = np.prod(np.diff(box)[::2] + 1)
        whole = [bound for size in draft.shape for bound in (1, size)]
        given = [
            draft.or_default(rng, bound) if bound == limit else bound for bound, limit in zip(box, whole, strict=True)
        ]
        draft.add(section, "BOX", given if any(given) else box)
        draft.add(section, name, [draft.or_default(rng, self._value(name), 0.1) for _ in range(count)])
        if stays := rng.random() < 0.5:
            return stays
        draft.add(section, "ENDBOX")
        return False

    def _value(self, name):
        return float(f"{self._typical.get(name, 1.0) * self.rng.uniform(0.6, 1.4):.3g}")

    def _box(self):
        """A box, a box with defaults in it, or none, which means the one in force."""
        box = [self.draft.or_default(self.rng, bound) for bound in random_box(self.rng, self.draft.shape)]
        return [None] * 6 if self.rng.random() < 0.3 else box

    def _region(self):
        letter = str(self.rng.choice(list(REGION_SETS)))
        number = int(self.rng.integers(1, REGIONS + 1))
        return [number, self.draft.or_default(self.rng, letter, 0.7) if letter == self._usual_set else letter]

    def _record(self, section, keyword, name):
        """None where Flow would not take the edit."""
        rng = self.rng
        if keyword in ("OPERATE", "OPERATER"):
            operation = self._operation(name)
            if keyword == "OPERATE":
                return [name, *self._box(), *operation]
            return [name, self._region()[0], *operation, rng.choice([None, "OPERNUM", "FLUXNUM", "MULTNUM"])]
        if keyword in ("COPY", "COPYREG"):
            sources = [other for other in self._family(name) if other in self.written or name.startswith("TRAN")]
            if name == "PORO" and self.draft.has("rock_of_the_top_layer"):
                return None  # Flow copies only values that the deck has given
            if section == "EDIT" and keyword == "COPY" and name.startswith("MULT"):
                return None  # nor does it count GRID's multipliers as given here
            # Flow's COPYREG misses a second copy of these arrays, from which it takes MULTZ and bridges in series.
            misses = name in _VERTICAL or (name in _PERMEABILITIES and self.draft.has("PINCH_ALL"))
            if not sources or (keyword == "COPYREG" and misses):
                return None
            return [rng.choice(sources), name, *(self._box() if keyword == "COPY" else self._region())]
        if name == "NTG" and name not in self.written and keyword in _WITH_A_NUMBER[1:]:
            return None
        action = _BY_REGION.get(keyword, keyword)
        number = round(rng.uniform(0.7, 1.3), 2) if action == "MULTIPLY" else self._value(name)
        where = self._region() if keyword in _BY_REGION else self._box()
        return [name, number / 5 if action == "ADD" else number, *where]

    @staticmethod
    def _family(name):
        families = (_PERMEABILITIES, _LATERAL, _VERTICAL, _TRANSMISSIBILITIES)
        return next((family for family in families if name in family), (name,))

    def _operation(self, name):
        """Its name, source and two numbers."""
        rng, typical = self.rng, self._typical.get(name, 1.0)
        source = str(rng.choice([other for other in self._family(name) if other in self.written] or [name]))
        power = round(rng.uniform(0.3, 1.2), 2)
        choices = [
            ["COPY", source, None, None],
            ["ABS", source, None, None],
            ["ADDX", source, typical / 5, None],
            ["MULTX", source, round(rng.uniform(0.7, 1.3), 2), None],
            ["MULTA", source, 0.5, self.draft.or_default(rng, typical / 2)],
            ["MINLIM", source, self._value(name), None],
            ["MAXLIM", source, self._value(name), None],
            ["MULTP", source, typical ** (1 - power), power],
            ["POLY", source, 0.2 * typical ** (1 - power), power],
        ]
        if name in _LATERAL:
            choices += [["MULTIPLY", "NTG", None, None], ["SLOG", "PORO", -0.5, 2], ["INV", "PERMX", None, None]]
            choices += [["LOG10", "PERMX", None, None], ["LOGE", "PERMX", None, None]]
        return choices[rng.integers(len(choices))]
