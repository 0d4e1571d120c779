"""`wellopt init`."""

from pathlib import Path
from typing import Annotated

import typer

from wellopt_cli.cli.console.messages import printable
from wellopt_cli.deck.notes import tidied
from wellopt_cli.errors import InputError


def init(
    deck: Annotated[
        Path | None,
        typer.Option(metavar="DECK.DATA", help="Propose a study for this deck, or for a pattern's ensemble."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it. By default it is named after the deck.")
    ] = None,
    no_history: Annotated[
        bool, typer.Option("--no-history", help="Develop the field from its start, even if the deck has a history.")
    ] = False,
    keep_schedule: Annotated[
        bool | None,
        typer.Option(
            "--keep-schedule/--replace-schedule",
            help="Make the deck's own schedule the base case, or take its wells as new ones to be moved. "
            "By default it is kept if it has a history, or if a copy of its wells would lose anything.",
            show_default=False,
        ),
    ] = None,
    others: Annotated[list[Path] | None, typer.Argument(hidden=True)] = None,  # where the shell has expanded a pattern
) -> None:
    """Write a commented config to edit, and print its path. An existing file is never replaced."""
    from wellopt_cli.study.ensemble import names_an_ensemble, read_ensemble
    from wellopt_cli.study.init.infill import Infill
    from wellopt_cli.study.init.proposal import Proposal, benchmark_proposal, deck_proposal, study_proposal
    from wellopt_cli.study.init.text import check_new_path, default_path, write_config

    if keep_schedule is not None and deck is None:
        raise InputError("Only a deck has a schedule to keep or replace. Add --deck FIELD.DATA.")
    if others and deck is None:
        raise InputError(f"Name the deck with its option: wellopt init --deck {_quoted(others[0])}")
    given, ensemble = [deck, *(others or ())] if deck else [], None
    path = out or default_path(Path("ensemble") if names_an_ensemble(given) else deck)
    check_new_path(path)
    if names_an_ensemble(given):
        ensemble = read_ensemble(given, lambda message: typer.echo(printable(message), err=True))
        deck = ensemble.first
    proposal: Proposal | Infill
    if deck is None:
        proposal = benchmark_proposal()
    elif keep_schedule is False or (no_history and not keep_schedule):
        proposal = deck_proposal(deck)
    else:
        proposal = study_proposal(deck, keep_schedule=bool(keep_schedule), use_history=not no_history)
    write_config(proposal, path, ensemble)

    notes = [*proposal.unsupported, *proposal.remarks, *tidied(proposal.notes)]
    if proposal.unsupported:
        notes.append("So the config asks for `simulator: flow`.")
    if isinstance(proposal, Infill) and proposal.forecast and not proposal.until:
        notes.append("`wellopt run` keeps the deck's wells in place, optimizes their controls, and may add a few.")
    elif isinstance(proposal, Infill):
        notes.append("The deck has a history, so this is an infill study: it keeps the field's wells and adds a few.")
    elif deck:
        notes.append("`wellopt run` uses the deck's reservoir and replaces its schedule.")
    if ensemble:
        notes += [*ensemble.lines(), *(f"{name} is left out: {fault}" for name, fault in ensemble.broken.items())]
        notes.append(f"The wells and limits are proposed from {deck}.")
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
