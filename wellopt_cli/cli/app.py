"""The `wellopt` command."""

import io
import os
import sys
from typing import Annotated

import typer

from wellopt_cli import __version__
from wellopt_cli.cli import check, data, evaluate, export, init, report, run, simulate, table, validate
from wellopt_cli.cli.console.messages import printable
from wellopt_cli.errors import WelloptError
from wellopt_cli.runs.executors.out_of_memory import memory_advice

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
    check.check,
    init.init,
    evaluate.evaluate,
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
    _print_any_text()
    try:
        app(prog_name="wellopt")
    except WelloptError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        message = memory_advice(error)
        if message is None and not isinstance(error, OSError):
            raise
        print(f"Error: {printable(message or str(error))}", file=sys.stderr)
        sys.exit(1)


def _print_any_text() -> None:
    """Windows gives redirected output a code page of 256 characters, and Python stops at the first that it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if sys.platform == "win32" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ:
                stream.reconfigure(encoding="utf-8", errors=stream.errors)
            if stream.errors == "strict" or stream.encoding.lower() != "utf-8":
                stream.reconfigure(errors="backslashreplace")
