"""An optimization problem as plain data, in internal units and radians."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.economics import Economics
from wellopt_cli.wells.controls import ControlBasis
from wellopt_cli.wells.lift import LiftTable
from wellopt_cli.wells.plan import Stream, WellKind, Work

Interval: TypeAlias = tuple[float, float]
Polygon: TypeAlias = tuple[tuple[float, float], ...]
RateLimits: TypeAlias = tuple[tuple[Stream, float], ...]

TRAJECTORY = ("x", "y", "relative_depth", "length", "azimuth", "inclination")
"""The parameters of Eq. 2.1, in order. Relative depth is 0 at the top of the grid below (x, y) and 1 at its base."""

CHOICES = ("drilled", "injects", "turn")
"""A well's discrete decisions, each as a number from 0 to 1. `problem.choices` says how they are read."""
DRILLED, INJECTS, TURN = range(3)

CURVE = ("heel_depth", "toe_depth", "bend")
PLATFORM = ("platform_x", "platform_y")
"""These follow TRAJECTORY in a problem that `has_holes`. A platform's place is in the row of its first well."""
PLACE = slice(len(TRAJECTORY) + len(CURVE), None)

WORK = ("intervention", "intervention_date", "intervention_size")
"""These follow CHOICES in a problem with interventions."""
WHICH_WORK, WORK_DATE, WORK_SIZE = range(3, 6)


@dataclass(frozen=True)
class Platform:
    """Where several holes start. Unequal bounds let the search place it."""

    name: str
    x: Interval
    y: Interval
    kick_off: float  # the depth down to which they are vertical
    slots: int | None = None
    on_map: bool = False  # whether `x` and `y` are an easting and a northing, in the map's frame but in metres
    # Then the grid's origin and its x and y directions on the map, once the model has told them.
    frame: tuple[tuple[float, float], ...] = ((0.0, 0.0), (1.0, 0.0), (0.0, 1.0))

    def in_grid(self, place: Floats) -> Floats:
        """The grid's x and y of a place within its bounds."""
        if not self.on_map:
            return place
        origin, *axes = self.frame
        return np.linalg.solve(np.transpose(axes), place - origin)


@dataclass(frozen=True)
class Filters:
    """The cells in which a well is perforated. Saturations are those at the plan's start."""

    min_permeability: float = 0.0  # across the layer
    min_net_to_gross: float = 0.0
    min_oil_saturation: float = 0.0
    max_water_saturation: float = 1.0
    max_gas_saturation: float = 1.0


@dataclass(frozen=True)
class Liner:
    """The pipe along a reservoir section, in which friction acts."""

    diameter: float
    roughness: float


@dataclass(frozen=True)
class WellSpec:
    """A well and the bounds of its variables. Equal bounds fix a variable."""

    name: str
    kind: WellKind | Literal["either"]
    control: Interval  # a producer's bottom-hole pressure, an injector's rate, or how far an `either` well is open
    max_pressure: float = math.inf  # of an injector
    shape: Literal["directional", "vertical", "curved"] = "directional"  # a vertical well is open in every layer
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
    bend: Interval = (0.0, 0.0)  # how far a curved well's azimuth turns between its heel and its toe
    platform: Platform | None = None  # without one it is drilled from above
    max_dogleg: float = math.inf  # radians for each metre
    max_measured_depth: float = math.inf
    layers: tuple[int, int] | None = None  # the first and the last, from one. Relative depths are within them
    filters: Filters = Filters()
    skin: float = 0.0
    efficiency: float = 1.0
    liner: Liner | None = None
    # Of an existing well: what may be done to it. Once converted, it injects within these bounds and `max_pressure`.
    interventions: tuple[Work, ...] = ()
    converted_rate: Interval = (0.0, 0.0)
    keeps_controls: bool = False  # it is listed only for its interventions, or as `planned`
    planned: bool = False  # one of the deck's wells that is yet to be drilled
    earliest: float = 0.0  # the day on which the deck has defined that
    shelved: bool = False  # it is planned, but no plan drills it

    @property
    def needs_drilling(self) -> bool:
        return (self.planned and not self.shelved) or not self.existing

    @property
    def movable(self) -> tuple[int, ...]:
        """Which parameters of the trajectory and its CURVE a placement stage may change."""
        if self.fixed:
            return ()
        bounds = self.intervals[: 2 if self.shape == "vertical" else None]
        return tuple(index for index, interval in enumerate(bounds) if interval is None or interval[0] < interval[1])

    @property
    def intervals(self) -> tuple[Interval | None, ...]:
        """For TRAJECTORY and CURVE. A curved well's bounds on inclination are a limit, and bound no variable."""
        shared, none = (self.x, self.y, self.relative_depth, self.length, self.azimuth), (0.0, 0.0)
        if self.shape == "curved":
            return *shared, none, self.relative_depth, self.relative_depth, self.bend
        return *shared, self.inclination, none, none, none

    @property
    def is_steered(self) -> bool:
        """Whether the config says anything of the hole above the reservoir."""
        return self.shape == "curved" or bool(self.platform) or min(self.max_dogleg, self.max_measured_depth) < math.inf

    @property
    def choices(self) -> tuple[int, ...]:
        """Which of CHOICES and WORK the search makes."""
        worked_on = bool(self.interventions)
        has_size = "plug_back" in self.interventions or self.converted_rate[0] < self.converted_rate[1]
        free = self.optional, bool(self.either), self.ordered, worked_on, worked_on, has_size
        return tuple(index for index, is_free in enumerate(free) if is_free)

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
    heel_depth: float | None = None  # these two are relative, and otherwise that of the middle
    toe_depth: float | None = None
    bend: float | None = None
    intervention: Work | None = None  # on an existing well
    date: str | float | None = None  # of that, as an ISO date or a day of the plan; None is as soon as it can
    plugged: float | None = None  # the share of its connections


Layout: TypeAlias = Mapping[str, Position]


@dataclass(frozen=True)
class WellCount:
    """Optional wells, of which at least some must be drilled."""

    names: tuple[str, ...]
    fewest: int
    most: int | None = None  # given if that is fewer than all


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
    interventions: tuple[Work, ...] = ()
    converted_rate: Interval | None = None
    converted_max_bhp: float | None = None
    planned: bool = False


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
    fault_distance: float = 0.0
    contact_distance: float = 0.0
    budget: float = math.inf
    drilling_speed: float = math.inf  # metres of hole each day, which add to a well's `drilling_time`
    rig_times: tuple[tuple[Work, float], ...] = ()  # the days for which an intervention holds a rig
    weights: tuple[float, ...] = ()  # of the realizations that are searched; none if they count alike
    pays_for_dry_wells: bool = False  # where realizations have other cells, nobody knows which wells would miss them

    @cached_property
    def has_holes(self) -> bool:
        """Whether its new wells are more than straight lines that are open in every cell."""
        completed = (each.layers or each.skin or each.liner or each.filters != Filters() for each in self.wells)
        by_depth = self.economics.depth_cost or self.drilling_speed < math.inf
        limits = self.fault_distance or self.contact_distance or self.budget < math.inf
        return bool(by_depth or limits) or any(completed) or any(well.is_steered for well in self.wells)

    @cached_property
    def path_names(self) -> tuple[str, ...]:
        """The columns of its designs' trajectories."""
        return (*TRAJECTORY, *CURVE, *PLATFORM) if self.has_holes else TRAJECTORY

    @cached_property
    def choice_names(self) -> tuple[str, ...]:
        return (*CHOICES, *WORK) if any(well.interventions for well in self.wells) else CHOICES

    @cached_property
    def platform_rows(self) -> dict[Platform, int]:
        """The row of a design that holds each platform's place."""
        return {well.platform: row for row, well in reversed([*enumerate(self.wells)]) if well.platform}

    def free_path(self, row: int) -> tuple[int, ...]:
        """The columns of a well's trajectory that a placement stage may change, with those of its platform."""
        well = self.wells[row]
        place = (well.platform.x, well.platform.y) if well.platform and self.platform_rows[well.platform] == row else ()
        return *well.movable, *(PLACE.start + axis for axis, (low, high) in enumerate(place) if low < high)

    @property
    def has_choices(self) -> bool:
        """Whether its designs hold CHOICES."""
        return self.rigs is not None or any(well.choices for well in self.wells)

    @property
    def has_dates(self) -> bool:
        """Whether anything in it depends on the calendar."""
        calendars = (getattr(price, "calendar", False) for price in vars(self.economics).values())
        return (
            any(calendars)
            or bool(self.economics.discount_date)
            or any(isinstance(well.date, str) for well in self.wells)
        )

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
    trajectories = sum(len(spec.free_path(row)) for row in range(len(spec.wells))) if variables.placement else 0
    controls = variables.controls.size * sum(well.controllable for well in spec.wells) if variables.controls else 0
    choices = sum(len(well.choices) for well in spec.wells) if variables.chooses else 0
    return trajectories + choices + controls
