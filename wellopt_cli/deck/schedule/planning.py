"""From a timeline to the plan that a simulator runs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.schedule.state import Control, WellState
from wellopt_cli.deck.schedule.timeline import Period, Timeline
from wellopt_cli.wells.group_tree import GroupTree
from wellopt_cli.wells.groups import LimitName, with_members
from wellopt_cli.wells.plan import (
    MAIN_STREAM,
    EconomicLimit,
    GroupLimit,
    Plan,
    Quantity,
    Rework,
    Stream,
    Well,
    WellKind,
)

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
    return with_members(schedule_of(timeline, open_only=open_only))


def schedule_of(timeline: Timeline, *, open_only: bool = False) -> Plan:
    """As `plan_of`, but the groups' limits are yet to be given their wells."""
    spells: dict[_Role, list[_Spell]] = {}
    trees: list[GroupTree] = []
    limits: dict[LimitName, Floats] = {}
    economic: dict[tuple[str, Quantity], Floats] = {}
    for period in timeline.periods:
        tree, steps = _tree(period), slice(period.steps.start, period.steps.stop)
        if not trees or replace(tree, step=trees[-1].step) != trees[-1]:
            trees.append(tree)
        for name, rate in _group_limits(period, tree):
            if name not in limits:
                limits[name] = np.full(len(timeline.report_days), np.inf)
            limits[name][steps] = rate
        for key, value in _economic_limits(period, tree):
            if key not in economic:
                economic[key] = np.zeros(len(timeline.report_days))
            economic[key][steps] = value
        for well, control in _working(period):
            if efficiency := well.efficiency * tree.efficiency(well.group):
                spells.setdefault((well.name, control.kind), []).append(_Spell(period.steps, well, control, efficiency))
    declared = {name: place for place, name in enumerate(timeline.periods[-1].wells if spells else ())}
    roles = [role for role in spells if not (open_only and all(map(_is_closed, spells[role])))]
    roles.sort(key=lambda role: declared[role[0]])
    wells = tuple(_well(spells[role], len(timeline.report_days), bool(economic)) for role in roles)
    unplaced = tuple(GroupLimit((), stream, rates, group, kind) for (group, kind, stream), rates in limits.items())
    closing = tuple(EconomicLimit(*key, values) for key, values in economic.items())
    return Plan(np.array(timeline.report_days), wells, unplaced, trees=tuple(trees), economic_limits=closing)


def _working(period: Period) -> Iterator[tuple[WellState, Control]]:
    return ((well, well.control) for well in period.wells.values() if well.control and well.is_working)


def _tree(period: Period) -> GroupTree:
    parents = {name: group.parent for name, group in period.groups.items() if group.parent}
    efficiencies = {name: group.efficiency for name, group in period.groups.items() if group.efficiency != 1}
    return GroupTree(period.steps.start, parents, efficiencies)


def _group_limits(period: Period, tree: GroupTree) -> Iterator[tuple[LimitName, float]]:
    for name, group in period.groups.items():
        for kind, control in group.controls.items():
            for stream, rate in control.rate_limits.items():
                yield (name, kind, stream), rate * tree.efficiency(name)


def _economic_limits(period: Period, tree: GroupTree) -> Iterator[tuple[tuple[str, Quantity], float]]:
    for name, group in period.groups.items():
        for quantity, value in group.economic_limits.items():
            yield (name, quantity), value * (tree.efficiency(name) if quantity.endswith("_rate") else 1.0)


def _well(spells: list[_Spell], step_count: int, is_watched: bool) -> Well:
    _, last, control, _ = spells[-1]
    used = {link.cell for spell in spells for link in spell.well.connections if link.is_open}
    links = [link for link in last.connections if link.cell in used]
    cells = [link.cell for link in links]
    first, *reworks = _reworks(spells, cells, is_watched)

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
        checked_at_reports=False,
        group=first.group,
        efficiency=first.efficiency,
    )


def _reworks(spells: list[_Spell], cells: list[int], is_watched: bool) -> Iterator[Rework]:
    """A well `is_watched` once something may close it for good."""
    before = None
    for steps, well, control, efficiency in spells:
        factors = {link.cell: link.factor * efficiency for link in well.connections if link.is_open}
        water_cut = well.economic_limits.max_water_cut if control.kind == "producer" else None
        retested, reopens = "P" in well.retests, is_watched and well.opened_by is not None
        settings = retested, well.stops_when_closed, well.group, efficiency
        now = factors, well.datum, water_cut, well.may_cross_flow, settings
        if now != before or reopens:
            assert well.datum is not None
            row = np.array([factors.get(cell, 0.0) for cell in cells])
            yield Rework(steps.start, row, well.datum, water_cut, well.may_cross_flow, reopens, *settings)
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
