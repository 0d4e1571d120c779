"""Moved to `linear.aggregation`."""

from wellopt_cli.simulators.builtin.linear.aggregation import *  # noqa: F403
