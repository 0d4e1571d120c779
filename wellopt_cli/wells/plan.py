"""A development plan: what a simulator is asked to run. Plain data in internal units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from wellopt_cli.arrays import Floats, Ints

WellKind: TypeAlias = Literal["producer", "water_injector", "gas_injector"]
Stream: TypeAlias = Literal["water", "oil", "gas", "liquid"]


@dataclass(frozen=True, eq=False)
class Well:
    """A well flows at its bottom-hole pressure unless that would exceed one of its rate limits.

    So a BHP producer has no rate limit, and a rate injector's `bhp` is its pressure limit. A limit of zero shuts the
    well for that report step, and infinity lifts the limit. Nothing flows backwards through a connection.
    """

    name: str
    kind: WellKind
    cells: Ints  # active cells, each once, shallowest first; may be empty
    connection_factors: Floats  # cP rm3/day/bar
    reference_depth: float  # where `bhp` holds
    bhp: Floats  # one value for each report step
    rate_limits: Mapping[Stream, Floats] = field(default_factory=dict)  # sm3/day, one for each report step
    max_water_cut: float | None = None  # a producer above it at a report is shut for good
    radius: float = 0.1
    ends: Floats | None = None  # (2, 3) x, y and depth of the trajectory's ends, where it is known


@dataclass(frozen=True, eq=False)
class Plan:
    report_days: Floats  # the end of each report step, counted from the start
    wells: tuple[Well, ...]
