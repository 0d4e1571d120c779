"""Moved to `fluids.relperm`."""

from wellopt_cli.simulators.builtin.fluids.relperm import *  # noqa: F403
