"""Moved to `vectors.memory`."""

from wellopt_cli.simulators.builtin.vectors.memory import *  # noqa: F403
