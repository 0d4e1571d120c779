"""`wellopt init`."""

from pathlib import Path
from typing import Annotated

import typer

from wellopt_cli.cli.messages import printable


def init(
    deck: Annotated[
        Path | None, typer.Option(metavar="DECK.DATA", help="Propose wells, bounds and a layout for this deck.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it. By default it is named after the deck.")
    ] = None,
    no_history: Annotated[
        bool, typer.Option("--no-history", help="Develop the field from its start, even if the deck has a history.")
    ] = False,
) -> None:
    """Write a commented config to edit, and print its path. An existing file is never replaced."""
    from wellopt_cli.study.init.proposal import Proposal, benchmark_proposal, deck_proposal, study_proposal
    from wellopt_cli.study.init.text import check_new_path, default_path, write_config

    path = out or default_path(deck)
    check_new_path(path)
    proposal = (deck_proposal if no_history else study_proposal)(deck) if deck else benchmark_proposal()
    write_config(proposal, path)

    notes = [*proposal.notes, *proposal.remarks, *proposal.unsupported]
    if proposal.unsupported:
        notes.append("So the config asks for `simulator: flow`.")
    if not isinstance(proposal, Proposal):
        notes.append("The deck has a history, so this is an infill study: it keeps the field's wells and adds a few.")
    elif deck:
        notes.append("`wellopt run` uses the deck's reservoir and replaces its schedule.")
    notes.append(f"Check the prices, wells and bounds in the config, then: wellopt run {_quoted(path)}")
    for note in notes:
        typer.echo(printable(note), err=True)
    print(path)


def _quoted(path: Path) -> str:
    """For this system's shell."""
    import shlex
    import subprocess
    import sys

    return subprocess.list2cmdline([path]) if sys.platform == "win32" else shlex.quote(str(path))
