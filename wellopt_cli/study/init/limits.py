"""The rate limits that a deck's schedule sets, to be carried into a config."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.config.sections.wells import MAX_WELLS
from wellopt_cli.wells.plan import Plan, Stream, Well, WellKind

_STREAMS: tuple[Stream, ...] = ("oil", "water", "gas", "liquid")
MEANS_NO_LIMIT = 1e9  # sm3/day
MOST_COPIED_WELLS = MAX_WELLS // 2


@dataclass(frozen=True)
class Limits:
    """Each under its key in a config."""

    producers: dict[str, float] = field(default_factory=dict)
    individual: dict[str, dict[str, float]] = field(default_factory=dict)
    of_field: dict[str, float] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()


def field_key(kind: WellKind, stream: Stream) -> str | None:
    if kind == "producer":
        return f"max_{stream}_rate" if stream in _STREAMS else None
    return {"water": "max_injection_rate", "gas": "max_gas_injection_rate"}.get(stream)


def deck_limits(plan: Plan | None, producers: dict[str, Well], usual_liquid_rate: float) -> Limits:
    """A limit that changes with time is taken at its highest. Producers without any get the usual one."""
    own = {name: of_producer(well) | (of_tubing(well, plan) if plan else {}) for name, well in producers.items()}
    of_field, remarks = _of_field(plan) if plan else ({}, [])
    first = next(iter(own.values()), {})
    shared = {key: rate for key, rate in first.items() if all(each.get(key) == rate for each in own.values())}
    individual = {name: {key: rate for key, rate in each.items() if key not in shared} for name, each in own.items()}
    free = [name for name, each in own.items() if not any(key.endswith("_rate") for key in each)]
    if len(free) == len(own):
        shared["max_liquid_rate"] = usual_liquid_rate
        remarks.append("The deck limits no producer's rate, so `max_liquid_rate` is a guess.")
    else:
        for name in free:
            individual[name]["max_liquid_rate"] = usual_liquid_rate
        remarks += [f"The deck puts no limit on the rate of {', '.join(free)}, so that is a guess."] * bool(free)
    return Limits(shared, {name: each for name, each in individual.items() if each}, of_field, tuple(remarks))


def highest(rates: Floats) -> float | None:
    limits = rates[(rates > 0) & (rates < MEANS_NO_LIMIT)]
    return float(limits.max()) if len(limits) else None


def of_producer(well: Well, *, while_working: bool = False) -> dict[str, float]:
    """Its rates are daily means, unless they are asked for `while_working`, as the deck gives them."""
    shares = well.efficiencies if while_working else 1.0
    rates = {stream: highest(rates / shares) for stream, rates in well.rate_limits.items()}
    observed = None if well.observed_rates is None else highest(well.observed_rates[:, :2].sum(axis=1))
    # A reservoir volume has no key. The same volume at the surface is the nearest.
    rates["liquid"] = rates.get("liquid") or observed or rates.get("reservoir")
    limits = {f"max_{stream}_rate": rate for stream in _STREAMS if (rate := rates.get(stream))}
    cuts = [cut for each in well.completions if (cut := each.max_water_cut) and cut < 1]
    return limits | ({"max_water_cut": cuts[-1]} if cuts else {})


def of_tubing(well: Well, plan: Plan) -> dict[str, float]:
    """Its last limit at the tubing head, with the lift table."""
    tubings = [each.setup.tubing for each in well.completions if each.setup.tubing_limit]
    tubing = tubings[-1] if tubings else None
    if tubing is None or (table := plan.lift_table(tubing.table, well.kind, len(plan.report_days))) is None:
        return {}
    keys = {"min_thp" if well.kind == "producer" else "max_thp": tubing.limit, "lift_table": tubing.table}
    return keys | ({"lift_quantity": tubing.lift_quantity} if len(table.lift_quantities) > 1 else {})


def _of_field(plan: Plan) -> tuple[dict[str, float], list[str]]:
    """Groups that between them hold every well of a kind give the field the sum of their limits."""
    found: dict[tuple[WellKind, Stream], dict[frozenset[int], float]] = {}
    for limit in plan.group_limits:
        if limit.wells and (rate := highest(limit.rates)):
            groups = found.setdefault((plan.wells[limit.wells[0]].kind, limit.stream), {})
            groups[frozenset(limit.wells)] = max(rate, groups.get(frozenset(limit.wells), 0.0))
    limits, remarks = {}, []
    for (kind, stream), groups in found.items():
        outer = [members for members in groups if not any(members < other for other in groups)]
        key = field_key(kind, stream)
        if key and kind != "gas_injector" and _cover(outer, plan, kind):
            limits[key] = sum(groups[members] for members in outer)
        if key not in limits or len(groups) > 1:
            remarks.append(f"The deck's group limits on {stream} are carried over only if they add up to the field's.")
    return limits, list(dict.fromkeys(remarks))


def _cover(groups: Iterable[frozenset[int]], plan: Plan, kind: WellKind) -> bool:
    members = sorted(place for group in groups for place in group)
    return bool(np.array_equal(members, [place for place, well in enumerate(plan.wells) if well.kind == kind]))
