"""Moved to `grid.geometry`."""

from wellopt_cli.reservoir.grid.geometry import *  # noqa: F403
