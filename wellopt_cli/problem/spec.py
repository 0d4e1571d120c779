"""An optimization problem as plain data, in internal units and radians."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from wellopt_cli.problem.economics import Economics
from wellopt_cli.wells.controls import ControlBasis

Interval: TypeAlias = tuple[float, float]
Polygon: TypeAlias = tuple[tuple[float, float], ...]

TRAJECTORY = ("x", "y", "relative_depth", "length", "azimuth", "inclination")
"""The parameters of Eq. 2.1, in order. Relative depth is 0 at the top of the grid below (x, y) and 1 at its base."""


@dataclass(frozen=True)
class WellSpec:
    """A well and the bounds of its variables. Equal bounds fix a variable."""

    name: str
    kind: Literal["producer", "water_injector"]
    control: Interval  # a producer's bottom-hole pressure, or an injector's rate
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

    @property
    def movable(self) -> tuple[int, ...]:
        """Which parameters of the trajectory a placement stage may change."""
        if self.fixed:
            return ()
        bounds = [getattr(self, name) for name in (TRAJECTORY[:2] if self.shape == "vertical" else TRAJECTORY)]
        return tuple(index for index, interval in enumerate(bounds) if interval is None or interval[0] < interval[1])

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


Layout: TypeAlias = Mapping[str, Position]


@dataclass(frozen=True)
class ProblemSpec:
    wells: tuple[WellSpec, ...]
    life: float
    economics: Economics
    reports: int = 100
    region: Literal["active"] | Polygon | None = None  # a convex polygon that holds the centres of movable wells
    min_distance: float = 0.0  # between any two wells' segments

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(well.name for well in self.wells)


@dataclass(frozen=True)
class Variables:
    """What a stage is free to change."""

    placement: bool
    controls: ControlBasis | None


def dimension(spec: ProblemSpec, variables: Variables) -> int:
    trajectories = sum(len(well.movable) for well in spec.wells) if variables.placement else 0
    controls = variables.controls.size * sum(well.controllable for well in spec.wells) if variables.controls else 0
    return trajectories + controls
