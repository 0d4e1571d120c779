"""Time steps, and the iterations that solve them."""

from wellopt_cli.simulators.builtin.stepping.iteration import *  # noqa: F403
from wellopt_cli.simulators.builtin.stepping.survey import Survey as Survey
