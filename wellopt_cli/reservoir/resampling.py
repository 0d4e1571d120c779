"""The rock and fluids of other realizations on the cells of one grid, and their mean."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import Grid, Reservoir

_FARTHEST = 1.5  # cells; a cell that is farther from all of another grid's lies outside that


class CellValues(NamedTuple):
    """What can be averaged. Each is zero where a realization has no active cell."""

    permeability: Floats  # (active, 3), with the net-to-gross ratio of the grid that they are on
    pore_volume: Floats
    oil_volume: Floats
    gas_volume: Floats

    def applied_to(self, reservoir: Reservoir) -> Reservoir:
        """It tells where to look for oil, but is not fit to be simulated."""
        pores = np.maximum(self.pore_volume, 1e-30)
        oil, gas = self.oil_volume / pores, self.gas_volume / pores
        grid = replace(reservoir.grid, permeability=self.permeability, pore_volume=pores)
        state = replace(reservoir.initial, water_saturation=1 - oil - gas, gas_saturation=gas)
        return replace(reservoir, grid=grid, initial=state)


def values_on(grid: Grid, other: Reservoir) -> CellValues:
    cells, state = _same_places(grid, other.grid), other.initial
    found = cells >= 0
    permeability = other.grid.permeability[cells] * found[:, None]
    permeability[:, :2] *= (other.grid.net_to_gross[cells] / np.maximum(grid.net_to_gross, 1e-6))[:, None]
    pores = other.grid.pore_volume[cells] * found
    water, gas = state.water_saturation[cells], state.gas_saturation[cells]
    return CellValues(permeability, pores, pores * (1 - water - gas).clip(0), pores * gas)


def mean_values(grid: Grid, reservoirs: Iterable[Reservoir], shares: Floats) -> tuple[CellValues, Floats]:
    """Also gives each realization's volume of oil. The `shares` add up to one."""
    sums: list[Floats] = [np.zeros(())] * len(CellValues._fields)
    oil = []
    for reservoir, share in zip(reservoirs, shares, strict=True):
        values = values_on(grid, reservoir)
        sums = [so_far + share * own for so_far, own in zip(sums, values, strict=True)]
        oil.append(values.oil_volume.sum())
    return CellValues(*sums), np.array(oil)


def _same_places(grid: Grid, other: Grid) -> Ints:
    """For each active cell of `grid`, the other's that lies there, or -1."""
    if grid.corners is other.corners or np.array_equal(grid.corners, other.corners):
        return other.active_index[grid.full_index]
    width, _, height = np.maximum(*(np.median(each.size, axis=0) for each in (grid, other)))
    ours, theirs = (each.corners[each.full_index].mean(axis=1) / (width, width, height) for each in (grid, other))
    distances, cells = KDTree(theirs).query(ours)
    return np.where(distances <= _FARTHEST, cells, -1)
