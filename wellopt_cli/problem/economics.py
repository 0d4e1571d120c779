"""Net present value (Eq. 4.1)."""

import math
from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.protocol import OIL, WATER, Production
from wellopt_cli.wells.plan import Plan

DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class Economics:
    """Dollars for each sm3, well or metre."""

    oil_price: float
    water_production_cost: float
    water_injection_cost: float
    discount_rate: float  # a fraction, each year
    well_cost: float = 0.0
    length_cost: float = 0.0


def net_present_value(plan: Plan, production: Production, economics: Economics) -> float:
    volumes = _discounted_volumes(plan, production, economics)
    value = -drilling_cost(plan, economics)
    for well, (water, oil) in zip(plan.wells, volumes[:, [WATER, OIL]].tolist(), strict=True):
        if well.kind == "producer":
            value += economics.oil_price * oil - economics.water_production_cost * water
        else:
            value -= economics.water_injection_cost * water
    return value


def oil_revenue(plan: Plan, production: Production, economics: Economics) -> float:
    """The discounted oil revenue: the scale for errors in an NPV, which can itself be near zero."""
    producers = [well.kind == "producer" for well in plan.wells]
    return economics.oil_price * float(_discounted_volumes(plan, production, economics)[producers, OIL].sum())


def drilling_cost(plan: Plan, economics: Economics) -> float:
    """Paid at the start. A well that meets no active cell is one that the plan does without, and costs nothing."""
    drilled = [well for well in plan.wells if len(well.cells)]
    cost = economics.well_cost * len(drilled)
    if economics.length_cost:
        cost += economics.length_cost * sum(math.dist(*well.ends) for well in drilled if well.ends is not None)
    return cost


def _discounted_volumes(plan: Plan, production: Production, economics: Economics) -> Floats:
    """(wells, 3), with each report step discounted at its end."""
    discount = (1 + economics.discount_rate) ** (-plan.report_days / DAYS_PER_YEAR)
    increments = np.array(production.volumes, dtype=float)
    increments[1:] -= production.volumes[:-1]
    return (discount[:, None, None] * increments).sum(axis=0)
