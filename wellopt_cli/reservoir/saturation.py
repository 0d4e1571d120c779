"""Moved to `fluids.saturation`."""

from wellopt_cli.reservoir.fluids.saturation import SaturationFunctions, read_saturation_functions

__all__ = ["SaturationFunctions", "read_saturation_functions"]
