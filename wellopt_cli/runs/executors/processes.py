"""Worker processes on this machine. Each has its own pipe, so the death of one never jams the others."""

import contextlib
import multiprocessing
import os
import sys
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from wellopt_cli.errors import WelloptError
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Result, Task
from wellopt_cli.runs.executors.backlog import Backlog
from wellopt_cli.runs.executors.limits import usable_workers
from wellopt_cli.runs.executors.protocol import PATIENCE, WORKER_DIED
from wellopt_cli.runs.executors.worker import script_advice, serve

_DEATHS_TO_SUSPECT = 2  # after this many, a task runs alone, to tell the plan that kills workers from its neighbours
_DEATHS_TO_FAIL = 3


@dataclass(eq=False)
class _Worker:
    process: BaseProcess
    pipe: Connection
    tasks: dict[int, Task] = field(default_factory=dict)
    simulator: str | None = None
    room: int = 1  # for tasks, those running included


class ProcessExecutor:
    def __init__(self, evaluator: Evaluator, workers: int, notify: Callable[[str], None]) -> None:
        workers = usable_workers(workers)
        self.lanes = evaluator.lanes * workers
        self._evaluator = evaluator
        self._notify = notify
        self._backlog = Backlog()
        self._suspects: deque[Task] = deque()
        self._deaths: Counter[int] = Counter()
        self._workers: list[_Worker] = []
        # A forked worker starts with the kernels and the reservoir loaded. Forking is safe on Linux alone.
        self._forking = sys.platform == "linux" and hasattr(os, "fork")
        try:
            self._start_workers(workers)
        except BaseException:
            self.close()
            raise

    def submit(self, tasks: Sequence[Task]) -> None:
        self._backlog.add(tasks)

    def collect(self) -> list[Result]:
        self._dispatch()
        ready = wait([worker.pipe for worker in self._workers], PATIENCE)
        results = []
        for worker in [worker for worker in self._workers if worker.pipe in ready]:
            try:
                message = worker.pipe.recv()
            except (EOFError, OSError):
                results += self._replace(worker)
                continue
            if isinstance(message, WelloptError):
                raise message
            del worker.tasks[message.task]
            results.append(message)
        return results

    def close(self) -> None:
        for worker in self._workers:
            worker.process.terminate()
        for worker in self._workers:
            _bury(worker)
        self._workers = []

    def _start_workers(self, count: int) -> None:
        """Returns once all are ready. One that dies before then is not replaced, since the next would die too."""
        workers = [self._launch() for _ in range(count)]
        # The evaluator is no argument of a spawned process: Python waits for ever to pass a large one to a dead child.
        for worker in () if self._forking else workers:
            _hear_from(worker, script_advice())
            with contextlib.suppress(OSError):
                worker.pipe.send(self._evaluator)
        for worker in workers:
            _hear_from(worker)

    def _launch(self) -> _Worker:
        context = multiprocessing.get_context("fork") if self._forking else multiprocessing.get_context("spawn")
        try:
            ours, theirs = context.Pipe()
            inherited = [ours, *(worker.pipe for worker in self._workers)] if self._forking else []
            evaluator = self._evaluator if self._forking else None
            process = context.Process(target=serve, args=(evaluator, theirs, inherited), daemon=True)
            with theirs:
                process.start()
        except OSError as error:
            raise WelloptError(f"A worker process could not be started ({error}). Use fewer --workers.") from error
        self._workers.append(_Worker(process, ours))
        return self._workers[-1]

    def _dispatch(self) -> None:
        """Deal tasks one by one to the least busy worker."""
        parcels: dict[_Worker, list[Task]] = {}
        while self._backlog or self._suspects:
            open_workers = [worker for worker in self._workers if self._has_room(worker)]
            if not open_workers:
                break
            worker = min(open_workers, key=lambda worker: len(worker.tasks))
            if self._suspects and not worker.tasks:
                task, worker.room = self._suspects.popleft(), 1
            elif self._backlog:
                taken = [other.simulator for other in self._workers if other is not worker and other.tasks]
                worker.simulator = self._backlog.choose(worker.simulator, taken)
                task, lanes = self._backlog.pop(worker.simulator), self._evaluator.lanes_of(worker.simulator)
                worker.room = lanes + 3 * (lanes // 2)  # the spares take turns, and refill a lane without waiting
            else:
                break
            worker.tasks[task.id] = task
            parcels.setdefault(worker, []).append(task)
        for worker, parcel in parcels.items():
            with contextlib.suppress(OSError):  # `collect` finds that it has died
                worker.pipe.send(parcel)

    def _has_room(self, worker: _Worker) -> bool:
        """Tasks for different simulators run one after another, so a store of them would leave other workers idle."""
        held = len(worker.tasks)
        return held < worker.room and (held <= 1 or self._backlog.waiting(worker.simulator or "") > 0)

    def _replace(self, worker: _Worker) -> list[Result]:
        self._workers.remove(worker)
        _bury(worker)
        code = worker.process.exitcode
        self._notify(f"A worker process died (exit code {code}). Its work is being done again.{_hint(code)}")
        failures = []
        for task in worker.tasks.values():
            self._deaths[task.id] += 1
            if self._deaths[task.id] >= _DEATHS_TO_FAIL:
                failures.append(Result(task.id, failure=WORKER_DIED))
            elif self._deaths[task.id] >= _DEATHS_TO_SUSPECT:
                self._suspects.append(task)
            else:
                self._backlog.add([task])
        self._start_workers(1)
        return failures


def _hear_from(worker: _Worker, advice: str = "") -> None:
    """Wait for a starting worker's next word. On Windows its pipe stays open if it dies early, so watch it too."""
    with contextlib.suppress(EOFError, OSError):
        wait([worker.pipe, worker.process.sentinel])
        if worker.pipe.poll():
            if error := worker.pipe.recv():
                raise error
            return
    _bury(worker)
    code = worker.process.exitcode
    advice = _hint(code) or f"{advice} Any error that it met is on standard error."
    raise WelloptError(f"A worker process died while starting (exit code {code}).{advice}")


def _hint(exit_code: int | None) -> str:
    return " The system may have ended it for want of memory: if so, use fewer --workers." * (exit_code == -9)


def _bury(worker: _Worker) -> None:
    worker.pipe.close()
    worker.process.join(2.0)
    if worker.process.is_alive():
        worker.process.kill()
        worker.process.join()
