"""What a plan produces and pays for, without any price. From this it can be valued at others, with no simulation."""

import math
from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.wells.plan import Plan, Well, Work

_LEAST_FLOW = 1e-3  # sm3/day; a simulator's rounding does not keep a well in operation


@dataclass(frozen=True, eq=False)
class Ledger:
    days: Floats  # the ends of the report steps
    start: str | None  # the date of day zero
    produced: Floats  # (steps, 3) sm3 in each step
    injected: Floats
    well_days: Floats  # (steps,) in operation
    drilled: tuple[tuple[float, float, float], ...]  # each new well's opening day, length and measured depth
    works: tuple[tuple[float, Work], ...]  # each with its day
    last_opening: float  # of a new well, even one that is done without, or of an old one after work

    @classmethod
    def of(cls, plan: Plan, production: Production, *, counts_wells: bool = True) -> "Ledger":
        """Without `counts_wells`, which takes time, it has no `well_days`."""
        days, volumes = plan.report_days, np.diff(production.volumes, axis=0, prepend=0.0)
        producers = np.array([well.kind == "producer" for well in plan.wells], dtype=bool)
        well_days, works = np.zeros(len(days)), tuple((float(each.day), each.work) for each in plan.interventions)
        if counts_wells:
            lengths = np.diff(days, prepend=0.0)
            well_days = lengths * _wells_in_operation(plan, volumes.sum(axis=2) / lengths[:, None])
        last = max((day or 0.0 for day in (*plan.drilled_days, *(day for day, _ in works))), default=0.0)
        flows = volumes[:, producers].sum(axis=1), volumes[:, ~producers].sum(axis=1)
        return cls(days, plan.start, *flows, well_days, drilled_in(plan), works, float(last))

    def of_nothing(self) -> "Ledger":
        """Of leaving the field undeveloped."""
        return Ledger(self.days[:0], self.start, self.produced[:0], self.injected[:0], self.days[:0], (), (), 0.0)


def drilled_in(plan: Plan) -> tuple[tuple[float, float, float], ...]:
    """A well with no hole and no connection is done without."""
    wells = zip(plan.wells, plan.drilled_days, strict=True)
    return tuple(
        (float(day), float(_length(well)), float(well.hole.measured_depth) if well.hole else 0.0)
        for well, day in wells
        if day is not None and well.is_drilled
    )


def _length(well: Well) -> float:
    return well.hole.length if well.hole else 0.0 if well.ends is None else math.dist(*well.ends)


def _wells_in_operation(plan: Plan, rates: Floats) -> Floats:
    """For each step. A well counts from the day that it opens to the end of the last step in which it flows."""
    flows_again = np.logical_or.accumulate(rates[::-1] > _LEAST_FLOW, axis=0)[::-1]
    has_opened = [
        np.logical_or.accumulate(well.is_open | (own > _LEAST_FLOW)) if day is None else plan.report_days > day
        for well, day, own in zip(plan.wells, plan.drilled_days, rates.T, strict=True)
    ]
    return (flows_again & np.transpose(has_opened)).sum(axis=1)
