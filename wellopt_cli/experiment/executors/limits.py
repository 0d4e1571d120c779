"""How many worker processes a system can serve."""

import sys

_MOST_WORKERS_ON_WINDOWS = 60  # it can wait on only so many pipes at once


def usable_workers(wanted: int) -> int:
    return min(wanted, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else wanted
