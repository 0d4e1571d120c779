"""Live progress on a terminal, and a line now and then in a log."""

import math
import time
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from wellopt_cli.cli.console.messages import dollars, duration, printable

if TYPE_CHECKING:
    from wellopt_cli.runs.resume.existing_results import Slot

_LEAST_FOR_A_RATE, _LONGEST_WITHOUT = 16, 120.0  # simulations, and seconds since the first of them
_FIRST_LOG_LINE, _BETWEEN_LOG_LINES = 5.0, 30.0
_RUNS_SHOWN = 12


class Speed:
    """Simulations a second, since the start.

    They end in bursts, and before each burst much work is done but not counted. So the mean is truest just after one,
    when it is highest.
    """

    def __init__(self) -> None:
        self._start: tuple[float, int] | None = None
        self._last_count, self._first_end = 0, math.inf
        self._peaks: deque[tuple[float, float]] = deque()  # seconds and means; each mean is above all later ones

    def after(self, now: float, done: int) -> float:
        """Zero while it is too early to tell."""
        if self._start is None or done < self._last_count:
            self._start, self._last_count, self._first_end, self._peaks = (now, done), done, math.inf, deque()
        seconds, count, peaks = now - self._start[0], done - self._start[1], self._peaks
        if done > self._last_count and seconds > 0:
            self._last_count, self._first_end = done, min(self._first_end, now)
            while peaks and peaks[-1][1] <= count / seconds:
                peaks.pop()
            peaks.append((seconds, count / seconds))
            while peaks[0][0] < seconds / 3:
                peaks.popleft()
        is_known = count >= _LEAST_FOR_A_RATE or now > self._first_end + _LONGEST_WITHOUT
        return peaks[0][1] if peaks and is_known else 0.0


class ProgressDisplay:
    """Follows the runner's `Observer` protocol. It starts no thread, since workers are forked while it shows."""

    def __init__(self, console: Console | None = None) -> None:
        self._console = console or Console(stderr=True)
        self._live: Live | None = None
        self._speed = Speed()
        self._next_line = time.monotonic() + _FIRST_LOG_LINE

    def close(self) -> None:
        if self._live:
            self._live.stop()

    def notify(self, message: str) -> None:
        self._console.print(Text(printable(message)), soft_wrap=True)

    def progress(self, done: int, left: int, slots: Sequence["Slot"]) -> None:
        summary = self._summary(done, left, slots)
        if self._console.is_interactive:
            self._show(Group(_run_table(slots), ProgressBar(done + left, done, width=60), Text(), Text(summary)))
        elif time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + _BETWEEN_LOG_LINES
            self.notify(summary)

    def _show(self, view: RenderableType) -> None:
        if self._live is None:
            self._live = Live(
                console=self._console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
            )
            self._live.start()
        self._live.update(view, refresh=True)

    def _summary(self, done: int, left: int, slots: Sequence["Slot"]) -> str:
        parts = [f"{done:,} simulation{'s' * (done != 1)} done, {left:,} left"]
        started = [slot.record for slot in slots if slot.writer and slot.writer.solutions]
        if not done and started and all(each.base_npv is None and not each.base_failure for each in started):
            self._speed = Speed()  # on an ensemble this takes minutes, which say nothing of the search's pace
            parts.append("valuing the base case")
        elif rate := self._speed.after(time.monotonic(), done):
            parts.append(f"{rate:,.{0 if rate >= 10 else 2}f} a second, about {duration(left / rate)} to go")
        values = [slot.record.best_npv for slot in slots if slot.record.best_npv is not None]
        if values:
            parts.append(f"best NPV {dollars(max(values))}")
        if failures := sum(slot.record.failures for slot in slots):
            parts.append(f"{failures:,} failed")
        return "; ".join(parts)


def _run_table(slots: Sequence["Slot"]) -> Table:
    table = Table(box=None, pad_edge=False)
    for heading in ("run", "stage", "simulations", "best NPV", "failed"):
        table.add_column(heading, justify="left" if heading in ("run", "stage") else "right", no_wrap=True)
    running = [slot for slot in slots if slot.writer and slot.writer.solutions]
    for slot in running[:_RUNS_SHOWN]:
        record, sizes = slot.record, slot.experiment.sizes
        cells = (
            f"{slot.experiment.folder.name}/{record.run}",
            sizes[min(len(record.stages), len(sizes) - 1)].name,
            f"{record.simulations:,} of {sum(size.simulations for size in sizes):,}",
            dollars(record.best_npv),
            str(record.failures or ""),
        )
        table.add_row(*map(Text, cells))
    if len(running) > _RUNS_SHOWN:
        table.add_row(f"and {len(running) - _RUNS_SHOWN} more")
    return table
