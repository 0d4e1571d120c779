"""NPVs against hand calculations."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.experiments import BASE
from tests.support.studies import INJECTORS, PRODUCERS, first_start, study
from wellopt_cli.problem.economics import Economics, abandonment_day, cash_flows, net_present_value, oil_revenue
from wellopt_cli.problem.prices import ByYear, step_prices
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.wells.plan import Plan, Well

YEARS = 365.0 * np.arange(1, 5)
PLAIN = Economics(100.0, 10.0, 5.0, 0.1)


def field(*wells):
    """Each well is its kind, its opening day and its water, oil and gas in each of four years."""
    made = [Well(f"W{n}", kind, np.array([n]), np.ones(1), 0.0, np.ones(4)) for n, (kind, _, _) in enumerate(wells)]
    volumes = np.array([yearly for _, _, yearly in wells], dtype=float).swapaxes(0, 1).cumsum(axis=0)
    return Plan(YEARS, tuple(made), drilled=tuple(day for _, day, _ in wells)), Production(volumes, np.ones(4))


def oil(*yearly):
    return [(0, amount, 0) for amount in yearly]


def test_a_config_with_dates_gas_and_operating_costs(tmp_path):
    economics = {
        "oil_price": {"2020": "400 $/sm3", "2022": "300 $/sm3"},
        "gas_price": ["0.2 $/sm3", "0.1 $/sm3"],
        "water_production_cost": "20 $/sm3",
        "water_injection_cost": "10 $/sm3",
        "discount_rate": "10 %",
        "well_cost": "1e6 $",
        "length_cost": "1000 $/m",
        "field_operating_cost": "730000 $/year",
        "well_operating_cost": "100 $/day",
    }
    wells = {
        "shape": "vertical",
        "producers": PRODUCERS,
        "injectors": INJECTORS,
        "individual": {"P2": {"date": "2021-12-31"}},  # day 730, as 2020 has 366
    }
    drilling = {"rigs": 1, "time_per_well": "100 days"}
    setup = study(tmp_path, economics=economics, wells=wells, drilling=drilling, life="3 years", reports=3)
    plan = setup.problem().plan(first_start(setup))
    assert plan.drilled == (100, 730, 200) and plan.report_days.tolist() == [100, 200, 365, 730, 1095]

    p1 = [(0, 0, 0), (0, 1000, 90000), (100, 1500, 120000), (800, 2000, 150000), (0, 0, 0)]
    p2 = [(0, 0, 0)] * 4 + [(50, 3650, 200000)]
    i1 = [(0, 0, 0), (0, 0, 0), (1600, 0, 0), (3000, 0, 0), (4000, 0, 0)]
    made = Production(np.array([p1, p2, i1], dtype=float).swapaxes(0, 1).cumsum(axis=0), np.ones(5))
    well = 1e6 + 1000 * 10
    cash = {
        100: -2000 * 100 - well,
        200: 400 * 1000 + 0.2 * 90000 - (2000 + 100) * 100 - well,
        365: 400 * 1500 + 0.2 * 120000 - 20 * 100 - 10 * 1600 - (2000 + 200) * 165,
        730: 400 * 2000 + 0.1 * 150000 - 20 * 800 - 10 * 3000 - (2000 + 200) * 365 - well,
        1095: (400 * 10 + 300 * 3640) + 0.1 * 200000 - 20 * 50 - 10 * 4000 - (2000 + 200) * 365,  # one day is of 2021
    }
    by_hand = sum(amount / 1.1 ** (day / 365) for day, amount in cash.items())
    assert setup.problem().npv(plan, made) == pytest.approx(by_hand, rel=1e-12)


def test_existing_wells_cost_nothing_to_drill_and_injected_gas_is_not_sold(tmp_path):
    economics = BASE["economics"] | {"gas_price": "2 $/sm3", "well_cost": "1e6 $", "discount_rate": "0 %"}
    prices = study(tmp_path, economics=economics).spec.economics
    plan, made = field(("producer", None, [(0, 0, 100)] * 4), ("gas_injector", None, [(0, 0, 30)] * 4))
    assert net_present_value(plan, made, prices) == pytest.approx(2 * 4 * 70)
    assert net_present_value(plan, made, replace(prices, gas_injection_cost=0.5)) == pytest.approx(4 * (200 - 15))


@pytest.mark.parametrize(
    ("yearly", "years"),
    [((50, 20, 5, 5), 2), ((50, 5, 30, 5), 3), ((50, 5, 11, 5), 1), ((50, 40, 30, 20), 4), ((1, 1, 1, 1), 1)],
)
def test_the_field_is_abandoned_where_its_cumulative_cash_flow_peaks(yearly, years):
    economics = replace(PLAIN, field_operating_cost=1000 / 365, abandon=True)
    plan, made = field(("producer", None, oil(*yearly)))
    assert abandonment_day(plan, made, economics) == 365 * years
    revenue = [100 * amount / 1.1 ** (n + 1) for n, amount in enumerate(yearly)]
    costs = [1000 / 1.1 ** (n + 1) for n in range(4)]
    assert oil_revenue(plan, made, economics) == pytest.approx(sum(revenue[:years]))
    assert net_present_value(plan, made, economics) == pytest.approx(sum(revenue[:years]) - sum(costs[:years]))
    assert net_present_value(plan, made, replace(economics, abandon=False)) == pytest.approx(sum(revenue) - sum(costs))


def test_the_field_is_not_abandoned_before_its_last_well_opens():
    economics = replace(PLAIN, field_operating_cost=1000 / 365, abandon=True)
    plan, made = field(("producer", None, oil(50, 1, 1, 1)), ("producer", 730.0, oil(0, 0, 1, 1)))
    assert abandonment_day(plan, made, economics) == 1095


def test_a_well_is_paid_for_through_a_pause_but_not_after_its_last_flow():
    plan, made = field(("producer", None, oil(5, 0, 5, 1e-6)))
    assert cash_flows(plan, made, Economics(0, 0, 0, 0, well_operating_cost=1)).operating.tolist() == [365] * 3 + [0]


def test_cash_flows_sum_to_the_thesis_npv():
    volumes = np.random.default_rng(1).uniform(0, 100, (2, 4, 3))
    plan, made = field(("producer", 0.0, volumes[0]), ("water_injector", 0.0, volumes[1] * [1, 0, 0]))
    economics = replace(PLAIN, well_cost=70.0)
    assert cash_flows(plan, made, economics).npv == pytest.approx(net_present_value(plan, made, economics), rel=1e-13)


def test_prices_hold_before_their_first_year_and_after_their_last():
    prices = ByYear((2031, 2032), (10.0, 20.0), calendar=True)
    assert step_prices(prices, np.array([365.0, 720, 740, 5000]), "2030-01-01").tolist() == [10, 10, 15, 20]
    assert step_prices(prices, np.array([10.0]), "2040-01-01").tolist() == [20]
