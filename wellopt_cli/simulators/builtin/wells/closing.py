"""Economic limits: which ones a lane watches, and the wells that they close while it is paused."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.wells.state import UNECONOMIC
from wellopt_cli.wells.plan import Plan, Quantity

# Weights of water, oil and gas. A rate has no denominator.
_FRACTIONS: dict[Quantity, tuple[tuple[int, ...], tuple[int, ...] | None]] = {
    "oil_rate": ((0, 1, 0), None),
    "gas_rate": ((0, 0, 1), None),
    "water_cut": ((1, 0, 0), (1, 1, 0)),
    "gas_oil_ratio": ((0, 0, 1), (0, 1, 0)),
    "water_gas_ratio": ((1, 0, 0), (0, 0, 1)),
}
_LARGEST = 1e15  # float32 must carry it times a volume


class _Watch(NamedTuple):
    members: list[int]  # places in the plan
    quantity: Quantity
    value: float


def most_watches(plan: Plan) -> int:
    watched = (well for well in plan.wells if not well.checked_at_reports)
    return len(plan.economic_limits) + sum(any(each.max_water_cut for each in well.completions) for well in watched)


def _watches(plan: Plan, step: int) -> Iterator[_Watch]:
    """In the order in which they act: those of wells, and then of groups from the lowest up."""
    for number, well in enumerate(plan.wells):
        if well.kind == "producer" and not well.checked_at_reports and (cut := well.as_of(step).max_water_cut):
            yield _Watch([number], "water_cut", cut)
    tree = plan.tree_at(step)
    for limit in sorted(plan.economic_limits, key=lambda limit: -len(tree.lineage(limit.group))):
        if value := float(limit.values[step]):
            inside = [limit.group in tree.lineage(well.as_of(step).group) for well in plan.wells]
            members = [number for number, well in enumerate(plan.wells) if inside[number] and len(well.cells)]
            yield _Watch(members, limit.quantity, value)


def load_watches(engine: Engine, lane: int, plan: Plan, step: int) -> None:
    watches, count = engine.watches, engine.wells.well_count
    watches.member.values[..., lane] = 0
    for number, (members, quantity, value) in enumerate(_watches(plan, step)):
        above, below = _FRACTIONS[quantity]
        value = min(value, _LARGEST)
        weights = np.negative(above) if below is None else np.subtract(above, np.multiply(value, below))
        watches.weights.values[number, :, lane] = weights
        watches.least.values[number, 0, lane] = value if below is None else 0
        watches.member.values[number * count + np.array(members, int), 0, lane] = 1


def close_wells(engine: Engine, lane: int, plan: Plan, step: int) -> None:
    """For the limits that were passed in the lane's last time step, which lay in this report step."""
    wells, excess = engine.wells, engine.watches.excess.values[:, 0, lane]
    if not (excess > 0).any():
        return
    closed, volumes = wells.abandoned.values[:, 0, lane], wells.volumes.values[:, :, lane].astype(float)
    # As in Flow, a well that can't flow just now is spared, so WTEST may still start it again.
    working = wells.may_flow.values[:, 0, lane] > wells.stopped.values[:, 0, lane] + wells.idle.values[:, 0, lane]
    for (members, quantity, _), passed in zip(_watches(plan, step), excess > 0, strict=False):
        chosen = [number for number in members if passed and working[number] and not closed[number]]
        above, below = _FRACTIONS[quantity]
        if below is not None and (chosen := [number for number in chosen if plan.wells[number].kind == "producer"]):
            chosen = [chosen[int(np.argmax(volumes[chosen] @ above / (volumes[chosen] @ below + 1e-30)))]]
        closed[chosen] = UNECONOMIC
    excess[:] = 0
