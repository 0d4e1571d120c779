"""Moved to `stepping.guesses`."""

from wellopt_cli.simulators.builtin.stepping.guesses import *  # noqa: F403
