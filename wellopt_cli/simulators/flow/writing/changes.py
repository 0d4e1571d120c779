"""Where the keywords that change the reservoir fall in a schedule that is written for a plan."""

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.wells.reports import SAME_MOMENT


def changes_behind(reservoir: Reservoir, history: DeckSchedule) -> str:
    """Those of the history. Flow skips them on its way to a restart, and the file does not hold them all."""
    return "\n".join(text for day, text in reservoir.dated_keywords if day < history.flow_days - SAME_MOMENT)


def changes_ahead(reservoir: Reservoir, history: DeckSchedule | None) -> list[tuple[float, str]]:
    """Each with its day in the plan."""
    start = history.flow_days if history else reservoir.initial.past.days
    return [(day - start, text) for day, text in reservoir.dated_keywords if day >= start - SAME_MOMENT]


def changes_by_step(reservoir: Reservoir, history: DeckSchedule | None, days: Floats) -> list[str]:
    """For the start of each step that ends on one of these days, which include those of the changes."""
    texts = [""] * (len(days) + 1)
    for day, text in changes_ahead(reservoir, history):
        texts[min(int(np.searchsorted(np.append(0.0, days), day - SAME_MOMENT)), len(days))] += text
    return texts[:-1]
