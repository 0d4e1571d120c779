"""The same schedule on other report days."""

from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.wells.plan import Plan, Well

SAME_MOMENT = 1e-4  # days


def steps_on(report_days: Floats, days: Floats) -> Ints:
    """For each step that ends on one of `days`, the report step that holds its middle. The last holds for ever."""
    return np.searchsorted(report_days[:-1], days - np.diff(days, prepend=0.0) / 2)


def with_days(days: Floats, others: Floats) -> Floats:
    """`days`, and those of the `others` that fall inside a report step."""
    others = others[(others > SAME_MOMENT) & (others < days[-1])]
    beside = days[np.clip(np.searchsorted(days, others) - np.array([[0], [1]]), 0, len(days) - 1)]
    return np.union1d(days, others[np.abs(beside - others).min(axis=0, initial=np.inf) > SAME_MOMENT])


def on_reports(plan: Plan, days: Floats) -> Plan:
    """Nothing is lost if `days` include each day on which the plan changes, up to their end."""
    steps = steps_on(plan.report_days, days)
    trees = (replace(tree, step=int(np.searchsorted(steps, tree.step))) for tree in plan.trees)
    tables = (replace(table, step=int(np.searchsorted(steps, table.step))) for table in plan.lift_tables)
    return replace(
        plan,
        report_days=days,
        wells=tuple(_in_steps(well, steps) for well in plan.wells),
        group_limits=tuple(replace(limit, rates=limit.rates[steps]) for limit in plan.group_limits),
        economic_limits=tuple(replace(limit, values=limit.values[steps]) for limit in plan.economic_limits),
        trees=tuple(tree for tree in trees if tree.step < len(days)),
        replacements=tuple(replace(each, shares=each.shares[steps]) for each in plan.replacements),
        lift_tables=tuple(table for table in tables if table.step < len(days)),
    )


def _in_steps(well: Well, steps: Ints) -> Well:
    """`steps` gives the old step that each new one is part of."""
    reworks = (replace(rework, step=int(np.searchsorted(steps, rework.step))) for rework in well.reworks)
    stopped = np.zeros(0, int) if well.stopped is None else np.flatnonzero(np.isin(steps, well.stopped))
    observed = None if well.observed_rates is None else well.observed_rates[steps]
    return replace(
        well,
        bhp=well.bhp[steps],
        rate_limits={stream: rates[steps] for stream, rates in well.rate_limits.items()},
        reworks=tuple(rework for rework in reworks if rework.step < len(steps)),
        stopped=stopped if len(stopped) else None,
        observed_rates=observed if observed is not None and observed.any() else None,
    )
