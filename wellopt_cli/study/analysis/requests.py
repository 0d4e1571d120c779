"""Simulations that several parts of a report ask for, made in one batch so that the lanes are full."""

from collections.abc import Callable

from wellopt_cli.problem.design import Design
from wellopt_cli.runs.evaluate.evaluator import Result
from wellopt_cli.runs.evaluate.pool import Pool
from wellopt_cli.runs.resume.identity import digest

_Key = tuple[str, int]  # a design's digest, and a realization


class Requests:
    def __init__(self, pool: Pool, progress: Callable[[int, int], None]) -> None:
        self._pool, self._progress = pool, progress
        self._waiting: dict[_Key, Design] = {}
        self._kept: set[_Key] = set()
        self._results: dict[_Key, Result] = {}

    def ask(self, design: Design, realization: int = 0, *, keep: bool = False) -> Callable[[], Result]:
        """The first call for any result simulates all that was asked for, each once. `keep` is as for a pool's task."""
        key = digest(design), realization
        self._waiting[key] = design
        if keep:
            self._kept.add(key)
        return lambda: self._result(key)

    def _result(self, key: _Key) -> Result:
        if waiting := self._waiting:
            tasks = [self._pool.task(design, each[-1], keep=each in self._kept) for each, design in waiting.items()]
            self._results |= zip(waiting, self._pool.work(tasks, self._progress), strict=True)
            self._waiting = {}
        return self._results[key]
