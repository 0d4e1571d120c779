"""MULTREGT: transmissibility multipliers between regions."""

from itertools import product
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.edits import read_region_set
from wellopt_cli.deck.syntax.keywords import Keyword, Record

_DIRECTIONS = ("X", "Y", "Z", "XY", "XZ", "YZ", "XYZ")
_KINDS = ("ALL", "NNC", "NONNC", "NOAQUNNC")


class _Rule(NamedTuple):
    array: str
    factor: float
    directions: str
    kind: str


class RegionMultipliers:
    """The last record for a pair of numbers counts, whichever array it names.

    A record from a region to itself acts on every face of that region's cells, on top of the others.
    """

    def __init__(self, arrays: GridArrays) -> None:
        self._shape, self._in_aquifer = arrays.shape, arrays.in_aquifer
        self._numbers: dict[str, Ints] = {}
        self._rules: dict[tuple[int, int], _Rule] = {}
        self.acts_on_listed = True
        array = "MULTNUM"
        for keyword in (each for section in ("GRID", "EDIT", "SCHEDULE") for each in arrays.deck.section(section)):
            for record in keyword.records if keyword.name == "MULTREGT" else ():
                array = self._add(arrays, keyword, record, array)

    def of_faces(self, low: Ints, high: Ints, axis: int) -> Floats:
        """For contacts along one axis."""
        places = [np.array(np.unravel_index(side, self._shape, order="F")) for side in (low, high)]
        are_neighbours = np.abs(places[0] - places[1]).sum(axis=0) == 1
        factors = np.ones(len(low))
        for kinds, rows in ((("NNC",), are_neighbours), (("NONNC",), ~are_neighbours)):
            factors[rows] = self._factors(low[rows], high[rows], "XYZ"[axis], kinds)
        return factors

    def of_listed(self, low: Ints, high: Ints) -> Floats:
        """For connections that have no face, and so no direction."""
        if not self.acts_on_listed:
            return np.ones(len(low))
        factors, of_aquifer = self._factors(low, high, "", ("NONNC",)), self._in_aquifer[low] | self._in_aquifer[high]
        factors[of_aquifer] = self._factors(low[of_aquifer], high[of_aquifer], "", ("NONNC", "NOAQUNNC"))
        return factors

    def _add(self, arrays: GridArrays, keyword: Keyword, record: Record, array: str) -> str:
        """Returns the array that the next record uses unless it names one."""
        first, second, factor, directions, kind, letter = keyword.fill(record, -1, -1, ..., "XYZ", "ALL", None)
        rule = _Rule(read_region_set(keyword, letter, array), factor, directions, kind)
        if factor < 0:
            raise keyword.error(f"the multiplier {factor:g} is negative.")
        for number, word, choices in ((4, rule.directions, _DIRECTIONS), (5, rule.kind, _KINDS)):
            if word not in choices:
                raise keyword.error(f"item {number} is '{word}'. Use one of {', '.join(choices)}.")
        if rule.array not in arrays:
            raise keyword.error(f"its regions are those of {rule.array}. Add that array, or name another in item 6.")
        if rule.array not in self._numbers:
            numbers = self._numbers[rule.array] = np.zeros(len(arrays.in_use), np.int64)
            numbers[arrays.in_use] = arrays.region_numbers(keyword, rule.array, np.flatnonzero(arrays.in_use))
        sides = [
            [number] if number >= 0 else np.unique(self._numbers[rule.array][arrays.in_use]).tolist()
            for number in (first, second)
        ]
        pairs = [(min(pair), max(pair)) for pair in product(*sides)]
        between = [(low, high) for low, high in pairs if low != high]
        self._rules |= dict.fromkeys(between or pairs, rule)
        return rule.array if between else array

    def _factors(self, low: Ints, high: Ints, direction: str, other_kinds: tuple[str, ...]) -> Floats:
        def factor(array: str, first: int, second: int) -> float:
            rules = (self._rules.get(pair) for pair in {(first, second), (first, first), (second, second)})
            acting = (rule for rule in rules if rule and rule.array == array and rule.kind not in other_kinds)
            return float(np.prod([rule.factor for rule in acting if direction in rule.directions]))

        factors = np.ones(len(low))
        for array, numbers in self._numbers.items():
            regions, ranks = np.unique(numbers, return_inverse=True)
            codes = np.minimum(ranks[low], ranks[high]) * len(regions) + np.maximum(ranks[low], ranks[high])
            found, rows = np.unique(codes, return_inverse=True)
            pairs = zip(regions[found // len(regions)].tolist(), regions[found % len(regions)].tolist(), strict=True)
            factors *= np.array([factor(array, *pair) for pair in pairs])[rows]
        return factors
