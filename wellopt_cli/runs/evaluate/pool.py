"""Valuing batches of designs on this machine's cores, outside any run."""

import itertools
import math
import os
import weakref
from collections.abc import Callable, Sequence

from wellopt_cli.problem.design import Design
from wellopt_cli.problem.problem import Problem
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Result, Task, Workload
from wellopt_cli.runs.executors.limits import available_cores
from wellopt_cli.runs.executors.protocol import Executor
from wellopt_cli.runs.runner import local_executor
from wellopt_cli.runs.scheduler import prepare
from wellopt_cli.runs.setup import Setup


class Pool:
    """Workers start with the first batch that overfills one core's lanes, and stay until it is closed or dropped."""

    def __init__(self, setup: Setup, workers: int | None, notify: Callable[[str], None]) -> None:
        self._evaluator = Evaluator(Workload())
        self._keys = prepare(self._evaluator, setup, notify)
        self._most_workers, self._notify = workers or available_cores(), notify
        self._ids = itertools.count()
        self._executor: Executor | None = None
        self._workers = 0
        self._stop: Callable[[], object] = lambda: None

    @property
    def lanes(self) -> int:
        return self._evaluator.lanes * self._most_workers

    def add_problem(self, problem: Problem) -> str:
        """A variant of the first realization's problem, for `task`."""
        self.close()  # workers know only the problems that they started with
        problems = self._evaluator.workload.problems
        problems[key := f"variant {len(problems)}"] = problem
        return key

    def task(self, design: Design, realization: int = 0, problem: str | None = None, *, keep: bool = False) -> Task:
        """`keep` asks for the production as well as the NPV."""
        simulator, own_problem = self._keys[realization]
        return Task(next(self._ids), simulator, problem or own_problem, design, -math.inf if keep else math.inf)

    def work(self, tasks: Sequence[Task], progress: Callable[[int, int], None] = lambda *_: None) -> list[Result]:
        """Results in the tasks' order. `progress` is told how many are done, of how many."""
        results: dict[int, Result] = {}
        try:
            executor = self._executor_for(len(tasks))
            executor.submit(tasks)
            while len(results) < len(tasks):
                results |= {result.task: result for result in executor.collect()}
                progress(len(results), len(tasks))
        except BaseException:
            self.close()  # or the next batch would receive what is left of this one
            raise
        return [results[task.id] for task in tasks]

    def close(self) -> None:
        self._stop()
        self._executor, self._workers = None, 0

    def _executor_for(self, tasks: int) -> Executor:
        wanted = min(self._most_workers, max(1, math.ceil(tasks / self._evaluator.lanes)))
        if self._executor is None or wanted > self._workers:
            self.close()
            self._executor, self._workers = local_executor(self._evaluator, wanted, self._notify), wanted
            self._stop = weakref.finalize(self, _close_if_ours, self._executor, os.getpid())
        return self._executor


def _close_if_ours(executor: Executor, owner: int) -> None:
    """A forked process inherits the pool, but not the right to stop its workers."""
    if os.getpid() == owner:
        executor.close()
