"""Simulating a deck as it is written."""

from pathlib import Path
from typing import TYPE_CHECKING

from wellopt_cli.api.frames import production_frame
from wellopt_cli.api.messages import notify
from wellopt_cli.api.options import check_counts
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.deck.schedule.summary import totals_before
from wellopt_cli.study.simulate import run_schedule

if TYPE_CHECKING:
    from pandas import DataFrame


def simulate_deck(deck: str | Path, *, refinement: int = 1) -> "DataFrame":
    """Run an Eclipse deck's own schedule on the built-in simulator, with time steps `refinement` times shorter.

    Gives a row for each report and columns such as `FOPT` and `WOPR:P1`, in the deck's units.
    """
    check_counts(refinement=refinement)
    reservoir, plan = read_simulation(deck, note=notify)
    frame = production_frame(plan, run_schedule(reservoir, plan, refinement, notify), reservoir.deck_units)
    if reservoir.restart_file:
        before = totals_before(Path(deck))
        frame.index += before["days"]
        for key in before.keys() & {*frame.columns}:
            frame[key] += before[key]
    return frame
