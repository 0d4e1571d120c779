"""What a deck's schedule would lose if its wells were copied into a layout of new ones."""

from collections.abc import Callable, Iterator

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.study.init.limits import MEANS_NO_LIMIT, MOST_COPIED_WELLS, field_key
from wellopt_cli.study.init.wording import some_of
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.group_tree import FIELD, USUAL_GUIDE
from wellopt_cli.wells.groups import with_members
from wellopt_cli.wells.plan import Plan, Well
from wellopt_cli.wells.setup import WellSetup


def _varies(values: Floats) -> bool:
    return len(np.unique(np.minimum(values, MEANS_NO_LIMIT))) > 1


def _changes_controls(well: Well) -> bool:
    has_opened = np.logical_or.accumulate(well.is_open)
    series = [well.bhp, *(rates / well.efficiencies for rates in well.rate_limits.values())]
    cuts = {each.max_water_cut for each in well.completions}
    return len(cuts) > 1 or any(_varies(values[has_opened]) for values in series)


def _is_worked_over(well: Well) -> bool:
    first, *later = (each.connection_factors / each.efficiency for each in well.completions)
    return not all(np.allclose(factors, first, atol=0) for factors in later)


def _limits_reservoir_volume(well: Well) -> bool:
    return "reservoir" in well.rate_limits and bool(
        (well.rate_limits["reservoir"][well.is_open] < MEANS_NO_LIMIT).any()
    )


def _in_setup(has: Callable[[WellSetup], object]) -> Callable[[Well], object]:
    return lambda well: any(has(each.setup) for each in well.completions)


_OF_WELLS: dict[str, Callable[[Well], object]] = {
    "wells that start later": lambda well: well.is_open.any() and not well.is_open[0],
    "controls that change with time": _changes_controls,
    "workovers": _is_worked_over,
    "efficiency factors": lambda well: (well.efficiencies != 1).any(),
    "gas injection": lambda well: well.kind == "gas_injector",
    "limits on reservoir volume": _limits_reservoir_volume,
    "flow between layers in stopped wells": lambda well: not well.is_open.any(),
    "limits on tubing-head pressure": _in_setup(lambda setup: setup.tubing_limit),
    "segments": _in_setup(lambda setup: setup.bore),
    "productivity indices": _in_setup(lambda setup: setup.productivity),
    "wells' economic limits": _in_setup(lambda setup: setup.cutoffs or setup.follower),
    "wells' guide rates": _in_setup(lambda setup: setup.guide != USUAL_GUIDE),
}


def lost_in_a_layout(field: Forecast, life: float) -> list[str]:
    """In words. A layout holds each producer's constant limits, and constant limits on all wells of a kind."""
    plan = with_members(field.until(life))
    names = {loss: [well.name for well in plan.wells if has(well)] for loss, has in _OF_WELLS.items()}
    names["limits on groups"] = list(_groups_with_lost_limits(plan))
    names["economic limits"] = [limit.group for limit in plan.economic_limits if limit.values.any()]
    names["voidage replacement or reinjection"] = [each.group for each in plan.replacements]
    names["guide rates"] = [name for tree in plan.trees for name in (*tree.guides, *[FIELD] * bool(tree.formula))]
    losses = [f"{loss} ({some_of(found)})" for loss, found in names.items() if found]
    if len({well.name for well in plan.wells}) > MOST_COPIED_WELLS:
        losses.append(f"its wells, which are more than {MOST_COPIED_WELLS}")
    return losses + list(dict.fromkeys(each.feature.partition(" (")[0] for each in field.unfollowed_within(life)))


def _groups_with_lost_limits(plan: Plan) -> Iterator[str]:
    for limit in plan.group_limits:
        if (limit.rates < MEANS_NO_LIMIT).any():
            covers_all = len(limit.wells) == sum(well.kind == limit.kind for well in plan.wells)
            has_key = limit.kind != "gas_injector" and field_key(limit.kind, limit.stream)
            if not (covers_all and has_key) or _varies(limit.rates) or not limit.rates.all():
                yield limit.group
