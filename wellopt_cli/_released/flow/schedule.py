"""The released pieces of the writer of Flow's schedule, which wrote every control and limit itself."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from wellopt_cli._released.flow.past import DeckHistory
from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import StalledWells
from wellopt_cli.simulators.flow.writing.schedule.controls import (
    control_changes,
    control_records,
    is_observed,
    statuses,
)
from wellopt_cli.simulators.flow.writing.schedule.names import connected_wells, deck_names
from wellopt_cli.simulators.flow.writing.schedule.text import (
    INJECTED,
    PHASES,
    RATE_MODES,
    DeckUnits,
    item,
    keyword,
    keywords,
    unwritable,
)
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.plan import Plan, Rework, Stream, Well


def as_of(well: Well, step: int) -> Rework:
    if isinstance(now := well.as_of(step), Rework):
        return now
    settings = well.max_water_cut, well.cross_flow, False, well.retested, well.stops_when_closed
    return Rework(0, well.connection_factors, well.reference_depth, *settings, well.group, well.efficiency)


def controls_change(well: Well, step: int) -> bool:
    return bool(control_changes(well)[step])


def control_keywords(
    reservoir: Reservoir,
    wells: dict[str, Well],
    step: int,
    held_at_zero: Collection[str],
    efficiencies: Mapping[str, float],
) -> Iterator[str]:
    records: list[tuple[str, str]] = []
    for name, well in wells.items():
        own, share = statuses(well), efficiencies.get(name) or 1.0
        status = "SHUT" if name in held_at_zero else own[step]
        amends = _may_be_closed(well, step) and status == own[step - 1] == "OPEN"
        later, shared = _may_be_closed(well, step + 1), replace(well, efficiency=share, reworks=())
        records += control_records(reservoir, name, shared, step, status, amends=amends, is_amended_later=later)
    return keywords(records)


def _may_be_closed(well: Well, step: int) -> bool:
    """Whether its water cut, or a failure to flow, may have closed it since it was last opened."""
    opened = max((rework.step for rework in well.reworks if rework.reopens and rework.step <= step), default=0)
    changes = [change for change in (opened, *(rework.step for rework in well.reworks)) if opened <= change < step]
    return any(has_water_cut_limit(well, change) or not as_of(well, change).retested for change in changes)


def has_water_cut_limit(well: Well, step: int) -> bool:
    return well.kind == "producer" and step >= 0 and as_of(well, step).max_water_cut is not None


def closing_keywords(
    wells: dict[str, Well], fresh: Collection[str], step: int, stalled_wells: StalledWells
) -> Iterator[str]:
    """For wells that have changed in this step. The `fresh` ones had no settings before it."""
    tests, limits = [], []
    for name, well in wells.items():
        now, was_retested = as_of(well, step), name not in fresh and as_of(well, step - 1).retested
        if stalled_wells == "retest" and now.retested != was_retested:
            tests.append(f"'{name}' 0.001 'P'" if now.retested else f"'{name}' 1e9 'P'")
        if has_water_cut_limit(well, step):
            limits.append(f"'{name}' 2* {now.max_water_cut:.10g} 2* 'WELL'")
        elif name not in fresh and has_water_cut_limit(well, step - 1):
            limits.append(f"'{name}' 5* 'NONE'")
    yield keyword("WTEST", tests)
    yield keyword("WECON", limits)


@dataclass(frozen=True)
class _Limit:
    group: str
    kind: str
    members: frozenset[str]
    rates: dict[Stream, Floats]


@dataclass
class GroupTree:
    of_well: dict[str, str]
    parents: dict[str, str] = field(default_factory=dict)  # of the groups that the plan adds, the higher first
    limits: list[_Limit] = field(default_factory=list)

    def held_at_zero(self, step: int) -> set[str]:
        """To a deck a group's zero means no limit, so its wells are shut instead."""
        closed = (limit for limit in self.limits if any(rates[step] <= 0 for rates in limit.rates.values()))
        return {name for limit in closed for name in limit.members}


def group_tree(plan: Plan, history: DeckHistory | None) -> GroupTree:
    """A limit over all wells of a kind is the field's. Another is that of a history's group, or else of a new one."""
    wells, old = connected_wells(plan, history), history.wells if history else {}
    efficiencies = history.group_efficiencies if history else {}
    spare = (name for number in count() if (name := f"PLAN{number or ''}") not in efficiencies)
    # A group holds either wells or groups.
    home = FIELD if any(well.groups[0] == FIELD for well in old.values()) else next(spare)
    tree = GroupTree({name: home for name in wells if name not in old})
    nodes: dict[str, frozenset[str]] = {}
    for members, streams in sorted(_limits_by_members(plan, history).items(), key=lambda pair: -len(pair[0])):
        kind = wells[min(members)].kind
        alike = {name for name, well in wells.items() if well.kind == kind}
        inside = {group: {name for name in alike & {*old} if group in old[name].groups} for group in efficiencies}
        group = FIELD if members == alike else next((name for name in inside if inside[name] == members), "")
        if not group:
            if (
                members & {*old}
                or home == FIELD
                or any(members & other and members - other for other in nodes.values())
            ):
                raise unwritable("limits on groups that overlap, or that regroup a history's wells")
            group, leaf = next(spare), next(spare)
            tree.parents[group] = next((name for name in reversed(nodes) if members < nodes[name]), FIELD)
            tree.parents[leaf], nodes[group] = group, members
            tree.of_well |= dict.fromkeys(members, leaf)
        rates = {stream: rates / (efficiencies.get(group) or 1.0) for stream, rates in streams.items()}
        tree.limits.append(_Limit(group, kind, members, rates))
    return tree


def _limits_by_members(plan: Plan, history: DeckHistory | None) -> dict[frozenset[str], dict[Stream, Floats]]:
    names, wells = deck_names(plan, history), connected_wells(plan, history)
    found: dict[frozenset[str], dict[Stream, Floats]] = {}
    for limit in plan.group_limits:
        members = frozenset(names[place] for place in limit.wells) & {*wells}
        if members and np.isfinite(limit.rates).any():
            _check_members([wells[name] for name in members], limit.rates)
            streams = found.setdefault(frozenset(members), {})
            streams[limit.stream] = np.minimum(limit.rates, streams.get(limit.stream, np.inf))
    return found


def _check_members(wells: list[Well], rates: Floats) -> None:
    if len({well.kind for well in wells}) > 1:
        raise unwritable("one limit over wells of different kinds")
    if any(is_observed(well, step) for well in wells for step in np.flatnonzero(np.isfinite(rates)).tolist()):
        raise unwritable("a group's limit over a well that follows observed rates")


def tree_keyword(tree: GroupTree) -> str:
    return keyword("GRUPTREE", (f"'{group}' '{parent}'" for group, parent in tree.parents.items()))


def limit_keywords(tree: GroupTree, step: int, units: DeckUnits, *, has_gas: bool) -> Iterator[str]:
    """Of the limits that start or change in this step."""
    production, injection = [], []
    for limit in tree.limits:
        if step and all(rates[step] == rates[step - 1] for rates in limit.rates.values()):
            continue
        now = dict.fromkeys(RATE_MODES, math.inf)
        for stream, rates in limit.rates.items():
            if rates[step] > 0 and (has_gas or stream != "gas"):
                now[stream] = rates[step] / units.rate(stream)
        voidage = now["reservoir"]
        if limit.kind == "producer":
            mode = next((RATE_MODES[stream] for stream, rate in now.items() if math.isfinite(rate)), "NONE")
            surface = " ".join(item(rate) for stream, rate in now.items() if stream != "reservoir")
            last = f" 6* {item(voidage)}" if math.isfinite(voidage) else ""
            production.append(f"'{limit.group}' '{mode}' {surface} '{'NONE' if mode == 'NONE' else 'RATE'}'{last}")
        else:
            rate = min(now[stream] for stream in INJECTED[limit.kind])
            mode = "RATE" if math.isfinite(rate) else "RESV" if math.isfinite(voidage) else "NONE"
            injection.append(f"'{limit.group}' '{PHASES[limit.kind]}' '{mode}' {item(rate)} {item(voidage)}")
    yield keyword("GCONPROD", production)
    yield keyword("GCONINJE", injection)
