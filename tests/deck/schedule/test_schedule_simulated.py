"""Schedules that once gave wrong answers, through `wellopt simulate`. The totals are Flow 2026.4's in 2-day steps."""

import numpy as np
import pytest

from tests.deck.schedule.schedule_decks import keyword
from tests.support.reservoirs import box_deck
from wellopt_cli.cli.simulate import simulate

MODEL = {
    "gas": True,
    "cell": (100.0, 100.0, 20.0),
    "permeability": 100.0,
    "PROPS": {
        "SWOF": [[0.2, 0, 0.9, 0], [0.5, 0.15, 0.22, 0], [0.8, 0.6, 0, 0], [1, 1, 0, 0]],
        "SGOF": [[0, 0, 0.9, 0], [0.4, 0.2, 0.22, 0], [0.8, 0.8, 0, 0]],
        "PVTO": [
            [10.0, [20, 1.05, 2.6]],
            [50.0, [100, 1.15, 1.8, 400, 1.12, 2.1]],
            [150.0, [300, 1.4, 1.0, 600, 1.35, 1.3]],
        ],
        "PVDG": [[20, 0.055, 0.013], [100, 0.011, 0.016], [300, 0.0037, 0.024], [600, 0.0018, 0.036]],
    },
    "SOLUTION": {"RSVD": [[1900, 40], [3000, 40]]},
}


def flood(layers):
    return (
        keyword("WELSPECS", "P G 5 5 1* OIL 2* STOP NO", "I G 1 1 1* WATER 2* STOP NO")
        + keyword("COMPDAT", f"P 2* {layers} OPEN 2* 0.2", "I 2* 3 4 OPEN 2* 0.2")
        + keyword("WCONPROD", "P OPEN BHP 5* 180")
        + keyword("WCONINJE", "I WATER OPEN BHP 2* 220")
    )


def steps(lengths):
    return f"TSTEP\n {lengths} /\n"


CASES = {
    "a defaulted datum stays where it was": (
        flood("4 4") + steps("50") + keyword("COMPDAT", "P 2* 1 1 OPEN 2* 0.2") + steps("19*50"),
        210_364,
    ),
    "shut connections shut the well": (
        flood("1 2")
        + steps("5*50")
        + keyword("WELOPEN", "P SHUT 0 0 0")
        + steps("5*50")
        + keyword("WELOPEN", "P OPEN 0 0 0")
        + steps("10*50"),
        40_298,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_oil_is_flows(case, tmp_path):
    schedule, oil = CASES[case]
    (tmp_path / "a.DATA").write_text(box_deck((5, 5, 4), schedule=schedule, **MODEL))
    simulate(tmp_path / "a.DATA", tmp_path / "totals.csv")
    totals = np.genfromtxt(tmp_path / "totals.csv", delimiter=",", names=True)
    assert totals["FOPT"][-1] == pytest.approx(oil, rel=0.015)


def controls(producer_bhp, rate=60, injector_bhp=300):
    producer = keyword("WCONPROD", f"P OPEN BHP 5* {producer_bhp}")
    return producer + keyword("WCONINJE", f"I WATER OPEN RATE {rate} 1* {injector_bhp}")


STALLS = {
    "a producer that can't flow stays shut": (controls(190) + steps("3*30") + controls(215) + steps("7*30"), 4_525),
    "and so does an injector": (controls(150, 100, 185) + steps("10*30"), 7_184),
    "until a keyword opens it": (controls(260, 20) + steps("3*30") + controls(180, 20) + steps("7*30"), 5_500),
}


@pytest.mark.parametrize("case", STALLS)
def test_without_wtest(case, tmp_path):
    events, oil = STALLS[case]
    wells = keyword("WELSPECS", "P G 5 5 1* OIL", "I G 1 1 1* WATER")
    wells += keyword("COMPDAT", "P 2* 1 2 OPEN 2* 0.2", "I 2* 1 2 OPEN 2* 0.2")
    (tmp_path / "a.DATA").write_text(box_deck((5, 5, 2), gas=True, cell=(60, 60, 8), seed=1, schedule=wells + events))
    simulate(tmp_path / "a.DATA", tmp_path / "totals.csv")
    totals = np.genfromtxt(tmp_path / "totals.csv", delimiter=",", names=True)
    assert totals["FOPT"][-1] == pytest.approx(oil, rel=0.015)
