"""Moved to `handover.export`."""

from wellopt_cli.experiment.handover.export import *  # noqa: F403
