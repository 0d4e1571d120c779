"""The wells that a field already has when a plan starts. Plain data in internal units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.wells.plan import Stream, Well, WellKind


@dataclass(frozen=True)
class HistorySpec:
    """How much of a deck's schedule comes before the plan. With neither field, all of it."""

    until: datetime | None = None
    restart: Path | None = None  # the state comes from this file: at `until`, or else its last


@dataclass(frozen=True, eq=False)
class ExistingWell:
    """With the controls that it keeps unless they are optimized.

    The share of the time that it works is already in its connection factors and rate limits.
    """

    name: str
    kind: WellKind
    cells: Ints
    connection_factors: Floats
    reference_depth: float
    bhp: float  # a producer's lowest or an injector's highest
    rate_limits: Mapping[Stream, float] = field(default_factory=dict)
    has_bhp_limit: bool = True  # else `bhp` is only a deck's default, which no real well could reach
    max_water_cut: float | None = None
    radius: float = 0.1
    cross_flow: bool = False
    stopped: bool = False  # closed at the surface for good, though its layers still feed each other
    efficiency: float = 1.0

    def kept(self, steps: int) -> Well:
        """Its place in a plan of so many report steps."""
        return Well(
            name=self.name,
            kind=self.kind,
            cells=self.cells,
            connection_factors=self.connection_factors,
            reference_depth=self.reference_depth,
            bhp=np.full(steps, self.bhp),
            rate_limits={stream: np.full(steps, rate) for stream, rate in self.rate_limits.items()},
            max_water_cut=self.max_water_cut,
            radius=self.radius,
            cross_flow=self.cross_flow,
            stopped=np.arange(steps) if self.stopped else None,
        )


@dataclass(frozen=True)
class ExistingLimit:
    """A deck's limit on the summed rate of a group's wells of one kind."""

    group: str
    kind: WellKind
    stream: Stream
    rate: float
    wells: tuple[str, ...]

    @property
    def is_field_wide(self) -> bool:
        """Then it covers new wells too."""
        return self.group == "FIELD"


@dataclass(frozen=True, eq=False)
class ExistingField:
    date: datetime  # the plan's first moment
    wells: tuple[ExistingWell, ...] = ()  # shut wells are left out
    limits: tuple[ExistingLimit, ...] = ()  # a group comes before any that contains it
    names: tuple[str, ...] = ()  # of every well declared so far, which a new well may not take
    notes: tuple[str, ...] = ()  # on what was assumed or simplified
