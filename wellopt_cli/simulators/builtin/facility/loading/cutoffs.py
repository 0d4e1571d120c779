"""The economic limits that hold in one report step."""

from collections.abc import Iterator
from typing import Any

from wellopt_cli.simulators.builtin.facility.loading.rows import Members, fraction
from wellopt_cli.simulators.builtin.facility.state import COMPLETION, COMPLETION_AND_BELOW, NONE, WHOLE_WELL
from wellopt_cli.simulators.builtin.wells.state import UNECONOMIC, WITH_GROUP
from wellopt_cli.wells.plan import Plan, Rework, Well
from wellopt_cli.wells.setup import Cutoff, Quantity, Workover

_WORKOVERS = {"well": WHOLE_WELL, "completion": COMPLETION, "completion_and_below": COMPLETION_AND_BELOW}


def cutoffs_of(well: Well, now: Well | Rework) -> tuple[Cutoff, ...]:
    if well.kind != "producer":
        return ()
    is_watched = now.max_water_cut and not well.checked_at_reports
    return (*now.setup.cutoffs, Cutoff("water_cut", now.max_water_cut or 0.0)) if is_watched else now.setup.cutoffs


def of_well(well: Well, step: int, number: int, first_link: int, members: Members) -> Iterator[dict[str, Any]]:
    now, cells = well.as_of(step), well.cells.tolist()
    for cutoff in cutoffs_of(well, now):
        if cutoff.cell is None or cutoff.cell in cells:
            record = _record(cutoff.quantity, cutoff.workover, UNECONOMIC) | members.add("member", [number])
            record["value"] = cutoff.value * (now.efficiency if record["is_rate"] else 1.0)
            record["link"] = NONE if cutoff.cell is None else first_link + cells.index(cutoff.cell)
            yield record | {"on_potential": cutoff.on_potential}


def of_groups(plan: Plan, step: int, members: Members) -> Iterator[dict[str, Any]]:
    """From the lowest group up."""
    tree = plan.tree_at(step)
    for limit in sorted(plan.economic_limits, key=lambda limit: -len(tree.lineage(limit.group))):
        if value := float(limit.values[step]):
            wells = [at for at, well in enumerate(plan.wells) if limit.group in tree.lineage(well.as_of(step).group)]
            record = _record(limit.quantity, limit.workover, WITH_GROUP) | {"value": value, "link": NONE}
            yield record | members.add("member", wells)


def _record(quantity: Quantity, workover: Workover, reason: int) -> dict[str, Any]:
    above, below = fraction(quantity)
    record: dict[str, Any] = {"above": above, "below": below, "workover": _WORKOVERS[workover], "reason": reason}
    return record | {"is_rate": not any(below), "by_voidage": quantity == "reservoir_rate"}
