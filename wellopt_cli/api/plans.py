"""Plans that a user may edit by hand.

A plan gives opening days and groups by the wells' places, which an edit shifts. So one that is handed out remembers how
it began, and `dataclasses.replace` passes that on.
"""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from wellopt_cli.api.plan_checks import checked_days, checked_limit, checked_wells
from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.development import Development, drilled_days, start_of
from wellopt_cli.problem.planning import SAME_DAY, field_rates, shut_during
from wellopt_cli.wells.plan import GroupLimit, Plan, Stream, Well, WellKind

if TYPE_CHECKING:
    from wellopt_cli.experiment.setup import Setup


@dataclass(frozen=True, eq=False)
class _EditablePlan(Plan):
    original: Plan | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class _EditableDevelopment(Development):
    original: Plan | None = field(default=None, repr=False)


def editable(plan: Plan) -> Plan:
    return (_EditableDevelopment if isinstance(plan, Development) else _EditablePlan)(**vars(plan), original=plan)


def completed(plan: Plan, setup: "Setup", realization: int) -> Plan:
    """The plan as a simulator and the economics need it."""
    if not isinstance(plan, Plan):
        raise InputError(f"Expected a plan, not a {type(plan).__name__}. `objective.plan(x)` makes one of a vector.")
    start, days = setup.start(realization), checked_days(plan.report_days)
    wells = checked_wells(plan.wells, len(days), setup.reservoirs[realization].grid.active_count)
    original: Plan | None = getattr(plan, "original", None)
    was = _former_places(list(plan.wells), original) if original else {}

    if isinstance(plan, Development) and plan.drilled and not (original and plan.drilled is drilled_days(original)):
        if len(drilled := plan.drilled) != len(wells):
            raise InputError(f"The plan has {len(wells)} wells, but `drilled` has {len(drilled)} days. Give one each.")
    else:
        old = {well.name for well in start.existing.wells} if start else set()
        known = {place: drilled_days(original)[former] for place, former in was.items()} if original else {}
        drilled = tuple(
            known.get(place, None if well.name in old else _first_day(well, days) if setup.spec.start else 0.0)
            for place, well in enumerate(wells)
        )
    wells = [_waiting(well, day, days) if day else well for well, day in zip(wells, drilled, strict=True)]

    limits = list(plan.group_limits)
    if original:
        rates = field_rates(setup.spec, start.existing.limits if start else ())
        limits = _regrouped(limits, wells, original, was, rates)
    groups = tuple(checked_limit(limit, wells, len(days)) for limit in limits if len(limit.wells))
    return Development(days, tuple(wells), groups, tuple(drilled), start_of(plan) or setup.spec.start)


def _former_places(wells: list[Well], original: Plan) -> dict[int, int]:
    """Each well's place in the original, known by its name, its cells, or best by both. An added well has none."""
    was: dict[int, int] = {}
    for by_name, by_cells in ((True, True), (False, True), (True, False)):
        free = {former: old for former, old in enumerate(original.wells) if former not in was.values()}
        for place, well in enumerate(wells):
            for former, old in () if place in was else free.items():
                if (well.name == old.name or not by_name) and (not by_cells or np.array_equal(well.cells, old.cells)):
                    was[place] = former
                    del free[former]
                    break
    for well in wells:
        for old in original.wells:
            same_connections = well.cells is old.cells and well.connection_factors is old.connection_factors
            if same_connections and (well.radius != old.radius or not np.array_equal(well.ends, old.ends)):  # type: ignore[arg-type]
                raise InputError(
                    f"Well {well.name}: `ends` and `radius` only describe it, and it would flow through the same "
                    "cells as before. To move it, use another layout or `objective.plan(x)`."
                )
    return was


def _first_day(well: Well, days: Floats) -> float:
    may_flow = np.all([np.ones(len(days)), *well.rate_limits.values()], axis=0)
    return float(np.append(0.0, days)[may_flow.argmax()])


def _waiting(well: Well, day: float, days: Floats) -> Well:
    """New controls do not let a well flow before it is drilled."""
    if np.abs(days - day).min() > SAME_DAY:
        raise InputError(f"Well {well.name} opens on day {day:g}. Make that one of the plan's `report_days`.")
    return shut_during(well, days < day + SAME_DAY)


def _regrouped(
    limits: list[GroupLimit],
    wells: list[Well],
    original: Plan,
    was: dict[int, int],
    field_wide: dict[tuple[WellKind, Stream], float],
) -> list[GroupLimit]:
    """The original's groups follow their wells, and the field's take in newcomers. The user's own stay as they are."""
    now = {former: place for place, former in was.items() if wells[place].kind == original.wells[former].kind}
    # The field's limit comes after those of its groups.
    outermost = {(original.wells[each.wells[0]].kind, each.stream): each.wells for each in original.group_limits}

    def members(kind: WellKind) -> tuple[int, ...]:
        return tuple(place for place, well in enumerate(wells) if well.kind == kind and len(well.cells))

    def followed(limit: GroupLimit) -> GroupLimit:
        if not any(limit.wells is each.wells for each in original.group_limits):
            return limit
        key = original.wells[limit.wells[0]].kind, limit.stream
        if key in field_wide and limit.wells is outermost.get(key):
            return replace(limit, wells=members(key[0]))
        return replace(limit, wells=tuple(now[former] for former in limit.wells if former in now))

    unused = {key: rate for key, rate in field_wide.items() if key not in outermost}
    added = [GroupLimit(members(kind), stream, np.array(rate)) for (kind, stream), rate in unused.items()]
    return [*map(followed, limits), *added]
