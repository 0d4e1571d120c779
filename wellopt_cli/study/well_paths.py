"""New wells' trajectories, in the grid's coordinates and on the map."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.deck.syntax.words import records_in
from wellopt_cli.errors import InputError
from wellopt_cli.problem.prices import date_of
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.store.readable import UNITS, Unit, csv_line
from wellopt_cli.units import FOOT
from wellopt_cli.wells.plan import Plan, Well

_MAP_UNITS = {"METRES": Unit("m", 1.0), "METERS": Unit("m", 1.0), "FEET": Unit("ft", FOOT), "CM": Unit("cm", 0.01)}


@dataclass(frozen=True, eq=False)
class MapAxes:
    unit: Unit
    origin: Floats
    axes: Floats  # the grid's x and y directions on the map, as rows of length one

    def on_map(self, point: Floats) -> Floats:
        """From the grid's x, y and depth in metres, to easting, northing and depth in the map's unit."""
        x, y, depth = point / self.unit.size
        return np.array([*(self.origin + np.array([x, y]) @ self.axes), depth])


def map_axes(reservoir: Reservoir) -> MapAxes:
    """Without MAPAXES, or where GRIDUNIT says MAP, the grid's coordinates are the map's."""
    grid_unit, points = _words(reservoir, "GRIDUNIT"), _words(reservoir, "MAPAXES")
    named = [*_words(reservoir, "MAPUNITS")[:1], *grid_unit[:1]]
    unit = next((_MAP_UNITS[name] for name in named if name in _MAP_UNITS), UNITS[reservoir.deck_units].length)
    if not points or "MAP" in grid_unit[1:]:
        return MapAxes(unit, np.zeros(2), np.eye(2))
    try:
        on_y, origin, on_x = np.array([float(word.replace("D", "E")) for word in points]).reshape(3, 2)
    except ValueError:
        on_y = origin = on_x = np.zeros(2)
    axes = np.array([on_x - origin, on_y - origin])
    if not abs(np.linalg.det(axes)) > 0:
        points_wanted = "a point on the y axis, the origin, and a point on the x axis"
        raise InputError(f"{reservoir.deck}: MAPAXES needs six numbers: {points_wanted}.")
    return MapAxes(unit, origin, axes / np.linalg.norm(axes, axis=1, keepdims=True))


def trajectories_csv(reservoir: Reservoir, plan: Plan, names: list[str]) -> str:
    """Each new well's two ends, in the deck's coordinates and units, and then on the map."""
    unit, axes, start = UNITS[reservoir.deck_units].length, map_axes(reservoir), plan.start
    lengths = [f"{name}_{unit.name}" for name in ("x", "y", "depth", "along_well")]
    on_map = [f"{name}_{axes.unit.name}" for name in ("easting", "northing")]
    heading = ["well", "name_in_deck", "kind", "connections", "end", *lengths, *on_map, "opening_day", "opening_date"]
    lines = [csv_line(heading)]
    for name, well, day in zip(names, plan.wells, plan.drilled_days, strict=True):
        opening = [round(day or 0.0, 2), date_of(day or 0.0, start) if start else ""]
        for end, point, along in _ends(well):
            numbers = np.round([*point / unit.size, along / unit.size, *axes.on_map(point)[:2]], 3).tolist()
            lines.append(csv_line([well.name, name, well.kind, len(well.cells), end, *numbers, *opening]))
    return "".join(lines)


def well_paths(reservoir: Reservoir, plan: Plan, names: list[str]) -> dict[str, str]:
    """The text of a deviation file for each well that is drilled, by its name in the deck.

    A grid file is in the deck's unit of length, and ResInsight adds the origin of MAPAXES to it as a plain number.
    """
    axes, texts = replace(map_axes(reservoir), unit=UNITS[reservoir.deck_units].length), {}
    for name, well in zip(names, plan.wells, strict=True):
        if well.ends is not None and len(well.cells):
            (_, heel, _), (_, toe, length) = _ends(well)
            above = np.array([*heel[:2], min(0.0, heel[2])])
            depths = np.cumsum([0.0, heel[2] - above[2], length]) / axes.unit.size
            rows = [[*axes.on_map(point), depth] for point, depth in zip((above, heel, toe), depths, strict=True)]
            lines = [
                f"WELLNAME: {name}",
                f"# In {axes.unit.name}. Open from MD {depths[1]:.3f} to {depths[2]:.3f}. Above, only a sketch.",
                "# X Y TVDMSL MDMSL",
                *dict.fromkeys(" ".join(f"{value:.3f}" for value in row) for row in rows),
            ]
            texts[name] = "\n".join([*lines, ""])
    return texts


def unit_caveat(reservoir: Reservoir) -> str:
    """Empty unless programs disagree on where the grid lies."""
    axes, own = map_axes(reservoir), UNITS[reservoir.deck_units].length
    if axes.unit.name == own.name or not axes.origin.any():
        return ""
    east, north = axes.origin * (axes.unit.size / own.size - 1)
    return (
        f"The map is in {axes.unit.name} and the grid in {own.name}. The .dev files are in {own.name}, from the origin "
        "of MAPAXES as it is written, which is where ResInsight's resdata reader shows the grid. For a program that "
        f"converts the origin to {own.name}, add {east:.3f} to X and {north:.3f} to Y. The true easting and northing "
        "are in trajectories.csv."
    )


def _ends(well: Well) -> Iterator[tuple[str, Floats, float]]:
    """The shallower end first, each with its distance from that."""
    if well.ends is not None:
        heel, toe = well.ends[np.argsort(well.ends[:, 2], kind="stable")]
        yield from (("heel", heel, 0.0), ("toe", toe, math.dist(heel, toe)))


def _words(reservoir: Reservoir, name: str) -> list[str]:
    found = re.search(rf"^{name}\n([^/]*/)", reservoir.deck_text, re.MULTILINE)
    return records_in(Keyword(name, lines=[found[1].replace("'", " ").upper()]))[0] if found else []
