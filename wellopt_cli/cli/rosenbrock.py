"""What `run` and `validate` do with a Rosenbrock study. Imported only when they meet one."""

from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.text import Text

from wellopt_cli.cli.console.messages import printable
from wellopt_cli.config.rosenbrock import RosenbrockConfig
from wellopt_cli.errors import InputError
from wellopt_cli.runs.rosenbrock import run_study
from wellopt_cli.store.layout import check_name

if TYPE_CHECKING:
    from wellopt_cli.runs.runner import RunOptions


def describe_study(config: RosenbrockConfig) -> str:
    study = config.rosenbrock
    return (
        f"{check_name(config.name)}: {len(study.rates) * study.starts:,} runs "
        f"of {max(study.evaluations):,} evaluations\n"
        f"  Rosenbrock (cma): dimension {study.dimension}, population {study.population}, "
        f"rates {len(study.rates)}, starts {study.starts}"
    )


def run_and_draw(config: RosenbrockConfig, options: "RunOptions") -> None:
    """Prints the paths of the summary and the figures."""
    from wellopt_cli.runs.runner import available_cores

    if options.scheduler:
        raise InputError("The Rosenbrock study runs on this machine alone. Leave out --scheduler.")
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        task = display.add_task("Runs", total=None)

        def show(done: int, total: int) -> None:
            display.update(task, completed=done, total=total)
            if done and done % len(config.rosenbrock.rates) == 0 and not console.is_terminal:
                console.print(f"{done:,} of {total:,} runs are done.")

        folder = run_study(
            config,
            options.out,
            runs=options.runs,
            max_evaluations=options.max_sims,
            workers=options.workers or available_cores(),
            fresh=options.fresh,
            notify=lambda message: console.print(Text(printable(message)), soft_wrap=True),
            progress=show,
        )

    from wellopt_cli.reporting.thesis.rosenbrock import draw_study

    for path in draw_study(folder):
        print(path)
