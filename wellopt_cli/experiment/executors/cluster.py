"""A dask.distributed cluster. Tasks travel in batches that fill one simulator's lanes."""

import asyncio
import contextlib
import logging
import queue
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

from distributed import Client, Future, KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker

from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.experiment.evaluation import Evaluator, Result, Task, Workload
from wellopt_cli.experiment.executors.backlog import Backlog
from wellopt_cli.experiment.executors.protocol import PATIENCE, WORKER_DIED

_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_COUNTS = 2.0

_tidying: set[asyncio.Future[Any]] = set()


class _WorkloadPlugin(WorkerPlugin):
    """The scheduler sends a plugin to each worker once, also to those that join or restart later."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload

    def setup(self, worker: Any) -> None:
        self._evaluators: dict[int, Evaluator] = {}

    def evaluator(self) -> Evaluator:
        """A simulator serves one thread."""
        return self._evaluators.setdefault(threading.get_ident(), Evaluator(self._workload))


class _Tidier(SchedulerPlugin):
    """Takes a run's workload off the scheduler and the workers when its client goes, even if that was killed."""

    def __init__(self, client: str, workload: str) -> None:
        self.name = f"{workload}-tidier"
        self._client, self._workload = client, workload

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.remove_plugin(self.name)
            if self._workload in scheduler.worker_plugins:
                task = asyncio.ensure_future(scheduler.unregister_worker_plugin(None, self._workload))
                _tidying.add(task)  # the event loop holds its tasks only weakly
                task.add_done_callback(_tidying.discard)


def _simulate(plugin_name: str, batch: list[Task]) -> list[Result]:
    plugin: Any = get_worker().plugins[plugin_name]
    tasks = iter(batch)
    return list(plugin.evaluator().stream(batch[0].simulator, lambda: next(tasks, None)))


class ClusterExecutor:
    def __init__(self, evaluator: Evaluator, address: str, notify: Callable[[str], None]) -> None:
        self._evaluator = evaluator
        self._address = address
        self._notify = notify
        self._backlog = Backlog()
        self._batches: dict[Future, list[Task]] = {}
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._plugin = f"wellopt-{uuid.uuid4().hex}"
        self._threads, self._counted = -1, 0.0
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}). "
                "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
            ) from None
        try:
            self._client.register_plugin(_Tidier(self._client.id, self._plugin))
            self._client.register_plugin(_WorkloadPlugin(evaluator.workload), name=self._plugin)
            self._count_threads()
        except Exception as error:
            self.close()
            if isinstance(error, MemoryError):
                raise
            raise WelloptError(
                f"The cluster at {address} could not load the experiment ({error}). "
                "Install the same wellopt and Python for the scheduler and for every worker."
            ) from None

    @property
    def lanes(self) -> int:
        return max(self._threads, 1) * self._evaluator.lanes

    def submit(self, tasks: Sequence[Task]) -> None:
        self._backlog.add(tasks)

    def collect(self) -> list[Result]:
        try:
            if self._client.status != "running":
                raise ConnectionError
            self._count_threads()
            self._dispatch()
            return self._results(self._finished.get(timeout=PATIENCE))
        except queue.Empty:
            return []
        except (OSError, CancelledError):
            logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # or it logs a traceback on closing
            raise WelloptError(
                f"Lost the Dask scheduler at {self._address}. Give the same command again to go on."
            ) from None

    def close(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            if self._client.status == "running":
                self._client.unregister_worker_plugin(self._plugin)
        self._client.close()

    def _count_threads(self) -> None:
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            threads = sum(self._client.nthreads().values())
            if threads == 0 and self._threads != 0:
                self._notify(f"Waiting for workers to join {self._address}.")
            self._threads, self._counted = threads, time.monotonic()

    def _dispatch(self) -> None:
        """Full batches go at once. A partial one costs as much, so it goes only to a thread that would be idle."""
        while self._backlog:
            simulator = self._backlog.choose()
            waiting, lanes = self._backlog.waiting(simulator), self._evaluator.lanes_of(simulator)
            if waiting < lanes and len(self._batches) >= max(self._threads, 1):
                break
            self._send([self._backlog.pop(simulator) for _ in range(min(waiting, lanes))])

    def _send(self, batch: list[Task]) -> None:
        future = self._client.submit(_simulate, self._plugin, batch, key=f"simulate-{uuid.uuid4().hex}")
        self._batches[future] = batch
        future.add_done_callback(self._finished.put)

    def _results(self, future: Future) -> list[Result]:
        batch = self._batches.pop(future)
        try:
            return future.result(timeout=_CONNECT_SECONDS)
        except TimeoutError:  # the worker that held the answer has died
            self._backlog.add(batch)
        except KilledWorker:  # Dask has already tried this batch on several workers
            if len(batch) == 1:
                return [Result(batch[0].id, failure=WORKER_DIED)]
            for task in batch:
                self._send([task])
        return []
