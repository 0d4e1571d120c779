"""Net present value: Eq. 4.1, and the further costs and revenues of a field study."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.economics.ledger import Ledger, drilled_in
from wellopt_cli.problem.prices import DAYS_PER_YEAR, Price, day_of, step_prices
from wellopt_cli.simulators.protocol import GAS, OIL, WATER, Production
from wellopt_cli.wells.plan import Plan, Work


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
    royalty: float = 0.0  # a share of the sales
    tax: float = 0.0  # a share of the profit. A loss is set against the owner's other income
    depreciation_years: int = 1  # in so many equal yearly parts drilling is set against tax, the first when it is paid
    abandonment_cost: float = 0.0  # of the field, on its last day
    well_abandonment_cost: float = 0.0  # of each new well, on that day too

    def of_drilling(self, length: float, measured_depth: float) -> float:
        """What a well with a reservoir section of this length costs, not discounted."""
        return self.well_cost + self.length_cost * length + self.depth_cost * measured_depth

    def of_work(self, work: Work) -> float:
        return dict(self.intervention_costs).get(work, 0.0)

    def of_abandoning(self, ledger: Ledger) -> float:
        return self.abandonment_cost + self.well_abandonment_cost * len(ledger.drilled)


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Discounted dollars, for each report step until the field is abandoned. Only the tax can be negative."""

    days: Floats
    oil: Floats
    gas: Floats
    handling: Floats  # of produced water, and of injected water and gas
    operating: Floats
    drilling: float
    interventions: float = 0.0
    royalty: float = 0.0
    abandonment: float = 0.0
    tax: float = 0.0

    @property
    def npv(self) -> float:
        running = float((self.oil + self.gas - self.handling - self.operating).sum())
        return running - self.drilling - self.interventions - self.royalty - self.abandonment - self.tax


def cash_flows(plan: Plan, production: Production, economics: Economics) -> CashFlows:
    return priced(Ledger.of(plan, production, counts_wells=bool(economics.well_operating_cost)), economics)


def priced(ledger: Ledger, economics: Economics) -> CashFlows:
    days, start = ledger.days, ledger.start
    if not len(days):
        return CashFlows(days, days, days, days, days, 0.0)
    oil, gas, handling, operating = running_cash(ledger, economics, step_discounts(days, start, economics))
    net, end = oil + gas - handling - operating, len(days)
    closing: Floats = np.zeros(end)
    if economics.royalty:
        net -= economics.royalty * (oil + gas)
    if cost := economics.of_abandoning(ledger):
        closing = cost * discounts(days, start, economics)
    if economics.abandon:  # where the cumulative cash flow peaks. All work that is paid for gets at least one step
        first = min(int(np.searchsorted(days, ledger.last_opening, side="right")), len(days) - 1)
        end = first + int(np.argmax((np.cumsum(net) - closing)[first:])) + 1
    drilling = _of_drilling(ledger.drilled, start, economics)
    work = sum(economics.of_work(kind) * float(discounts(day, start, economics)) for day, kind in ledger.works)
    royalty, abandonment, tax = economics.royalty * float((oil + gas)[:end].sum()), float(closing[end - 1]), 0.0
    if economics.tax:
        written_off = drilling * np.mean((1 + economics.discount_rate) ** -np.arange(economics.depreciation_years))
        tax = economics.tax * float(net[:end].sum() - work - abandonment - written_off)
    running = days[:end], oil[:end], gas[:end], handling[:end], operating[:end]
    return CashFlows(*running, drilling, work, royalty, abandonment, tax)


def running_cash(ledger: Ledger, economics: Economics, discount: Floats | float) -> tuple[Floats, ...]:
    """For every report step: the oil's and the gas's sales, and the costs of handling and of operating."""
    days, produced, injected = ledger.days, ledger.produced, ledger.injected

    def worth(amounts: Floats, price: Price) -> Floats:
        return amounts * step_prices(price, days, ledger.start) * discount

    oil, gas = worth(produced[:, OIL], economics.oil_price), worth(produced[:, GAS], economics.gas_price)
    handling = (
        worth(produced[:, WATER], economics.water_production_cost)
        + worth(injected[:, WATER], economics.water_injection_cost)
        + worth(injected[:, GAS], economics.gas_injection_cost)
    )
    operating = worth(np.diff(days, prepend=0.0), economics.field_operating_cost)
    if economics.well_operating_cost:
        operating += worth(ledger.well_days, economics.well_operating_cost)
    return oil, gas, handling, operating


def worth_of_volumes(plan: Plan, economics: Economics) -> Floats:
    """(reports, wells, 3): what each sm3 adds to the NPV before tax, while the field is not abandoned."""
    days, worth, kept = plan.report_days, np.zeros((2, len(plan.report_days), 3)), 1 - economics.royalty
    for produces, phase, share, price in (
        (1, OIL, kept, economics.oil_price),
        (1, GAS, kept, economics.gas_price),
        (1, WATER, -1, economics.water_production_cost),
        (0, WATER, -1, economics.water_injection_cost),
        (0, GAS, -1, economics.gas_injection_cost),
    ):
        worth[produces, :, phase] = share * step_prices(price, days, plan.start)
    worth *= step_discounts(days, plan.start, economics)[:, None]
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
    """Discounted from the day that each new well opens."""
    return _of_drilling(drilled_in(plan), plan.start, economics)


def _of_drilling(drilled: Sequence[tuple[float, float, float]], start: str | None, economics: Economics) -> float:
    new = [(float(discounts(day, start, economics)), length, depth) for day, length, depth in drilled]
    cost = economics.well_cost * sum(factor for factor, _, _ in new)
    cost += economics.length_cost * sum(factor * length for factor, length, _ in new)
    return cost + economics.depth_cost * sum(factor * depth for factor, _, depth in new)


def step_discounts(days: Floats, start: str | None, economics: Economics) -> Floats:
    """What a dollar in each report step is worth. Discounted daily, it comes in evenly over the step's days."""
    at_ends = discounts(days, start, economics)
    if not (economics.daily and economics.discount_rate):
        return at_ends
    lengths, decay = np.diff(days, prepend=0.0), math.log1p(economics.discount_rate) / DAYS_PER_YEAR
    return at_ends * np.expm1(decay * lengths) / (lengths * math.expm1(decay))


def discounts(days: Floats | float, start: str | None, economics: Economics) -> Floats:
    since = np.asarray(days) - day_of(economics.discount_date or 0.0, start)
    return (1 + economics.discount_rate) ** (-since / DAYS_PER_YEAR)
