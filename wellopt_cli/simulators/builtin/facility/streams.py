"""Arithmetic on streams: a number for each of water, oil and gas."""

from typing import NamedTuple, TypeAlias

from wellopt_cli.simulators.builtin.vectors.lanes import inlined

Stream: TypeAlias = tuple[float, float, float]

NOTHING, EVERYTHING, LIQUID = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0), (1.0, 1.0, 0.0)
TINY = 1e-20


class Limits(NamedTuple):
    """On one well's rates."""

    phase: Stream
    liquid: float
    reservoir: float
    voidage: Stream


@inlined
def plus(stream: Stream, factor: float, other: Stream) -> Stream:
    return stream[0] + factor * other[0], stream[1] + factor * other[1], stream[2] + factor * other[2]


@inlined
def times(factor: float, stream: Stream) -> Stream:
    return factor * stream[0], factor * stream[1], factor * stream[2]


@inlined
def dot(stream: Stream, weights: Stream) -> float:
    return stream[0] * weights[0] + stream[1] * weights[1] + stream[2] * weights[2]


@inlined
def positive(stream: Stream) -> Stream:
    return max(stream[0], 0.0), max(stream[1], 0.0), max(stream[2], 0.0)


@inlined
def load(stream: Stream, limits: Limits) -> float:
    """The share of its tightest limit that a well uses."""
    most = max(dot(stream, LIQUID) / (limits.liquid + TINY), dot(stream, limits.voidage) / (limits.reservoir + TINY))
    for phase in range(3):
        most = max(most, stream[phase] / (limits.phase[phase] + TINY))
    return most
