"""Moved to `wells.flow` and `wells.limits`."""

from wellopt_cli.simulators.builtin.wells.flow import *  # noqa: F403
from wellopt_cli.simulators.builtin.wells.limits import *  # noqa: F403
