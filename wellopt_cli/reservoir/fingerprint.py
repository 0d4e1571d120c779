"""A short name for a reservoir's physics, the same on every machine and from any path."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from wellopt_cli.reservoir.model import Reservoir

_GOLDEN = 0.6180339887498949


def fingerprint(reservoir: Reservoir) -> str:
    """Changes with the grid, rock, fluids or initial state, but not with comments, file names or rounding noise."""
    # The logarithms give a nearly sealed fault as much say as an open face.
    logarithms = np.log(reservoir.grid.transmissibility)
    physics = (reservoir.grid, logarithms, reservoir.rock, reservoir.fluids, reservoir.initial)
    # The arrays don't describe what only Flow can simulate, but the deck's words do.
    words = reservoir.deck_text.split() if reservoir.unsupported else []
    return hashlib.sha256(" ".join([*_describe(physics), *words]).encode()).hexdigest()[:16]


def _describe(value: Any) -> Iterator[str]:
    if is_dataclass(value):
        value = tuple(getattr(value, field.name) for field in fields(value))
    if isinstance(value, tuple):
        for part in value:
            yield from _describe(part)
    elif isinstance(value, np.ndarray) and value.dtype.kind != "f":
        yield hashlib.sha256(value.astype("<i8").tobytes()).hexdigest()
    elif isinstance(value, np.ndarray | float):
        # Of many values rounded one by one, some would sit on a rounding edge. One weighted sum almost never does.
        numbers = np.ravel(value).astype(float)
        turns = np.arange(1, len(numbers) + 1) * _GOLDEN
        weights = 1 + (turns - np.floor(turns))
        yield f"{len(numbers)}:{(numbers * weights).sum() + 0.0:.9e}"
    else:
        yield str(value)
