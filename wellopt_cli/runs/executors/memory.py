"""How many workers fit in this machine's memory."""

import contextlib
from collections.abc import Callable, Iterator

import psutil

from wellopt_cli.runs.executors.control_groups import control_groups

GIGABYTE = 2**30
_INTERPRETER = 200 * 2**20  # a worker's libraries and compiled code
# In each version of Linux's control groups: the limit, the use, and the part of that which is only a cache of files.
_ACCOUNTS = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.high", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def free_memory() -> int:
    """In bytes. A container or a batch job may be allowed less than the machine has."""
    return min([psutil.virtual_memory().available, *_allowances()])


def workers_that_fit(wanted: int, simulator_bytes: int, notify: Callable[[str], None]) -> int:
    need, free = simulator_bytes + _INTERPRETER, free_memory()
    workers = min(wanted, max(1, free // need))
    sizes = f"A worker needs up to {need / GIGABYTE:.1f} GB of memory, and {free / GIGABYTE:.1f} GB is free"
    if free < simulator_bytes:
        notify(f"{sizes}. One worker is used, and even it may run out. Close other programs, or use a larger machine.")
    elif workers < wanted:
        notify(f"{sizes}, so only {workers} of the {wanted} workers {'is' if workers == 1 else 'are'} used.")
    return workers


def _allowances() -> Iterator[int]:
    for folder in control_groups("memory"):
        for limit, use, cache in _ACCOUNTS:
            with contextlib.suppress(OSError, ValueError):  # the limit may read "max"
                allowed = int((folder / limit).read_text("utf-8")) - int((folder / use).read_text("utf-8"))
                details = dict(line.split() for line in (folder / "memory.stat").read_text("utf-8").splitlines())
                yield max(allowed + int(details.get(cache, 0)), 0)
