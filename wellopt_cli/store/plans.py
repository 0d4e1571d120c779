"""A plan as a tree of JSON values and arrays. One that is read is checked, as the simulator checks no index."""

import math
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from wellopt_cli.store.disk.files import check_shapes
from wellopt_cli.store.disk.trees import built, check_types, has_type, known, members, tree_of
from wellopt_cli.wells.group_tree import GroupTree
from wellopt_cli.wells.hole import Hole, Perforations
from wellopt_cli.wells.lift import LiftTable
from wellopt_cli.wells.plan import EconomicLimit, GroupLimit, Intervention, Plan, Replacement, Rework, Well
from wellopt_cli.wells.setup import PLAIN, WellSetup

_PARTS: dict[str, type] = {
    "group_limits": GroupLimit,
    "trees": GroupTree,
    "economic_limits": EconomicLimit,
    "replacements": Replacement,
    "lift_tables": LiftTable,
    "interventions": Intervention,
}
_OF_A_HOLE: dict[str, type] = {"hole": Hole, "perforations": Perforations}


def plan_tree(plan: Plan) -> dict[str, Any]:
    def completion(each: Well | Rework) -> dict[str, Any]:
        tree = members(each)
        del tree["setup"]
        if not tree.get("is_dry"):
            tree.pop("is_dry", None)
        tree |= {name: tree_of(part) for name in _OF_A_HOLE if (part := tree.pop(name, None))}
        return tree if each.setup == PLAIN else tree | {"setup": tree_of(each.setup)}

    wells = [completion(well) | {"reworks": list(map(completion, well.reworks))} for well in plan.wells]
    return members(plan) | {"wells": wells} | {name: tree_of(getattr(plan, name)) for name in _PARTS}


def plan_from(tree: Mapping[str, Any]) -> Plan:
    def completion(kind: Any, part: Mapping[str, Any], **more: Any) -> Any:
        setup = built(WellSetup, part["setup"], "setup") if "setup" in part else PLAIN
        return kind(**known(kind, {**part, **more, "setup": setup}))

    wells = []
    for well in tree["wells"]:
        reworks = tuple(completion(Rework, rework) for rework in well.get("reworks", ()))
        drilled = {name: built(kind, well[name], name) for name, kind in _OF_A_HOLE.items() if name in well}
        wells.append(completion(Well, well, reworks=reworks, **drilled))
        _check_well(wells[-1], len(tree["report_days"]))
    check_shapes(report_days=(tree["report_days"], (len(tree["report_days"]),)))
    parts = {name: tuple(built(kind, each, name) for each in tree.get(name, ())) for name, kind in _PARTS.items()}
    plan = Plan(**known(Plan, {**tree, **parts, "wells": tuple(wells), "drilled": tuple(tree.get("drilled", ()))}))
    check_types(plan, ("start",))
    if len(plan.drilled) not in (0, len(wells)) or not has_type(list(plan.drilled), list[float | None]):
        raise ValueError("the days on which the wells open do not fit the wells")
    _check_groups(plan)
    for table in plan.lift_tables:
        check_lift_table(table)
    for well in wells:
        check_setups(well, plan)
    return plan


def check_lift_table(table: LiftTable) -> None:
    axes = table.lift_quantities, table.tubing_pressures, table.water_ratios, table.gas_ratios, table.rates
    if not all(axis.ndim == 1 and len(axis) and np.isfinite(axis).all() and (np.diff(axis) > 0).all() for axis in axes):
        raise ValueError(f"each axis of lift table {table.number} must be a list of rising numbers")
    if table.pressures.shape != tuple(map(len, axes)) or not np.isfinite(table.pressures).all():
        raise ValueError(f"lift table {table.number} needs a pressure for each combination of its axes")


def check_setups(well: Well, plan: Plan) -> None:
    for number, each in enumerate(well.completions):
        setup, steps = each.setup, np.flatnonzero((well.completion_numbers == number) & well.is_open)
        tubing = setup.tubing if setup.tubing_limit and len(steps) else None
        if tubing and plan.lift_table(tubing.table, well.kind, int(steps[0])) is None:
            raise ValueError(f"the plan lacks lift table {tubing.table}, which {well.name} uses")
        if len(setup.completions) not in (0, len(well.cells)):
            raise ValueError(f"the `completions` of {well.name} must have a number for each of its cells")
        if bore := setup.bore:
            entered = {inlet.cell for inlet in bore.inlets if inlet.segment < len(bore.segments)}
            if len(entered) < len(bore.inlets) or not entered >= {*well.cells[each.connection_factors > 0].tolist()}:
                raise ValueError(f"each open connection of {well.name} must enter one of its segments")
            if not bore.segments or any(one.outlet >= max(place, 1) for place, one in enumerate(bore.segments)):
                raise ValueError(f"each segment of {well.name} must lead to an earlier one")


def _check_groups(plan: Plan) -> None:
    steps = plan.report_days.shape
    for limit in plan.group_limits:
        check_shapes(rates=(limit.rates, steps))
        if any(place >= len(plan.wells) for place in limit.wells):
            raise ValueError("a group's limit covers a well that the plan lacks")
    for closing in plan.economic_limits:
        check_shapes(values=(closing.values, steps))
    for replacement in plan.replacements:
        check_shapes(shares=(replacement.shares, steps))
    for tree in plan.trees:
        if not all(map(_is_share, tree.efficiencies.values())):
            raise ValueError("a group's efficiency has the wrong kind of value")
        try:
            TopologicalSorter({name: [parent] for name, parent in tree.parents.items()}).prepare()
        except CycleError:
            raise ValueError("a group lies below itself") from None


def _is_share(value: Any) -> bool:
    return has_type(value, float) and 0 <= value < math.inf


def _check_well(well: Well, reports: int) -> None:
    check_types(well, ("name", "kind", "reference_depth", "max_water_cut", "radius", "group"))
    for rework in well.reworks:
        check_types(rework, ("step", "reference_depth", "max_water_cut", "group"))
        check_shapes(connection_factors=(rework.connection_factors, (len(well.cells),)))
    if not all(_is_share(each.efficiency) for each in well.completions):
        raise ValueError("a well's efficiency has the wrong kind of value")
    check_shapes(
        bhp=(well.bhp, (reports,)),
        cells=(well.cells, (len(well.connection_factors),)),
        connection_factors=(well.connection_factors, (len(well.cells),)),
        ends=(well.ends, (2, 3)),
        **{stream: (rates, (reports,)) for stream, rates in well.rate_limits.items()},
    )
    if hole := well.hole:
        check_shapes(stations=(hole.stations, (max(len(hole.stations), hole.heel + 2), 7)))
    if opened := well.perforations:
        each = well.cells.shape
        check_shapes(intervals=(opened.intervals, (len(opened.connections), 2)), kh=(opened.kh, each))
        if opened.axes.shape != each or {*opened.connections.tolist()} != {*range(len(well.cells))}:
            raise ValueError("a well's perforations do not fit its cells")
