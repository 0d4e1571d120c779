"""A deck's wells as they stand at one moment of its schedule."""

import math
from collections.abc import Collection
from copy import copy
from dataclasses import replace
from datetime import datetime
from math import prod
from types import SimpleNamespace
from typing import Any, cast

from wellopt_cli._released.existing import ExistingField, as_released
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.restart.wells import take_wells
from wellopt_cli.deck.schedule.forecast import _hold_last_rates, forecast_of
from wellopt_cli.deck.schedule.handlers.groups import lineage
from wellopt_cli.deck.schedule.state import FieldState
from wellopt_cli.deck.schedule.timeline import Period, Timeline
from wellopt_cli.deck.syntax.keywords import UNITS, Deck, Keyword
from wellopt_cli.reservoir.model import Grid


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


def group_efficiency(period: Period, group: str) -> float:
    return prod(period.groups[name].efficiency for name in lineage(period.groups, group))


def existing_field(period: Period, date: datetime) -> ExistingField:
    return as_released(forecast_of(for_ever(period), date))


def for_ever(period: Period) -> Timeline:
    """The forecast in which nothing changes."""
    _hold_last_rates(state := _state_of(period))
    return Timeline([math.inf], [replace(period, steps=range(1), wells=state.wells)])


def wells_as_simulated(period: Period, simulated: Period, snapshot: Snapshot, grid: Grid, *, steered: bool) -> Period:
    """`simulated` is the history's last period, and `period` the same with any controls that follow it."""
    take_wells(state := _state_of(period, grid, snapshot.units == UNITS["FIELD"]), snapshot, steered=steered)
    for name, well in period.wells.items():
        if name in simulated.wells and well.control is not simulated.wells[name].control:
            state.wells[name].control, state.wells[name].status = well.control, well.status
    return replace(period, wells=state.wells, groups=state.groups)


def _state_of(period: Period, grid: Grid | None = None, in_field_units: bool = False) -> FieldState:
    """As much of a `FieldState` as a period knows."""
    deck = Deck("the schedule", [Keyword(name, "RUNSPEC") for name in ("GAS", "FIELD" if in_field_units else "METRIC")])
    return FieldState(deck, cast(Any, SimpleNamespace(grid=grid)), dict(period.wells), dict(period.groups)).copy()
