"""`wellopt check`."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wellopt_cli.cli.console.messages import printable
from wellopt_cli.deck.notes import tidied
from wellopt_cli.errors import InputError

if TYPE_CHECKING:
    from wellopt_cli.study.check import DeckCheck
    from wellopt_cli.study.ensemble import Ensemble

_PLACE = re.compile(r".*?, line \d+: ")
_REPEATS_SHOWN = 3


def check(
    deck: Annotated[Path, typer.Argument(help="An Eclipse deck (.DATA), or a pattern for an ensemble's.")],
    others: Annotated[list[Path] | None, typer.Argument(metavar="[DECK]...", help="The rest of an ensemble.")] = None,
) -> None:
    """List every obstacle in a deck, by file and line, and say which simulator can run it.

    Of an ensemble, it also says how the decks differ and which are broken.
    """
    from wellopt_cli.study.check import check_deck
    from wellopt_cli.study.ensemble import names_an_ensemble, read_ensemble

    given, ensemble = [deck, *(others or ())], None
    if names_an_ensemble(given):
        ensemble = read_ensemble(given, lambda message: typer.echo(printable(message), err=True))
        deck = ensemble.first
    found = check_deck(deck)
    for line in (*_report(deck, found), *(_of_ensemble(ensemble, found) if ensemble else ())):
        print(printable(line))
    if not (found.builtin_optimizes or found.flow_optimizes) or (ensemble and ensemble.broken):
        raise typer.Exit(InputError.exit_code)


def _of_ensemble(ensemble: "Ensemble", first: "DeckCheck") -> Iterator[str]:
    yield "\nThat was the first deck. The ensemble:"
    yield from (f"  {line}" for line in ensemble.lines())
    for heading, faults in (
        ("Broken realizations", ensemble.broken),
        ("Realizations that need `simulator: flow`", ensemble.only_for_flow if first.builtin_optimizes else {}),
    ):
        if faults:
            yield f"\n{heading}:"
            yield from (f"  {name}: {fault}" for name, fault in faults.items())
            yield f"To go on without them, add `leave_out: [{', '.join(faults)}]` to a config's `model`."


def _report(deck: Path, found: "DeckCheck") -> Iterator[str]:
    yield f"{deck}: {found.summary}" if found.summary else f"{deck}:"
    unread = [] if found.read_to_the_end else ["The model could not be read to its end, so there may be more."]
    for heading, lines in (
        ("Obstacles to both simulators", found.faults + unread),
        ("Obstacles to the built-in simulator", found.builtin_obstacles),
        ("Obstacles to OPM Flow", found.flow_obstacles),
        ("Obstacles to running the deck's own schedule", found.schedule_obstacles),
        (f"The built-in simulator's forecast from {found.forecast_start} does without", found.omissions),
        ("Notes", tidied(found.notes)),
    ):
        if lines:
            yield f"\n{heading}:"
            yield from (f"  {line}" for line in _without_repeats(lines))
    flow = _answer(found.flow_optimizes)
    if found.flow_optimizes and found.flow_missing:
        flow = f"probably, but it was not tried. {found.flow_missing}"
    yield f"\nOptimize with the built-in simulator: {_answer(found.builtin_optimizes)}"
    yield f"Optimize with OPM Flow (`simulator: flow`): {flow}"
    yield f"Run the deck's own schedule (`wellopt simulate`): {_answer(found.simulates)}"


def _answer(possible: bool) -> str:
    return "yes" if possible else "no"


def _without_repeats(lines: list[str]) -> Iterator[str]:
    """A history says the same thing hundreds of times."""
    alike: dict[str, list[str]] = {}
    for line in lines:
        alike.setdefault(_PLACE.sub("", line, count=1), []).append(line)
    for same in alike.values():
        yield from same[:_REPEATS_SHOWN]
        if len(same) > _REPEATS_SHOWN:
            yield f"  and the same in {len(same) - _REPEATS_SHOWN:,} more places"
