"""Net present value: Eq. 4.1, and the further costs and revenues of a field study."""

import math
from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.prices import DAYS_PER_YEAR, Price, day_of, step_prices
from wellopt_cli.simulators.protocol import GAS, OIL, WATER, Production
from wellopt_cli.wells.plan import Plan, Well, Work

_LEAST_FLOW = 1e-3  # sm3/day; a simulator's rounding does not keep a well in operation


@dataclass(frozen=True)
class Economics:
    """Dollars for each sm3, well, metre or day."""

    oil_price: Price
    water_production_cost: Price
    water_injection_cost: Price
    discount_rate: float  # a fraction, each year
    well_cost: float = 0.0
    length_cost: float = 0.0
    gas_price: Price = 0.0
    gas_injection_cost: Price = 0.0
    field_operating_cost: Price = 0.0
    well_operating_cost: Price = 0.0
    abandon: bool = False  # at the economic limit, if that comes before the plan's end
    depth_cost: float = 0.0  # for each metre of measured depth
    intervention_costs: tuple[tuple[Work, float], ...] = ()
    daily: bool = False  # whether each day's cash is discounted from that day, and not from its report step's end
    discount_date: str | None = None  # to which all is discounted, in ISO form; None is the plan's start

    def of_drilling(self, length: float, measured_depth: float) -> float:
        """What a well with a reservoir section of this length costs, not discounted."""
        return self.well_cost + self.length_cost * length + self.depth_cost * measured_depth

    def of_work(self, work: Work) -> float:
        return dict(self.intervention_costs).get(work, 0.0)


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Discounted dollars, none of them negative, for each report step until the field is abandoned."""

    days: Floats
    oil: Floats
    gas: Floats
    handling: Floats  # of produced water, and of injected water and gas
    operating: Floats
    drilling: float
    interventions: float = 0.0

    @property
    def npv(self) -> float:
        return float((self.oil + self.gas - self.handling - self.operating).sum()) - self.drilling - self.interventions


def cash_flows(plan: Plan, production: Production, economics: Economics) -> CashFlows:
    days = plan.report_days
    lengths, volumes = np.diff(days, prepend=0.0), np.diff(production.volumes, axis=0, prepend=0.0)
    producers = np.array([well.kind == "producer" for well in plan.wells], dtype=bool)
    produced, injected = volumes[:, producers].sum(axis=1), volumes[:, ~producers].sum(axis=1)

    discount = step_discounts(plan, economics)

    def worth(amounts: Floats, price: Price) -> Floats:
        return amounts * step_prices(price, days, plan.start) * discount

    oil, gas = worth(produced[:, OIL], economics.oil_price), worth(produced[:, GAS], economics.gas_price)
    handling = (
        worth(produced[:, WATER], economics.water_production_cost)
        + worth(injected[:, WATER], economics.water_injection_cost)
        + worth(injected[:, GAS], economics.gas_injection_cost)
    )
    operating = worth(lengths, economics.field_operating_cost)
    if economics.well_operating_cost:
        well_days = lengths * _wells_in_operation(plan, volumes.sum(axis=2) / lengths[:, None])
        operating += worth(well_days, economics.well_operating_cost)
    end = _economic_limit(plan, oil + gas - handling - operating) if economics.abandon else len(days)
    work = sum(
        economics.of_work(each.work) * float(_discount(each.day, plan, economics)) for each in plan.interventions
    )
    running = days[:end], oil[:end], gas[:end], handling[:end], operating[:end]
    return CashFlows(*running, drilling_cost(plan, economics), work)


def worth_of_volumes(plan: Plan, economics: Economics) -> Floats:
    """(reports, wells, 3): what each sm3 adds to the NPV, while the field is not abandoned."""
    days, worth = plan.report_days, np.zeros((2, len(plan.report_days), 3))
    for produces, phase, sign, price in (
        (1, OIL, 1, economics.oil_price),
        (1, GAS, 1, economics.gas_price),
        (1, WATER, -1, economics.water_production_cost),
        (0, WATER, -1, economics.water_injection_cost),
        (0, GAS, -1, economics.gas_injection_cost),
    ):
        worth[produces, :, phase] = sign * step_prices(price, days, plan.start)
    worth *= step_discounts(plan, economics)[:, None]
    return worth[[int(well.kind == "producer") for well in plan.wells]].swapaxes(0, 1)


def net_present_value(plan: Plan, production: Production, economics: Economics) -> float:
    return cash_flows(plan, production, economics).npv


def oil_revenue(plan: Plan, production: Production, economics: Economics) -> float:
    """The discounted oil revenue: the scale for errors in an NPV, which can itself be near zero."""
    return float(cash_flows(plan, production, economics).oil.sum())


def abandonment_day(plan: Plan, production: Production, economics: Economics) -> float:
    """The last day that counts: the economic limit, or else the plan's end."""
    return float(cash_flows(plan, production, economics).days[-1])


def drilling_cost(plan: Plan, economics: Economics) -> float:
    """Discounted from the day that each new well opens. One with no hole and no connection is done without."""
    wells = zip(plan.wells, plan.drilled_days, strict=True)
    drilled = ((well, day) for well, day in wells if well.is_drilled)
    new = [(well, float(_discount(day, plan, economics))) for well, day in drilled if day is not None]
    cost = economics.well_cost * sum(factor for _, factor in new)
    if economics.length_cost:
        cost += economics.length_cost * sum(factor * _length(well) for well, factor in new)
    if economics.depth_cost:
        cost += economics.depth_cost * sum(factor * well.hole.measured_depth for well, factor in new if well.hole)
    return cost


def _length(well: Well) -> float:
    return well.hole.length if well.hole else 0.0 if well.ends is None else math.dist(*well.ends)


def step_discounts(plan: Plan, economics: Economics) -> Floats:
    """What a dollar in each report step is worth. Discounted daily, it comes in evenly over the step's days."""
    at_ends = _discount(plan.report_days, plan, economics)
    if not (economics.daily and economics.discount_rate):
        return at_ends
    lengths, decay = np.diff(plan.report_days, prepend=0.0), math.log1p(economics.discount_rate) / DAYS_PER_YEAR
    return at_ends * np.expm1(decay * lengths) / (lengths * math.expm1(decay))


def _discount(days: Floats | float, plan: Plan, economics: Economics) -> Floats:
    since = np.asarray(days) - day_of(economics.discount_date or 0.0, plan.start)
    return (1 + economics.discount_rate) ** (-since / DAYS_PER_YEAR)


def _wells_in_operation(plan: Plan, rates: Floats) -> Floats:
    """For each step. A well counts from the day that it opens to the end of the last step in which it flows."""
    flows_again = np.logical_or.accumulate(rates[::-1] > _LEAST_FLOW, axis=0)[::-1]
    has_opened = [
        np.logical_or.accumulate(well.is_open | (own > _LEAST_FLOW)) if day is None else plan.report_days > day
        for well, day, own in zip(plan.wells, plan.drilled_days, rates.T, strict=True)
    ]
    return (flows_again & np.transpose(has_opened)).sum(axis=1)


def _economic_limit(plan: Plan, net: Floats) -> int:
    """After how many steps the cumulative cash flow peaks. All work that is paid for gets at least one step."""
    days = *plan.drilled_days, *(each.day for each in plan.interventions)
    last_opening = max((day or 0.0 for day in days), default=0.0)
    first = min(int(np.searchsorted(plan.report_days, last_opening, side="right")), len(net) - 1)
    return first + int(np.argmax(np.cumsum(net)[first:])) + 1
