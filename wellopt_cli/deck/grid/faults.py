"""Named faults: FAULTS and MULTFLT."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.edits import Box, box_bounds, read_box
from wellopt_cli.deck.syntax.keywords import Deck, Keyword

_NAME_LENGTH = 8


class Faults:
    """Only the first eight characters of a name count, as in Eclipse and Flow."""

    def __init__(self, deck: Deck, shape: tuple[int, int, int]) -> None:
        self._deck, self._shape = deck, shape
        self._faces: dict[str, list[tuple[str, Box]]] = {}  # each with the name of its multiplier array
        self._spellings: dict[str, list[str]] = {}
        for keyword in deck.section("GRID"):
            for record in keyword.records if keyword.name == "FAULTS" else ():
                name, *bounds, face = keyword.fill(record, *[...] * 8)
                box = read_box(keyword, bounds, shape)
                self._faces.setdefault(self._known_as(keyword, name), []).append((_array(keyword, face, box), box))

    @property
    def names(self) -> list[str]:
        return list(self._faces)

    def matching(self, keyword: Keyword, pattern: str) -> list[str]:
        """The faults that a name stands for. Whatever follows a `*` in it is ignored."""
        start, star, _ = pattern.partition("*")
        if not star:
            return [name] if (name := pattern[:_NAME_LENGTH]) in self._faces else []
        return [name for name in self._faces if fnmatchcase(name, start[:_NAME_LENGTH] + star)]

    def cells(self, name: str) -> Ints:
        """Those on whose faces the fault lies, numbered in the full grid."""
        listed = np.zeros(self._shape[::-1], bool)
        for _, box in self._faces[name]:
            listed[box] = True
        return np.flatnonzero(listed)

    def column_pairs(self) -> np.ndarray:
        """(2, ny, nx): whether a fault lies between each column and the next along i, and along j."""
        between = np.zeros((2, *self._shape[1::-1]), bool)
        for array, box in (face for faces in self._faces.values() for face in faces if face[0][4] != "Z"):
            axis, listed = "XY".index(array[4]), np.zeros(self._shape[1::-1], bool)
            listed[box[1:]] = True
            # The low face of the first column goes round to the last, which has no next one.
            between[axis] |= np.roll(listed, -1, axis=1 - axis) if array.endswith("-") else listed
        return between

    def apply_factors(self, multipliers: dict[str, Floats]) -> None:
        """Multiply MULTX to MULTZ- by each fault's MULTFLT. A face that is listed twice is multiplied twice."""
        for name, factor in self._factors().items():
            self.multiply(multipliers, name, factor)

    def multiply(self, multipliers: dict[str, Floats], name: str, factor: float) -> None:
        for array, box in self._faces[name]:
            multipliers[array].reshape(self._shape[::-1])[box] *= factor

    def named_in(self, keyword: Keyword) -> Iterator[tuple[str, str, float]]:
        """Each fault that a MULTFLT names, with the name as typed and the factor."""
        for record in keyword.records:
            pattern, factor = keyword.fill(record, ..., ...)
            named = self.matching(keyword, pattern)
            if not named or factor < 0:
                raise keyword.error(f"'{pattern}' must name a fault in FAULTS, and its factor not be negative.")
            yield from ((name, pattern, factor) for name in named)

    def _known_as(self, keyword: Keyword, name: str) -> str:
        short = name[:_NAME_LENGTH]
        spellings = self._spellings.setdefault(short, [name])
        if name not in spellings:
            spellings.append(name)
            self._deck.note(
                keyword,
                f"'{spellings[0]}' and '{name}' are one fault, '{short}', because only the first {_NAME_LENGTH} "
                "characters of a name count. Shorten the names to keep them apart.",
            )
        return short

    def _factors(self) -> dict[str, float]:
        """Within a section the last MULTFLT for a fault counts; the EDIT section's multiplies the GRID section's."""
        factors: dict[str, float] = {}
        before: dict[str, float] = {}  # Flow keeps these by the name as typed, so two long names multiply
        for keyword in (*self._deck.section("GRID"), *self._deck.section("EDIT")):
            for name, pattern, factor in self.named_in(keyword) if keyword.name == "MULTFLT" else ():
                typed = self._spellings[name][0] if "*" in pattern else pattern
                start = before.setdefault(typed, factors.get(name, 1.0)) if keyword.section == "EDIT" else 1.0
                factors[name] = start * factor
        return factors


def _array(keyword: Keyword, face: str, box: Box) -> str:
    direction = face.removesuffix("+").translate(str.maketrans("IJK", "XYZ"))
    if direction not in ("X", "Y", "Z", "X-", "Y-", "Z-"):
        raise keyword.error(f"'{face}' is not a face. Use X, Y, Z, X-, Y- or Z-.")
    across = box["ZYX".index(direction[0])]
    if across.stop - across.start > 1:
        raise keyword.error(
            f"the box {' '.join(map(str, box_bounds(box)))} must be one cell thick along {direction[0]}, as that is "
            "its face. Give each slice a record."
        )
    return "MULT" + direction
