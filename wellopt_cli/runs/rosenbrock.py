"""The learning-rate study of section 5.5: CMA-ES on the Rosenbrock function, at each rate from each start."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from pathlib import Path

import numpy as np

from wellopt_cli import __version__
from wellopt_cli.arrays import Floats
from wellopt_cli.config.rosenbrock import Rosenbrock, RosenbrockConfig
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.optimizers.cma import DEGENERATE, CmaEs
from wellopt_cli.optimizers.protocol import random_stream
from wellopt_cli.optimizers.space import SearchSpace
from wellopt_cli.runs.executors.limits import usable_workers
from wellopt_cli.runs.executors.worker import script_advice
from wellopt_cli.store import layout, views
from wellopt_cli.store import rosenbrock as store
from wellopt_cli.store.disk.lock import no_locks_message
from wellopt_cli.store.rosenbrock import Reading

_GROWABLE = ("rates", "starts")
"""More rates or starts add runs to a study, and change none that it has."""


def rosenbrock(points: Floats) -> Floats:
    """Eq. 5.49 for each row."""
    head = points[:, :-1]
    return np.square(1 - head).sum(axis=1) + 100 * np.square(points[:, 1:] - head * head).sum(axis=1)


def run_once(study: Rosenbrock, rate: float, start: int, limits: Sequence[int]) -> list[Reading]:
    """One reading for each limit on evaluations. Every rate meets the same starts and the same random numbers."""
    seed, unbounded = (study.seed, start), np.full(study.dimension, np.inf)
    mean = random_stream(seed).uniform(-study.start_within, study.start_within, study.dimension)
    optimizer = CmaEs(SearchSpace(mean, -unbounded, unbounded), study.settings(rate, max(limits)), seed)
    populations = []
    while optimizer.stop_reason is None:
        populations.append(rosenbrock(optimizer.ask()))
        optimizer.tell(-populations[-1])
    values = np.concatenate(populations)
    degenerated = optimizer.stop_reason == DEGENERATE
    return [
        Reading(rate, start, limit, float(f"{values[:limit].min():.8g}"), degenerated and len(values) < limit)
        for limit in limits
    ]


def run_study(
    config: RosenbrockConfig,
    out: Path,
    *,
    runs: int | None = None,
    max_evaluations: int | None = None,
    workers: int = 1,
    fresh: bool = False,
    notify: Callable[[str], None] = lambda message: None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Path:
    """Make the runs that the study's folder lacks, and return the folder.

    A run takes about a second and has no checkpoint: one cut short by `max_evaluations` is later made again in full.
    """
    study = config.rosenbrock
    folder = layout.experiment_folder(out, config.name)
    if layout.find_run_folders(folder):
        raise InputError(f"{folder} holds the runs of another experiment. Give the study another name or --out.")
    limits = sorted({min(limit, max_evaluations or limit) for limit in study.evaluations})
    lock = layout.lock_run(folder)
    try:
        if not lock.exclusive:
            notify(no_locks_message(folder))
        if fresh and (folder / store.SETTINGS).exists():
            notify(f"The old results are now in {store.set_study_aside(folder)}.")
        _check_settings(folder, study)
        store.write_settings(folder, study.written(), __version__)
        readings = store.read_runs(folder)
        finished = {(row.total_rate, row.start) for row in readings if row.evaluations >= limits[-1]}
        starts = range(1, min(runs or study.starts, study.starts) + 1)
        missing = [(rate, start) for start in starts for rate in study.rates if (rate, start) not in finished]
        if not missing:
            notify(f"{config.name}: nothing is left to run. To run it again, add --fresh or choose another --out.")
            return folder
        notify(f"{config.name}: {len(missing):,} runs are left, of up to {limits[-1]:,} evaluations each.")
        progress(0, len(missing))
        with closing(_run_all(study, missing, limits, workers)) as results:
            for done, new in enumerate(results, 1):
                readings = [row for row in readings if row[:2] != new[0][:2]] + new
                store.write_runs(folder, readings)
                progress(done, len(missing))
    finally:
        with closing(lock):
            for path in views.catch_up(folder, (store.RUNS,)):
                notify(views.in_use_message(path))
    return folder


def _check_settings(folder: Path, study: Rosenbrock) -> None:
    stored = store.read_settings(folder)
    if stored is None:
        return
    changes = [
        f"rosenbrock.{key} was {stored.get(key)}, now {value}"
        for key, value in study.written().items()
        if key not in _GROWABLE and stored.get(key) != value
    ]
    if changes:
        raise InputError(
            f"{folder} holds results of other settings: {'; '.join(changes)}. "
            "Add --fresh to set them aside and start again, or choose another --out."
        )


def _run_all(
    study: Rosenbrock, runs: list[tuple[float, int]], limits: list[int], workers: int
) -> Generator[list[Reading], None, None]:
    if workers == 1:
        yield from (run_once(study, *run, limits) for run in runs)
        return
    pool = ProcessPoolExecutor(
        usable_workers(min(workers, len(runs))), multiprocessing.get_context("spawn"), _follow_parent
    )
    advice = script_advice()
    try:
        for future in as_completed([pool.submit(run_once, study, *run, limits) for run in runs]):
            yield future.result()
            advice = ""  # the workers did start
    except BrokenProcessPool:
        raise WelloptError(
            f"A worker process died.{advice} The finished runs are saved: give the same command again."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and don't outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=leave, daemon=True).start()
