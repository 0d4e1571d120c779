"""Royalty, tax and the measures of an investment, against figures that are worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from wellopt_cli.problem.economics import Economics, priced
from wellopt_cli.problem.economics.investment import Investment
from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.problem.economics.payments import Payments
from wellopt_cli.problem.prices import ByYear

PLAIN = Economics(100.0, 10.0, 0.0, 0.1, well_cost=1000.0)


def ledger(oil, water=None, wells=(), works=()):
    """With a report at the end of each year."""
    none = np.zeros(len(oil))
    produced, drilled = np.column_stack((water or none, oil, none)), tuple((day, 50.0, 900.0) for day in wells)
    days, last = 365.0 * np.arange(1, len(oil) + 1), max((*wells, *(day for day, _ in works)), default=0.0)
    return Ledger(days, "2030-01-01", produced, 0 * produced, 365.0 + none, drilled, tuple(works), last)


def test_royalty_tax_depreciation_and_abandonment_by_hand():
    levied = replace(PLAIN, royalty=0.1, tax=0.4, depreciation_years=2, abandonment_cost=150, well_abandonment_cost=50)
    flows = priced(ledger([10, 8], [0, 20], wells=[0.0]), levied)
    first, second = 1000 - 100, 800 - 80 - 200 - 200  # sales less royalty, water and abandonment
    relief = 0.4 * (500 + 500 / 1.1)
    assert flows.npv == pytest.approx(-1000 + relief + 0.6 * (first / 1.1 + second / 1.21))
    assert (flows.royalty, flows.abandonment) == pytest.approx((100 / 1.1 + 80 / 1.21, 200 / 1.21))


def test_a_royalty_brings_the_economic_limit_forward_and_a_cost_of_abandoning_puts_it_off():
    late = ledger([10, 10, 10], [0, 0, 95])  # the third year earns 50, and loses 50 after a royalty
    years = [
        len(priced(late, replace(PLAIN, abandon=True, **more)).days)
        for more in ({}, {"royalty": 0.1}, {"royalty": 0.1, "abandonment_cost": 600})  # which earns 60 by waiting
    ]
    assert years == [3, 2, 3]


@pytest.mark.parametrize("seed", range(8))
def test_the_dated_payments_are_worth_the_npv(seed):
    random = np.random.default_rng(seed)
    economics = Economics(
        ByYear((0, 2), (100.0, 70.0)),
        *random.uniform(0, 30, 2),
        random.uniform(0, 0.2),
        *random.uniform(0, 20, 2),
        field_operating_cost=0.3,
        well_operating_cost=0.1,
        abandon=True,
        depth_cost=0.2,
        intervention_costs=(("shut", 40.0),),
        daily=bool(seed % 2),
        royalty=0.12,
        tax=0.3,
        depreciation_years=1 + seed,
        abandonment_cost=90.0,
    )
    made = ledger(random.uniform(0, 20, 6), random.uniform(0, 60, 6).tolist(), [0.0, 500.0], [(730.0, "shut")])
    worth = Payments.of(made, economics).worth(economics.discount_rate, daily=economics.daily)
    assert worth == pytest.approx(priced(made, economics).npv, rel=1e-10)


def test_the_measures_of_a_gain_by_hand():
    """It costs 1,000, and adds 600 and then 720. At 20% each of those is worth 500."""
    judged = Investment(PLAIN, [ledger([16, 12.2], wells=[0.0])], [ledger([10, 5])])
    gain = 600 / 1.1 + 720 / 1.21 - 1000
    assert (judged.gain(), judged.invested, judged.gain_for_each_dollar) == pytest.approx((gain, 1000, gain / 1000))
    assert judged.rate_of_return == pytest.approx(0.2)
    assert judged.payback_day == pytest.approx(365 * (1 + 400 / 720))
    assert judged.break_even_price == pytest.approx(1000 / (6 / 1.1 + 7.2 / 1.21))
    swings = {each.name: each[1:] for each in judged.swings()}
    assert list(swings) == ["Oil price", "Drilling and interventions", "Discount rate"]
    assert swings["Oil price"] == pytest.approx((0.7 * (gain + 1000) - 1000, 1.3 * (gain + 1000) - 1000))
    assert swings["Drilling and interventions"] == pytest.approx((gain + 300, gain - 300))


def test_a_plan_that_loses_has_no_payback_and_one_that_costs_nothing_no_return():
    losing = Investment(PLAIN, [ledger([19], wells=[0.0])], [ledger([10])])
    assert losing.payback_day is None and losing.rate_of_return == pytest.approx(-0.1)
    free = Investment(PLAIN, [ledger([11])], [ledger([10])])
    assert (free.rate_of_return, free.payback_day, free.gain_for_each_dollar) == (None, None, None)
    assert Investment(PLAIN, [ledger([9], [0])], [ledger([10], [50])]).break_even_price is None


def test_the_gain_is_zero_at_the_break_even_price_though_that_moves_the_economic_limit():
    economics = replace(PLAIN, abandon=True, tax=0.3, royalty=0.1)
    plans = [ledger([30, 15, 4], [0, 20, 30], wells=[0.0]), ledger([22, 12, 3], [5, 25, 20], wells=[0.0])]
    judged = Investment(economics, plans, [ledger([5, 4, 3], [9, 9, 9])] * 2, weights=(1.0, 3.0))
    at_it = replace(economics, oil_price=judged.break_even_price)
    npvs = [priced(each, at_it).npv - priced(judged.without[0], at_it).npv for each in plans]
    assert np.average(npvs, weights=(1, 3)) == pytest.approx(0, abs=1e-6)
    assert len(priced(plans[0], at_it).days) < len(priced(plans[0], economics).days)
