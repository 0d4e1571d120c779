"""Each well's bounds on one grid, and its start within them."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem import region
from wellopt_cli.problem.choices import starting_choices
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.spec import CURVE, PLACE, TRAJECTORY, Layout, Position, ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Grid

SCALED_RANGE = 5.0
"""Of a well's length and angles (section 5.5)."""

_METRES, _SHARE, _DEGREES = (1.0, " m"), (1.0, ""), (180 / math.pi, " deg")
_SHOWN_AS = _METRES, _METRES, _SHARE, _METRES, _DEGREES, _DEGREES, _SHARE, _SHARE, _DEGREES
_NAMES = (*TRAJECTORY, *CURVE)
_AZIMUTH, _END_DEPTHS = 4, slice(6, 8)


@dataclass(frozen=True, eq=False)
class Bounds:
    low: Floats  # (wells, path_names) of the problem
    high: Floats
    scaled_high: Floats  # Eq. 5.47
    control: Floats  # (wells, 2)
    regions: tuple[Floats | None, ...]  # the part of the problem's polygon within each well's bounds


def resolve_bounds(spec: ProblemSpec, grid: Grid) -> Bounds:
    plan_view = grid.corners[:, :, :2]
    extent = [(float(plan_view[..., axis].min()), float(plan_view[..., axis].max())) for axis in range(2)]
    cell_size = np.ptp(plan_view[grid.full_index], axis=1).mean(axis=0)
    polygon = None
    if spec.region is not None:
        polygon = region.active_polygon(grid) if spec.region == "active" else region.convex_polygon(spec.region)

    width = len(spec.path_names)
    intervals = np.array([_intervals(well, extent)[:width] for well in spec.wells]).reshape(-1, width, 2)
    regions = tuple(
        None if polygon is None else _confine(well, box, polygon)
        for well, box in zip(spec.wells, intervals, strict=True)
    )
    low, high = intervals[..., 0], intervals[..., 1]
    scaled_high = np.full(low.shape, SCALED_RANGE)
    scaled_high[:, :2] = (high - low)[:, :2] / cell_size
    layers = np.array([np.ptp(well.layers or (1, grid.shape[2])) + 1 for well in spec.wells])
    scaled_high[:, 2] = (high - low)[:, 2] * layers
    if spec.has_holes:
        scaled_high[:, _END_DEPTHS], scaled_high[:, PLACE] = scaled_high[:, 2:3], (high - low)[:, PLACE] / cell_size
    control = np.array([well.control for well in spec.wells], dtype=float).reshape(-1, 2)
    return Bounds(low, high, scaled_high, control, regions)


def _intervals(well: WellSpec, extent: list[tuple[float, float]]) -> Floats:
    for name, given, (first, last) in zip("xy", (well.x, well.y), extent, strict=True):
        if given is not None and (given[1] < first or given[0] > last):
            raise InputError(
                f"Well {well.name}: its bounds on {name}, {given[0]:g} to {given[1]:g} m, miss the grid, "
                f"which runs from {first:g} to {last:g} m. Give them in the grid's coordinates."
            )
    place = (well.platform.x, well.platform.y) if well.platform else [(0.0, 0.0)] * 2
    return np.array([well.x or extent[0], well.y or extent[1], *well.intervals[2:], *place], dtype=float)


def _confine(well: WellSpec, intervals: Floats, polygon: Floats) -> Floats | None:
    """The polygon within the well's bounds. Where only x or only y is free, this narrows `intervals` instead."""
    free = [axis for axis in (0, 1) if axis in well.movable]
    if not free:
        return None
    for axis, normal in enumerate(np.eye(2)):
        polygon = region.clip(region.clip(polygon, normal, intervals[axis, 1]), -normal, -intervals[axis, 0])
    if len(polygon) <= len(free) or (len(free) == 2 and region.area(polygon) < region.TOLERANCE):
        raise InputError(f"Well {well.name}: its bounds on x and y leave it no room in the region. Widen either.")
    if len(free) == 2:
        return polygon
    intervals[free[0]] = polygon[:, free[0]].min(), polygon[:, free[0]].max()
    return None


def starting_design(spec: ProblemSpec, grid: Grid, bounds: Bounds, layout: Layout) -> Design:
    if unknown := sorted(set(layout) - set(spec.names)):
        if layout[unknown[0]].intervention:
            mend = "Name a well that is open in the forecast, and list its `interventions` in `wells`"
            raise InputError(f"The layout asks for work on {unknown[0]}, which allows none. {mend}.")
        raise InputError(f"The layout places {unknown[0]}, but the wells are {', '.join(spec.names)}.")
    trajectories, controls = np.empty_like(bounds.low), constant_controls(spec, "mean")
    for index, well in enumerate(spec.wells):
        position = layout.get(well.name) or _middle(bounds.regions[index])
        trajectories[index] = starting_trajectory(well, position, grid, bounds.low[index], bounds.high[index])
        if well.planned:
            _check_planned_start(well, position)
        if (control := _starting_control(well, position)) is not None:
            controls[index] = control
    design = Design(spec.names, trajectories, controls, starting_choices(spec, layout))
    check_design(spec, bounds, design)
    return design


def _check_planned_start(well: WellSpec, position: Position) -> None:
    key, other = ("bhp", "rate") if well.kind == "producer" else ("rate", "bhp")
    if getattr(position, other) is not None:
        raise InputError(f"{well.name} is a {well.kind.replace('_', ' ')}, whose control is `{key}`, not `{other}`.")
    (low, high), value = well.control, getattr(position, key)
    if value is not None and (well.keeps_controls or not low * (1 - 1e-12) <= value <= high * (1 + 1e-12)):
        mend = "Remove it, or give the well `controls: optimize` and bounds that hold it"
        raise InputError(f"The `{key}` at which {well.name} starts is not among those that it may have. {mend}.")


def _middle(polygon: Floats | None) -> Position:
    return Position() if polygon is None else Position(x=polygon[:, 0].mean(), y=polygon[:, 1].mean())


def _starting_control(well: WellSpec, position: Position) -> float | None:
    given = None if position.intervention else position.bhp if position.rate is None else position.rate
    if given is None or well.either is None:
        return well.start_control if given is None else given
    low, high = well.either[position.rate is not None]
    if low == high:
        return None
    return (high - given if position.rate is None else given - low) / (high - low)


def constant_controls(spec: ProblemSpec, level: Literal["mean", "bounds"]) -> Floats:
    values = [
        sum(well.control) / 2 if level == "mean" else well.control[0 if well.kind == "producer" else 1]
        for well in spec.wells
    ]
    return np.outer(values, np.ones(spec.reports))


def check_design(spec: ProblemSpec, bounds: Bounds, design: Design) -> None:
    """Refuse a start, perhaps from another experiment's results, that this problem does not allow."""
    if design.names != spec.names or design.controls.shape[1] != spec.reports:
        raise InputError(
            f"The starting plan has the wells {', '.join(design.names)} and {design.controls.shape[1]} report "
            f"steps, not {', '.join(spec.names)} and {spec.reports}. Start from a run with the same ones."
        )
    for platform, row in spec.platform_rows.items():
        place, low, high = design.trajectories[row, PLACE], bounds.low[row, PLACE], bounds.high[row, PLACE]
        if (np.abs(np.clip(place, low, high) - place) > region.TOLERANCE).any():
            raise InputError(f"The starting plan has the platform {platform.name} outside its bounds. Widen them.")
    for index, well in enumerate(spec.wells):
        check_trajectory(well, design.trajectories[index], bounds.low[index], bounds.high[index], bounds.regions[index])


def starting_trajectory(well: WellSpec, position: Position, grid: Grid, low: Floats, high: Floats) -> Floats:
    given = {name: getattr(position, name) for name in _NAMES[: len(low)]}
    if position.cell is not None:
        given["x"], given["y"] = _column(well, position.cell, grid)[:, :, :2].mean(axis=(0, 1))
    trajectory = (low + high) / 2
    trajectory[: len(given)] = [trajectory[n] if value is None else value for n, value in enumerate(given.values())]
    if position.layer is not None:
        trajectory[2] = _relative_depth(well, position.layer, trajectory[:2], grid)
    if well.shape == "vertical":
        trajectory[2:6] = 0.5, 0.0, 0.0, 0.0
    elif well.shape == "curved":
        trajectory[_END_DEPTHS] = [trajectory[2] if given[name] is None else given[name] for name in CURVE[:2]]
        if position.inclination is not None:  # as near to that straight well as its layers allow
            drop = (
                trajectory[3] / 2 * math.cos(position.inclination) / max(_thickness(well, trajectory[:2], grid), 1e-9)
            )
            trajectory[_END_DEPTHS] = np.clip(trajectory[2] + np.array([-drop, drop]), low[2], high[2])
            trajectory[5] = 0.0
        azimuth = trajectory[_AZIMUTH]
        if position.azimuth is None and well.platform:  # away from it, which takes the least steering
            azimuth = math.atan2(*(trajectory[:2] - well.platform.in_grid(trajectory[PLACE]))[::-1])
        azimuth = low[_AZIMUTH] + (azimuth - low[_AZIMUTH]) % math.tau
        trajectory[_AZIMUTH] = min(azimuth, high[_AZIMUTH]) if position.azimuth is None else azimuth
    return trajectory


def check_trajectory(well: WellSpec, trajectory: Floats, low: Floats, high: Floats, polygon: Floats | None) -> None:
    """Refuse a start that the optimizer could not have reached. A fixed well may be anywhere."""
    if well.fixed:
        return
    for index in range({"vertical": 2, "directional": len(TRAJECTORY), "curved": len(_NAMES)}[well.shape]):
        if not low[index] - region.TOLERANCE <= trajectory[index] <= high[index] + region.TOLERANCE:
            factor, unit = _SHOWN_AS[index]
            raise InputError(
                f"Well {well.name} starts with {_NAMES[index]} = {trajectory[index] * factor:g}{unit}, outside "
                f"its bounds of {low[index] * factor:g} to {high[index] * factor:g}{unit}. Move it or widen them."
            )
    if polygon is not None and not region.contains(polygon, trajectory[:2]):
        x, y = polygon.mean(axis=0)
        raise InputError(
            f"Well {well.name} starts at x = {trajectory[0]:g} m, y = {trajectory[1]:g} m, outside the region allowed "
            f"for well centres. Move it toward x = {x:.0f} m, y = {y:.0f} m, or change the region."
        )


def _column(well: WellSpec, cell: tuple[int, int], grid: Grid) -> Floats:
    (i, j), (nx, ny, _) = cell, grid.shape
    if not (1 <= i <= nx and 1 <= j <= ny):
        raise InputError(f"Well {well.name} starts in cell [{i}, {j}]. Choose i from 1 to {nx} and j from 1 to {ny}.")
    return grid.corners[i - 1 + nx * (j - 1) :: nx * ny]


def _relative_depth(well: WellSpec, layer: int, point: Floats, grid: Grid) -> float:
    """Of the middle of a layer."""
    first, last = well.layers or (1, grid.shape[2])
    if not first <= layer <= last:
        raise InputError(f"Well {well.name} starts in layer {layer}. Choose a layer from {first} to {last}.")
    depths = _depths_below(point, layer, grid)
    top, base = depths[first - 1, :4].mean(), depths[last - 1, 4:].mean()
    return float((depths[layer - 1].mean() - top) / (base - top)) if base > top else 0.5


def _thickness(well: WellSpec, point: Floats, grid: Grid) -> float:
    first, last = well.layers or (1, grid.shape[2])
    depths = _depths_below(point, first, grid)
    return float(depths[last - 1, 4:].mean() - depths[first - 1, :4].mean())


def _depths_below(point: Floats, layer: int, grid: Grid) -> Floats:
    """Of the corners of the column that is nearest to the point in that layer."""
    nx, ny, _ = grid.shape
    centres = grid.corners[(layer - 1) * nx * ny : layer * nx * ny, :, :2].mean(axis=1)
    return grid.corners[np.argmin(np.linalg.norm(centres - point, axis=1)) :: nx * ny, :, 2]
