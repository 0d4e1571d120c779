"""Moved to `fluids.pvt`."""

from wellopt_cli.simulators.builtin.fluids.pvt import *  # noqa: F403
