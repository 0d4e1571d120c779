"""Which wells a named group's limits cover, and what a well takes from the group that it joins."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.plan import GroupLimit, Plan, Rework, Stream, Well, WellKind

LimitName = tuple[str, WellKind, Stream]
_NEVER = 1e-30  # in place of a share of zero, which would make no number of an endless limit


def named_limits(plan: Plan) -> dict[LimitName, Floats]:
    """The rates of each limit on a named group, however its wells change."""
    rates: dict[LimitName, Floats] = {}
    for limit in plan.group_limits:
        if limit.group:
            name = limit.group, limit.kind, limit.stream
            rates[name] = np.minimum(rates[name], limit.rates) if name in rates else limit.rates
    return rates


def with_members(plan: Plan, limits: dict[LimitName, Floats] | None = None) -> Plan:
    """The plan with each named limit over the wells that the tree puts below it. These `limits` replace its own.

    A limit whose wells change becomes several, each of which holds for its own steps.
    """
    named = named_limits(plan) if limits is None else limits
    if not named and not plan.group_limits:
        return plan
    found: dict[tuple[LimitName, tuple[int, ...]], Floats] = {}
    depths: dict[tuple[LimitName, tuple[int, ...]], int] = {}
    for first, end in pairwise([*regroupings(plan), len(plan.report_days)]):
        tree = plan.tree_at(first)
        above = [tree.lineage(well.as_of(first).group) if len(well.cells) else [] for well in plan.wells]
        for name, rates in named.items():
            group, kind, _ = name
            members = tuple(n for n, well in enumerate(plan.wells) if well.kind == kind and group in above[n])
            if members and np.isfinite(rates[first:end]).any():
                found.setdefault((name, members), np.full(len(rates), np.inf))[first:end] = rates[first:end]
                depths[name, members] = len(tree.lineage(group))
    made = [
        GroupLimit(key[1], key[0][2], found[key], *key[0][:2]) for key in sorted(found, key=lambda key: -depths[key])
    ]
    unnamed = [limit for limit in plan.group_limits if not limit.group]
    return replace(
        plan, group_limits=tuple(sorted(unnamed + made, key=lambda limit: (limit.group == FIELD, len(limit.wells))))
    )


def regroupings(plan: Plan) -> list[int]:
    """The report steps at which a well or a group may have moved, the first among them."""

    def moves(well: Well) -> Iterator[int]:
        before = well.completions
        return (rework.step for last, rework in zip(before, well.reworks, strict=False) if rework.group != last.group)

    steps = {0, *(tree.step for tree in plan.trees), *(step for well in plan.wells for step in moves(well))}
    return sorted(step for step in steps if step < len(plan.report_days))


def joined(well: Well, group: str, plan: Plan, efficiency: float = 1.0) -> Well:
    """A new well in one of the plan's groups, where it works for its `efficiency` of the time that the group does."""
    shares = [(0, efficiency * plan.tree_at(0).efficiency(group))]
    for tree in plan.trees:
        if (share := efficiency * tree.efficiency(group)) != shares[-1][1] and tree.step:
            shares.append((tree.step, share))
    if shares == [(0, 1.0)]:
        return replace(well, group=group)
    factors = well.connection_factors
    settings = well.reference_depth, well.max_water_cut, well.cross_flow, False, well.retested, well.stops_when_closed
    reworks = tuple(Rework(step, factors * share, *settings, group, share, well.setup) for step, share in shares[1:])
    first = shares[0][1]
    well = replace(well, group=group, efficiency=first, connection_factors=factors * first, reworks=reworks)
    shares_by_step = np.maximum(well.efficiencies, _NEVER)
    return replace(well, rate_limits={stream: rates * shares_by_step for stream, rates in well.rate_limits.items()})
