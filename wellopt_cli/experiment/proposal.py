"""Moved to `proposals.proposal`."""

from wellopt_cli.experiment.proposals.proposal import *  # noqa: F403
