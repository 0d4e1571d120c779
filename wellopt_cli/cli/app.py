"""The `wellopt` command."""

import os
import sys
from typing import Annotated

import typer

from wellopt_cli import __version__
from wellopt_cli.cli import data, export, init, report, run, simulate, table, validate
from wellopt_cli.cli.messages import printable
from wellopt_cli.errors import WelloptError

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"wellopt {__version__}")
        raise typer.Exit


@app.callback()
def wellopt(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Find where to drill oil wells, and how to operate them, for the highest net present value."""


for command in (
    init.init,
    run.run,
    validate.validate,
    table.table,
    report.report,
    export.export,
    export.verify,
    simulate.simulate,
):
    app.command()(command)
app.add_typer(data.app, name="data")


def main() -> None:
    # Workers use the cores. Threaded linear algebra would compete with them, and round differently on each machine.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    try:
        app(prog_name="wellopt")
    except WelloptError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(error.exit_code)
    except OSError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
