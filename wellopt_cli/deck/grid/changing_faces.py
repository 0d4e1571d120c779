"""The faces of a grid, and what the schedule's multipliers do to them."""

from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.cell_arrays import CellArrays
from wellopt_cli.deck.grid.cells import Cells
from wellopt_cli.deck.grid.edits import read_edits
from wellopt_cli.deck.grid.faults import Faults
from wellopt_cli.deck.grid.transmissibility import Contacts
from wellopt_cli.deck.schedule_changes import MULTIPLIERS, by_day
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.reservoir.model import FaceChange

_SHUT = 1e-15  # stands for a connection that is too weak to count until a multiplier opens it
_LOST_IN_FLOW = (
    "from here on Flow 2026.4 no longer applies MULTREGT to the connections of NNC, EDITNNCR, AQUCON and PINCH ALL, "
    "and nor does wellopt. To keep it there, put the factor into those connections' own values."
)


def read_faces(arrays: GridArrays, cells: Cells) -> tuple[Ints, Floats, tuple[FaceChange, ...]]:
    """The pairs of cells that are ever connected, numbered in the full grid; their transmissibilities; the changes."""
    contacts = Contacts(arrays, cells)
    first = contacts.connections()
    before, ever_open, changes = first.values, first.values > 0, []
    for day, keywords in by_day(arrays.deck, MULTIPLIERS).items():
        if contacts.regions.acts_on_listed:
            contacts.regions.acts_on_listed = False
            if not np.array_equal(contacts.connections().values, before):
                arrays.deck.note(keywords[0], _LOST_IN_FLOW)
        _multiply(contacts.multipliers, arrays, cells, keywords)
        now = contacts.connections().values
        if len(changed := np.flatnonzero(now != before)):
            changes.append(FaceChange(day, changed, now[changed]))
        before, ever_open = now, ever_open | (now > 0)
    pairs, numbers = np.column_stack([first.low, first.high]), np.cumsum(ever_open) - 1
    values = np.where(first.values > 0, first.values, _SHUT)
    return pairs[ever_open], values[ever_open], tuple(replace(each, faces=numbers[each.faces]) for each in changes)


def _multiply(multipliers: dict[str, Floats], arrays: GridArrays, cells: Cells, keywords: list[Keyword]) -> None:
    """Each multiplies what is there already. As in Flow, a box lasts only for its date."""
    for edit in read_edits(keywords, cells.shape):
        factors = CellArrays(arrays.source, cells.shape)
        factors.carry_out(edit)
        multipliers[edit.target] *= factors.checked(edit.target, np.arange(len(cells.active)))
    for keyword in (keyword for keyword in keywords if keyword.name == "MULTFLT"):
        faults = Faults(arrays.deck, cells.shape)
        for name, pattern, factor in faults.named_in(keyword):
            if "*" in pattern:
                raise keyword.error(f"in the schedule Flow takes no pattern such as '{pattern}'. Name each fault.")
            faults.multiply(multipliers, name, factor)
