"""Moved to `wells.flow`."""

from wellopt_cli.simulators.builtin.wells.flow import *  # noqa: F403
