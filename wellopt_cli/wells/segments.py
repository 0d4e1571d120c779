"""A wellbore as a tree of pipes, which lose pressure to friction and in valves and inflow devices."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Valve:
    """WSEGVALV."""

    coefficient: float
    area: float  # of its opening


@dataclass(frozen=True)
class SpiralDevice:
    """WSEGSICD. Its loss grows with the square of the rate, and with the viscosity of the emulsion."""

    strength: float  # bar at 1 rm3/day of the calibration fluid
    share: float  # of the segment's flow that passes one device
    density: float  # these two of the calibration fluid
    viscosity: float
    critical_water: float = 0.5  # the share of the liquid at which water in oil turns to oil in water
    transition: float = 0.05  # the width of that change
    most_thickening: float = 5.0  # of the emulsion over its continuous phase


@dataclass(frozen=True)
class AutonomousDevice:
    """WSEGAICD. Its loss grows as the viscosity falls, so it holds back water and gas."""

    strength: float  # bar at 1 rm3/day of the calibration fluid
    share: float
    density: float
    viscosity: float
    rate_exponent: float
    viscosity_exponent: float
    density_exponent: float = 1.0
    # Of the shares of water, oil and gas, in the mixture's density and in its viscosity.
    density_powers: tuple[float, float, float] = (1.0, 1.0, 1.0)
    viscosity_powers: tuple[float, float, float] = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Segment:
    """Its pressure holds at its far end. The first is the top of the well, and loses nothing."""

    outlet: int  # the place of the segment that it leads to, which comes before it
    depth: float
    length: float = 0.0  # over which friction acts
    diameter: float = 0.0
    roughness: float = 0.0
    area: float = 0.0
    valve: Valve | None = None  # one of these three at most
    spiral: SpiralDevice | None = None
    autonomous: AutonomousDevice | None = None


class Inlet(NamedTuple):
    """Where a connection enters the wellbore."""

    cell: int
    segment: int
    depth: float


@dataclass(frozen=True)
class SegmentedBore:
    segments: tuple[Segment, ...]
    inlets: tuple[Inlet, ...]
    accelerates: bool = False  # whether the pressure that speeds the fluid up counts
