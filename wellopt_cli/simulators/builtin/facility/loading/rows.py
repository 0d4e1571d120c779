"""What the loaders share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from wellopt_cli.simulators.builtin.facility.state import MEMBER
from wellopt_cli.simulators.builtin.facility.streams import EVERYTHING, LIQUID, NOTHING, Stream

WEIGHTS: dict[str, Stream] = {
    "water": (1.0, 0.0, 0.0),
    "oil": (0.0, 1.0, 0.0),
    "gas": (0.0, 0.0, 1.0),
    "liquid": LIQUID,
    "reservoir": EVERYTHING,  # in place of a well's own voidage
}
_RATIOS = {
    "water_cut": ("water", "liquid"),
    "water_oil_ratio": ("water", "oil"),
    "water_gas_ratio": ("water", "gas"),
    "gas_oil_ratio": ("gas", "oil"),
    "gas_liquid_ratio": ("gas", "liquid"),
    "oil_gas_ratio": ("oil", "gas"),
}


def fraction(quantity: str) -> tuple[Stream, Stream]:
    """The weights of a ratio's numerator and denominator. A rate has none of the second."""
    if quantity in _RATIOS:
        return WEIGHTS[_RATIOS[quantity][0]], WEIGHTS[_RATIOS[quantity][1]]
    return WEIGHTS[quantity.removesuffix("_rate")], NOTHING


def rows_of(dtype: np.dtype, records: list[dict[str, Any]]) -> np.ndarray:
    """A column that a record lacks is zero there."""
    rows = np.zeros(len(records), dtype)
    for name in {name for record in records for name in record}:
        empty = NOTHING if dtype[name].shape else 0
        rows[name] = [record.get(name, empty) for record in records]
    return rows


class Members:
    """Lists of wells, one after another."""

    def __init__(self, wells: Iterable[int] = ()) -> None:
        self._wells = list(wells)

    def copy(self) -> "Members":
        return Members(self._wells)

    def add(self, name: str, wells: list[int]) -> dict[str, int]:
        """Returns their range, as the columns `first_name` and `end_name`."""
        self._wells += wells
        return {f"first_{name}": len(self._wells) - len(wells), f"end_{name}": len(self._wells)}

    @property
    def rows(self) -> np.ndarray:
        return np.array(self._wells, np.int64).view(MEMBER)
