"""Moved to `vectors.lookup`."""

from wellopt_cli.simulators.builtin.vectors.lookup import *  # noqa: F403
