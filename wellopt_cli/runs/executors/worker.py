"""A local worker process: tasks in through a pipe, results out."""

import contextlib
import os
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Sequence
from multiprocessing.connection import Connection
from pathlib import Path

from wellopt_cli.errors import WelloptError
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Task
from wellopt_cli.runs.executors.out_of_memory import memory_advice


def serve(evaluator: Evaluator | None, pipe: Connection, inherited: Sequence[Connection]) -> None:
    """Sends None to ask for the evaluator if it has none, and None again when it is ready.

    `inherited` holds the parent's ends of all pipes. A forked copy of one would hide the parent's death.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole process group; the parent handles it
    signal.signal(signal.SIGTERM, _leave)
    for end in inherited:
        end.close()
    try:
        if evaluator is None:
            pipe.send(None)
            evaluator = pipe.recv()
        inbox = _Inbox(pipe)
        pipe.send(None)
        while True:
            for result in evaluator.stream(inbox.wait(), inbox.take):
                pipe.send(result)
    except Exception as error:
        with contextlib.suppress(OSError):
            pipe.send(explained(error))


def explained(error: Exception) -> WelloptError:
    """A worker's error, in a form that any process can read and show."""
    message = str(error) if isinstance(error, WelloptError) else memory_advice(error)
    trace = "".join(traceback.format_exception(error))
    return WelloptError(message or f"A worker process met an unexpected error:\n{trace}")


def script_advice() -> str:
    """For a spawned worker that died before any of wellopt's code ran in it."""
    script = getattr(sys.modules["__main__"], "__file__", None)
    if script == "<stdin>":
        return " Each worker imports the script, so it must be a file. Save it as one, or use one worker."
    if script is None or Path(script).stem in ("wellopt", "__main__"):
        return ""
    return f' Each worker imports {script}, so its work must be under `if __name__ == "__main__":`.'


def _leave(*_: object) -> None:
    """Unwind, so that a simulator can stop its child process and remove its scratch files."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sys.exit(0)


class _Inbox:
    """A thread empties the pipe, so that the parent never blocks on a worker that is deep in a kernel."""

    def __init__(self, pipe: Connection) -> None:
        self._tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
        self._next: Task | None = None
        self._simulator = ""
        threading.Thread(target=self._receive, args=(pipe,), daemon=True).start()

    def wait(self) -> str:
        """Block until there is a task, and name its simulator."""
        self._next = self._next or self._tasks.get()
        self._simulator = self._next.simulator
        return self._simulator

    def take(self) -> Task | None:
        """The next task, if it is for the simulator that `wait` named."""
        if self._next is None and not self._tasks.empty():
            self._next = self._tasks.get()
        if self._next is None or self._next.simulator != self._simulator:
            return None
        task, self._next = self._next, None
        return task

    def _receive(self, pipe: Connection) -> None:
        with contextlib.suppress(EOFError, OSError, MemoryError):
            while True:
                for task in pipe.recv():
                    self._tasks.put(task)
        os.kill(os.getpid(), signal.SIGTERM)  # the parent is gone, or its message did not fit
