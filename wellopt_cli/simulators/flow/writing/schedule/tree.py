"""Gives every limit and every added well a place in a deck's tree of groups."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count

import numpy as np

from wellopt_cli.simulators.flow.writing.schedule.names import ever_open
from wellopt_cli.simulators.flow.writing.schedule.text import keyword, unwritable
from wellopt_cli.wells.group_tree import FIELD, GroupTree
from wellopt_cli.wells.groups import with_members
from wellopt_cli.wells.plan import Plan, Well


def with_groups(plan: Plan, bores: Collection[Well]) -> Plan:
    """The plan with a name on each limit, and each added well in a group that can hold it. `bores` are the deck's."""
    trees, wells, own = plan.trees or (GroupTree(),), list(plan.wells), {bore.name for bore in bores}
    used = {each.group for well in wells for each in well.completions} | {
        name for tree in trees for name in tree.parents
    }
    if odd := next((name for name in used if re.search(r"['\n\r]", name)), None):
        raise unwritable(f"a group called {odd!a}")
    spare = (name for number in count() if (name := f"PLAN{number or ''}") not in used)
    hold_wells, parents = {bore.group for bore in bores}, dict[str, str]()

    true = {(each.group, each.kind, each.wells) for each in with_members(plan).group_limits if each.group}
    limits = [each for each in plan.group_limits if (each.group, each.kind, each.wells) in true]
    listed = [each for each in plan.group_limits if each not in limits and np.isfinite(each.rates).any()]
    for limit in sorted(listed, key=lambda limit: -len(limit.wells)):
        if not (members := {place for place in limit.wells if ever_open(wells[place]).any()}):
            continue
        if len(kinds := {wells[place].kind for place in members}) > 1:
            raise unwritable("one limit over wells of different kinds")
        tree, (kind,) = GroupTree(0, {**trees[0].parents, **parents}), kinds
        above = {
            n: tree.lineage(well.group) for n, well in enumerate(wells) if well.kind == kind and ever_open(well).any()
        }
        shared = (name for name in reversed(above[min(members)]) if members == {n for n in above if name in above[n]})
        if not (group := next(shared, "")):
            homes = {above[place][0] for place in members}
            if len(homes) > 1 or homes & hold_wells:
                raise unwritable("limits on groups that overlap, or that regroup the deck's wells")
            parents[group := next(spare)] = homes.pop()
            wells = [_moved(well, {above[n][0]: group}) if n in members else well for n, well in enumerate(wells)]
        limits.append(replace(limit, group=group, kind=kind))

    # A group holds either wells or groups.
    nodes = {FIELD, *parents.values(), *(name for tree in trees for name in tree.parents.values())} - hold_wells
    homes = {each.group or FIELD for well in wells if well.name not in own for each in well.completions}
    leaves = {group: next(spare) for group in sorted(homes & nodes)}
    parents |= {leaf: group for group, leaf in leaves.items()}
    wells = [well if well.name in own else _moved(well, leaves) for well in wells]
    trees = tuple(replace(tree, parents={**tree.parents, **parents}) for tree in trees)
    return replace(plan, wells=tuple(wells), group_limits=tuple(limits), trees=trees)


def _moved(well: Well, homes: Mapping[str, str]) -> Well:
    def home(group: str) -> str:
        return homes.get(group or FIELD, group or FIELD)

    reworks = tuple(replace(each, group=home(each.group or well.group)) for each in well.reworks)
    return replace(well, group=home(well.group), reworks=reworks)


def tree_keywords(plan: Plan, forecast: Plan) -> Iterator[tuple[int, str]]:
    """For the steps in which the plan has a group that the deck's forecast lacks, or puts it elsewhere."""
    written: dict[str, str] = {}
    for tree in plan.trees:
        in_deck = forecast.tree_at(tree.step).parents
        moved = {name: above for name, above in tree.parents.items() if above != written.get(name, in_deck.get(name))}
        written |= moved
        highest_first = sorted(moved, key=lambda name: len(tree.lineage(name)))
        yield tree.step, keyword("GRUPTREE", (f"'{name}' '{moved[name]}'" for name in highest_first))
