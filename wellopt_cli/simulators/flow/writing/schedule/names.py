"""What a plan's wells are called in a deck."""

import re
from itertools import count

import numpy as np

from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.wells.plan import Plan, Well

_PLAIN = re.compile(r"[A-Za-z0-9](?:(?!--)[\w-]){0,7}", re.ASCII)


def deck_names(plan: Plan, history: DeckSchedule | None = None) -> list[str]:
    """The deck's wells keep their names. Another has at most eight plain characters, or becomes W1, W2 and so on."""
    own = history.names if history else {}
    taken = {"FIELD", "PLAN", *(name.upper() for name in own.values())}
    names: list[str] = []
    for well in plan.wells:
        is_usable = _PLAIN.fullmatch(well.name) and well.name.upper() not in taken
        names.append(own.get(well.name, well.name if is_usable else ""))
        taken.add(names[-1].upper())
    spare = (f"W{number}" for number in count(1) if f"W{number}" not in taken)
    return [name or next(spare) for name in names]


def connected_wells(plan: Plan, history: DeckSchedule | None = None) -> dict[str, Well]:
    """By name in the deck. A well with no connection is left out, since it flows nothing and has no head cell."""
    named = zip(deck_names(plan, history), plan.wells, strict=True)
    return {name: well for name, well in named if ever_open(well).any()}


def ever_open(well: Well) -> np.ndarray:
    return np.max([each.connection_factors for each in well.completions], axis=0) > 0
