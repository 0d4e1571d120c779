"""What all maps of a field share: their coordinates, their extent, the faults and the contacts, and tidy labels."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from wellopt_cli.arrays import Floats
from wellopt_cli.store.analysis import Analysis
from wellopt_cli.store.maps import Maps
from wellopt_cli.store.readable import Unit
from wellopt_cli.wells.hole import POINT
from wellopt_cli.wells.plan import Plan

HALO = [withStroke(linewidth=2.5, foreground="white")]
_SOME_OIL = 0.05  # of the highest mean saturation of any column
_MARGIN = 0.06
_CONTACTS = ("#e8590c", "#00a0d0")  # gas and water


class Label(NamedTuple):
    text: str
    place: Floats
    colour: str


@dataclass(frozen=True, eq=False)
class MapFrame:
    origin: Floats
    axes: Floats  # what a metre along the grid's x, and one along its y, come to
    names: tuple[str, str]  # of the two coordinates
    nodes: Floats  # (ny + 1, nx + 1, 2) the columns' corners
    limits: Floats  # the lowest corner and the highest
    faults: Floats | None = None  # these two as in an `Analysis`
    above_contacts: Floats | None = None

    @classmethod
    def of(cls, maps: Maps, length: Unit, plan: Plan, analysis: Analysis | None = None) -> "MapFrame":
        """Around the oil and the wells. It has the map's coordinates if the deck gives them, and else the grid's."""
        origin: Floats = np.zeros(2)
        axes: Floats = np.eye(2) / length.size
        names = f"x, {length.name}", f"y, {length.name}"
        if analysis and maps.initial_oil.shape != tuple(analysis.shape[1::-1]):
            analysis = None
        if analysis and analysis.map_origin is not None and analysis.map_axes is not None:
            origin, axes = analysis.map_origin, analysis.map_axes
            names = f"Easting, {analysis.map_unit}", f"Northing, {analysis.map_unit}"
        grid, oil = np.stack((maps.x, maps.y), axis=-1), maps.initial_oil
        j, i = np.nonzero(oil >= min(_SOME_OIL * np.nanmax(oil), np.nanmax(oil)))
        for cells in (cells for wells in maps.perforations.values() for cells in wells):
            i, j = np.append(i, cells[:, 0]), np.append(j, cells[:, 1])
        points = [grid[j + dj, i + di] for dj, di in itertools.product((0, 1), repeat=2)]
        points += [well.hole.stations[:, POINT][:, :2] for well in plan.wells if well.hole]
        seen = origin + np.vstack(points) @ axes
        limits = np.array([seen.min(axis=0), seen.max(axis=0)]) + _MARGIN * np.ptp(seen, axis=0).max() * np.c_[[-1, 1]]
        lines = (analysis.faults, analysis.above_contacts) if analysis else ()
        return cls(origin, axes, names, origin + grid @ axes, limits, *lines)

    def at(self, points: Floats) -> Floats:
        """Of points in the grid's coordinates, in metres. Any depths are dropped."""
        return self.origin + points[..., :2] @ self.axes

    @property
    def mesh(self) -> tuple[Floats, Floats]:
        return self.nodes[..., 0], self.nodes[..., 1]

    @property
    def centres(self) -> Floats:
        """(ny, nx, 2)"""
        return (self.nodes[:-1, :-1] + self.nodes[1:, 1:]) / 2

    @property
    def aspect(self) -> float:
        width, height = np.ptp(self.limits, axis=0)
        return float(height / width)

    def crop(self, axes: Axes) -> None:
        axes.set(xlim=tuple(self.limits[:, 0]), ylim=tuple(self.limits[:, 1]), aspect="equal")

    def draw(self, axes: Axes) -> None:
        if self.faults is not None:
            axes.add_collection(LineCollection(list(self.at(self.faults)), colors="#30303060", linewidths=0.4))
        for heights, shade in zip(() if self.above_contacts is None else self.above_contacts, _CONTACTS, strict=False):
            if min(heights.shape) > 1 and (heights > 0).any() and (heights < 0).any():
                axes.contour(*np.moveaxis(self.centres, -1, 0), heights, [0.0], colors=shade, linewidths=0.9)
        self.crop(axes)
        axes.set(xlabel=self.names[0])
        axes.locator_params(nbins=3)

    def label(self, axes: Axes, labels: Sequence[Label], size: float = 8) -> None:
        """Each goes to the nearest side of its place that is free. A line leads to one that is further off."""
        box, inches = axes.get_position(), axes.figure.get_size_inches()  # type: ignore[union-attr]
        room = 72 * 0.9 * np.array([box.width, box.height]) * inches
        scale = float((room / np.ptp(self.limits, axis=0)).min())  # points for each unit of the map
        places = [scale * (each.place - self.limits[0]) for each in labels]
        taken, far = [(place - 3, place + 3) for place in places], scale * np.ptp(self.limits, axis=0)
        for (text, place, shade), at in zip(labels, places, strict=True):
            half = np.array([0.33 * size * len(text) + 1, 0.6 * size])
            sides = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
            gaps = np.repeat((3.1, 13, 24, 36), len(sides))
            offsets = np.tile(sides, (4, 1)) * (half + gaps[:, None])
            (bottoms, tops), lows, highs = np.swapaxes(taken, 0, 1), at + offsets - half, at + offsets + half
            shared = (np.minimum(highs[:, None], tops) - np.maximum(lows[:, None], bottoms)).clip(0).prod(axis=2)
            outside = (np.maximum(-lows, 0) + np.maximum(highs - far, 0)).sum(axis=1)
            gap, offset = gaps[best := (shared.sum(axis=1) + size * outside).argmin()], offsets[best]
            taken.append((at + offset - half, at + offset + half))
            line = {"arrowstyle": "-", "color": shade, "linewidth": 0.5, "shrinkA": 0} if gap > 4 else None
            style = {"color": shade, "size": size, "path_effects": HALO, "ha": "center", "va": "center"}
            note = axes.annotate(text, tuple(place), tuple(offset), textcoords="offset points", arrowprops=line)
            note.set(**style, in_layout=False)
