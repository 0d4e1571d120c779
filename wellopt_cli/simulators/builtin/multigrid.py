"""Moved to `linear.multigrid`."""

from wellopt_cli.simulators.builtin.linear.multigrid import *  # noqa: F403
