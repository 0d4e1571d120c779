"""`wellopt evaluate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wellopt_cli.cli.console.messages import printable
from wellopt_cli.cli.run import NoSynthetic, Overrides, Workers
from wellopt_cli.cli.table import Style, TableFormat, print_as
from wellopt_cli.errors import WelloptError


def evaluate(
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="A YAML file, or a shipped config's name.")],
    style: Style = TableFormat.RICH,
    overrides: Overrides = None,
    out: Annotated[Path, typer.Option(help="The results folder in which start_from looks.")] = Path("results"),
    workers: Workers = None,
    no_synthetic: NoSynthetic = False,
) -> None:
    """Print what a config's starting plans and its base case are worth, without a search."""
    from wellopt_cli.config.load import load_config

    loaded = load_config(config, overrides or (), search=False)

    from wellopt_cli.reporting.appraisal import appraisal_csv, appraisal_table
    from wellopt_cli.runs.runner import RunOptions
    from wellopt_cli.study.evaluate import appraise

    options = RunOptions(out, workers=workers, allow_synthetic=not no_synthetic)
    appraisal = appraise(loaded, options, lambda message: print(printable(message), file=sys.stderr))
    print_as(style, [appraisal_table(appraisal)], appraisal_csv(appraisal))
    if failed := [plan for plan in appraisal.plans if plan.failure]:
        raise WelloptError(f"{loaded.name}: the simulation of {failed[0].name} failed: {failed[0].failure}")
