"""`wellopt report`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wellopt_cli.cli.run import Workers
from wellopt_cli.errors import WelloptError

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_SECONDS_BETWEEN_LINES = 10.0


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder, one experiment's or one run's.")],
    out: Annotated[Path | None, typer.Option(help="Where report.html and its files go, if not in DIR.")] = None,
    places: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Try at most N places for the opportunity map; 0 for none.")
    ] = None,
    no_simulation: Annotated[bool, typer.Option("--no-simulation", help="Use only what is stored.")] = False,
    full: Annotated[bool, typer.Option("--full", help="Show every best plan in full, however many.")] = False,
    workers: Workers = None,
) -> None:
    """Write one HTML page about the best plans and the search, and print its path."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from wellopt_cli.reporting.results import load_results

    results, console = load_results(folder), Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # Workers are forked while it shows, so it has no thread of its own.
    with Progress(
        *columns, console=console, transient=True, auto_refresh=False, disable=not console.is_terminal
    ) as bars:
        display = _Display(bars)
        for problem in results.problems:
            display.say(f"Left out: {problem}")
        from wellopt_cli.reporting.report import featured, write_report

        for experiment in () if no_simulation else featured(results, full=full):
            if (run := experiment.best_run) is not None:
                from wellopt_cli.study.analysis import analyse_run

                try:
                    analyse_run(run, places=places, workers=workers, notify=display.say, progress=display.show)
                except WelloptError as error:
                    display.say(f"{experiment.name} is reported from what is stored. {error}")
        task = bars.add_task("Drawing figures", total=len(results.experiments))
        page = write_report(results, out or folder, lambda: bars.update(task, advance=1, refresh=True), full=full)
    print(page)


class _Display:
    """Bars on a terminal, and otherwise a line now and then."""

    def __init__(self, bars: "Progress") -> None:
        self._bars = bars
        self._tasks: dict[str, TaskID] = {}
        self._shown = time.monotonic()

    def say(self, message: str) -> None:
        from rich.text import Text

        from wellopt_cli.reporting.formats import printable

        self._bars.console.print(Text(printable(message)), soft_wrap=True)

    def show(self, job: str, done: int, total: int) -> None:
        if is_new := job not in self._tasks:
            self._tasks[job] = self._bars.add_task(job)
        is_due = is_new or time.monotonic() - self._shown > (_SECONDS_BETWEEN_LINES if self._bars.disable else 0.1)
        self._bars.update(self._tasks[job], completed=done, total=total, refresh=is_due)
        if is_due:
            self._shown = time.monotonic()
            if self._bars.disable:
                self.say(f"{job}: {done:,} of {total:,} simulations.")
        if done == total:
            self._bars.remove_task(self._tasks.pop(job))
