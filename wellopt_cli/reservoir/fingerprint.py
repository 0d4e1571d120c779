"""A short name for a reservoir's physics, the same on every machine and from any path."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import is_dataclass, replace
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.hashed_fields import hashed_fields
from wellopt_cli.reservoir.model import Reservoir

_RESOLUTION = 1e-6  # a change to any one value by this share is seen, however large the others are
_SMALL = 1e-3  # below this, the resolution is a share of it, or noise around zero would count
_KILOMETRE = 1000.0
_BLOCK = 2**16
_GOLDEN = 0.6180339887498949

# A reservoir's other optional fields are physics, and count unless they are at their defaults.
_NOT_PHYSICS = {
    *("deck_units", "deck", "synthetic", "deck_text", "unsupported", "notes", "restart_file", "dated_keywords"),
    "contacts",
}
# A run's first date is compared by itself, where it matters.
_ONLY_LABELS = re.compile(r"\s*(TITLE|START|RPT[A-Z]*|ECHO|NOECHO|MESSAGES)\b")


def fingerprint(reservoir: Reservoir) -> str:
    """Changes with the grid, rock, fluids or initial state, but not with comments, file names or rounding noise."""
    grid = reservoir.grid
    # Map coordinates are in the millions, of which a share would be metres.
    origin = grid.corners[grid.full_index[0], 0]
    moved = replace(grid, corners=(grid.corners - origin) * (_SMALL / _KILOMETRE))
    place = [f"{_RESOLUTION * _GOLDEN + metres:.3f}" for metres in origin.tolist()]
    # The arrays don't describe what only Flow can simulate, but the deck's words do.
    words = [model_words(reservoir)] if reservoir.unsupported else []
    return _hash(replace(reservoir, grid=moved), _projections, place + words)


def short_name(value: Any) -> str:
    """As a `fingerprint`, for any part of a reservoir."""
    return hashlib.sha256(" ".join(_describe(value, _projections)).encode()).hexdigest()[:16]


def model_words(reservoir: Reservoir) -> str:
    """What Flow is handed of the model, less what only labels its output."""
    keywords = (text for text in reservoir.deck_text.split("\n\n") if not _ONLY_LABELS.match(text))
    return " ".join(" ".join(keywords).split())


def summed_fingerprint(reservoir: Reservoir) -> str:
    """As the first two releases made it, to know their runs by. Different models can have the same."""
    return _hash(reservoir, _weighted_sum, reservoir.deck_text.split() if reservoir.unsupported else [])


def _hash(reservoir: Reservoir, reduce: Callable[[Floats], str], words: list[str]) -> str:
    # The logarithms give a nearly sealed fault as much say as an open face.
    logarithms = np.log(reservoir.grid.transmissibility)
    more = {name: value for name, value, optional in hashed_fields(reservoir) if optional and name not in _NOT_PHYSICS}
    physics = (reservoir.grid, logarithms, reservoir.rock, reservoir.fluids, reservoir.initial, more)
    return hashlib.sha256(" ".join([*_describe(physics, reduce), *words]).encode()).hexdigest()[:16]


def _describe(value: Any, reduce: Callable[[Floats], str]) -> Iterator[str]:
    if is_dataclass(value):
        for name, part, optional in hashed_fields(value):
            yield from _describe({name: part} if optional else part, reduce)
    elif isinstance(value, Mapping):
        for key in sorted(value, key=str):
            yield from (f"{key}=(", *_describe(value[key], reduce), ")")
    elif isinstance(value, Set):
        yield from sorted(" ".join(_describe(part, reduce)) for part in value)
    elif isinstance(value, tuple | list):
        for part in value:
            yield from _describe(part, reduce)
    elif isinstance(value, np.ndarray) and value.dtype.kind != "f":
        yield hashlib.sha256(value.astype("<i8").tobytes()).hexdigest()
    elif isinstance(value, np.ndarray | float):
        numbers = np.ravel(value).astype(float)
        if not (finite := np.isfinite(numbers)).all():  # or one NaN would hide all the other values
            kinds = np.nan_to_num(np.where(finite, 0.0, numbers), nan=1, posinf=2, neginf=3).astype(int)
            yield from _describe(kinds, reduce)
            numbers = np.where(finite, numbers, 0.0)
        yield f"{len(numbers)}:{reduce(numbers)}"
    else:
        yield str(value)


def _projections(numbers: Floats) -> str:
    """Of many values rounded one by one, some would sit on a rounding edge. Three sums almost never do.

    They are sums of logarithms, so that no value hides another, and their weights are random, so that no pattern of
    edits cancels. NumPy promises never to change this generator's raw stream.
    """
    if len(numbers) == 1:
        return f"{numbers[0] * _GOLDEN + 0.0:.7e}"
    stream, sums = np.random.PCG64(0), np.zeros(3)
    for start in range(0, len(numbers), _BLOCK):
        block = np.arcsinh(np.clip(numbers[start : start + _BLOCK], -1e300, 1e300) / _SMALL)
        shares = stream.random_raw(len(block)).astype("<u8").view("<i2").reshape(-1, 4)[:, :3] / 2**15
        sums += block @ (shares + np.copysign(1.0, shares))
    return str([round(each / _RESOLUTION) for each in sums.tolist()])


def _weighted_sum(numbers: Floats) -> str:
    turns = np.arange(1, len(numbers) + 1) * _GOLDEN
    return f"{(numbers * (1 + (turns - np.floor(turns)))).sum() + 0.0:.9e}"
