"""Plans that a user may edit by hand.

A plan gives opening days and groups by the wells' places, which an edit shifts. So one that is handed out remembers how
it began, and `dataclasses.replace` passes that on.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING

import numpy as np

from wellopt_cli.api.plan_checks import (
    check_equipment,
    checked_days,
    checked_limit,
    checked_rates,
    checked_tables,
    checked_wells,
)
from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.interventions import shut_during
from wellopt_cli.problem.planning import limits_of, tables_in_use
from wellopt_cli.runs.resume.identity import digest
from wellopt_cli.wells.groups import LimitName, named_limits, with_members
from wellopt_cli.wells.lift import LiftTable
from wellopt_cli.wells.plan import GroupLimit, Plan, Well
from wellopt_cli.wells.reports import SAME_MOMENT, on_reports

if TYPE_CHECKING:
    from wellopt_cli.runs.setup import Setup


@dataclass(frozen=True, eq=False)
class _EditablePlan(Plan):
    original: Plan | None = field(default=None, repr=False)


def editable(plan: Plan) -> Plan:
    return _EditablePlan(**{each.name: getattr(plan, each.name) for each in fields(Plan)}, original=plan)


def completed(plan: Plan, setup: "Setup", realization: int) -> Plan:
    """The plan as a simulator and the economics need it."""
    if not isinstance(plan, Plan):
        raise InputError(f"Expected a plan, not a {type(plan).__name__}. `objective.plan(x)` makes one of a vector.")
    start, days = setup.start(realization), checked_days(plan.report_days)
    wells = checked_wells(plan.wells, len(days), setup.reservoirs[realization].grid.active_count)
    original: Plan | None = getattr(plan, "original", None)
    was = _former_places(list(plan.wells), original) if original else {}

    if plan.drilled and not (original and plan.drilled is original.drilled):
        if len(drilled := plan.drilled) != len(wells):
            raise InputError(f"The plan has {len(wells)} wells, but `drilled` has {len(drilled)} days. Give one each.")
    else:
        old = start.existing.names if start else ()
        known = {place: original.drilled_days[former] for place, former in was.items()} if original else {}
        drilled = tuple(
            known.get(place, None if well.name in old else _first_day(well, days) if setup.spec.start else 0.0)
            for place, well in enumerate(wells)
        )
    wells = [_waiting(well, day, days) if day else well for well, day in zip(wells, drilled, strict=True)]

    forecast = on_reports(start.existing.plan, days) if start else Plan(days, ())
    _check_groups_are_kept(plan, original, forecast)
    tables = _lift_tables(plan, original, days, (*setup.spec.lift_tables, *forecast.lift_tables))
    dated = replace(forecast, wells=tuple(wells), drilled=tuple(drilled), start=plan.start or setup.spec.start)
    check_equipment(dated := replace(dated, lift_tables=tables, interventions=tuple(plan.interventions)))
    return _with_limits(dated, plan.group_limits, original, limits_of(setup.spec, forecast))


def _check_groups_are_kept(plan: Plan, original: Plan | None, forecast: Plan) -> None:
    for name in ("trees", "economic_limits", "replacements"):
        given = getattr(plan, name)
        is_left = given is getattr(original, name) if original else not given
        if not is_left and digest(given) != digest(getattr(forecast, name)):
            raise InputError(f"A plan's `{name}` are those of the deck's forecast. To change them, edit the deck.")


def _lift_tables(plan: Plan, original: Plan | None, days: Floats, usual: Sequence[LiftTable]) -> tuple[LiftTable, ...]:
    """The plan's own, and the study's for any other number that a well uses."""
    is_left = original is not None and plan.lift_tables is original.lift_tables
    own = checked_tables(on_reports(original, days).lift_tables if original and is_left else plan.lift_tables)
    known = {(table.injects, table.number) for table in own}
    tables = [*own, *(table for table in usual if (table.injects, table.number) not in known)]
    return tables_in_use(sorted(tables, key=lambda table: table.step), plan.wells)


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
    if np.abs(days - day).min() > SAME_MOMENT:
        raise InputError(f"Well {well.name} opens on day {day:g}. Make that one of the plan's `report_days`.")
    return shut_during(well, days < day + SAME_MOMENT)


def _with_limits(
    plan: Plan, given: Sequence[GroupLimit], original: Plan | None, usual: dict[LimitName, Floats]
) -> Plan:
    """A named group's limit covers the wells that are now in the group. The user's own lists stay as they are.

    The `usual` limits hold wherever the original had no wells for them.
    """
    wells, steps = list(plan.wells), len(plan.report_days)
    known = [each.wells for each in original.group_limits] if original else []
    named, own = [], []
    for limit in given:
        if limit.group and (not limit.wells or any(limit.wells is each for each in known)):
            named.append(replace(limit, rates=checked_rates(limit, steps)))
        elif len(limit.wells):
            own.append(checked_limit(limit, wells, steps))
    limits = named_limits(replace(plan, group_limits=tuple(named)))
    if original is not None:
        had = named_limits(on_reports(original, plan.report_days))
        for name, rates in usual.items():
            unused = np.where(np.isinf(had[name]), rates, np.inf) if name in had else rates
            limits[name] = np.minimum(limits.get(name, np.inf), unused)
    return with_members(replace(plan, group_limits=tuple(own)), limits)
