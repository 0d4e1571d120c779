"""`wellopt report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder, one experiment's or one run's.")],
    out: Annotated[Path | None, typer.Option(help="Where report.html and figures/ go, if not in DIR.")] = None,
) -> None:
    """Write one HTML page of tables and figures, and print its path."""
    from rich.console import Console
    from rich.progress import Progress
    from rich.text import Text

    from wellopt_cli.reporting.formats import printable
    from wellopt_cli.reporting.results import load_results

    results = load_results(folder)
    console = Console(stderr=True)
    for problem in results.problems:
        console.print(Text(f"Left out: {printable(problem)}"), soft_wrap=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Drawing figures", total=len(results.experiments))
        from wellopt_cli.reporting.report import write_report

        page = write_report(results, out or folder, lambda: progress.advance(task))
    print(page)
