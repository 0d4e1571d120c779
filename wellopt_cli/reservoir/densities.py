"""Phase densities at one pressure, for hydrostatic columns. Plain floats, since they are integrated step by step."""

from bisect import bisect_right

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Fluids, LiveOil, PvtTable


class Curve:
    """Linear between points and beyond the ends."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self.x: list[float] = x.tolist()
        self.y: list[float] = y.tolist()

    def locate(self, x: float) -> tuple[int, float]:
        row = bisect_right(self.x, x, 1, len(self.x) - 1) - 1
        return row, (x - self.x[row]) / (self.x[row + 1] - self.x[row])

    def __call__(self, x: float) -> float:
        row, weight = self.locate(x)
        return self.y[row] + weight * (self.y[row + 1] - self.y[row])


def _shrinkage(table: PvtTable) -> Curve:
    return Curve(table.pressure, 1 / table.volume_factor)


class Densities:
    def __init__(self, fluids: Fluids) -> None:
        self._water = fluids.water
        self._surface_water, self._surface_oil, self._surface_gas = fluids.surface_density
        self._gas = _shrinkage(fluids.gas) if fluids.gas else None
        self._bubble_point = self._saturated_ratio = None
        if isinstance(fluids.oil, LiveOil):
            bubble_points = np.array([branch.pressure[0] for branch in fluids.oil.branches])
            self._bubble_point = Curve(fluids.oil.solution_gas, bubble_points)
            self._saturated_ratio = Curve(bubble_points, fluids.oil.solution_gas)
            self._oil = [_shrinkage(branch) for branch in fluids.oil.branches]
        else:
            self._oil = [_shrinkage(fluids.oil)]

    def saturated_ratio(self, pressure: float) -> float:
        """The most gas that the oil can hold."""
        return max(self._saturated_ratio(pressure), 0.0) if self._saturated_ratio else 0.0

    def water(self, pressure: float) -> float:
        x = self._water.compressibility * (pressure - self._water.reference_pressure)
        return self._surface_water * (1 + x + x * x / 2) / self._water.volume_factor

    def gas(self, pressure: float) -> float:
        return self._surface_gas * self._gas(pressure) if self._gas else 0.0

    def oil(self, pressure: float, solution_gas: float) -> float:
        if self._bubble_point is None:
            return self._surface_oil * self._oil[0](pressure)
        row, weight = self._bubble_point.locate(solution_gas)
        above_bubble_point = pressure - self._bubble_point(solution_gas)
        lower, upper = (branch(branch.x[0] + above_bubble_point) for branch in self._oil[row : row + 2])
        return (self._surface_oil + solution_gas * self._surface_gas) * (lower + weight * (upper - lower))
