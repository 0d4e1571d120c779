"""Moved to `fluids.pvt` and `fluids.rock`."""

from wellopt_cli.reservoir.fluids.pvt import read_densities, read_gas, read_oil, read_water
from wellopt_cli.reservoir.fluids.rock import read_rock

__all__ = ["read_densities", "read_gas", "read_oil", "read_rock", "read_water"]
