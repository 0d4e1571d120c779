"""Extra reports for a plan with water-cut limits, which the built-in simulator checks only at reports."""

from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.wells.plan import Plan, Well

_CHECKS = 400  # over the whole schedule, so a well is shut at most 0.25% of it late


def with_frequent_checks(plan: Plan) -> tuple[Plan, Ints]:
    """The same plan in short report steps, and the rows of its results that are the reports of `plan`."""
    lengths = np.diff(plan.report_days, prepend=0.0)
    if not any(well.max_water_cut or any(rework.max_water_cut for rework in well.reworks) for well in plan.wells):
        return plan, np.arange(len(lengths))
    parts = np.ceil(lengths * _CHECKS / plan.report_days[-1]).astype(np.int64)
    steps, rows = np.repeat(np.arange(len(lengths)), parts), parts.cumsum() - 1
    days = plan.report_days[steps] - (rows[steps] - np.arange(len(steps))) * (lengths / parts)[steps]
    wells = tuple(_in_steps(well, steps) for well in plan.wells)
    return Plan(days, wells, tuple(replace(limit, rates=limit.rates[steps]) for limit in plan.group_limits)), rows


def _in_steps(well: Well, steps: Ints) -> Well:
    """`steps` gives the old step that each new one is part of."""
    return replace(
        well,
        bhp=well.bhp[steps],
        rate_limits={stream: rates[steps] for stream, rates in well.rate_limits.items()},
        reworks=tuple(replace(rework, step=int(np.searchsorted(steps, rework.step))) for rework in well.reworks),
        stopped=None if well.stopped is None else np.flatnonzero(np.isin(steps, well.stopped)),
        observed_rates=None if well.observed_rates is None else well.observed_rates[steps],
    )
