"""`wellopt data`: the benchmark models' files."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(help="Get the PUNQ-S3 and Egg benchmark models, or see where they are.", no_args_is_help=True)


@app.command()
def fetch(
    models: Annotated[list[str] | None, typer.Argument(help="punq, egg, or both if left out.")] = None,
    mirror: Annotated[
        str, typer.Option(metavar="URL", help="A server that holds the files at REPOSITORY/COMMIT/PATH.")
    ] = "https://raw.githubusercontent.com",
    missing: Annotated[bool, typer.Option("--missing", help="Leave alone any model that is there.")] = False,
) -> None:
    """Download the benchmark models and check them. Egg's terms ask for attribution and non-commercial use."""
    from wellopt_cli.deck.benchmarks.catalog import MODELS, find_model
    from wellopt_cli.deck.benchmarks.install import fetch_model
    from wellopt_cli.deck.benchmarks.sources import BENCHMARKS

    installed = {name: find_model(name) for name in map(str.lower, models or MODELS)}
    for name, deck in installed.items():
        if deck and missing:
            continue
        typer.echo(BENCHMARKS[name].credit, err=True)
        if deck and _condition(name, deck) == _SOUND:
            typer.echo(f"{name} is already installed: {deck}")
        else:
            typer.echo(f"Downloading {BENCHMARKS[name].title} from {mirror} ...", err=True)
            typer.echo(f"Installed {name}: {fetch_model(name, mirror)}")


@app.command("import")
def import_(
    model: Annotated[str, typer.Argument(help="punq or egg.")],
    folder: Annotated[Path, typer.Argument(help="A folder that holds the model's files, at any depth.")],
) -> None:
    """Install a benchmark model from files that you downloaded yourself."""
    from wellopt_cli.deck.benchmarks.install import import_model
    from wellopt_cli.deck.benchmarks.sources import BENCHMARKS

    name = model.lower()
    deck = import_model(name, folder)
    typer.echo(BENCHMARKS[name].credit, err=True)
    typer.echo(f"Installed {name}: {deck}")


@app.command()
def status() -> None:
    """Show which benchmark models are installed, where, and whether they are the published ones."""
    from wellopt_cli.deck.benchmarks.catalog import MODELS, data_folders, find_model

    for name in MODELS:
        if deck := find_model(name):
            typer.echo(f"{name}: {_condition(name, deck)}: {deck}")
        else:
            typer.echo(f"{name}: not installed, so runs use a synthetic look-alike. Run `wellopt data fetch {name}`.")
    typer.echo(f"Looked in {', then '.join(map(str, data_folders()))}", err=True)


_SOUND = "installed"


def _condition(name: str, deck: Path) -> str:
    from wellopt_cli.deck.benchmarks.install import is_published_model
    from wellopt_cli.errors import InputError

    mend = f"`wellopt data fetch {name}` restores it"
    try:
        return _SOUND if is_published_model(name, deck) else f"differs from the published model ({mend})"
    except InputError as error:
        return f"unreadable ({error} {mend})"
