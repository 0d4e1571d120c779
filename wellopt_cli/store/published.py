"""The runs that come with the repository, which are kept apart from the user's."""

from pathlib import Path

from wellopt_cli.errors import InputError

PUBLISHED = "published"
MARKER = "PUBLISHED.md"  # a user's own folder may have any name


def published_in(folder: Path) -> Path | None:
    """The published runs' folder inside a results folder, if it has one."""
    return folder / PUBLISHED if (folder / PUBLISHED / MARKER).is_file() else None


def is_published(experiment: Path) -> bool:
    return (experiment.resolve().parent / MARKER).is_file()


def refuse_published(experiment: Path) -> None:
    """Before anything is written to an experiment's folder."""
    if is_published(experiment):
        raise InputError(f"{experiment.parent} holds the published runs, which stay as they are. Choose another --out.")
    if (experiment / MARKER).is_file():
        raise InputError(f"{experiment} holds the published runs. Give the experiment another `name`.")
