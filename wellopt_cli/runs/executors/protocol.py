"""What every executor offers."""

from collections.abc import Sequence
from typing import Protocol

from wellopt_cli.runs.evaluate.evaluator import Result, Task

WORKER_DIED = "the worker process died each time it ran this plan"

PATIENCE = 0.5
"""Seconds that `collect` waits for a result before it lets the caller show progress."""


class Executor(Protocol):
    @property
    def lanes(self) -> int:
        """How many simulations run at once, over all workers."""

    def submit(self, tasks: Sequence[Task]) -> None: ...

    def collect(self) -> list[Result]:
        """Results in any order, each exactly once. May be empty."""

    def close(self) -> None: ...
