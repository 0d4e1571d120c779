"""Moved to `cells.transport`."""

from wellopt_cli.simulators.builtin.cells.transport import *  # noqa: F403
