"""Moved to `vectors.lanes`."""

from wellopt_cli.simulators.builtin.vectors.lanes import *  # noqa: F403
