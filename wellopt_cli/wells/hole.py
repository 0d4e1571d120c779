"""A new well's hole from the surface to its toe, and where it is open to the rock. Plain data, internal units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wellopt_cli.arrays import Floats, Ints

MEASURED, POINT, HEADING = 0, slice(1, 4), slice(4, 7)
"""The columns of a station: its measured depth, its x, y and depth, and the hole's direction as a unit vector."""


@dataclass(frozen=True, eq=False)
class Hole:
    """Between two stations it is a circular arc or a straight line."""

    stations: Floats  # (stations, 7)
    heel: int  # the station at which the reservoir section starts
    platform: str = ""

    @property
    def section(self) -> Floats:
        """The stations from heel to toe."""
        return self.stations[self.heel :]

    @property
    def ends(self) -> Floats:
        """(2, 3): the heel and the toe."""
        return self.stations[[self.heel, -1], POINT]

    @property
    def measured_depth(self) -> float:
        return float(self.stations[-1, MEASURED])

    @property
    def length(self) -> float:
        """Of the reservoir section."""
        return float(self.stations[-1, MEASURED] - self.stations[self.heel, MEASURED])

    @cached_property
    def doglegs(self) -> Floats:
        """Radians for each metre, on the way to each station after the first."""
        steps = np.diff(self.stations, axis=0)
        angles = 2 * np.arcsin(np.minimum(np.linalg.norm(steps[:, HEADING], axis=1) / 2, 1.0))
        return angles / np.maximum(steps[:, MEASURED], 1e-6)


def depths_at(stations: Floats, measured: Floats) -> Floats:
    return np.interp(measured, stations[:, MEASURED], stations[:, POINT][:, 2])


@dataclass(frozen=True, eq=False)
class Perforations:
    """A hole may pass through one cell twice, so a connection may have several intervals."""

    intervals: Floats  # (intervals, 2) measured depths, in order along the hole
    connections: Ints  # for each interval, the place of its cell among the well's
    kh: Floats  # for each of the well's cells, in mD m
    axes: Ints  # likewise: 0, 1 or 2, for the grid's axis along which it runs furthest
    skin: float = 0.0

    @property
    def length(self) -> float:
        return float(np.diff(self.intervals).sum())

    @property
    def first_intervals(self) -> Floats:
        """(cells, 2): the first of each connection."""
        return self.intervals[np.unique(self.connections, return_index=True)[1]]
