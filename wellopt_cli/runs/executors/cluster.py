"""A dask.distributed cluster. Tasks travel in batches that fill one simulator's lanes."""

import asyncio
import contextlib
import logging
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

from distributed import Client, Future, KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker

from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.runs.ensemble import cache
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Result, Task, Workload
from wellopt_cli.runs.executors.backlog import Backlog
from wellopt_cli.runs.executors.protocol import PATIENCE, WORKER_DIED
from wellopt_cli.runs.executors.worker import explained

_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_COUNTS = 2.0

_tidying: set[asyncio.Future[Any]] = set()
_loading = threading.Lock()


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


def _parcel(workload: Workload) -> WorkerPlugin:
    """The scheduler sends a plugin to each worker once, also to those that join or restart later.

    A worker that cannot read a plugin dies unseen as it joins, so this one holds only bytes.
    """
    plugin: Any = WorkerPlugin()
    plugin.workload, plugin.evaluators = pickle.dumps(workload), {}
    return plugin


def _load(plugin_name: str, dask_worker: Any) -> None:
    plugin = dask_worker.plugins[plugin_name]
    with _loading:
        if isinstance(plugin.workload, bytes):
            plugin.workload = pickle.loads(plugin.workload)


def _simulate(plugin_name: str, batch: list[Task], entries: dict[str, bytes]) -> list[Result] | None:
    """None if the worker lacks the batch's realization, which is then sent to it as `entries` for its cache."""
    try:
        _load(plugin_name, get_worker())
        plugin: Any = get_worker().plugins[plugin_name]
        evaluator = plugin.evaluators.setdefault(threading.get_ident(), Evaluator(plugin.workload))
        simulator, tasks = batch[0].simulator, iter(batch)
        if needs := plugin.workload.needs.get(simulator):
            with _loading:
                if entries:
                    cache.deliver(entries)
                elif not all(map(cache.has, needs())):
                    return None
        return list(evaluator.stream(simulator, lambda: next(tasks, None)))
    except Exception as error:
        raise explained(error) from None


class _Simulation:
    """Unpickling this simulates the batch. A worker dies of a task that it cannot read, but reports an error in one."""

    def __init__(self, plugin_name: str, batch: list[Task], entries: dict[str, bytes]) -> None:
        self._arguments = plugin_name, batch, entries

    def __reduce__(self) -> tuple[Any, ...]:
        return _simulate, self._arguments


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
        self._loaded: set[str] = set()  # the addresses of workers that have the workload
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}). "
                "Give the address that `dask scheduler` printed, such as tcp://HOST:8786."
            ) from None
        try:
            self._client.register_plugin(_Tidier(self._client.id, self._plugin))
            self._client.register_plugin(_parcel(evaluator.workload), name=self._plugin)
            self._count_threads()
        except Exception as error:
            self.close()
            if isinstance(error, MemoryError | WelloptError):
                raise
            raise self._cannot_load("The scheduler", error) from None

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
            workers = self._client.nthreads()
            self._admit(workers)
            threads = sum(count for address, count in workers.items() if address in self._loaded)
            if threads == 0 and self._threads != 0:
                self._notify(f"Waiting for workers to join {self._address}.")
            self._threads, self._counted = threads, time.monotonic()

    def _admit(self, workers: dict[str, int]) -> None:
        """Have new workers load the workload. Once one has, another that is lost meanwhile has merely left."""
        new = [address for address in workers if address not in self._loaded]
        errors = self._client.run(_load, self._plugin, workers=new, on_error="return") if new else {}
        first = not self._loaded
        self._loaded |= {address for address, error in errors.items() if error is None}
        for address, error in errors.items():
            if isinstance(error, OSError) and not self._loaded:
                raise WelloptError(
                    f"The Dask worker {address} died while loading the experiment. Its log may say why. "
                    "If it ran out of memory, give each worker more."
                )
            if error is not None and not isinstance(error, OSError):
                raise self._cannot_load(f"The worker {address}", error)
        if first and (most := max(workers.values(), default=0)) > 1:
            self._notify(
                f"A Dask worker has {most} threads, which take turns at all but the simulator's compiled code. For one "
                "process on each core, start workers with `--nworkers=-1 --nthreads 1`."
            )

    def _cannot_load(self, who: str, error: Exception) -> WelloptError:
        return WelloptError(
            f"{who} of the cluster at {self._address} could not load the experiment ({error!r}). "
            "Install the same wellopt and Python for the scheduler and for every worker."
        )

    def _dispatch(self) -> None:
        """Full batches go at once. A partial one costs as much, so it goes only to a thread that would be idle."""
        while self._backlog and self._threads > 0:
            simulator = self._backlog.choose()
            waiting, lanes = self._backlog.waiting(simulator), self._evaluator.lanes_of(simulator)
            if waiting < lanes and len(self._batches) >= self._threads:
                break
            self._send([self._backlog.pop(simulator) for _ in range(min(waiting, lanes))])

    def _send(self, batch: list[Task], *, with_realization: bool = False) -> None:
        needs = self._evaluator.workload.needs[batch[0].simulator]() if with_realization else {}
        entries = {name: cache.packed(get()) for name, get in needs.items()}
        simulation = pickle.dumps(_Simulation(self._plugin, batch, entries))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would be lost with its worker
            future = self._client.submit(pickle.loads, simulation, key=f"simulate-{uuid.uuid4().hex}")
        self._batches[future] = batch
        future.add_done_callback(self._finished.put)

    def _results(self, future: Future) -> list[Result]:
        batch = self._batches.pop(future)
        try:
            if (results := future.result(timeout=_CONNECT_SECONDS)) is not None:
                return results
            self._send(batch, with_realization=True)
        except TimeoutError:  # the worker that held the answer has died
            self._backlog.add(batch)
        except (ImportError, AttributeError) as error:
            raise self._cannot_load("A worker", error) from None
        except KilledWorker:  # Dask has already tried this batch on several workers
            if len(batch) == 1:
                return [Result(batch[0].id, failure=WORKER_DIED)]
            for task in batch:
                self._send([task])
        return []
