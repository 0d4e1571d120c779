"""Where the grid lies on the map: MAPAXES, MAPUNITS and GRIDUNIT."""

import re
from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.deck.syntax.words import records_in
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.units import FOOT, Unit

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
    own = _MAP_UNITS["FEET" if reservoir.deck_units == "FIELD" else "METRES"]
    unit = next((_MAP_UNITS[name] for name in named if name in _MAP_UNITS), own)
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


def _words(reservoir: Reservoir, name: str) -> list[str]:
    found = re.search(rf"^{name}\n([^/]*/)", reservoir.deck_text, re.MULTILINE)
    return records_in(Keyword(name, lines=[found[1].replace("'", " ").upper()]))[0] if found else []
