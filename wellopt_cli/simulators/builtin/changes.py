"""Gives each lane the transmissibilities and the rules of mixing of its own date."""

from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Mixing, Reservoir
from wellopt_cli.simulators.builtin.state import Engine, MixingRules
from wellopt_cli.simulators.builtin.wells.periods import Periods
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.wells.plan import Plan
from wellopt_cli.wells.reports import SAME_MOMENT, on_reports, with_days

_NO_LIMIT = 1e20  # for each day
_BY_REPORT = ("volumes", "mean_pressure", "bhp", "thp", "held_by")


def with_changes(plan: Plan, reservoir: Reservoir) -> tuple[Plan, list[int]]:
    """The plan with a report on each day on which the reservoir changes, and the report steps that start then."""
    days = np.array([each.day for each in reservoir.mixing] + [each.day for each in reservoir.grid.changes])
    days -= reservoir.initial.past.days
    if not len(days := days[(days > SAME_MOMENT) & (days < plan.report_days[-1] - SAME_MOMENT)]):
        return plan, []
    reports = with_days(plan.report_days, days)
    steps = np.searchsorted(reports, days - SAME_MOMENT) + 1
    return plan if len(reports) == len(plan.report_days) else on_reports(plan, reports), steps.tolist()


def on_asked_days(production: Production, days: Floats, asked: Floats) -> Production:
    """Without the reports that `with_changes` added."""
    if len(days) == len(asked):
        return production
    kept, tables = np.searchsorted(days, asked), {name: getattr(production, name) for name in _BY_REPORT}
    return replace(production, **{name: table[kept] for name, table in tables.items() if table is not None})


def load_changes(engine: Engine, lane: int, reservoir: Reservoir, periods: Periods) -> None:
    """For the period that the lane is about to start."""
    if not (reservoir.grid.changes or reservoir.mixing):
        return
    period = int(engine.clock.period.values[0, 0, lane])
    middle = periods.report_days[periods.last_reports[period]] - periods.lengths[period] / 2
    day = reservoir.initial.past.days + middle
    if reservoir.grid.changes:
        values = reservoir.grid.transmissibility.copy()
        for change in (change for change in reservoir.grid.changes if change.day <= day):
            values[change.faces] = change.transmissibility
        engine.faces.transmissibility.values[:, 0, lane] = values[engine.mesh.grid_face]
    if reservoir.mixing:
        begun = [each for each in reservoir.mixing if each.day <= day]
        _load_mixing(engine.mixing, lane, begun[-1] if begun else Mixing(day, (None,), (None,)))


def _load_mixing(rules: MixingRules, lane: int, mixing: Mixing) -> None:
    powers = mixing.propensities or (0.0, 0.0)
    for field, values in (
        (rules.dissolution_rate, [limit.rate if limit else _NO_LIMIT for limit in mixing.dissolution]),
        (rules.limits_undersaturated, [not (limit and limit.only_with_free_gas) for limit in mixing.dissolution]),
        (rules.vaporization_rate, [_NO_LIMIT if rate is None else rate for rate in mixing.vaporization]),
        (rules.has_propensities, [mixing.propensities is not None]),
        (rules.vaporization_power, powers[:1]),
        (rules.dissolution_power, powers[1:]),
    ):
        field.values[:, 0, lane] = values
