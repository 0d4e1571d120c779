"""Tasks that wait for a lane."""

import time
from collections import deque
from collections.abc import Collection, Iterable

from wellopt_cli.runs.evaluate.evaluator import Task

LONGEST_WAIT = 60.0  # seconds


class Backlog:
    """One queue for each simulator. Changing simulator empties a worker's lanes, so a worker stays with its own."""

    def __init__(self) -> None:
        self._queues: dict[str, deque[Task]] = {}
        self._served: dict[str, float] = {}

    def __len__(self) -> int:
        return sum(map(len, self._queues.values()))

    def add(self, tasks: Iterable[Task]) -> None:
        for task in tasks:
            if task.simulator not in self._queues:
                self._queues[task.simulator] = deque()
                self._served[task.simulator] = time.monotonic()
            self._queues[task.simulator].append(task)

    def waiting(self, simulator: str) -> int:
        return len(self._queues.get(simulator, ()))

    def choose(self, current: str | None = None, taken: Collection[str | None] = ()) -> str:
        """The queue for a worker that is on `current`, while other workers are on `taken`. Some task must wait."""
        neediest = min(self._queues, key=lambda simulator: (simulator in taken, self._served[simulator]))
        starved = neediest not in taken and time.monotonic() - self._served[neediest] > LONGEST_WAIT
        return current if current is not None and current in self._queues and not starved else neediest

    def pop(self, simulator: str) -> Task:
        queue = self._queues[simulator]
        self._served[simulator] = time.monotonic()
        if len(queue) == 1:
            del self._queues[simulator]
        return queue.popleft()
