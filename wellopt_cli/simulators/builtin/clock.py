"""Moved to `stepping.clock`."""

from wellopt_cli.simulators.builtin.stepping.clock import *  # noqa: F403
