"""Each plan that differs from the kept one in a single discrete choice. Random moves would miss some of them."""

from collections.abc import Iterator
from typing import get_args

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.choices import LEFT_ALONE, NO, YES, asking_for, decide, rivals_of
from wellopt_cli.problem.spec import DRILLED, INJECTS, TURN, WHICH_WORK, WORK_DATE, WORK_SIZE
from wellopt_cli.search.auto.diagnostics import Reading
from wellopt_cli.search.auto.table import Tables
from wellopt_cli.wells.plan import Work

Change = tuple[int, int, int]
"""A well, one of its choices, and which of that choice's values it gets."""

_WORKS: tuple[Work | None, ...] = (None, *get_args(Work))


def single_changes(tables: Tables, table: Floats, reading: Reading | None) -> Iterator[tuple[Change, Floats]]:
    """Those of the new wells come first."""
    decisions = decide(tables.spec, tables.design(table))
    queue = [well for well in decisions.queue if TURN in tables.choices[well]]

    def changed(well: int, values: dict[int, float], order: list[int] | None = None) -> Floats:
        made = table.copy()
        choices = made[:, tables.choice]
        choices[well, list(values)] = list(values.values())
        if order:  # the well goes between its new neighbours, so that no other's number changes
            place = order.index(well)
            turns = [0.0, *choices[order, TURN], 1.0]
            choices[well, TURN] = (turns[place] + turns[place + 2]) / 2
            if (np.diff(choices[order, TURN]) <= 0).any():
                choices[order, TURN] = (np.arange(len(order)) + 0.5) / len(order)
        return made

    for well, free in enumerate(tables.choices):
        is_drilled, others = well in decisions.queue, [other for other in queue if other != well]
        if is_drilled and DRILLED in free:
            yield (well, DRILLED, 0), changed(well, {DRILLED: 0.0})
        if is_drilled and INJECTS in free:
            injects = well in decisions.injectors
            yield (well, INJECTS, int(not injects)), changed(well, {INJECTS: NO if injects else YES})
        if not is_drilled and (rivals := rivals_of(tables.spec, decisions, well)):
            for rival in rivals:
                swapped = changed(well, {DRILLED: YES, TURN: table[rival, tables.choice][TURN]})
                swapped[rival, tables.choice.start + DRILLED] = 0.0
                yield (well, DRILLED, rival + 1), swapped
            continue
        added = {} if is_drilled else {DRILLED: YES}
        if TURN in free and (is_drilled or DRILLED in free):
            for place in range(len(others) + 1):
                if (order := [*others[:place], well, *others[place:]]) != queue:
                    yield (well, TURN if is_drilled else DRILLED, place + 1), changed(well, added, order)
        elif added and DRILLED in free:
            yield (well, DRILLED, 1), changed(well, added)

    jobs = {job.well: job for job in decisions.jobs}
    for number, work in enumerate(_WORKS):
        for well in (well for well, free in enumerate(tables.choices) if WHICH_WORK in free):
            listed, job = tables.spec.wells[well], jobs.get(well)
            is_dead = reading is not None and not job and not reading.flow[well].any()
            if work not in (None, *listed.interventions) or (is_dead and work != "convert"):
                continue
            if work != (job and job.work):
                usual = {} if job else dict(zip((WORK_DATE, WORK_SIZE), LEFT_ALONE[1:], strict=True))
                yield (well, WHICH_WORK, number), changed(well, {WHICH_WORK: asking_for(listed, work), **usual})
            elif job and job.earliest > 0:
                yield (well, WORK_DATE, 0), changed(well, {WORK_DATE: 0.0})
