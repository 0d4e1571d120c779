"""Live progress on a terminal, and a line now and then in a log."""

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

_RATE_WINDOW = 60.0  # seconds
_FIRST_LOG_LINE, _BETWEEN_LOG_LINES = 5.0, 30.0
_RUNS_SHOWN = 12


class ProgressDisplay:
    """Follows the runner's `Observer` protocol. It starts no thread, since workers are forked while it shows."""

    def __init__(self, console: Console | None = None) -> None:
        self._console = console or Console(stderr=True)
        self._live: Live | None = None
        self._counts: deque[tuple[float, int]] = deque()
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
        if rate := self._rate(done):
            parts.append(f"{rate:,.{0 if rate >= 10 else 2}f} a second, about {duration(left / rate)} to go")
        values = [slot.record.best_npv for slot in slots if slot.record.best_npv is not None]
        if values:
            parts.append(f"best NPV {dollars(max(values))}")
        if failures := sum(slot.record.failures for slot in slots):
            parts.append(f"{failures:,} failed")
        return "; ".join(parts)

    def _rate(self, done: int) -> float:
        now, counts = time.monotonic(), self._counts
        if counts and done < counts[-1][1]:
            counts.clear()
        if not counts or done > counts[-1][1]:
            counts.append((now, done))
        while len(counts) > 2 and counts[1][0] < now - _RATE_WINDOW:
            counts.popleft()
        return (done - counts[0][1]) / (now - counts[0][0]) if len(counts) > 1 else 0.0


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
