"""One core in all: the simulator and the optimizers take turns in this process."""

from collections.abc import Generator, Sequence

from wellopt_cli.runs.evaluate.evaluator import Evaluator, Result, Task
from wellopt_cli.runs.executors.backlog import Backlog


class InlineExecutor:
    def __init__(self, evaluator: Evaluator) -> None:
        self.lanes = evaluator.lanes
        self._evaluator = evaluator
        self._backlog = Backlog()
        self._simulator: str | None = None
        self._results = self._work()

    def submit(self, tasks: Sequence[Task]) -> None:
        self._backlog.add(tasks)

    def collect(self) -> list[Result]:
        return next(self._results)

    def close(self) -> None:
        self._results.close()

    def _work(self) -> Generator[list[Result], None, None]:
        while True:
            if not self._backlog:
                yield []
                continue
            self._simulator = self._backlog.choose()
            for result in self._evaluator.stream(self._simulator, self._take):
                yield [result]

    def _take(self) -> Task | None:
        if self._simulator and self._backlog and self._backlog.choose(self._simulator) == self._simulator:
            return self._backlog.pop(self._simulator)
        return None
