"""What a simulation tells about its plan besides the NPV."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.prices import DAYS_PER_YEAR, step_prices
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.search.auto.table import Tables
from wellopt_cli.simulators.protocol import OIL, WATER, Production


class Reading(NamedTuple):
    flow: Floats  # (wells, control steps) discounted liquid, or gas if a well has none; where controls matter
    oil: Floats  # (wells,) discounted
    plain: Floats  # the table; only for released callers
    remaining_oil: Floats | None  # each cell's last saturation


def read(tables: Tables, table: Floats, production: Production) -> Reading:
    spec, plan = tables.spec, tables.problem.plan(tables.design(table))
    days, lengths = plan.report_days, np.diff(plan.report_days, prepend=0.0)
    places = {(well.name, well.kind == "producer"): place for place, well in enumerate(plan.wells)}
    volumes = np.diff(production.volumes, axis=0, prepend=0.0)
    discount = (1 + spec.economics.discount_rate) ** (-days / DAYS_PER_YEAR)
    step_of = np.minimum(((days - lengths / 2) / spec.life * tables.steps).astype(int), tables.steps - 1)
    flow, oil = np.zeros((len(table), tables.steps)), np.zeros(len(table))
    _, produces = tables.roles(table)
    for row, name in enumerate(spec.names):
        if (place := places.get((name, bool(produces[row])))) is None:
            continue
        liquid = volumes[:, place, OIL] + volumes[:, place, WATER]
        moved = liquid if liquid.any() else volumes[:, place].sum(axis=1)
        flow[row] = np.bincount(step_of, np.maximum(moved, 0.0) * discount, tables.steps)
        oil[row] = max(float(volumes[:, place, OIL] @ discount), 0.0)
    return Reading(flow, oil, table, production.final_oil_saturation)


def break_even_cut(spec: ProblemSpec) -> float:  # only for released callers
    """The water cut at which a producer just pays for its water, if half of what it lifts has to be injected."""
    economics, life = spec.economics, np.array([spec.life])
    oil, lifting, injecting = (
        float(np.mean(step_prices(price, life, spec.start)))
        for price in (economics.oil_price, economics.water_production_cost, economics.water_injection_cost)
    )
    return float(np.clip((oil - injecting / 2) / max(oil + lifting, 1e-9), 0.3, 0.98))
