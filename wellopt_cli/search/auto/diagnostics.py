"""What a simulation tells about its plan besides the NPV."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.prices import DAYS_PER_YEAR
from wellopt_cli.search.auto.table import Tables
from wellopt_cli.simulators.protocol import OIL, WATER, Production


class Reading(NamedTuple):
    flow: Floats  # (wells, control steps) discounted liquid, or gas if a well has none; where controls matter
    oil: Floats  # (wells,) discounted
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
    return Reading(flow, oil, production.final_oil_saturation)
