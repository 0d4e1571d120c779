"""Moved to `handover.verify`."""

from wellopt_cli.experiment.handover.verify import *  # noqa: F403
