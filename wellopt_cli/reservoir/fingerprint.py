"""A short name for a reservoir's physics, the same on every machine and from any path."""

import hashlib
from collections.abc import Iterator, Mapping, Set
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from wellopt_cli.reservoir.hashed_fields import hashed_fields
from wellopt_cli.reservoir.model import Reservoir

_GOLDEN = 0.6180339887498949

# A reservoir's other optional fields are physics, and count unless they are at their defaults.
_NOT_PHYSICS = {"deck_units", "deck", "synthetic", "deck_text", "unsupported", "notes"}


def fingerprint(reservoir: Reservoir) -> str:
    """Changes with the grid, rock, fluids or initial state, but not with comments, file names or rounding noise."""
    # The logarithms give a nearly sealed fault as much say as an open face.
    logarithms = np.log(reservoir.grid.transmissibility)
    more = {name: value for name, value, optional in hashed_fields(reservoir) if optional and name not in _NOT_PHYSICS}
    physics = (reservoir.grid, logarithms, reservoir.rock, reservoir.fluids, reservoir.initial, more)
    # The arrays don't describe what only Flow can simulate, but the deck's words do.
    words = reservoir.deck_text.split() if reservoir.unsupported else []
    return hashlib.sha256(" ".join([*_describe(physics), *words]).encode()).hexdigest()[:16]


def _describe(value: Any) -> Iterator[str]:
    if is_dataclass(value):
        for name, part, optional in hashed_fields(value):
            yield from _describe({name: part} if optional else part)
    elif isinstance(value, Mapping):
        for key in sorted(value, key=str):
            yield from (f"{key}=(", *_describe(value[key]), ")")
    elif isinstance(value, Set):
        yield from sorted(" ".join(_describe(part)) for part in value)
    elif isinstance(value, tuple | list):
        for part in value:
            yield from _describe(part)
    elif isinstance(value, np.ndarray) and value.dtype.kind != "f":
        yield hashlib.sha256(value.astype("<i8").tobytes()).hexdigest()
    elif isinstance(value, np.ndarray | float):
        # Of many values rounded one by one, some would sit on a rounding edge. One weighted sum almost never does.
        numbers = np.ravel(value).astype(float)
        if not (finite := np.isfinite(numbers)).all():  # or one NaN would hide all the other values
            yield from _describe(np.nan_to_num(np.where(finite, 0.0, numbers), nan=1, posinf=2, neginf=3).astype(int))
            numbers = np.where(finite, numbers, 0.0)
        turns = np.arange(1, len(numbers) + 1) * _GOLDEN
        weights = 1 + (turns - np.floor(turns))
        yield f"{len(numbers)}:{(numbers * weights).sum() + 0.0:.9e}"
    else:
        yield str(value)
