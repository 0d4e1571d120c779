"""A development plan: what a simulator is asked to run. Plain data in internal units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from wellopt_cli.arrays import Floats, Ints

WellKind: TypeAlias = Literal["producer", "water_injector", "gas_injector"]
Stream: TypeAlias = Literal["water", "oil", "gas", "liquid", "reservoir"]
"""The last is all that flows, in rm3 at the field's mean pressure, as RESV. The others are in sm3."""


@dataclass(frozen=True, eq=False)
class Rework:
    """What holds for a well from the start of one report step on, in place of the `Well`'s fields of the same names."""

    step: int  # counted from zero
    connection_factors: Floats  # for the same cells; zero where a connection is shut, or not yet made
    reference_depth: float
    max_water_cut: float | None = None
    cross_flow: bool = False
    reopens: bool = False  # whether a well that was closed for good gets another chance
    retested: bool = True
    stops_when_closed: bool = False


@dataclass(frozen=True, eq=False)
class Well:
    """A well flows at its bottom-hole pressure unless that would exceed one of its rate limits.

    So a BHP producer has no rate limit, and a rate injector's `bhp` is its pressure limit. A limit of zero shuts the
    well for that report step, and infinity lifts the limit.

    Without `cross_flow`, nothing flows backwards through a connection. With it, a connection may take the wellbore's
    mixture back into the rock, or feed an injector. If the whole well would flow backwards it stops at the surface.
    """

    name: str
    kind: WellKind
    cells: Ints  # active cells, each once, in order down the wellbore; may be empty
    connection_factors: Floats  # cP rm3/day/bar
    reference_depth: float  # where `bhp` holds
    bhp: Floats  # one value for each report step
    rate_limits: Mapping[Stream, Floats] = field(default_factory=dict)  # sm3/day, one for each report step
    max_water_cut: float | None = None  # a producer above it at a report is closed for good
    radius: float = 0.1
    ends: Floats | None = None  # (2, 3) x, y and depth of the trajectory's ends, where it is known
    cross_flow: bool = False
    reworks: tuple[Rework, ...] = ()  # in order of their steps
    stopped: Ints | None = None  # the report steps in which it is closed at the surface only, so cross-flow goes on
    # (reports, 3) sm3/day of water, oil and gas whose reservoir volume adds to the "reservoir" limit, as in WCONHIST
    observed_rates: Floats | None = None
    retested: bool = True  # else it is closed for good once it can't flow at its `bhp`
    stops_when_closed: bool = False  # whether cross-flow goes on after it is closed for good
    checked_at_reports: bool = True  # only for released callers: the water cut is always checked at each report

    @property
    def completions(self) -> tuple["Well | Rework", ...]:
        return self, *self.reworks


@dataclass(frozen=True, eq=False)
class GroupLimit:
    """A limit on the summed rate of wells of one kind.

    They share it in proportion to what each could flow at its `bhp`, and what one can't take goes to the others.
    """

    wells: tuple[int, ...]  # their places in the plan
    stream: Stream
    rates: Floats  # one for each report step


@dataclass(frozen=True, eq=False)
class Plan:
    report_days: Floats  # the end of each report step, counted from the start
    wells: tuple[Well, ...]
    group_limits: tuple[GroupLimit, ...] = ()  # a group comes before any that contains it
