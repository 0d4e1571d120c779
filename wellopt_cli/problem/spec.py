"""An optimization problem as plain data, in internal units and radians."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from wellopt_cli.problem.economics import Economics
from wellopt_cli.wells.controls import ControlBasis
from wellopt_cli.wells.lift import LiftTable
from wellopt_cli.wells.plan import Stream, WellKind

Interval: TypeAlias = tuple[float, float]
Polygon: TypeAlias = tuple[tuple[float, float], ...]
RateLimits: TypeAlias = tuple[tuple[Stream, float], ...]

TRAJECTORY = ("x", "y", "relative_depth", "length", "azimuth", "inclination")
"""The parameters of Eq. 2.1, in order. Relative depth is 0 at the top of the grid below (x, y) and 1 at its base."""

CHOICES = ("drilled", "injects", "turn")
"""A well's discrete decisions, each as a number from 0 to 1. `problem.choices` says how they are read."""
DRILLED, INJECTS, TURN = range(3)


@dataclass(frozen=True)
class WellSpec:
    """A well and the bounds of its variables. Equal bounds fix a variable."""

    name: str
    kind: WellKind | Literal["either"]
    control: Interval  # a producer's bottom-hole pressure, an injector's rate, or how far an `either` well is open
    max_pressure: float = math.inf  # of an injector
    shape: Literal["directional", "vertical"] = "directional"  # a vertical well is open in every layer
    radius: float = 0.1
    x: Interval | None = None  # None is the grid's extent
    y: Interval | None = None
    relative_depth: Interval = (0.0, 1.0)
    length: Interval = (0.0, 0.0)
    azimuth: Interval = (0.0, math.pi)  # from the x axis toward the y axis
    inclination: Interval = (0.0, math.pi)  # from straight down
    fixed: bool = False  # stays where the layout puts it; its controls are still optimized
    max_water_cut: float | None = None
    rate_limits: RateLimits = ()  # of a producer
    cross_flow: bool = False
    optional: bool = False  # the search decides whether it is drilled
    ordered: bool = False  # the search decides its turn on the rigs
    drilling_time: float = 0.0
    date: str | float | None = None  # when it opens, as an ISO date or a day of the plan; None is as soon as it can
    # The bounds on its pressure as a producer and on its rate as an injector. Fully open, it is at the lowest pressure
    # or the highest rate, so a well that changes its kind keeps the shape of its controls.
    either: tuple[Interval, Interval] | None = None
    existing: bool = False  # one of the deck's wells, of which only the controls are decided
    start_control: float | None = None  # None is mid-range
    group: str | None = None  # None is that of the nearest well of its kind
    lift_table: int | None = None  # the number of one of the deck's; of an `either` well, as a producer
    tubing_limit: float = 0.0
    lift_quantity: float | None = None  # None until the model has told it

    @property
    def movable(self) -> tuple[int, ...]:
        """Which parameters of the trajectory a placement stage may change."""
        if self.fixed:
            return ()
        bounds = [getattr(self, name) for name in (TRAJECTORY[:2] if self.shape == "vertical" else TRAJECTORY)]
        return tuple(index for index, interval in enumerate(bounds) if interval is None or interval[0] < interval[1])

    @property
    def choices(self) -> tuple[int, ...]:
        """Which of CHOICES the search makes."""
        return tuple(index for index, free in enumerate((self.optional, bool(self.either), self.ordered)) if free)

    @property
    def controllable(self) -> bool:
        return self.control[0] < self.control[1]


@dataclass(frozen=True)
class Position:
    """Where a well starts. Whatever is left out starts in the middle of its range."""

    cell: tuple[int, int] | None = None  # one-based i and j, instead of x and y
    x: float | None = None
    y: float | None = None
    layer: int | None = None  # one-based, instead of relative_depth
    relative_depth: float | None = None
    length: float | None = None
    azimuth: float | None = None
    inclination: float | None = None
    drilled: bool | None = None  # None is yes
    kind: Literal["producer", "injector"] | None = None  # of an `either` well; None is a producer
    order: int | None = None  # on the rigs; wells without one follow, as they are listed
    bhp: float | None = None
    rate: float | None = None


Layout: TypeAlias = Mapping[str, Position]


@dataclass(frozen=True)
class WellCount:
    """Optional wells, of which at least some must be drilled."""

    names: tuple[str, ...]
    fewest: int


@dataclass(frozen=True)
class FieldLimit:
    """On the summed rate of all wells of one kind, new and existing."""

    kind: WellKind
    stream: Stream
    rate: float


@dataclass(frozen=True)
class ExistingRules:
    """How existing wells are run. Whatever is None stays as the deck's history leaves it."""

    name: str | None = None  # None for all the wells that have no rules of their own
    optimize: bool = False
    rate_limits: RateLimits = ()
    min_bhp: float | None = None  # of a producer
    max_bhp: float | None = None  # of an injector
    max_water_cut: float | None = None
    bhp: Interval | None = None  # bounds for a producer, a water injector and a gas injector
    rate: Interval | None = None
    gas_rate: Interval | None = None


@dataclass(frozen=True)
class ProblemSpec:
    wells: tuple[WellSpec, ...]
    life: float
    economics: Economics
    reports: int = 100
    region: Literal["active"] | Polygon | None = None  # a convex polygon that holds the centres of movable wells
    min_distance: float = 0.0  # between any two wells' segments
    counts: tuple[WellCount, ...] = ()
    field_limits: tuple[FieldLimit, ...] = ()
    rigs: int | None = None  # None is as many as there are wells
    existing: tuple[ExistingRules, ...] = ()  # empty where the deck's wells are not used
    start: str | None = None  # the date of day 0, in ISO form, once the model has told it
    worst_share: float = 1.0  # of the realizations; the objective is the mean NPV of these
    lift_tables: tuple[LiftTable, ...] = ()  # those of the new wells that the forecast lacks at its start

    @property
    def has_choices(self) -> bool:
        """Whether its designs hold CHOICES."""
        return self.rigs is not None or any(well.choices for well in self.wells)

    @property
    def has_dates(self) -> bool:
        """Whether anything in it depends on the calendar."""
        calendars = (getattr(price, "calendar", False) for price in vars(self.economics).values())
        return any(calendars) or any(isinstance(well.date, str) for well in self.wells)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(well.name for well in self.wells)


@dataclass(frozen=True)
class Variables:
    """What a stage is free to change."""

    placement: bool
    controls: ControlBasis | None
    choices: bool = False  # frees the wells' CHOICES, which `placement` does too

    @property
    def chooses(self) -> bool:
        return self.placement or self.choices


def dimension(spec: ProblemSpec, variables: Variables) -> int:
    trajectories = sum(len(well.movable) for well in spec.wells) if variables.placement else 0
    controls = variables.controls.size * sum(well.controllable for well in spec.wells) if variables.controls else 0
    choices = sum(len(well.choices) for well in spec.wells) if variables.chooses else 0
    return trajectories + choices + controls
