"""The names, starting places, groups and tubing of the few wells that a study may add to the deck's own."""

from itertools import count, islice
from statistics import mode
from typing import NamedTuple

import numpy as np

from wellopt_cli.problem.grouping import NearestGroup, neighbours
from wellopt_cli.problem.spec import Position
from wellopt_cli.study.init.drilling import Rig, guess_rig
from wellopt_cli.study.init.limits import of_tubing
from wellopt_cli.study.init.schedule import OwnSchedule
from wellopt_cli.study.init.sites import cells_between_wells, positions
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.plan import Well, WellKind

NEW_PRODUCERS, NEW_INJECTORS = 2, 1


class NewWells(NamedTuple):
    producers: dict[str, Position]
    injectors: dict[str, Position]
    groups: dict[str, str]  # that each would join where it starts
    min_distance: float
    tubings: dict[WellKind, dict[str, float]]  # the keys for a limit at the tubing head
    remarks: list[str]
    rig: Rig | None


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
    lifted = {kind: well for kind in kinds if (well := _like_well(field, life, kind))}
    tubings = {kind: of_tubing(well, field.plan) for kind, well in lifted.items()}
    remarks = [
        f"The new {'producers' if kind == 'producer' else 'injectors'} have the tubing-head limit and the lift table "
        f"of {well.name}. A table is made for one well's tubing, so check that it fits theirs."
        for kind, well in lifted.items()
    ]
    rig = guess_rig(grid, [bore.cells for bore in field.bores])
    return NewWells(starts[0], starts[1], groups, float(np.median(grid.size[:, :2])), tubings, remarks, rig)


def _like_well(field: Forecast, life: float, kind: WellKind) -> Well | None:
    """Of those with a limit at the tubing head and the commonest lift table, the one whose limit is the median."""
    own = {well: keys for well in neighbours(field, life, kind) if (keys := of_tubing(well, field.plan))}
    if not own:
        return None
    table = mode(keys["lift_table"] for keys in own.values())
    alike = [well for well, keys in own.items() if keys["lift_table"] == table]
    return sorted(alike, key=lambda well: [*own[well].values()])[len(alike) // 2]
