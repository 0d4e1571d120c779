"""Moved to `proposals.text`."""

from wellopt_cli.experiment.proposals.text import *  # noqa: F403
