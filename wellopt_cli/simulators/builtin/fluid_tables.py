"""Moved to `fluids.tables`."""

from wellopt_cli.simulators.builtin.fluids.tables import *  # noqa: F403
