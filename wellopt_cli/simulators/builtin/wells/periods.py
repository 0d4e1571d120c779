"""Groups report steps into periods of steady controls, so that a time step can span several short reports."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.simulators.protocol import GAS, OIL, WATER
from wellopt_cli.wells.plan import Plan, Rework, Well

LIQUID, BHP, RESERVOIR, STOPPED = 3, 4, 5, 6
OBSERVED = slice(7, 10)
NO_LIMIT = 1e15  # sm3/day

_COLUMNS = {"water": WATER, "oil": OIL, "gas": GAS, "liquid": LIQUID, "reservoir": RESERVOIR}
_HIGHEST_BHP = 1e4  # bar; beside a higher limit, float32 would lose the drawdown
_STEADY = 0.08  # of a control's range: how far it may drift within a period
_JUMP = 0.2  # a change this large starts a transient
_EVENT = 0.9  # a change this large always starts a period
_SETTLING_REPORTS = 2
_INSTANT = 6e-5  # of the longest step: float32 can't tell what flows in so short a time


@dataclass(frozen=True, eq=False)
class Periods:
    report_days: Floats
    last_reports: Ints
    lengths: Floats
    controls: Floats  # (periods, wells, 10): rate limits of WATER, OIL and GAS, and the columns named above
    shares: Floats  # (reports, wells): each report's part in its period's volumes
    before_jumps: Ints  # periods after which the controls jump
    group_rates: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # by period: limits, then replacements
    reworks: dict[int, list[tuple[int, Rework]]] = field(default_factory=dict)  # by period, with their wells' places
    changing: Ints = field(default_factory=lambda: np.zeros(0, int))  # the periods at which wells or their rules change

    def period_of_reports(self) -> Ints:
        return np.searchsorted(self.last_reports, np.arange(len(self.report_days)))

    def cumulative_volumes(self, by_period: Floats) -> Floats:
        return np.cumsum(by_period[self.period_of_reports()] * self.shares[:, :, None], axis=0)

    def pressures_at_reports(self, days: Floats, pressures: Floats) -> Floats:
        """Interpolate pressures known on the given days, a row for each period, but never across a jump."""
        values = np.interp(self.report_days, np.maximum.accumulate(days.ravel()), pressures.ravel())
        values[self.last_reports[self.before_jumps]] = pressures.reshape(len(days), -1)[self.before_jumps, -1]
        return values


def periods_of(
    plan: Plan, longest: float, reservoir_pressure: float, breaks: Sequence[int] = (), step_scale: float = 1.0
) -> Periods:
    """`breaks` are the report steps at which the reservoir changes. Coarser steps blur more of the controls."""
    lengths, count = np.diff(plan.report_days, prepend=0.0), len(plan.wells)
    controls, lasting = _controls(plan), np.flatnonzero(lengths > _INSTANT * longest)
    if has_instants := 0 < len(lasting) < len(lengths):  # they count as part of the next report step, or of the last
        controls = controls[lasting[np.searchsorted(lasting, np.arange(len(lengths))).clip(max=len(lasting) - 1)]]
    end = lasting[-1] + 1 if has_instants else len(lengths)
    changes, events = _changes(controls, reservoir_pressure), [step for step in {*_events(plan), *breaks} if step < end]
    changes[events] = 1.0
    completions = [each for well in plan.wells if well.checked_at_reports for each in well.completions]
    watched = any(each.max_water_cut is not None for each in completions)
    first = np.arange(len(lengths)) if watched else _first_reports(lengths, changes, longest, step_scale)
    if has_instants:
        has_length = np.diff(np.searchsorted(lasting, np.append(first, len(lengths)))) > 0
        first = first[np.append(True, has_length[:-1]) & (first < end)]
    last = np.append(first[1:], len(lengths)) - 1

    period_lengths = np.add.reduceat(lengths, first)
    means = np.add.reduceat(controls * lengths[:, None, None], first) / period_lengths[:, None, None]
    voidage = controls[:, :count, RESERVOIR] + controls[:, :count, OBSERVED][..., :GAS].sum(axis=2)
    pace = (np.minimum(controls[:, :count, :BHP].min(axis=2), voidage) + 1e-30) * lengths[:, None]
    shares = pace / np.repeat(np.add.reduceat(pace, first), last - first + 1, axis=0)
    before_jumps = np.flatnonzero(changes[first[1:]] > _STEADY)
    reworks: dict[int, list[tuple[int, Rework]]] = {}
    for number, well in enumerate(plan.wells):
        for rework in (rework for rework in well.reworks if rework.step < end):
            reworks.setdefault(int(np.searchsorted(last, rework.step)), []).append((number, rework))
    changing, by_well, by_group = np.unique(np.searchsorted(last, events)), means[:, :count], means[:, count:, 0]
    return Periods(plan.report_days, last, period_lengths, by_well, shares, before_jumps, by_group, reworks, changing)


def _events(plan: Plan) -> set[int]:
    """The report steps at which a well is reworked, or the plan's facility changes."""
    steps = {rework.step for well in plan.wells for rework in well.reworks}
    for limit in plan.economic_limits:
        steps.update((np.flatnonzero(np.diff(limit.values)) + 1).tolist())
    if plan.economic_limits or plan.group_limits or plan.replacements:
        steps.update(tree.step for tree in plan.trees)
    for well in conversions(plan):
        steps.update((np.flatnonzero(np.diff(well.is_open)) + 1).tolist())
    return steps | {table.step for table in plan.lift_tables}


def conversions(plan: Plan) -> list[Well]:
    """The roles of each well that changes its kind, if it is given a productivity that must outlast that."""
    scaled = {well.name for well in plan.wells for each in well.completions if each.setup.productivity}
    roles = [well for well in plan.wells if well.name in scaled]
    return [well for well in roles if any(other.name == well.name and other is not well for other in roles)]


def _controls(plan: Plan) -> Floats:
    """For each report: the wells, and then each group's limit in the first column of a row of its own."""
    # Each control's values lie together, which makes the sums over them several times quicker.
    of_groups = [*(limit.rates for limit in plan.group_limits), *(each.shares for each in plan.replacements)]
    controls = np.zeros((OBSERVED.stop, len(plan.wells) + len(of_groups), len(plan.report_days))).T
    controls[:, :, list(_COLUMNS.values())] = NO_LIMIT
    for number, well in enumerate(plan.wells):
        controls[:, number, BHP] = np.minimum(well.bhp, _HIGHEST_BHP)
        if well.observed_rates is not None:
            controls[:, number, RESERVOIR], controls[:, number, OBSERVED] = 0.0, well.observed_rates
        if well.stopped is not None:
            controls[well.stopped, number, STOPPED] = 1.0
        for stream, rates in well.rate_limits.items():
            controls[:, number, _COLUMNS[stream]] = np.minimum(rates, NO_LIMIT)
    for number, rates in enumerate(of_groups, start=len(plan.wells)):
        controls[:, number, 0] = np.minimum(rates, NO_LIMIT)
    return controls


def _changes(controls: Floats, reservoir_pressure: float) -> Floats:
    """For each report, the largest change in a control from the report before, as a share of that control's range."""
    limited = controls < NO_LIMIT
    ranges = np.where(limited, controls, 0).max(axis=0)
    ranges[:, BHP] = np.abs(controls[:, :, BHP] - reservoir_pressure).max(axis=0)
    steps = np.abs(np.diff(controls, axis=0)) / (ranges + 1e-30)
    return np.append(1.0, steps.max(axis=(1, 2), initial=0.0))


def _first_reports(lengths: Floats, changes: Floats, longest: float, scale: float) -> Ints:
    jump, steady = min(_JUMP * max(scale, 1), _EVENT), min(_STEADY * scale, _EVENT)
    first, length, drift, since_jump = [], 0.0, 0.0, 0
    for report, (days, change) in enumerate(zip(lengths.tolist(), changes.tolist(), strict=True)):
        since_jump = 0 if change > jump else since_jump + 1
        length, drift = length + days, drift + change
        if since_jump <= _SETTLING_REPORTS / max(scale, 1) or drift > steady or length > 1.01 * longest:
            first.append(report)
            length, drift = days, 0.0
    return np.array(first)
