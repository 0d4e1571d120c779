"""From a timeline to the plan that a simulator runs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.schedule.handlers.economic_limits import is_retested_at_once, retests_of
from wellopt_cli.deck.schedule.handlers.segments import bore_of
from wellopt_cli.deck.schedule.state import Control, WellState
from wellopt_cli.deck.schedule.timeline import Period, Timeline
from wellopt_cli.wells.group_tree import GroupTree, Guide
from wellopt_cli.wells.groups import LimitName, with_members
from wellopt_cli.wells.lift import LiftTable
from wellopt_cli.wells.plan import (
    MAIN_STREAM,
    EconomicLimit,
    GroupLimit,
    Plan,
    Replacement,
    Rework,
    Stream,
    Well,
    WellKind,
)
from wellopt_cli.wells.setup import Closure, Quantity, WellSetup, Workover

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


def observed_production(timeline: Timeline) -> dict[str, Floats]:
    """For each producer that has any: (steps, 3) daily means of water, oil and gas, as WCONHIST gives them."""
    found: dict[str, Floats] = {}
    for period in timeline.periods:
        tree = _tree(period)
        for well, control in _working(period):
            if control.kind == "producer" and control.observed is not None and well.status == "OPEN":
                rates = np.array([control.observed[stream] for stream in ("water", "oil", "gas")])
                own = found.setdefault(well.name, np.zeros((len(timeline.report_days), 3)))
                own[period.steps.start : period.steps.stop] = rates * well.efficiency * tree.efficiency(well.group)
    return found


def schedule_of(timeline: Timeline, *, open_only: bool = False) -> Plan:
    """As `plan_of`, but the groups' limits are yet to be given their wells."""
    spells: dict[_Role, list[_Spell]] = {}
    trees: list[GroupTree] = []
    limits: dict[LimitName, Floats] = {}
    economic: dict[tuple[str, Quantity, Workover], Floats] = {}
    shares: dict[tuple[str, WellKind, bool, str], Floats] = {}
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
        for replaced, share in _replacements(period, tree):
            if replaced not in shares:
                shares[replaced] = np.full(len(timeline.report_days), np.inf)
            shares[replaced][steps] = share
        for well, control in _working(period):
            if efficiency := well.efficiency * tree.efficiency(well.group):
                spells.setdefault((well.name, control.kind), []).append(_Spell(period.steps, well, control, efficiency))
    declared = {name: place for place, name in enumerate(timeline.periods[-1].wells if spells else ())}
    roles = [role for role in spells if not (open_only and all(map(_is_closed, spells[role])))]
    roles.sort(key=lambda role: declared[role[0]])
    workovers = {key[2] for key in economic}
    scaled = {role[0] for role in roles if any(spell.well.productivity for spell in spells[role])}
    wells = tuple(_well(spells[role], len(timeline.report_days), workovers, role[0] in scaled) for role in roles)
    unplaced = tuple(GroupLimit((), stream, rates, group, kind) for (group, kind, stream), rates in limits.items())
    closing = tuple(EconomicLimit(*key[:2], values, key[2]) for key, values in economic.items())
    return Plan(
        np.array(timeline.report_days),
        wells,
        unplaced,
        trees=tuple(trees),
        economic_limits=closing,
        replacements=tuple(Replacement(*key, values) for key, values in shares.items()),
        lift_tables=tuple(_lift_tables(timeline)),
    )


def _lift_tables(timeline: Timeline) -> Iterator[LiftTable]:
    before: Mapping[tuple[bool, int], object] = {}
    for period in (period for period in timeline.periods if period.lift_tables is not before):
        for key, table in period.lift_tables.items():
            if table is not before.get(key) and isinstance(table, LiftTable):
                yield replace(table, step=period.steps.start)
        before = period.lift_tables


def _working(period: Period) -> Iterator[tuple[WellState, Control]]:
    return ((well, well.control) for well in period.wells.values() if well.control and well.is_working)


def _tree(period: Period) -> GroupTree:
    parents = {name: group.parent for name, group in period.groups.items() if group.parent}
    efficiencies = {name: group.efficiency for name, group in period.groups.items() if group.efficiency != 1}
    guides: dict[str, dict[str, Guide]] = {}
    for name, group in period.groups.items():
        for kind, control in group.controls.items():
            if control.guide != Guide():
                guides.setdefault(name, {})[kind] = control.guide
    return GroupTree(period.steps.start, parents, efficiencies, guides, period.guide_formula)


def _group_limits(period: Period, tree: GroupTree) -> Iterator[tuple[LimitName, float]]:
    for name, group in period.groups.items():
        for kind, control in group.controls.items():
            for stream, rate in control.rate_limits.items():
                yield (name, kind, stream), rate * tree.efficiency(name)


def _replacements(period: Period, tree: GroupTree) -> Iterator[tuple[tuple[str, WellKind, bool, str], float]]:
    """A deck compares the rates while each of the two groups works."""
    for name, group in period.groups.items():
        for kind, control in group.controls.items():
            for (of_voidage, source), share in control.replacements.items():
                uptime = tree.efficiency(name) / (tree.efficiency(source or name) or 1.0)
                yield (name, kind, of_voidage, source or name), share * uptime


def _economic_limits(period: Period, tree: GroupTree) -> Iterator[tuple[tuple[str, Quantity, Workover], float]]:
    for name, group in period.groups.items():
        for quantity, value in group.economic_limits.items():
            if quantity.endswith("_rate"):
                yield (name, quantity, "well"), value * tree.efficiency(name)
            else:
                yield (name, quantity, group.workover), value


def _well(spells: list[_Spell], step_count: int, group_workovers: set[Workover], is_scaled: bool) -> Well:
    _, last, control, _ = spells[-1]
    used = {link.cell for spell in spells for link in spell.well.connections if link.is_open}
    links = [link for link in last.connections if link.cell in used]
    cells = [link.cell for link in links]
    first, *reworks = _reworks(spells, cells, group_workovers, is_scaled)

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
        setup=first.setup,
    )


def _reworks(
    spells: list[_Spell], cells: list[int], group_workovers: set[Workover], is_scaled: bool
) -> Iterator[Rework]:
    before, cut, bore, behind = None, None, None, set[int]()
    is_watched = bool(group_workovers)  # once something may have closed the well
    is_worked_on = is_scaled or bool(group_workovers - {"well"})  # or changed its connections
    for steps, well, control, efficiency in spells:
        if well.segmentation is not cut:
            cut = well.segmentation
            bore, behind = bore_of(cut) if cut else (None, set())
        setup = replace(_setup(well, control), bore=bore)
        if is_worked_on or (setup.closure and setup.closure.cells):
            setup = replace(setup, reopened=tuple(sorted(well.reopened)), renewed=tuple(sorted(well.renewed)))
        is_worked_on |= any(each.workover != "well" or each.cell is not None for each in setup.cutoffs)
        is_worked_on |= bool(setup.closure and setup.closure.cells)
        if is_worked_on:
            numbers = {link.cell: link.completion for link in well.connections}
            setup = replace(setup, completions=tuple(numbers.get(cell, 0) for cell in cells))
        flowing = (link for link in well.connections if link.is_open and link.cell not in behind)
        factors = {link.cell: link.factor * efficiency for link in flowing}
        water_cut = well.economic_limits.max_water_cut if control.kind == "producer" else None
        retested, reopens = is_retested_at_once(well), is_watched and well.opened_by is not None
        settings = retested, well.stops_when_closed, well.group, efficiency, setup
        now = factors, well.datum, water_cut, well.may_cross_flow, settings
        if now != before or reopens or setup.reopened or setup.renewed or setup.productivity:
            assert well.datum is not None
            row = np.array([factors.get(cell, 0.0) for cell in cells])
            yield Rework(steps.start, row, well.datum, water_cut, well.may_cross_flow, reopens, *settings)
        before = now
        is_watched |= bool(water_cut or not retested or setup.cutoffs or setup.closure)


def _setup(well: WellState, control: Control) -> WellSetup:
    tubing, (added, factor), produces = control.tubing, well.tubing_loss, control.kind == "producer"
    tubing = tubing and replace(tubing, added_loss=added, loss_factor=factor, lifts_low_rates=well.lifts_low_rates)
    of_links = (cutoff for link in well.connections if link.is_open for cutoff in link.cutoffs)
    return WellSetup(
        tubing,
        guide=replace(well.guide_rate or Guide(), is_controlled=well.follows_group),
        cutoffs=(*well.economic_limits.cutoffs, *of_links) * produces,
        follower=well.economic_limits.follower * produces,
        retests=retests_of(well),
        closure=None if well.closure == Closure() else well.closure,
        productivity=well.productivity,
    )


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
