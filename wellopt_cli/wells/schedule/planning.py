"""From a timeline to the plan that a simulator runs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.wells.plan import GroupLimit, Plan, Rework, Stream, Well, WellKind
from wellopt_cli.wells.schedule.groups import lineage
from wellopt_cli.wells.schedule.state import MAIN_STREAM, Control, WellState
from wellopt_cli.wells.schedule.timeline import Period, Timeline

_Role: TypeAlias = tuple[str, WellKind]


class _Spell(NamedTuple):
    """A period in which a well is open or stopped."""

    steps: range
    well: WellState
    control: Control
    efficiency: float  # the share of the time that it works, which scales its connections and its rates alike


def plan_of(timeline: Timeline, *, open_only: bool = False) -> Plan:
    """A well has one place in the plan for each fluid that it injects, and one if it produces.

    `open_only` leaves out those in which nothing ever passes the surface.
    """
    spells: dict[_Role, list[_Spell]] = {}
    for period in timeline.periods:
        for well, control in _working(period):
            if efficiency := well.efficiency * _efficiency(period, well.group):
                spells.setdefault((well.name, control.kind), []).append(_Spell(period.steps, well, control, efficiency))
    declared = {name: place for place, name in enumerate(timeline.periods[-1].wells if spells else ())}
    roles = [role for role in spells if not (open_only and all(map(_is_closed, spells[role])))]
    roles.sort(key=lambda role: declared[role[0]])
    wells = tuple(_well(spells[role], len(timeline.report_days)) for role in roles)
    return Plan(np.array(timeline.report_days), wells, _group_limits(timeline, roles))


def _working(period: Period) -> Iterator[tuple[WellState, Control]]:
    return ((well, well.control) for well in period.wells.values() if well.control and well.is_working)


def _efficiency(period: Period, group: str) -> float:
    return prod(period.groups[name].efficiency for name in lineage(period.groups, group))


def _well(spells: list[_Spell], step_count: int) -> Well:
    _, last, control, _ = spells[-1]
    used = {link.cell for spell in spells for link in spell.well.connections if link.is_open}
    links = [link for link in last.connections if link.cell in used]
    cells = [link.cell for link in links]
    first, *reworks = _reworks(spells, cells)

    # Outside its spells it is shut by a limit of zero.
    streams = {stream for spell in spells for stream in _rate_limits(spell)}
    if not streams and sum(len(spell.steps) for spell in spells) < step_count:
        streams.add(MAIN_STREAM[control.kind])
    rate_limits = {stream: np.zeros(step_count) for stream in sorted(streams)}
    bhp, observed = np.full(step_count, spells[0].control.bhp), np.zeros((step_count, 3))
    stopped: list[int] = []
    for spell in spells:
        steps, limits = slice(spell.steps.start, spell.steps.stop), _rate_limits(spell)
        bhp[steps] = spell.control.bhp
        for stream, rates in rate_limits.items():
            rates[steps] = limits.get(stream, np.inf)
        if not _is_closed(spell):
            observed[steps] = _voidage(spell.control) * spell.efficiency
        elif spell.well.may_cross_flow:
            stopped += spell.steps
    return Well(
        name=last.name,
        kind=control.kind,
        cells=np.array(cells),
        connection_factors=first.connection_factors,
        reference_depth=first.reference_depth,
        bhp=bhp,
        rate_limits=rate_limits,
        max_water_cut=first.max_water_cut,
        radius=links[0].radius or Well.radius,
        cross_flow=first.cross_flow,
        reworks=tuple(reworks),
        stopped=np.array(stopped) if stopped else None,
        observed_rates=observed if observed.any() else None,
        retested=first.retested,
        stops_when_closed=first.stops_when_closed,
    )


def _reworks(spells: list[_Spell], cells: list[int]) -> Iterator[Rework]:
    before, is_watched = None, False
    for steps, well, control, efficiency in spells:
        factors = {link.cell: link.factor * efficiency for link in well.connections if link.is_open}
        water_cut = well.economic_limits.max_water_cut if control.kind == "producer" else None
        retested, reopens = "P" in well.retests, is_watched and well.opened_by is not None
        now = factors, well.datum, water_cut, well.may_cross_flow, retested, well.stops_when_closed
        if now != before or reopens:
            assert well.datum is not None
            row = np.array([factors.get(cell, 0.0) for cell in cells])
            yield Rework(
                steps.start, row, well.datum, water_cut, well.may_cross_flow, reopens, retested, well.stops_when_closed
            )
        before, is_watched = now, is_watched or water_cut is not None or not retested


def _voidage(control: Control) -> Floats:
    """The observed water, oil and gas of a history's RESV control."""
    observed = control.observed if control.observed and control.mode == "RESV" else {}
    return np.array([observed.get("water", 0.0), observed.get("oil", 0.0), observed.get("gas", 0.0)])


def _is_closed(spell: _Spell) -> bool:
    """At the surface, by STOP or by a rate of zero."""
    control = spell.control
    nothing_observed = control.observed is not None and control.mode == "RESV" and not _voidage(control).any()
    return spell.well.status == "STOP" or nothing_observed or 0 in control.rate_limits.values()


def _rate_limits(spell: _Spell) -> dict[Stream, float]:
    control = spell.control
    if _is_closed(spell):
        return {MAIN_STREAM[control.kind]: 0.0}
    limits = {stream: rate * spell.efficiency for stream, rate in control.rate_limits.items()}
    return limits | {"reservoir": 0.0} if _voidage(control).any() else limits


@dataclass
class _Shared:
    """One limit of a group, for as long as no working well has joined or left the group."""

    height: int
    rates: Floats
    inside: set[int] = field(default_factory=set)
    outside: set[int] = field(default_factory=set)


def _group_limits(timeline: Timeline, roles: list[_Role]) -> tuple[GroupLimit, ...]:
    places = {role: place for place, role in enumerate(roles)}
    found: dict[tuple[str, WellKind, Stream], list[_Shared]] = {}
    for period in timeline.periods:
        for name, group in period.groups.items():
            for kind, control in group.controls.items():
                inside, outside = _members(period, name, kind, places)
                for stream, rate in control.rate_limits.items() if inside else ():
                    limits = found.setdefault((name, kind, stream), [])
                    if not limits or inside & limits[-1].outside or outside & limits[-1].inside:
                        height = -len(list(lineage(period.groups, name)))
                        limits.append(_Shared(height, np.full(len(timeline.report_days), np.inf)))
                    limits[-1].inside |= inside
                    limits[-1].outside |= outside
                    limits[-1].rates[period.steps.start : period.steps.stop] = rate * _efficiency(period, name)
    shared = [(limit, stream) for (_, _, stream), limits in found.items() for limit in limits]
    shared.sort(key=lambda pair: pair[0].height)
    return tuple(GroupLimit(tuple(sorted(limit.inside)), stream, limit.rates) for limit, stream in shared)


def _members(period: Period, group: str, kind: WellKind, places: dict[_Role, int]) -> tuple[set[int], set[int]]:
    """The places of the working wells of this kind that are in the group, and of those that are not."""
    inside: set[int] = set()
    outside: set[int] = set()
    for well, control in _working(period):
        if control.kind == kind and (well.name, kind) in places:
            (inside if group in lineage(period.groups, well.group) else outside).add(places[well.name, kind])
    return inside, outside
