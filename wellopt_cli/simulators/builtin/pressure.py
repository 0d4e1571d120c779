"""Moved to `cells.pressure`."""

from wellopt_cli.simulators.builtin.cells.pressure import *  # noqa: F403
