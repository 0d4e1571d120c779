"""What a field does after the plan's start if nothing is changed. Plain data in internal units."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from wellopt_cli.wells.past_rates import PastRates
from wellopt_cli.wells.plan import MAIN_STREAM, Plan, Well
from wellopt_cli.wells.reports import SAME_MOMENT, on_reports


class Unfollowed(NamedTuple):
    """Something in force in a forecast that the built-in simulator does without."""

    place: str  # the file, line and keyword
    feature: str
    day: float = 0.0  # of the plan, from which it is in force

    def __str__(self) -> str:
        return f"{self.place}: the forecast does without {self.feature}."


@dataclass(frozen=True, eq=False)
class Forecast:
    date: datetime  # the plan's first moment
    # The deck's schedule, with a report wherever it changes. The last step has no end, and limits list no wells yet.
    plan: Plan
    bores: tuple[Well, ...] = ()  # every well that is declared, shut, with all the cells that it was connected to
    notes: tuple[str, ...] = ()  # on what was assumed
    unfollowed: tuple[Unfollowed, ...] = ()
    may_open_any: bool = False  # whether the simulator follows keywords, such as actions, that could open a shut well
    open_before: frozenset[str] = frozenset()  # the wells that are open in the history's last step
    past: PastRates | None = None  # once a history has been simulated

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(bore.name for bore in self.bores)

    def unfollowed_within(self, life: float) -> tuple[Unfollowed, ...]:
        return tuple(each for each in self.unfollowed if each.day < life - SAME_MOMENT)

    def until(self, life: float) -> Plan:
        """The plan with an end, and without the wells that do nothing before it."""
        changes = self.plan.report_days[self.plan.report_days < life - SAME_MOMENT]
        plan = on_reports(self.plan, np.append(changes, life))
        wells = tuple(well for well in plan.wells if well.is_open.any() or well.stopped is not None)
        plan = replace(plan, wells=wells, drilled=(None,) * len(wells))
        return self.with_shut_wells(plan) if self.may_open_any else plan

    def with_shut_wells(self, plan: Plan) -> Plan:
        """So that there is a place for whatever a simulator lets them flow."""
        roles, steps = {(well.name, well.kind) for well in plan.wells}, len(plan.report_days)
        shut = [
            replace(bore, bhp=np.ones(steps), rate_limits={MAIN_STREAM[bore.kind]: np.zeros(steps)})
            for bore in self.bores
            if len(bore.cells) and (bore.name, bore.kind) not in roles
        ]
        return replace(plan, wells=(*plan.wells, *shut), drilled=(*plan.drilled_days, *[None] * len(shut)))
