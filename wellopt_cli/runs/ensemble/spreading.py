"""Doing one slow job for each realization, on all cores, and naming those on which it fails."""

import multiprocessing
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import Any

import psutil

from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.runs.executors.limits import usable_workers
from wellopt_cli.runs.executors.memory import workers_that_fit

_WORTH_WORKERS = 10.0  # seconds of work
_BETWEEN_REPORTS = 30.0
_FAULTS_SHOWN = 5


def for_each(
    job: Callable[[Any], Any], items: Sequence[Any], workers: int, doing: str, notify: Callable[[str], None]
) -> list[Any]:
    """Each item's result, or its `WelloptError`. `doing` says what is done to so many, as in "Reading {} decks"."""
    results: list[Any] = []
    began = reported = time.monotonic()
    for result in _results(partial(_attempt, job), items, workers, notify):
        results.append(result)
        if len(results) == 1 and (time.monotonic() - began) * (len(items) - 1) > _WORTH_WORKERS:
            notify(f"{doing.format(len(items))}. This is done once.")
        elif time.monotonic() - reported > _BETWEEN_REPORTS and len(results) < len(items):
            notify(f"  {len(results)} of {len(items)} are done.")
            reported = time.monotonic()
    return results


def refuse_broken(names: Sequence[str], outcomes: Sequence[object]) -> None:
    """`outcomes` has an error for each realization that is broken."""
    broken = {name: each for name, each in zip(names, outcomes, strict=True) if isinstance(each, WelloptError)}
    if not broken:
        return
    if len(broken) == len(names):
        raise next(iter(broken.values()))
    lines = [f"{len(broken)} of the {len(names)} realizations can't be used:"]
    lines += [f"  {name}: {error}" for name, error in list(broken.items())[:_FAULTS_SHOWN]]
    lines += [f"  and {len(broken) - _FAULTS_SHOWN} more"] * (len(broken) > _FAULTS_SHOWN)
    them = "them" if len(broken) > 1 else "it"
    raise InputError("\n".join([*lines, f"Mend {them}, or add `leave_out: [{', '.join(broken)}]` to `model`."]))


def _attempt(job: Callable[[Any], Any], item: Any) -> Any:
    try:
        return job(item)
    except WelloptError as error:
        error.__traceback__ = error.__context__ = error.__cause__ = None  # they would keep the whole deck in memory
        return error


def _results(job: Callable[[Any], Any], items: Sequence[Any], workers: int, notify: Callable[[str], None]) -> Iterator:
    """The first is done here. That compiles any code for all, and tells how long the rest will take."""
    began = time.monotonic()
    yield from map(job, items[:1])
    seconds, rest = time.monotonic() - began, items[1:]
    if workers == 1 or len(rest) < 2 or seconds * len(rest) < _WORTH_WORKERS:
        yield from map(job, rest)
        return
    workers = workers_that_fit(usable_workers(min(workers, len(rest))), psutil.Process().memory_info().rss, notify)
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        yield from pool.map(job, rest)
    except BrokenProcessPool:
        raise WelloptError("A worker process died, perhaps for want of memory. Try again with --workers 1.") from None
    finally:
        pool.shutdown(cancel_futures=True)
