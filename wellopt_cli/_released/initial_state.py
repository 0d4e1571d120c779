"""The initial state for one set of tables. `deck.initial.state` has it for any deck."""

import numpy as np

from wellopt_cli.deck.fluids.cells import Cells
from wellopt_cli.deck.fluids.end_points import points_of_cells
from wellopt_cli.deck.fluids.saturation import SaturationFunctions
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.initial.state import read_state, saturate
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.initial.hydrostatic import Equil, Profile
from wellopt_cli.reservoir.model import Fluids, Grid, PvtRegion, Reservoir, Rock, State

__all__ = ["Equil", "Profile", "read_initial_state"]


def read_initial_state(deck: Deck, grid: Grid, fluids: Fluids, functions: SaturationFunctions) -> State:
    first = np.zeros(grid.active_count, dtype=np.int64)
    pvt = PvtRegion(fluids.water, fluids.oil, fluids.gas, fluids.surface_density)
    cells = Cells((pvt,), first, (functions,), first, points_of_cells([functions], first))
    arrays = CellProperties(deck, grid)
    arrays.read()
    return saturate(Reservoir("", grid, Rock(0.0, 0.0), fluids, read_state(deck, grid, arrays, cells)[0])).initial
