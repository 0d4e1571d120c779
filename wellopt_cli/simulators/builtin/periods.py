"""Moved to `wells.periods`."""

from wellopt_cli.simulators.builtin.wells.periods import *  # noqa: F403
