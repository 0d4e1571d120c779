"""The released ways to date a plan, and to give it more reports."""

from dataclasses import dataclass

import numpy as np

from wellopt_cli._released.kinds import StandsFor
from wellopt_cli.arrays import Ints
from wellopt_cli.wells.plan import Plan
from wellopt_cli.wells.reports import on_reports

_CHECKS = 400  # over the whole schedule, so a well is shut at most 0.25% of it late


@dataclass(frozen=True, eq=False)
class Development(Plan, metaclass=StandsFor):
    """A plan that knows its calendar."""

    _stands_for = staticmethod(lambda plan: isinstance(plan, Plan) and (plan.drilled or plan.start))


def drilled_days(plan: Plan) -> tuple[float | None, ...]:
    return plan.drilled_days


def start_of(plan: Plan) -> str | None:
    return plan.start


def with_frequent_checks(plan: Plan) -> tuple[Plan, Ints]:
    """A plan with water-cut limits in short report steps, and the rows of its results that are the old reports."""
    lengths = np.diff(plan.report_days, prepend=0.0)
    if not any(each.max_water_cut for well in plan.wells for each in well.completions):
        return plan, np.arange(len(lengths))
    parts = np.ceil(lengths * _CHECKS / plan.report_days[-1]).astype(np.int64)
    steps, rows = np.repeat(np.arange(len(lengths)), parts), parts.cumsum() - 1
    days = plan.report_days[steps] - (rows[steps] - np.arange(len(steps))) * (lengths / parts)[steps]
    return on_reports(plan, days), rows
