"""Moved to `linear.conjugate_gradients`."""

from wellopt_cli.simulators.builtin.linear.conjugate_gradients import *  # noqa: F403
