"""A deck's wells as they stand at one moment, with the controls on which a forecast keeps them."""

from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import replace
from datetime import datetime
from math import prod

import numpy as np

from wellopt_cli.wells.existing import ExistingField, ExistingLimit, ExistingWell
from wellopt_cli.wells.plan import Stream
from wellopt_cli.wells.schedule.groups import lineage
from wellopt_cli.wells.schedule.obstacles import obstacles_of
from wellopt_cli.wells.schedule.state import HIGHEST_BHP, LOWEST_BHP, MAIN_STREAM, Control, WellState
from wellopt_cli.wells.schedule.timeline import Period, Timeline


def with_forecast_controls(last: Period, following: Period) -> Period:
    """If the keywords at the end of a history turn its wells to forecast controls, those and their limits count."""
    wells, turned = dict(last.wells), False
    for name, well in last.wells.items():
        after = following.wells[name]
        was_observed = well.control is not None and well.control.observed is not None
        if was_observed and after.control is not None and after.control.observed is None:
            wells[name], turned = copy(well), True
            for setting in ("control", "status", "economic_limits"):
                setattr(wells[name], setting, getattr(after, setting))
    if not turned:
        return last
    groups = {name: replace(group, controls=following.groups[name].controls) for name, group in last.groups.items()}
    return replace(last, wells=wells, groups=groups)


def with_wells_shut(period: Period, names: Collection[str]) -> Period:
    wells = {name: replace(well, status="SHUT") if name in names else well for name, well in period.wells.items()}
    return replace(period, wells=wells)


def existing_field(period: Period, date: datetime) -> ExistingField:
    wells = tuple(filter(None, (_existing(period, well) for well in period.wells.values())))
    notes = [
        f"{keyword.place}: the forecast does without {feature}."
        for keyword, feature in obstacles_of(Timeline(periods=[period]))
    ]
    flowing = [well for well in wells if not well.stopped]
    if observed := [well.name for well in flowing if _control(period, well).observed is not None]:
        notes.append(f"Unless their controls are optimized, {', '.join(observed)} keep the history's last rates.")
    return ExistingField(date, wells, _limits(period, flowing), tuple(period.wells), tuple(notes))


def group_efficiency(period: Period, group: str) -> float:
    return prod(period.groups[name].efficiency for name in lineage(period.groups, group))


def _control(period: Period, well: ExistingWell) -> Control:
    control = period.wells[well.name].control
    assert control is not None
    return control


def _existing(period: Period, well: WellState) -> ExistingWell | None:
    control, links = well.control, [link for link in well.connections if link.is_open]
    efficiency = well.efficiency * group_efficiency(period, well.group)
    if not (control and well.is_working and links and efficiency):
        return None
    rates = _forecast_rates(control)
    stopped = well.status == "STOP" or 0 in rates.values()
    if stopped and not well.may_cross_flow:
        return None
    assert well.datum is not None
    produces = control.kind == "producer"
    return ExistingWell(
        name=well.name,
        kind=control.kind,
        cells=np.array([link.cell for link in links]),
        connection_factors=np.array([link.factor for link in links]) * efficiency,
        reference_depth=well.datum,
        bhp=control.bhp,
        rate_limits={MAIN_STREAM[control.kind]: 0.0} if stopped else {s: r * efficiency for s, r in rates.items()},
        has_bhp_limit=control.bhp > 1.02 * LOWEST_BHP if produces else control.bhp < 0.98 * HIGHEST_BHP,
        max_water_cut=well.economic_limits.max_water_cut if produces and not stopped else None,
        radius=links[0].radius or ExistingWell.radius,
        cross_flow=well.may_cross_flow,
        stopped=stopped,
        efficiency=efficiency,
    )


def _forecast_rates(control: Control) -> dict[Stream, float]:
    """A history's reservoir volume stands for its observed rates, and of those a forecast holds the liquid."""
    if control.observed is None or control.mode != "RESV":
        return dict(control.rate_limits)
    liquid = control.observed.get("oil", 0.0) + control.observed.get("water", 0.0)
    gas = control.observed.get("gas", 0.0)
    return {**control.rate_limits, **({"gas": gas} if gas and not liquid else {"liquid": liquid})}


def _limits(period: Period, wells: list[ExistingWell]) -> tuple[ExistingLimit, ...]:
    def of_group(name: str) -> Iterator[ExistingLimit]:
        inside = [well for well in wells if name in lineage(period.groups, period.wells[well.name].group)]
        for kind, control in period.groups[name].controls.items():
            members = tuple(well.name for well in inside if well.kind == kind)
            for stream, rate in control.rate_limits.items():
                yield ExistingLimit(name, kind, stream, rate * group_efficiency(period, name), members)

    lowest_first = sorted(period.groups, key=lambda name: -len(list(lineage(period.groups, name))))
    return tuple(limit for name in lowest_first for limit in of_group(name) if limit.wells or limit.is_field_wide)
