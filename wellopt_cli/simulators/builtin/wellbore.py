"""Moved to `wells.wellbore`."""

from wellopt_cli.simulators.builtin.wells.wellbore import *  # noqa: F403
