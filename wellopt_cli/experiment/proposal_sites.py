"""Moved to `proposals.sites`."""

from wellopt_cli.experiment.proposals.sites import *  # noqa: F403
