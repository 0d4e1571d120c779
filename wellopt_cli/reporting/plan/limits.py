"""Which of a plan's limits hold it back, judged from the mean rates of each report step."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.existing import rules_of
from wellopt_cli.problem.spec import Interval, ProblemSpec
from wellopt_cli.reporting.plan.case import Case
from wellopt_cli.reporting.tables import Row, Table
from wellopt_cli.simulators.protocol import GAS, HELD_BY, OIL, WATER
from wellopt_cli.store.readable import UNITS, mean_rates
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.groups import named_limits
from wellopt_cli.wells.plan import Stream, Well

_PHASES = {"oil": [OIL], "water": [WATER], "gas": [GAS], "liquid": [WATER, OIL]}
_REACHED = 0.99
_WELLS_NAMED = 12


class Use(NamedTuple):
    limit: str
    value: str
    owner: str
    binds: np.ndarray  # in each report step


def limits_table(case: Case, spec: ProblemSpec | None) -> Table | None:
    lengths = np.diff(case.plan.report_days, prepend=0.0)[: case.steps]
    shares: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for use in limit_uses(case, spec):  # a group whose wells change has several, for different steps
        shares[use.limit, use.value][use.owner] += float(lengths @ use.binds[: case.steps] / lengths.sum())
    rows = []
    for (limit, value), owners in shares.items():
        bound = sorted(((share, owner) for owner, share in owners.items() if share), key=lambda pair: -pair[0])
        named = [f"{owner} {max(share, 0.01):.0%}".strip() for share, owner in bound[:_WELLS_NAMED]]
        named += [f"and {len(bound) - _WELLS_NAMED} more"] * (len(bound) > _WELLS_NAMED)
        idle = [owner for owner, share in owners.items() if owner and not share]
        others = ", ".join(idle[:_WELLS_NAMED]) + f" and {len(idle) - _WELLS_NAMED} more" * (len(idle) > _WELLS_NAMED)
        never = f"never for {others}" if idle else "never" * (not bound)
        rows.append(Row((limit, value, "; ".join(filter(None, (", ".join(named), never)))), quiet=not bound))
    note = "A rate binds in a report step whose mean is within 1% of it, and a water cut once it closes the well."
    if case.production.held_by is not None:
        note += " A pressure binds in a step at whose end it holds the well."
    return (
        Table("Limits", ("Limit", "Value", "Binds, as a share of the life"), tuple(rows), (note,), 3) if rows else None
    )


def limit_uses(case: Case, spec: ProblemSpec | None) -> Iterator[Use]:
    plan, units, rates = case.plan, UNITS[case.system], mean_rates(case.plan, case.production)
    held = np.zeros(rates.shape[:2], dtype=bool)  # by a group's limit

    def reached(places: list[int], stream: Stream, limits: Floats | float) -> np.ndarray:
        return (rates[:, places][:, :, _PHASES[stream]].sum(axis=(1, 2)) >= _REACHED * limits) & (limits > 0)

    def rate(stream: Stream, value: float) -> str:
        unit = units.gas_rate if stream == "gas" else units.liquid_rate
        return f"{value / unit.size:,.6g} {unit.name}" if value < 1e5 else f"{value / unit.size:,.0f} {unit.name}"

    def pressure(value: float) -> str:
        return f"{value / units.pressure.size:,.5g} {units.pressure.name}"

    named = named_limits(plan)
    for group in plan.group_limits:
        if group.stream in _PHASES and group.wells and np.isfinite(group.rates).any():
            kind, members = plan.wells[group.wells[0]].kind, list(group.wells)
            held[:, members] |= (binds := reached(members, group.stream, group.rates))[:, None]
            is_field = len(members) == sum(well.kind == kind and len(well.cells) > 0 for well in plan.wells)
            whose = "Field" if is_field else f"Group of {', '.join(plan.wells[n].name for n in members)}"
            if group.group:
                whose = "Field" if group.group == FIELD else f"Group {group.group}"
            what = f"{group.stream} {'production' if kind == 'producer' else 'injection'}"
            values = named.get((group.group, group.kind, group.stream), group.rates)
            least, most = np.unique(values[np.isfinite(values)])[[0, -1]]
            value = " to ".join(dict.fromkeys(rate(group.stream, each) for each in (least, most)))
            yield Use(f"{whose}: {what}", value, "", binds)

    for place, well in enumerate(plan.wells):
        if not len(well.cells) or not well.is_open.any():
            continue
        flows, bounds = rates[:, place].sum(axis=1) > 0, _control_bounds(well, spec)
        limits = {stream: each for stream, each in well.rate_limits.items() if stream in _PHASES}
        at_rate = held[:, place].copy()
        for stream, each in limits.items():
            at_rate |= reached([place], stream, each)
            highest = bounds[1] if bounds and well.kind != "producer" else each[np.isfinite(each)].max(initial=0)
            if 0 < highest < np.inf:
                label = f"Producer's {stream} rate" if well.kind == "producer" else f"Injector's highest {stream} rate"
                yield Use(label, rate(stream, highest), well.name, reached([place], stream, highest))
        is_free = ~at_rate & ("reservoir" not in well.rate_limits)  # rates in the reservoir are not stored
        if (held_by := case.production.held_by) is not None:
            is_free = held_by[:, place] == HELD_BY.index("bhp")
        tubings = [well.as_of(step).setup.tubing for step in range(len(flows))]
        lifted = [tubing and tubing.limit and (tubing.limit, tubing.table) for tubing in tubings]
        for limit, table in dict.fromkeys(each for each in lifted if each):
            label = "Producer's lowest" if well.kind == "producer" else "Injector's highest"
            at_head = flows & is_free if held_by is None else held_by[:, place] == HELD_BY.index("thp")
            value, in_force = f"{pressure(limit)}, lift table {table}", [each == (limit, table) for each in lifted]
            yield Use(f"{label} tubing-head pressure", value, well.name, at_head & in_force)
        if well.kind == "producer":
            lowest, top = bounds or (well.bhp[well.is_open].min(), well.bhp[well.is_open].max())
            at_lowest = well.bhp <= lowest + (1 - _REACHED) * (top - lowest)
            yield Use("Producer's lowest pressure", pressure(lowest), well.name, flows & is_free & at_lowest)
            if well.max_water_cut and flows.any():
                last = int(np.flatnonzero(flows)[-1])
                water, oil = rates[last, place, [WATER, OIL]]
                # The cut at the report, which closes the well, is a little above the step's mean.
                closed = (np.arange(len(flows)) > last) & (water >= 0.9 * well.max_water_cut * (water + oil))
                yield Use("Producer's highest water cut", f"{well.max_water_cut:.1%}", well.name, closed)
        elif np.isfinite(well.bhp).all():
            wanted = np.all([each > 0.01 for each in limits.values()], axis=0)  # stored rates are rounded to that
            yield Use(
                "Injector's highest pressure", pressure(well.bhp[well.is_open].max()), well.name, wanted & is_free
            )


def _control_bounds(well: Well, spec: ProblemSpec | None) -> Interval | None:
    if spec is None:
        return None
    for each in spec.wells:
        if (
            each.name == well.name
            and not each.keeps_controls
            and (each.either or (each.kind == "producer") == (well.kind == "producer"))
        ):
            return each.either[well.kind != "producer"] if each.either else each.control
    if spec.existing and well.kind == "producer" and (rules := rules_of(spec, well.name)).optimize:
        return rules.bhp or (None if rules.min_bhp is None else (rules.min_bhp, max(rules.min_bhp, well.bhp.max())))
    return None
