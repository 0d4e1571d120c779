"""The compiled simulator checks no index and no length, so the parts of a plan that was edited are checked here."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, get_args

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.errors import InputError
from wellopt_cli.store.disk.trees import built, tree_of
from wellopt_cli.store.plans import check_lift_table, check_setups
from wellopt_cli.wells.lift import LiftTable
from wellopt_cli.wells.plan import GroupLimit, Plan, Stream, Well, WellKind
from wellopt_cli.wells.setup import WellSetup

_STREAMS = {
    "producer": get_args(Stream),
    "water_injector": ("water", "liquid", "reservoir"),
    "gas_injector": ("gas", "reservoir"),
}


def checked_days(given: Any) -> Floats:
    days = _numbers(given, "The plan's `report_days`")
    if days.ndim != 1 or not len(days) or not np.isfinite(days).all() or (np.diff(days, prepend=0.0) <= 0).any():
        raise InputError("The plan's `report_days` must be a list of days that rise from above zero.")
    return days


def checked_wells(wells: Any, reports: int, cell_count: int) -> list[Well]:
    if not isinstance(wells, Sequence) or not wells or not all(isinstance(well, Well) for well in wells):
        raise InputError("A plan's `wells` must be a tuple or a list of one well or more.")
    roles = [(well.name, well.kind) for well in wells]
    if repeated := next((name for name, kind in roles if roles.count((name, kind)) > 1), None):
        raise InputError(f"Two wells are called {repeated}. Give each its own `name`.")
    return [_checked_well(well, reports, cell_count) for well in wells]


def checked_limit(limit: GroupLimit, wells: list[Well], reports: int) -> GroupLimit:
    subject = f"The group limit on {limit.stream}"
    places = _places(limit.wells, len(wells), f"{subject}: its `wells` must be places in the plan")
    if len(kinds := {wells[place].kind for place in places}) > 1:
        raise InputError(f"{subject}: its wells must all be of one kind.")
    _check_stream(limit.stream, kinds.pop(), subject)
    return GroupLimit(tuple(places.tolist()), limit.stream, checked_rates(limit, reports))


def checked_rates(limit: GroupLimit, reports: int) -> Floats:
    return _each(limit.rates, reports, f"The group limit on {limit.stream}: `rates`")


def checked_tables(tables: Any) -> list[LiftTable]:
    if not isinstance(tables, Sequence) or not all(isinstance(table, LiftTable) for table in tables):
        raise InputError("A plan's `lift_tables` must be a tuple or a list of `LiftTable`.")
    checked = []
    for table in tables:
        subject = f"Lift table {table.number}"
        arrays = {each.name: getattr(table, each.name) for each in fields(table) if each.type is Floats}
        numbers: dict[str, Any] = {name: _numbers(given, f"{subject}: `{name}`") for name, given in arrays.items()}
        checked.append(_typed(LiftTable, replace(table, **numbers), subject))
    return checked


def check_equipment(plan: Plan) -> None:
    try:
        for table in plan.lift_tables:
            check_lift_table(table)
        for well in plan.wells:
            check_setups(well, plan)
    except ValueError as error:
        raise InputError(f"The plan can't be simulated: {error}.") from None


def _typed(kind: type, given: Any, subject: str) -> Any:
    try:
        return built(kind, tree_of(given), "it")
    except (ValueError, TypeError) as error:
        raise InputError(f"{subject}: {error}.") from None


def _checked_well(well: Well, reports: int, cell_count: int) -> Well:
    subject = f"Well {well.name}"
    if well.kind not in _STREAMS:
        raise InputError(f"{subject}: its `kind` must be one of {', '.join(_STREAMS)}.")
    cells = _places(well.cells, cell_count, f"{subject}: its cells are not this model's. They must be active cells")

    def completion(part: Any) -> Any:
        factors = _each(part.connection_factors, len(cells), f"{subject}: `connection_factors`", "cells")
        depth = _numbers(part.reference_depth, f"{subject}: `reference_depth`")
        if not np.isfinite(factors).all() or depth.ndim or not np.isfinite(depth):
            raise InputError(f"{subject}: its `connection_factors` must be finite, and `reference_depth` one number.")
        if (cut := part.max_water_cut) is not None and not (isinstance(cut, int | float | np.number) and 0 < cut <= 1):
            raise InputError(f"{subject}: its `max_water_cut` must be a share, above 0 and at most 1.")
        setup = _typed(WellSetup, part.setup, f"{subject}, in its `setup`")
        if setup.tubing and not (0 <= setup.tubing.limit < np.inf and np.isfinite(setup.tubing.lift_quantity)):
            raise InputError(f"{subject}: its tubing's `limit` must be a pressure, or 0 for none.")
        return replace(part, connection_factors=factors, setup=setup)

    bhp = _each(well.bhp, reports, f"{subject}: `bhp`")
    if not bhp.all() or (well.kind == "producer" and np.isinf(bhp).any()):
        raise InputError(f"{subject}: its `bhp` must be a pressure above 0 bar. A rate limit of 0 shuts a well.")
    if not hasattr(well.rate_limits, "items"):
        raise InputError(f"{subject}: its `rate_limits` must be a mapping, such as {{'water': 100}}.")
    for stream in well.rate_limits:
        _check_stream(stream, well.kind, subject)
    limits = {key: _each(rates, reports, f"{subject}: its {key} limit") for key, rates in well.rate_limits.items()}
    _places([rework.step for rework in well.reworks], reports, f"{subject}: its `reworks` must be in report steps")
    stopped = well.stopped
    if stopped is not None:
        stopped = _places(stopped, reports, f"{subject}: `stopped` must be report steps")
    if well.observed_rates is not None and np.shape(well.observed_rates) != (reports, 3):
        raise InputError(f"{subject}: its `observed_rates` must have three rates for each of the {reports} reports.")
    reworks = tuple(map(completion, well.reworks))
    if well.perforations is not None and len(well.perforations.kh) != len(cells):  # they describe other cells
        well = replace(well, perforations=None)
    return replace(completion(well), cells=cells, bhp=bhp, rate_limits=limits, stopped=stopped, reworks=reworks)


def _check_stream(stream: str, kind: WellKind, subject: str) -> None:
    if stream not in _STREAMS[kind]:
        raise InputError(f"{subject}: a {kind} has no limit on {stream!r}. Use one of {', '.join(_STREAMS[kind])}.")


def _numbers(given: Any, subject: str) -> Floats:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{subject} must be plain numbers, in METRIC units.") from None


def _each(given: Any, count: int, subject: str, things: str = "reports") -> Floats:
    """One number stands for all."""
    values = _numbers(given, subject)
    if values.shape not in ((), (count,)):
        raise InputError(f"{subject} has {values.size} values. Give one number, or a list for all {count} {things}.")
    if not (values >= 0).all():
        raise InputError(f"{subject} must be numbers of 0 or more.")
    return np.full(count, values)


def _places(given: Any, count: int, fault: str) -> Ints:
    values = _numbers(given, f"{fault}, which")
    if values.ndim != 1 or len(set(values)) < len(values) or not np.isin(values, np.arange(count)).all():
        raise InputError(f"{fault}, from 0 to {count - 1}, each once.")
    return values.astype(int)
