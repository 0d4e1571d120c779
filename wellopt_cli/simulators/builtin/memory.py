"""Moved to `vectors.memory` and `vectors.bundles`."""

from wellopt_cli.simulators.builtin.vectors.bundles import Bundle  # noqa: F401
from wellopt_cli.simulators.builtin.vectors.memory import *  # noqa: F403
