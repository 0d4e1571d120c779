"""What a simulation tells about its plan besides the NPV."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.auto.table import CUT, NO_CUT, OPENING, Tables
from wellopt_cli.problem.prices import DAYS_PER_YEAR, step_prices
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.simulators.protocol import OIL, WATER, Production

_LEAST_FLOW = 1e-3  # sm3/day


class Reading(NamedTuple):
    flow: Floats  # (wells, control steps) discounted liquid, or gas if a well has none; where controls matter
    oil: Floats  # (wells,) discounted
    plain: Floats  # the table, with each shut-in by water cut turned into a rise of the pressure to its upper bound
    remaining_oil: Floats | None  # each cell's last saturation


def read(tables: Tables, table: Floats, production: Production) -> Reading:
    spec, plan = tables.spec, tables.problem.plan(tables.design(table))
    days, lengths = plan.report_days, np.diff(plan.report_days, prepend=0.0)
    places = {(well.name, well.kind == "producer"): place for place, well in enumerate(plan.wells)}
    volumes = np.diff(production.volumes, axis=0, prepend=0.0)
    discount = (1 + spec.economics.discount_rate) ** (-days / DAYS_PER_YEAR)
    step_of = np.minimum(((days - lengths / 2) / spec.life * tables.steps).astype(int), tables.steps - 1)
    flow, oil, plain = np.zeros((len(table), tables.steps)), np.zeros(len(table)), table.copy()
    _, produces = tables.roles(table)
    for row, name in enumerate(spec.names):
        if (place := places.get((name, bool(produces[row])))) is None:
            continue
        liquid = volumes[:, place, OIL] + volumes[:, place, WATER]
        moved = liquid if liquid.any() else volumes[:, place].sum(axis=1)
        flow[row] = np.bincount(step_of, np.maximum(moved, 0.0) * discount, tables.steps)
        oil[row] = max(float(volumes[:, place, OIL] @ discount), 0.0)
        if table[row, CUT] < NO_CUT and produces[row]:
            plain[row, OPENING][_steps_of_flow(moved / lengths, days, tables) :] = 0.0
    if (table[:, CUT] < NO_CUT).any():
        # Injection after the last producer is shut would push the producers open again.
        total = volumes[:, [well.kind == "producer" for well in plan.wells]].sum(axis=(1, 2))
        plain[tables.controlled & ~produces, OPENING.start + _steps_of_flow(total / lengths, days, tables) :] = 0.0
    plain[:, CUT] = NO_CUT
    return Reading(flow, oil, plain, production.final_oil_saturation)


def _steps_of_flow(rates: Floats, days: Floats, tables: Tables) -> int:
    return round(np.max(days[rates > _LEAST_FLOW], initial=0.0) / tables.spec.life * tables.steps)


def break_even_cut(spec: ProblemSpec) -> float:
    """The water cut at which a producer just pays for its water, if half of what it lifts has to be injected."""
    economics, life = spec.economics, np.array([spec.life])
    oil, lifting, injecting = (
        float(np.mean(step_prices(price, life, spec.start)))
        for price in (economics.oil_price, economics.water_production_cost, economics.water_injection_cost)
    )
    return float(np.clip((oil - injecting / 2) / max(oil + lifting, 1e-9), 0.3, 0.98))
