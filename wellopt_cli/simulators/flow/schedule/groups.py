"""Limits that wells share, as a tree of groups: GRUPTREE, GCONPROD and GCONINJE."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.flow.past import DeckHistory
from wellopt_cli.simulators.flow.schedule.controls import is_observed
from wellopt_cli.simulators.flow.schedule.names import connected_wells, deck_names
from wellopt_cli.simulators.flow.schedule.text import INJECTED, PHASES, RATE_MODES, DeckUnits, item, keyword, unwritable
from wellopt_cli.wells.plan import Plan, Stream, Well
from wellopt_cli.wells.schedule.state import FIELD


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
