"""Guesses at how a field is drilled: from where, and within which limits."""

import math
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.study.init.wording import Wording

_DEVIATED_CELLS = 2.0  # a well that ends this far from where it starts
_USUAL_REACH = 5000.0  # metres of measured depth
_SHALLOWEST = 600.0
_MOST_REACH = 9000.0
_DETOUR = 1.3  # a hole's length over the straight line to its target


class Rig(NamedTuple):
    """In the grid's coordinates."""

    max_measured_depth: float
    platform: tuple[float, float] | None = None
    kick_off: float = 0.0
    is_suggested: bool = False  # whether the deck's wells look drilled from there


def guess_rig(grid: Grid, wells: list[Ints]) -> Rig | None:
    """`wells` are the cells of each of the deck's. Deviated ones tell of a platform, which stands among their heels.

    A model that lies near the surface is taken to have no true depths.
    """
    paths = [grid.corners[grid.full_index[cells]].mean(axis=1) for cells in wells if len(cells)]
    top, base = grid.depth.min(), grid.depth.max()
    if top < _SHALLOWEST:
        return None
    from_above = _rounded_up(max(_USUAL_REACH, 2 * base))
    if len(paths) < 2:
        return Rig(from_above)
    heels = np.array([path[0, :2] for path in paths])
    place = _nearest_to_all(heels)
    reach = _DETOUR * math.hypot(np.linalg.norm(heels - place, axis=1).max(), base)
    spans = np.array([math.dist(path[0, :2], path[-1, :2]) for path in paths]) / np.median(grid.size[:, :2])
    is_suggested = bool((spans > _DEVIATED_CELLS).mean() >= 1 / 3 and reach <= _MOST_REACH)
    x, y = np.round(place, -1).tolist()
    return Rig(max(from_above, _rounded_up(reach) * is_suggested), (x, y), round(min(300.0, top / 4), -1), is_suggested)


def _nearest_to_all(points: Floats) -> Floats:
    """Weiszfeld's iteration for the least sum of distances."""
    place = points.mean(axis=0)
    for _ in range(30):
        place = np.average(points, axis=0, weights=1 / (np.linalg.norm(points - place, axis=1) + 100.0))
    return place


def _rounded_up(depth: float) -> float:
    return 500.0 * math.ceil(depth / 500)


def platform_lines(rig: Rig | None, words: Wording) -> str:
    if rig is None or rig.platform is None:
        return ""
    x, y = (words.show(value, "length", 8) for value in np.round(rig.platform))
    entry = f"MAIN: {{x: {x}, y: {y}, kick_off: {words.show(rig.kick_off, 'length', 2)}}}"
    if rig.is_suggested:
        return f"platforms:\ta guess: the middle of the deck's wells, many of which are deviated\n  {entry}\n\n"
    return f"# platforms:\tthe middle of the deck's wells, which do not look drilled from one place\n#   {entry}\n\n"


def hole_lines(rig: Rig | None, words: Wording) -> str:
    """For the section `wells`."""
    if rig is None:
        return ""
    platform = f"  {'# ' * (not rig.is_suggested)}platform: MAIN\telse each is drilled from above\n"
    return (
        f"{platform * bool(rig.platform)}"
        f"  max_dogleg: 4 deg/{'100ft' if words.units == 'FIELD' else '30m'}\ta guess: how sharply a hole may turn\n"
        f"  max_measured_depth: {words.show(rig.max_measured_depth, 'length', 3)}\ta guess: how long it may be\n"
        "  # layers: [1, 2]\tperforate only these\n"
    )
