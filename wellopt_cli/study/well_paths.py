"""New wells' holes and the work on old wells, as files: in the grid's coordinates and on the map."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.on_the_map.map_axes import MapAxes as MapAxes
from wellopt_cli.deck.on_the_map.map_axes import map_axes as map_axes
from wellopt_cli.problem.prices import date_of
from wellopt_cli.reservoir.cells import cell_names
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.store.readable import UNITS, csv_line, dogleg_unit
from wellopt_cli.wells.hole import HEADING, MEASURED, POINT, Hole
from wellopt_cli.wells.paths.curved import passages
from wellopt_cli.wells.paths.steering import hole_of
from wellopt_cli.wells.plan import Plan, Well
from wellopt_cli.wells.trajectory import driller_of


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
    for name, _, hole in _drilled(plan, names):
        heel, toe = hole.stations[[hole.heel, -1], MEASURED] / axes.unit.size
        rows = ([*axes.on_map(station[POINT]), station[MEASURED] / axes.unit.size] for station in hole.stations)
        lines = [
            f"WELLNAME: {name}",
            f"# In {axes.unit.name}. Its reservoir section is from MD {heel:.4f} to {toe:.4f}.",
            "# X Y TVDMSL MDMSL",
            *dict.fromkeys(" ".join(f"{value:z.4f}" for value in row) for row in rows),
        ]
        texts[name] = "\n".join([*lines, ""])
    return texts


def surveys_csv(reservoir: Reservoir, plan: Plan, names: list[str]) -> str:
    """Each station of each new well. The azimuth is clockwise from the map's north, and zero where it is vertical."""
    unit, axes, per = UNITS[reservoir.deck_units].length, map_axes(reservoir), dogleg_unit(reservoir.deck_units)
    lengths = [f"{name}_{unit.name}" for name in ("measured_depth", "depth", "x", "y")]
    on_map = [f"{name}_{axes.unit.name}" for name in ("easting", "northing")]
    angles = ["inclination_deg", "azimuth_deg", f"dogleg_{per.name.replace('/', '_per_')}"]
    lines = [csv_line(["well", "name_in_deck", "platform", "part", lengths[0], *angles, *lengths[1:], *on_map])]
    for name, well, hole in _drilled(plan, names):
        for row, (station, dogleg) in enumerate(zip(hole.stations, [0.0, *hole.doglegs], strict=True)):
            (x, y, depth), heading = station[POINT] / unit.size, station[HEADING]
            east, north = heading[:2] @ axes.axes
            sideways = math.hypot(*heading[:2])
            azimuth = math.degrees(math.atan2(east, north)) if sideways > 1e-9 else 0.0
            numbers = (
                station[MEASURED] / unit.size,
                math.degrees(math.atan2(sideways, heading[2])),
                round(azimuth, 4) % 360,
            )
            more = dogleg / per.size, depth, x, y, *axes.on_map(station[POINT])[:2]
            part = "reservoir" if row >= hole.heel else "approach"
            lines.append(
                csv_line([well.name, name, hole.platform, part, *(np.round([*numbers, *more], 4) + 0.0).tolist()])
            )
    return "".join(lines)


def perforations_csv(reservoir: Reservoir, plan: Plan, names: list[str]) -> str:
    """Each interval in which a new well is open, with its cell."""
    unit, grid = UNITS[reservoir.deck_units].length, reservoir.grid
    lines = [
        csv_line(["well", "name_in_deck", f"from_measured_depth_{unit.name}", f"to_measured_depth_{unit.name}", *"ijk"])
    ]
    for name, well, hole in _drilled(plan, names):
        if well.perforations:
            cells, intervals = well.cells[well.perforations.connections], well.perforations.intervals
        else:
            cells, stretches = passages(driller_of(grid).geometry, hole.section, (0, grid.shape[2] - 1))
            cells, intervals = cells[is_open := np.isin(cells, well.cells)], stretches[is_open, :2]
        places = cell_names(grid, cells)
        for ends, place in zip(np.round(intervals / unit.size, 3).tolist(), places.tolist(), strict=True):
            lines.append(csv_line([well.name, name, *ends, *place]))
    return "".join(lines)


def interventions_csv(reservoir: Reservoir, plan: Plan) -> str:
    grid, lines = reservoir.grid, [csv_line(["well", "intervention", "day", "date", "plugged_cells"])]
    for each in plan.interventions:
        places = cell_names(grid, each.cells)
        cells = "; ".join(" ".join(map(str, place)) for place in sorted(places.tolist()))
        lines.append(
            csv_line(
                [each.well, each.work, round(each.day, 2), date_of(each.day, plan.start) if plan.start else "", cells]
            )
        )
    return "".join(lines)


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


def _drilled(plan: Plan, names: list[str]) -> Iterator[tuple[str, Well, Hole]]:
    holes = ((name, well, hole_of(well)) for name, well in zip(names, plan.wells, strict=True) if len(well.cells))
    return ((name, well, hole) for name, well, hole in holes if hole)


def _ends(well: Well) -> Iterator[tuple[str, Floats, float]]:
    """Each with its distance along the well from the heel."""
    if (path := well.path) is not None:
        yield from (("heel", path[0], 0.0), ("toe", path[-1], well.hole.length if well.hole else math.dist(*path)))
