"""`wellopt evaluate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wellopt_cli.cli.console.messages import printable
from wellopt_cli.cli.run import NoSynthetic, Overrides, Workers
from wellopt_cli.cli.table import Style, TableFormat, print_as
from wellopt_cli.errors import InputError, WelloptError


def evaluate(
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="A YAML file, a shipped config's name, or a run.")],
    style: Style = TableFormat.RICH,
    overrides: Overrides = None,
    out: Annotated[Path, typer.Option(help="The results folder in which start_from looks.")] = Path("results"),
    workers: Workers = None,
    no_synthetic: NoSynthetic = False,
    without: Annotated[
        list[str] | None, typer.Option(metavar="WELL", help="Also value a run's plan without this well.")
    ] = None,
) -> None:
    """Print what a config's starting plans are worth, or a run's best plan under changes, without a search."""
    from wellopt_cli.config.load import load_config
    from wellopt_cli.config.sources import shipped_configs

    is_run = Path(config).is_dir() and (config not in shipped_configs() or any(Path(config).glob("run*")))
    if without and not is_run:
        raise InputError("--without is for a run's folder. In a config's layout, give the well `drilled: false`.")
    loaded = None if is_run else load_config(config, overrides or (), search=False)

    from wellopt_cli.reporting.appraisal import appraisal_csv, appraisal_table
    from wellopt_cli.runs.runner import RunOptions
    from wellopt_cli.study.evaluate import appraise
    from wellopt_cli.study.what_if import appraise_run

    def notify(message: str) -> None:
        print(printable(message), file=sys.stderr)

    options = RunOptions(out, workers=workers, allow_synthetic=not no_synthetic)
    if loaded:
        appraisal = appraise(loaded, options, notify)
    else:
        appraisal = appraise_run(Path(config), overrides or (), without or (), options, notify)
    print_as(style, [appraisal_table(appraisal)], appraisal_csv(appraisal))
    if failed := [plan for plan in appraisal.plans if plan.failure]:
        raise WelloptError(f"{appraisal.experiment}: the simulation of {failed[0].name} failed: {failed[0].failure}")
