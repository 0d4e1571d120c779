"""Lift curves, against scipy's interpolation and root finding."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq

from tests.deck.schedule.schedule_decks import keyword
from tests.simulators.builtin.facility.tanks import (
    MIDDLE,
    OIL_DENSITY,
    OIL_FACTOR,
    OIL_MOBILITY,
    PRESSURE,
    produced,
    tanks,
    well_at,
)
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import HELD_BY, OIL, WATER
from wellopt_cli.units import GRAVITY

DAYS = "TSTEP\n 2*2 /\n"
INDEX = 50 * OIL_MOBILITY / OIL_FACTOR  # sm3/day/bar
RATES, HUMPED = [10, 100, 300, 600, 2000], [195, 172, 160, 164, 200]  # at 20 bar


def words(values):
    return " " + " ".join(f"{value:.9g}" for value in values) + " /\n"


def table(pressures=HUMPED, datum=MIDDLE, header="VFPPROD\n 1 {} OIL WCT GOR /\n"):
    axes = words(RATES) + " 20 40 /\n" + " 0 /\n" * 3
    return header.format(datum) + axes + words([1, 1, 1, 1, *pressures]) + words([2, 1, 1, 1, *np.add(pressures, 20)])


def on_thp(thp=20, limits="5* 50"):
    return keyword("WCONPROD", f"P OPEN THP {limits} {thp} 1")


def held(production, report=-1):
    return HELD_BY[production.held_by[report, 0]]


def stable_rate(pressures, lowest=300):
    return brentq(lambda rate: PRESSURE - rate / INDEX - np.interp(rate, RATES, pressures), lowest, 2000)


AXES = {
    "OIL": lambda w, o, g: o,
    "LIQ": lambda w, o, g: o + w,
    "GAS": lambda w, o, g: g,
    "WCT": lambda w, o, g: w / (w + o),
    "WOR": lambda w, o, g: w / o,
    "WGR": lambda w, o, g: w / g,
    "GOR": lambda w, o, g: g / o,
    "GLR": lambda w, o, g: g / (o + w),
    "OGR": lambda w, o, g: o / g,
}


@pytest.mark.parametrize("kinds", ["OIL WCT GOR", "LIQ WOR GLR", "GAS WGR OGR"])
def test_a_well_flows_where_its_inflow_meets_a_table_with_any_axes(kinds, tmp_path):
    options = {"water": 0.5, "gas": True}
    _, rates = produced(tmp_path, well_at("P", 1) + keyword("WCONPROD", "P OPEN BHP 5* 190") + DAYS, **options)
    rate, water, gas = (AXES[kind](*rates[-1, 0] / 10) for kind in kinds.split())  # for each bar of drawdown
    axes = (
        [10, 25, 60],
        water * np.array([0, 0.7, 1.8]),
        gas * np.array([1.2, 2]),
        [0, 10],
        rate * np.array([1, 20, 90]),
    )
    values = np.random.default_rng(0).uniform(150, 156, [len(axis) for axis in axes]) + np.array([0, 8, 30])
    places = itertools.product(*(range(len(axis)) for axis in axes[:-1]))
    rows = "".join(words([*np.add(place, 1), *values[place]]) for place in places)
    text = f"VFPPROD\n 7 {MIDDLE} {kinds} /\n" + "".join(map(words, (axes[-1], *axes[:-1]))) + rows
    control = keyword("WCONPROD", "P OPEN THP 5* 50 30 7 4")
    production, _ = produced(tmp_path, text + well_at("P", 1) + control + DAYS, **options)

    curve = RegularGridInterpolator(axes, values, bounds_error=False, fill_value=None)
    expected = brentq(lambda bhp: curve([30, water, gas, 4, rate * (PRESSURE - bhp)])[0] - bhp, 110, 199)
    assert (production.bhp[-1, 0], production.thp[-1, 0]) == pytest.approx((expected, 30), abs=0.03)
    assert held(production) == "thp"


def test_of_two_crossings_it_takes_the_higher_rate(tmp_path):
    _, rates = produced(tmp_path, table(np.add(HUMPED, 10)) + well_at("P", 1) + on_thp() + DAYS)
    assert rates[-1, 0, OIL] == pytest.approx(stable_rate(np.add(HUMPED, 10)), rel=1e-3)


def test_a_higher_datum_adds_the_weight_of_the_oil_below_it(tmp_path):
    _, rates = produced(tmp_path, table(datum=MIDDLE - 100) + well_at("P", 1) + on_thp() + DAYS)
    assert rates[-1, 0, OIL] == pytest.approx(stable_rate(np.add(HUMPED, 100 * GRAVITY * OIL_DENSITY)), rel=2e-3)


def test_wvfpdp_scales_the_loss_and_adds_to_it(tmp_path):
    _, rates = produced(tmp_path, table() + well_at("P", 1) + on_thp() + keyword("WVFPDP", "P 3 0.9") + DAYS)
    assert rates[-1, 0, OIL] == pytest.approx(stable_rate(20 + 0.9 * np.subtract(HUMPED, 20) + 3), rel=1e-3)


def test_the_tubing_carries_the_rate_of_the_hours_in_which_the_well_works(tmp_path):
    _, rates = produced(tmp_path, table() + well_at("P", 1) + on_thp() + keyword("WEFAC", "P 0.6") + DAYS)
    assert rates[-1, 0, OIL] == pytest.approx(0.6 * stable_rate(HUMPED), rel=1e-3)


@pytest.mark.parametrize(("limits", "limit"), [("400 4* 50", "oil"), ("5* 180", "bhp")])
def test_a_well_that_another_limit_holds_reports_its_tubing_head_pressure(limits, limit, tmp_path):
    production, _ = produced(tmp_path, table() + well_at("P", 1) + on_thp(limits=limits) + DAYS)
    tank = production.mean_pressure[-1]  # it has lost some hundredths of a bar
    bhp = tank - 400 / INDEX if limit == "oil" else 180
    thp = 20 + bhp - np.interp(INDEX * (tank - bhp), RATES, HUMPED)
    assert (production.bhp[-1, 0], production.thp[-1, 0]) == pytest.approx((bhp, thp), abs=0.03)
    assert held(production) == limit


def test_an_injector_gets_the_pressure_that_its_tubing_leaves(tmp_path):
    pressures = [260, 259, 254, 240, 150]
    text = f"VFPINJ\n 2 {MIDDLE} WAT /\n{words(RATES)} 50 /\n{words([1, *pressures])}"
    control = keyword("WCONINJE", "I WATER OPEN THP 2* 500 50 2")
    production, rates = produced(tmp_path, text + well_at("I", 1, fluid="WATER") + control + DAYS)
    index = 50 * OIL_MOBILITY / 1.01
    expected = brentq(lambda rate: PRESSURE + rate / index - np.interp(rate, RATES, pressures), 10, 2000)
    assert rates[-1, 0, WATER] == pytest.approx(expected, rel=1e-3) and held(production) == "thp"


def test_a_well_dies_at_the_pressure_at_which_its_inflow_only_touches_the_curve(tmp_path):
    production, _ = produced(tmp_path, table() + well_at("P", 1) + on_thp() + "TSTEP\n 10*30 /\n", side=2500.0)
    assert production.final_state.pressure[0] == pytest.approx(min(HUMPED + np.divide(RATES, INDEX)), abs=0.4)
    assert held(production) == "shut" and production.closures[0].reason == "physical"


@pytest.mark.parametrize(("keywords", "rate"), [("", 0), (keyword("WVFPEXP", "P 1* NO YES2"), 12)])
def test_a_rate_too_low_to_lift_kills_the_well_unless_the_deck_prevents_that(keywords, rate, tmp_path):
    schedule = table() + well_at("P", 1) + on_thp(30, "12 4* 50") + keywords + DAYS
    assert produced(tmp_path, schedule)[1][:, 0, OIL] == pytest.approx([rate] * 2, rel=1e-3)


@pytest.mark.parametrize(("test", "first_day"), [("", None), ("30 P", 30), ("8 P", 24), ("8 P 2", None), ("8 E", None)])
def test_a_dead_well_starts_again_at_the_first_test_that_it_passes(test, first_day, tmp_path):
    tests = keyword("WTEST", f"P {test}") * bool(test)
    later = "TSTEP\n 20 /\n" + keyword("WELTARG", "P THP 20") + "TSTEP\n 80 /\n"
    production, _ = produced(tmp_path, table() + well_at("P", 1) + on_thp(60) + tests + later, side=1e5)
    assert production.volumes[-1, 0, OIL] / stable_rate(HUMPED) == pytest.approx(100 - (first_day or 100), abs=0.5)


def test_a_table_that_is_given_again_holds_from_then_on(tmp_path):
    _, rates = produced(tmp_path, table() + well_at("P", 1) + on_thp() + DAYS + table(np.add(HUMPED, 10)) + DAYS)
    assert rates[1:3, 0, OIL] == pytest.approx([stable_rate(HUMPED), stable_rate(np.add(HUMPED, 10))], rel=2e-3)


def test_a_plan_that_has_lost_its_table_fails_in_words(tmp_path):
    reservoir, plan = tanks(tmp_path, table() + well_at("P", 1) + on_thp() + DAYS)
    lost, whole = BuiltinSimulator(reservoir).simulate([replace(plan, lift_tables=()), plan])
    assert lost.reason == "the plan lacks lift table 1, which P needs" and whole.volumes.any()
