"""The names, starting places and groups of the few wells that a study may add to the deck's own."""

from itertools import count, islice
from typing import NamedTuple

import numpy as np

from wellopt_cli.problem.grouping import NearestGroup, neighbours
from wellopt_cli.problem.spec import Position
from wellopt_cli.study.init.schedule import OwnSchedule
from wellopt_cli.study.init.sites import cells_between_wells, positions
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.plan import WellKind

NEW_PRODUCERS, NEW_INJECTORS = 2, 1


class NewWells(NamedTuple):
    producers: dict[str, Position]
    injectors: dict[str, Position]
    groups: dict[str, str]  # that each would join where it starts
    min_distance: float


def new_wells(schedule: OwnSchedule, field: Forecast, life: float) -> NewWells:
    """Clear of every wellbore of the schedule: open, shut, or yet to be drilled."""
    grid, taken = schedule.reservoir.grid, schedule.names
    drilled = [well.cells for well in (*schedule.plan.wells, *field.bores)]
    sites = cells_between_wells(schedule.reservoir, drilled, NEW_PRODUCERS, NEW_INJECTORS)
    kinds: dict[WellKind, str] = {"producer": "NEW_P", "water_injector": "NEW_I"}
    starts, groups, columns = [], {}, grid.shape[0] * grid.shape[1]
    for (kind, prefix), cells in zip(kinds.items(), sites, strict=True):
        names = list(islice((name for n in count(1) if (name := f"{prefix}{n}") not in taken), len(cells)))
        starts.append(dict(zip(names, positions(grid, cells), strict=True)))
        nearest = NearestGroup(neighbours(field, life, kind), grid)
        for name, cell in zip(names, cells, strict=True):
            groups[name] = nearest(grid.corners[grid.full_index[cell] % columns :: columns][[0, -1]].mean(axis=1))
    return NewWells(starts[0], starts[1], groups, float(np.median(grid.size[:, :2])))
