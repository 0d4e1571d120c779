"""Moved to `cells.fluxes`."""

from wellopt_cli.simulators.builtin.cells.fluxes import *  # noqa: F403
