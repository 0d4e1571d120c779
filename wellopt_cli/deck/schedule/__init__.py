"""A deck's own schedule as a plan.

`timeline` takes the keywords in order and keeps the `state` of the wells for each report step. `obstacles` finds what
the built-in simulator can't do with it, and `planning` makes the plan.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from wellopt_cli.deck.reader import reservoir_of_file
from wellopt_cli.deck.schedule.obstacles import obstacles_of
from wellopt_cli.deck.schedule.planning import plan_of
from wellopt_cli.deck.schedule.timeline import read_timeline
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.wells.plan import Plan


def read_simulation(path: Path | str, note: Callable[[str], None] | None = None) -> tuple[Reservoir, Plan]:
    """The deck's reservoir and schedule. `note` is told what the user should know of how the deck was read.

    A well that changes its kind becomes several wells of the same name, open at different times.
    """
    deck = Deck(str(path), scan_file(Path(path)))
    reservoir = reservoir_of_file(deck)
    plan = read_schedule(deck, reservoir)
    notes = tuple(dict.fromkeys([*reservoir.notes, *deck.notes]))
    if note:
        for text in notes:
            note(text)
    return replace(reservoir, notes=notes), plan


def read_schedule(deck: Deck, reservoir: Reservoir, *, errors: list[InputError] | None = None) -> Plan:
    """With `deck.for_flow`, what the built-in simulator can't honour is listed in `deck.unsupported` and left out.

    Given a list of `errors`, it adds every faulty record's to the list and goes on, instead of raising the first.
    """
    timeline = read_timeline(deck, reservoir)
    if not timeline.periods and not timeline.errors:
        mend = "Add a SCHEDULE section with wells and TSTEP or DATES."
        timeline.errors.append(InputError(f"{deck.source}: there is nothing to simulate. {mend}"))
    if errors is not None:
        errors += timeline.errors
    elif timeline.errors:
        raise timeline.errors[0]
    for keyword, feature in obstacles_of(timeline):
        deck.refuse(keyword, feature)
    return plan_of(timeline)


def outline_schedule(path: Path | str, reservoir: Reservoir) -> Plan | None:
    """The deck's wells as far as they can be read, whatever it holds: a guide to where they are, not to be run."""
    from wellopt_cli.deck.restart.schedule import since_restart  # it needs this package

    since_restart(deck := Deck(str(path), scan_file(Path(path)), for_flow=True))
    plan = plan_of(read_timeline(deck, reservoir), open_only=True)
    return plan if len(plan.report_days) else None
