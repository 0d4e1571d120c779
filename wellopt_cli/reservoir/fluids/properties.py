"""What one region's fluids hold and weigh at given pressures."""

from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Fluids, LiveOil, PvtRegion, PvtTable, WetGas


class Curve:
    """Linear between points and beyond the ends. It takes a number or an array."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self.x, self.y = x, y

    def locate(self, x: Any) -> tuple[Any, Any]:
        row = np.searchsorted(self.x[1:-1], x, side="right")
        return row, (x - self.x[row]) / (self.x[row + 1] - self.x[row])

    def __call__(self, x: Any) -> Any:
        row, weight = self.locate(x)
        return self.y[row] + weight * (self.y[row + 1] - self.y[row])


def _shrinkage(table: PvtTable) -> Curve:
    return Curve(table.pressure, 1 / table.volume_factor)


class Properties:
    """Shrinkage is 1/B. Each phase is taken at its own pressure."""

    def __init__(self, pvt: PvtRegion | Fluids) -> None:
        self._water = pvt.water
        self._surface_water, self._surface_oil, self._surface_gas = pvt.surface_density
        self.has_gas = pvt.gas is not None
        self.is_live, self.is_wet = isinstance(pvt.oil, LiveOil), isinstance(pvt.gas, WetGas)
        if isinstance(pvt.oil, LiveOil):
            bubble_points = np.array([branch.pressure[0] for branch in pvt.oil.branches])
            self._bubble_point = Curve(pvt.oil.solution_gas, bubble_points)
            self._most_gas = Curve(bubble_points, pvt.oil.solution_gas)
            self._oil = [_shrinkage(branch) for branch in pvt.oil.branches]
        else:
            self._oil = [_shrinkage(pvt.oil)]
        if isinstance(pvt.gas, WetGas):
            branches = pvt.gas.branches
            self._most_oil = Curve(pvt.gas.pressure, np.array([branch.vaporized_oil[0] for branch in branches]))
            self._gas = [Curve(branch.vaporized_oil[::-1], 1 / branch.volume_factor[::-1]) for branch in branches]
        elif pvt.gas:
            self._gas = [_shrinkage(pvt.gas)]

    def most_solution_gas(self, pressure: Floats) -> Floats:
        return np.maximum(self._most_gas(pressure), 0.0) if self.is_live else np.zeros_like(pressure)

    def most_vaporized_oil(self, pressure: Floats) -> Floats:
        return np.maximum(self._most_oil(pressure), 0.0) if self.is_wet else np.zeros_like(pressure)

    def water_shrinkage(self, pressure: Floats) -> Floats:
        x = self._water.compressibility * (pressure - self._water.reference_pressure)
        return (1 + x + x * x / 2) / self._water.volume_factor

    def oil_shrinkage(self, pressure: Floats, solution_gas: Floats) -> Floats:
        if not self.is_live:
            return self._oil[0](pressure)
        excess = pressure - self._bubble_point(solution_gas)
        return _between(self._bubble_point, solution_gas, [branch(branch.x[0] + excess) for branch in self._oil])

    def gas_shrinkage(self, pressure: Floats, vaporized_oil: Floats) -> Floats:
        if not self.is_wet:
            return self._gas[0](pressure) if self.has_gas else np.zeros_like(pressure)
        most = self._most_oil(pressure)
        share = np.divide(vaporized_oil, most, out=np.zeros_like(most), where=most > 0)
        return _between(self._most_oil, pressure, [branch(share * branch.x[-1]) for branch in self._gas])

    def water_density(self, pressure: Floats) -> Floats:
        return self._surface_water * self.water_shrinkage(pressure)

    def oil_density(self, pressure: Floats, solution_gas: Floats) -> Floats:
        return (self._surface_oil + solution_gas * self._surface_gas) * self.oil_shrinkage(pressure, solution_gas)

    def gas_density(self, pressure: Floats, vaporized_oil: Floats) -> Floats:
        return (self._surface_gas + vaporized_oil * self._surface_oil) * self.gas_shrinkage(pressure, vaporized_oil)


def _between(axis: Curve, x: Floats, on_branches: list[Floats]) -> Floats:
    row, weight = axis.locate(x)
    lower, upper = np.take_along_axis(np.array(on_branches), np.array([row, row + 1]), axis=0)
    return lower + weight * (upper - lower)
