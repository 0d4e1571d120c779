"""Phase densities at one pressure, as plain floats. `reservoir.fluids.properties` has them for arrays."""

import numpy as np

from wellopt_cli.reservoir.fluids.properties import Curve, Properties
from wellopt_cli.reservoir.model import Fluids

__all__ = ["Curve", "Densities"]


class Densities:
    def __init__(self, fluids: Fluids) -> None:
        self._fluid = Properties(fluids)

    def saturated_ratio(self, pressure: float) -> float:
        """The most gas that the oil can hold."""
        return float(self._fluid.most_solution_gas(np.array([pressure]))[0])

    def water(self, pressure: float) -> float:
        return float(self._fluid.water_density(np.array([pressure]))[0])

    def gas(self, pressure: float) -> float:
        return float(self._fluid.gas_density(np.array([pressure]), np.zeros(1))[0])

    def oil(self, pressure: float, solution_gas: float) -> float:
        return float(self._fluid.oil_density(np.array([pressure]), np.array([solution_gas]))[0])
