"""Losses in segments, against textbook formulas in SI units."""

import numpy as np
import pytest
from scipy.optimize import fsolve

from tests.deck.schedule.schedule_decks import keyword
from tests.simulators.builtin.facility.tanks import (
    MIDDLE,
    OIL_DENSITY,
    OIL_FACTOR,
    OIL_MOBILITY,
    OIL_VISCOSITY,
    PRESSURE,
    produced,
    well_at,
)
from wellopt_cli.simulators.protocol import OIL

DIAMETER, ROUGHNESS = 0.08, 1e-4
AREA = np.pi * DIAMETER**2 / 4
DAYS = "TSTEP\n 2*1 /\n"


def speed(rate, area=AREA):
    return rate * OIL_FACTOR / 86400 / area


def darcy_weisbach(rate, length):
    reynolds = OIL_DENSITY * speed(rate) * DIAMETER / (OIL_VISCOSITY * 1e-3)
    haaland = (-1.8 * np.log10((ROUGHNESS / DIAMETER / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2
    return (64 / reynolds if reynolds < 2000 else haaland) * length / DIAMETER * OIL_DENSITY * speed(rate) ** 2 / 2e5


def loss_at(folder, rate, *, length=500.0, rise=0.0, losses="HF-", more=""):
    """Between the cell's sandface and the top of one segment."""
    segment = f"2 2 1 1 {length} {rise} {DIAMETER} {ROUGHNESS}"
    schedule = well_at("P", 1, factor=500) + keyword("WELSEGS", f"P {MIDDLE - rise} 0 1* INC '{losses}'", segment)
    schedule += keyword("COMPSEGS", "P", f"1 1 1 1 {length - 0.01} {length + 0.01}") + more
    production, rates = produced(folder, schedule + keyword("WCONPROD", f"P OPEN ORAT {rate}") + DAYS)
    assert rates[-1, 0, OIL] == pytest.approx(rate, rel=1e-4)
    sandface = production.final_state.pressure[0] - rate * OIL_FACTOR / (500 * OIL_MOBILITY)
    return sandface - production.bhp[-1, 0]


@pytest.mark.parametrize(("rate", "length"), [(20, 2e5), (1500, 500)], ids=["laminar", "turbulent"])
def test_friction(rate, length, tmp_path):
    assert loss_at(tmp_path, rate, length=length) == pytest.approx(darcy_weisbach(rate, length), rel=0.005)


def test_gravity_alone(tmp_path):
    assert loss_at(tmp_path, 1500, rise=80, losses="H--") == pytest.approx(OIL_DENSITY * 9.80665 * 80e-5, rel=0.003)


def test_acceleration_adds_the_momentum_of_what_enters(tmp_path):
    added = loss_at(tmp_path, 4000, length=1, losses="HFA") - loss_at(tmp_path, 4000, length=1)
    assert added == pytest.approx(OIL_DENSITY * speed(4000) ** 2 / 1e5, rel=0.01)


def test_a_valve(tmp_path):
    expected = OIL_DENSITY * speed(300, 1e-4) ** 2 / (2 * 0.7**2) / 1e5 + darcy_weisbach(300, 500)
    assert loss_at(tmp_path, 300, more=keyword("WSEGVALV", "P 2 0.7 1e-4")) == pytest.approx(expected, rel=0.005)


def test_a_spiral_device(tmp_path):
    expected = 4e-4 * (OIL_DENSITY / 1000) ** 0.75 * (OIL_VISCOSITY / 1.5) ** 0.25 * (0.5 * 300 * OIL_FACTOR) ** 2
    assert loss_at(tmp_path, 300, more=keyword("WSEGSICD", "P 2 2 4e-4 -0.5 1000 1.5")) == pytest.approx(
        expected, 0.005
    )


def test_an_autonomous_device(tmp_path):
    expected = 1e-7 * OIL_DENSITY**2 / 1000 * (1.5 / OIL_VISCOSITY) ** 0.6 * (0.5 * 300 * OIL_FACTOR) ** 2.4
    device = keyword("WSEGAICD", "P 2 2 1e-7 -0.5 1000 1.5 5* 2.4 0.6")
    assert loss_at(tmp_path, 300, more=device) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("is_shut", [False, True])
def test_two_branches_share_the_drawdown_that_their_stem_leaves(is_shut, tmp_path):
    sizes = f"0 {DIAMETER} {ROUGHNESS}"
    segments = f"2 2 1 1 300 {sizes}", f"3 3 1 2 200 {sizes}", f"4 4 2 2 900 {sizes}"
    schedule = well_at("P", 1, factor=500) + keyword("COMPDAT", "P 2 1 1 1 OPEN 1* 300 0.2")
    schedule += keyword("WELSEGS", f"P {MIDDLE} 0 1* INC 'HF-'", *segments)
    schedule += keyword("COMPSEGS", "P", "1 1 1 1 499 501", "2 1 1 2 1199 1201")
    schedule += keyword("WSEGVALV", "P 4 1 1 4* SHUT") * is_shut + keyword("WCONPROD", "P OPEN BHP 5* 185") + DAYS

    def lack(rates):
        stem = darcy_weisbach(sum(rates), 300)
        branches = zip(rates, (500, 300), (200, 900), strict=False)
        return [
            PRESSURE - 185 - stem - darcy_weisbach(rate, length) - rate * OIL_FACTOR / (factor * OIL_MOBILITY)
            for rate, factor, length in branches
        ]

    expected = fsolve(lack, [500.0] * (2 - is_shut)).sum()
    assert produced(tmp_path, schedule, (2, 1, 1))[1][-1, 0, OIL] == pytest.approx(expected, rel=0.005)
