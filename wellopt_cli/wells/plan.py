"""A schedule of wells and groups: a deck's history, its forecast, or either with edits. Plain data, internal units."""

from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias, cast

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.wells.group_tree import GroupTree
from wellopt_cli.wells.hole import POINT, Hole, Perforations
from wellopt_cli.wells.lift import LiftTable
from wellopt_cli.wells.setup import PLAIN, Quantity, WellSetup, Workover

WellKind: TypeAlias = Literal["producer", "water_injector", "gas_injector"]
Stream: TypeAlias = Literal["water", "oil", "gas", "liquid", "reservoir"]
"""The last is all that flows, in rm3 at the field's mean pressure, as RESV. The others are in sm3."""
Work: TypeAlias = Literal["shut", "convert", "plug_back"]

MAIN_STREAM: dict[WellKind, Stream] = {"producer": "liquid", "water_injector": "water", "gas_injector": "gas"}
LOWEST_BHP, HIGHEST_BHP = 1.01325, 6895.0
"""These stand for no limit: no real well could reach them."""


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
    group: str = ""
    efficiency: float = 1.0
    setup: WellSetup = PLAIN


@dataclass(frozen=True, eq=False)
class Well:
    """A well flows at its bottom-hole pressure unless that would exceed one of its rate limits.

    So a BHP producer has no rate limit, and a rate injector's `bhp` is its pressure limit. A limit of zero shuts the
    well for that report step, and infinity lifts the limit. A well that changes its kind is several of one name.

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
    max_water_cut: float | None = None  # a producer above it is closed for good
    radius: float = 0.1
    ends: Floats | None = None  # (2, 3) x, y and depth of the trajectory's ends, where it is known
    cross_flow: bool = False
    reworks: tuple[Rework, ...] = ()  # in order of their steps
    stopped: Ints | None = None  # the report steps in which it is closed at the surface only, so cross-flow goes on
    # (reports, 3) sm3/day of water, oil and gas whose reservoir volume adds to the "reservoir" limit, as in WCONHIST
    observed_rates: Floats | None = None
    retested: bool = True  # else it is closed for good once it can't flow at its `bhp`
    stops_when_closed: bool = False  # whether cross-flow goes on after it is closed for good
    checked_at_reports: bool = True  # else its water cut is watched all the time, as a deck asks
    group: str = ""  # the one that holds it; without one it is only part of the field
    # The share of the time that it works, with that of its groups. Its connection factors and rates include it.
    efficiency: float = 1.0
    setup: WellSetup = PLAIN
    # These two only describe a new well. Without them it is a straight line that is open in every cell it passes.
    hole: Hole | None = None
    perforations: Perforations | None = None
    is_dry: bool = False  # it is drilled and paid for, though it meets no active cell

    @property
    def path(self) -> Floats | None:
        """(points, 3) from the heel to the toe, where it is known."""
        if self.hole is not None:
            return self.hole.section[:, POINT]
        return None if self.ends is None else self.ends[np.argsort(self.ends[:, 2], kind="stable")]

    @property
    def completions(self) -> tuple["Well | Rework", ...]:
        return self, *self.reworks

    def with_completions(self, change: Callable[["Well | Rework"], "Well | Rework"]) -> "Well":
        """The well with the same change made to each of its `completions`."""
        first, *reworks = map(change, self.completions)
        return replace(cast(Well, first), reworks=cast(tuple[Rework, ...], tuple(reworks)))

    def as_of(self, step: int) -> "Well | Rework":
        """The completion that holds in a report step."""
        done = bisect_right(self.reworks, step, key=lambda rework: rework.step)
        return self.reworks[done - 1] if done else self

    @cached_property
    def completion_numbers(self) -> Ints:
        """For each report step, the place in `completions` of the one that holds."""
        return np.searchsorted([rework.step for rework in self.reworks], np.arange(len(self.bhp)), side="right")

    @cached_property
    def efficiencies(self) -> Floats:
        """For each report step."""
        return np.array([each.efficiency for each in self.completions])[self.completion_numbers]

    @property
    def is_drilled(self) -> bool:
        """A planned hole is, even if it finds nothing to open. Any other well without connections is done without."""
        return bool(len(self.cells) or self.hole or self.is_dry)

    @cached_property
    def is_open(self) -> np.ndarray:
        """For each report step, whether its controls let anything pass the surface."""
        is_open = np.ones(len(self.bhp), dtype=bool)
        for stream, rates in self.rate_limits.items():
            observed = self.observed_rates if stream == "reservoir" else None
            is_open &= (rates if observed is None else rates + observed.sum(axis=1)) > 0
        if self.stopped is not None:
            is_open[self.stopped] = False
        return is_open


@dataclass(frozen=True, eq=False)
class GroupLimit:
    """A limit on the summed rate of wells of one kind.

    They share it in proportion to their guide rates, and what one can't take goes to the others. By default a well's
    guide rate is what it could flow at its pressure limits.
    """

    wells: tuple[int, ...]  # their places in the plan; `with_members` finds those of a named group
    stream: Stream
    rates: Floats  # one for each report step
    group: str = ""
    kind: WellKind = "producer"  # of a named group's wells that it covers


@dataclass(frozen=True, eq=False)
class Replacement:
    """A limit on a group's injection, as a share of what some group produces at the same time."""

    group: str
    kind: WellKind
    of_voidage: bool  # by reservoir volume, less what the group injects of the other fluid; else of the same fluid
    source: str  # the group whose production counts
    shares: Floats  # one for each report step, and infinity for none


@dataclass(frozen=True, eq=False)
class EconomicLimit:
    """Below a rate, all of a group's wells are closed. Above a ratio, its worst producer is worked on."""

    group: str
    quantity: Quantity
    values: Floats  # one for each report step, and zero for none
    workover: Workover = "well"


@dataclass(frozen=True)
class Intervention:
    """Work on one of the deck's wells, to be paid for. The plan's wells hold what comes of it."""

    well: str
    work: Work
    day: float  # from which it has its effect
    cells: tuple[int, ...] = ()  # whose connections are plugged


@dataclass(frozen=True, eq=False)
class Plan:
    report_days: Floats  # the end of each report step, counted from the start
    wells: tuple[Well, ...]
    group_limits: tuple[GroupLimit, ...] = ()  # a group comes before any that contains it
    # For each well, the day on which it opens, or None for one of the deck's. Left empty, all are new on day 0.
    drilled: tuple[float | None, ...] = ()
    start: str | None = None  # the date of day 0, in ISO form, where it is known
    trees: tuple[GroupTree, ...] = ()  # in order of their steps
    economic_limits: tuple[EconomicLimit, ...] = ()
    replacements: tuple[Replacement, ...] = ()
    lift_tables: tuple[LiftTable, ...] = ()  # in order of their steps
    interventions: tuple[Intervention, ...] = ()

    @property
    def new_wells(self) -> list[Well]:
        """Those that the plan drills, and pays for."""
        wells = zip(self.wells, self.drilled_days, strict=True)
        return [well for well, day in wells if day is not None and well.is_drilled]

    @property
    def drilled_days(self) -> tuple[float | None, ...]:
        return self.drilled or (0.0,) * len(self.wells)

    def tree_at(self, step: int) -> GroupTree:
        done = bisect_right(self.trees, step, key=lambda tree: tree.step)
        return self.trees[done - 1] if done else GroupTree()

    def lift_table(self, number: int, kind: WellKind, step: int) -> LiftTable | None:
        fitting = (each for each in self.lift_tables if (each.number, each.injects) == (number, kind != "producer"))
        return next((each for each in reversed([*fitting]) if each.step <= step), None)
