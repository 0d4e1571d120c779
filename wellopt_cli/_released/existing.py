"""A forecast as it was released: wells and limits that never change."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from wellopt_cli._released.kinds import StandsFor
from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.problem.existing import has_pressure_limit, operated
from wellopt_cli.problem.spec import ExistingRules
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.group_tree import FIELD, GroupTree
from wellopt_cli.wells.groups import named_limits
from wellopt_cli.wells.plan import MAIN_STREAM, GroupLimit, Plan, Stream, Well, WellKind


@dataclass(frozen=True, eq=False)
class ExistingWell:
    """The share of the time that it works is already in its connection factors and rate limits."""

    name: str
    kind: WellKind
    cells: Ints
    connection_factors: Floats
    reference_depth: float
    bhp: float  # a producer's lowest or an injector's highest
    rate_limits: Mapping[Stream, float] = field(default_factory=dict)
    has_bhp_limit: bool = True
    max_water_cut: float | None = None
    radius: float = 0.1
    cross_flow: bool = False
    stopped: bool = False  # closed at the surface for good, though its layers still feed each other
    efficiency: float = 1.0
    # These were not released. They keep a well that came from a deck in its place among the deck's groups.
    group: str = ""
    tree: GroupTree = field(default_factory=GroupTree)

    def kept(self, steps: int) -> Well:
        """Its place in a plan of so many report steps."""
        return Well(
            bhp=np.full(steps, self.bhp),
            rate_limits={stream: np.full(steps, rate) for stream, rate in self.rate_limits.items()},
            stopped=np.arange(steps) if self.stopped else None,
            **{name: getattr(self, name) for name in (*_AS_IN_A_WELL, "cells", "connection_factors")},
        )


_AS_IN_A_WELL = "name", "kind", "reference_depth", "max_water_cut", "radius", "cross_flow", "efficiency", "group"


@dataclass(frozen=True)
class ExistingLimit:
    """A deck's limit on the summed rate of a group's wells of one kind."""

    group: str
    kind: WellKind
    stream: Stream
    rate: float
    wells: tuple[str, ...]

    @property
    def is_field_wide(self) -> bool:
        """Then it covers new wells too."""
        return self.group == FIELD


@dataclass(frozen=True, eq=False)
class _Fields:
    date: datetime
    wells: tuple[ExistingWell, ...] = ()  # shut wells are left out
    limits: tuple[ExistingLimit, ...] = ()  # a group comes before any that contains it
    names: tuple[str, ...] = ()  # of every well declared so far
    notes: tuple[str, ...] = ()


class ExistingField(_Fields, Forecast, metaclass=StandsFor):
    _stands_for = staticmethod(lambda field: isinstance(field, Forecast))

    def __init__(self, date: datetime, wells: Any = (), limits: Any = (), names: Any = (), notes: Any = ()) -> None:
        every_name = tuple(dict.fromkeys([*names, *(well.name for well in wells)]))
        _Fields.__init__(self, date, wells, limits, every_name, notes)

    @cached_property
    def plan(self) -> Plan:
        trees = tuple(well.tree for well in self.wells if well.group)[:1]
        kept = tuple(well.kept(1) for well in self.wells)
        return Plan(np.array([np.inf]), kept, tuple(map(self._limit, self.limits)), trees=trees)

    @cached_property
    def bores(self) -> tuple[Well, ...]:
        return tuple(replace(well, rate_limits={MAIN_STREAM[well.kind]: np.zeros(1)}) for well in self.plan.wells)

    def until(self, life: float) -> Plan:
        """Every well stays, since a limit may know it by its place."""
        return replace(self.plan, report_days=np.array([life]), drilled=(None,) * len(self.wells))

    def _limit(self, limit: ExistingLimit) -> GroupLimit:
        rates = np.array([limit.rate], dtype=float)
        if limit.is_field_wide or {*limit.wells} == {*_members(self.wells, limit.group, limit.kind)}:
            return GroupLimit((), limit.stream, rates, limit.group, limit.kind)
        places = tuple(place for place, well in enumerate(self.wells) if well.name in limit.wells)
        return GroupLimit(places, limit.stream, rates)


def _members(wells: tuple[ExistingWell, ...], group: str, kind: WellKind) -> tuple[str, ...]:
    flowing = (well for well in wells if well.kind == kind and not well.stopped)
    return tuple(well.name for well in flowing if group in well.tree.lineage(well.group))


def _wells(self: Forecast) -> tuple[ExistingWell, ...]:
    """As they are on the first day."""
    found = []
    for well in self.plan.wells:
        stopped, links = well.stopped is not None and 0 in well.stopped, well.connection_factors > 0
        if (stopped or well.is_open[0]) and links.any():
            rates = {stream: float(each[0]) for stream, each in well.rate_limits.items() if np.isfinite(each[0])}
            first = replace(well, bhp=well.bhp[:1], rate_limits={}, stopped=None)
            found.append(
                ExistingWell(
                    cells=well.cells[links],
                    connection_factors=well.connection_factors[links],
                    bhp=float(well.bhp[0]),
                    rate_limits=rates,
                    has_bhp_limit=has_pressure_limit(first),
                    stopped=stopped,
                    tree=self.plan.tree_at(0),
                    **{name: getattr(well, name) for name in _AS_IN_A_WELL},
                )
            )
    return tuple(found)


def _limits(self: Forecast) -> tuple[ExistingLimit, ...]:
    present, tree = _wells(self), self.plan.tree_at(0)
    found = (
        ExistingLimit(group, kind, stream, float(rates[0]), _members(present, group, kind))
        for (group, kind, stream), rates in named_limits(self.plan).items()
    )
    in_force = (each for each in found if np.isfinite(each.rate) and (each.wells or each.is_field_wide))
    return tuple(sorted(in_force, key=lambda limit: -len(tree.lineage(limit.group))))


wells, limits = property(_wells), property(_limits)


def as_released(field: Forecast) -> ExistingField:
    notes = (*field.notes, *map(str, field.unfollowed))
    return ExistingField(field.date, _wells(field), _limits(field), field.names, notes)


def with_changes(self: Any, **named: Any) -> None:
    """For `dataclasses.replace` on a forecast, with a released field. What it gives is an `ExistingField`."""
    changes = {name: named.pop(name) for name in ("wells", "limits", "names") if name in named}
    object.__setattr__(self, "__class__", ExistingField)
    vars(self).update(vars(replace(as_released(Forecast(**named)), **changes)))


def forecast(well: ExistingWell, rules: ExistingRules, steps: int, controls: Floats | None = None) -> Well:
    return operated(well.kept(steps), rules, controls)
