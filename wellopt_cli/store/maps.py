"""Plan views of a model, small enough to keep with every run, so that a report needs no reservoir data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.store.disk.files import check_shapes
from wellopt_cli.wells.plan import Plan

_LEVELS = 100  # finer than a colour scale shows, and too coarse to stand in for the model's own data


@dataclass(frozen=True, eq=False)
class Maps:
    """Values are (ny, nx) means over each column of cells, weighted by pore volume; NaN where none is active."""

    x: Floats  # (ny + 1, nx + 1) the columns' corners, in metres
    y: Floats
    log_permeability: Floats  # log10 of mD, along i
    initial_oil: Floats  # saturation
    remaining_oil: Floats | None  # saturation at the end of the best plan
    perforations: Mapping[str, list[Ints]]  # by solution and then by well: (connections, 3) zero-based i, j, k

    def to_tree(self) -> dict[str, Any]:
        origin = [float(self.x.min()), float(self.y.min())]
        return {
            "origin": origin,
            "x": (self.x - origin[0]).astype(np.float32),
            "y": (self.y - origin[1]).astype(np.float32),
            "log_permeability": _quantize(self.log_permeability),
            "initial_oil": _quantize(self.initial_oil),
            "remaining_oil": None if self.remaining_oil is None else _quantize(self.remaining_oil),
            "perforations": {name: [cells.tolist() for cells in wells] for name, wells in self.perforations.items()},
        }

    @classmethod
    def from_tree(cls, tree: Mapping[str, Any]) -> "Maps":
        maps = cls(
            x=tree["x"].astype(float) + tree["origin"][0],
            y=tree["y"].astype(float) + tree["origin"][1],
            log_permeability=_restore(tree["log_permeability"]),
            initial_oil=_restore(tree["initial_oil"]),
            remaining_oil=None if tree["remaining_oil"] is None else _restore(tree["remaining_oil"]),
            perforations={
                name: [np.array(cells, dtype=int).reshape(-1, 3) for cells in wells]
                for name, wells in tree["perforations"].items()
            },
        )
        ny, nx = columns = maps.log_permeability.shape
        check_shapes(x=(maps.x, (ny + 1, nx + 1)), y=(maps.y, (ny + 1, nx + 1)))
        check_shapes(initial_oil=(maps.initial_oil, columns), remaining_oil=(maps.remaining_oil, columns))
        cells = [each[:, :2] for wells in maps.perforations.values() for each in wells]
        if not np.isfinite([maps.x, maps.y]).all() or any(((each < 0) | (each >= (nx, ny))).any() for each in cells):
            raise ValueError("a place is off the map")
        return maps


def draw_maps(reservoir: Reservoir) -> Maps:
    """The maps that don't depend on a plan."""
    grid, initial = reservoir.grid, reservoir.initial
    nx, ny, nz = grid.shape
    corners = grid.corners.reshape(nz, ny, nx, 2, 2, 2, 3)[nz // 2, ..., :2].mean(axis=2)  # j, i, dj, di, (x, y)
    nodes = np.empty((ny + 1, nx + 1, 2))
    for dj, di in ((1, 1), (1, 0), (0, 1), (0, 0)):
        nodes[dj : ny + dj, di : nx + di] = corners[:, :, dj, di]
    return Maps(
        x=nodes[..., 0],
        y=nodes[..., 1],
        log_permeability=np.log10(np.maximum(column_means(grid, grid.permeability[:, 0]), 1e-3)),
        initial_oil=column_means(grid, 1 - initial.water_saturation - initial.gas_saturation),
        remaining_oil=None,
        perforations={},
    )


def column_means(grid: Grid, values: Floats) -> Floats:
    nx, ny, _ = grid.shape
    column = grid.full_index % (nx * ny)
    volume = np.bincount(column, grid.field_pore_volume, nx * ny)
    total = np.bincount(column, grid.field_pore_volume * values, nx * ny)
    return (total / np.where(volume > 0, volume, np.nan)).reshape(ny, nx)


def perforated_cells(grid: Grid, plan: Plan) -> list[Ints]:
    return [
        np.column_stack(np.unravel_index(grid.full_index[well.cells.astype(int)], grid.shape, order="F"))
        for well in plan.wells
    ]


def _quantize(values: Floats) -> dict[str, Any]:
    """Level 0 stands for NaN."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    step = (high - low) / _LEVELS or 1.0
    return {"low": low, "step": step, "levels": np.nan_to_num(np.rint((values - low) / step) + 1).astype(np.uint8)}


def _restore(tree: Mapping[str, Any]) -> Floats:
    levels = tree["levels"].astype(float)
    return np.where(levels > 0, tree["low"] + (levels - 1) * tree["step"], np.nan)
