"""How many worker processes a system can serve."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator

import psutil

from wellopt_cli.runs.executors.control_groups import control_groups

_MOST_WORKERS_ON_WINDOWS = 60  # it can wait on only so many pipes at once
# In each version of Linux's control groups: the files with the processor time allowed, and the period that it is for.
_QUOTAS = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


def usable_workers(wanted: int) -> int:
    return min(wanted, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else wanted


def available_cores() -> int:
    """Those that this process may run on, or fewer if its container or batch job has a quota of processor time."""
    return min([_allowed_cores(), *_quotas()])


def _allowed_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    with contextlib.suppress(AttributeError, OSError, psutil.Error):  # macOS has no affinity
        return len(psutil.Process().cpu_affinity()) or 1
    return os.cpu_count() or 1


def _quotas() -> Iterator[int]:
    for folder in control_groups("cpu"):
        for files in _QUOTAS:
            with contextlib.suppress(OSError, ValueError):  # no quota reads "max", or -1
                time, period = (int(word) for file in files for word in (folder / file).read_text("utf-8").split())
                if time > 0 and period > 0:
                    yield math.ceil(time / period)
