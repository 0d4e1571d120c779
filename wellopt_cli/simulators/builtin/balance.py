"""Moved to `cells.balance`."""

from wellopt_cli.simulators.builtin.cells.balance import *  # noqa: F403
