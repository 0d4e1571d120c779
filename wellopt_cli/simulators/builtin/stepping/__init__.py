"""Time steps, and the iterations that solve them."""

from wellopt_cli.simulators.builtin.stepping.iteration import *  # noqa: F403
