"""A plan in the form that the built-in simulator runs: wells that never change, with limits on surface rates."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellopt_cli.errors import InputError
from wellopt_cli.wells.plan import Plan, Rework, Well
from wellopt_cli.wells.schedule.state import MAIN_STREAM


def with_unchanging_wells(plan: Plan, source: str) -> Plan:
    if plan.group_limits or any("reservoir" in well.rate_limits for well in plan.wells):
        raise InputError(f"{source}: the built-in simulator does not support RESV control or group limits.")
    return Plan(plan.report_days, tuple(part for well in plan.wells for part in _parts(well)))


def _parts(well: Well) -> Iterator[Well]:
    if not well.reworks:
        yield well
        return
    steps = np.arange(len(well.bhp))
    stages = [Rework(0, well.connection_factors, well.reference_depth, well.max_water_cut), *well.reworks]
    limits = well.rate_limits or {MAIN_STREAM[well.kind]: np.full(len(steps), np.inf)}
    for stage, end in zip(stages, [*(rework.step for rework in well.reworks), len(steps)], strict=True):
        during, used = (stage.step <= steps) & (steps < end), stage.connection_factors > 0
        yield replace(
            well,
            cells=well.cells[used],
            connection_factors=stage.connection_factors[used],
            reference_depth=stage.reference_depth,
            max_water_cut=stage.max_water_cut,
            rate_limits={stream: np.where(during, rates, 0.0) for stream, rates in limits.items()},
            reworks=(),
        )
