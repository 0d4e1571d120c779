"""From a config with a history to the deck that is exported, and to Flow's verdict on it."""

import csv

import numpy as np
import pytest
import yaml

from tests.support.flow import needs_flow
from tests.support.histories import OBSERVED, PAST, write_field
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.simulator import run_deck
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.study.well_paths import map_axes

# The grid's x axis points north, and its y axis west.
TURNED = {"MAPAXES": [[499900.0, 6e6, 5e5, 6e6, 5e5, 6000050.0]]}
RETEST = "WTEST\nP2 0.001 P /\n/\n"  # it barely flows when it is first put on pressure control
STUDY = {
    "model": {"deck": "FIELD.DATA"},
    "history": "all",
    "life": "600 days",
    "economics": {
        "oil_price": "400 $/sm3",
        "water_production_cost": "20 $/sm3",
        "water_injection_cost": "10 $/sm3",
        "discount_rate": "10 %/year",
        "well_cost": "1e5 $",
    },
    "wells": {
        "shape": "vertical",
        "producers": {"count": 1, "bhp": ["130 bar", "130 bar"], "max_oil_rate": "25 sm3/d"},
    },
    "field": {"max_liquid_rate": "70 sm3/d", "max_injection_rate": "55 sm3/d"},
    "drilling": {"time_per_well": "45 days"},
    "layouts": [{"P1": {"cell": [2, 5]}}],
    "controls": {"steps": 20},
    "strategy": {"name": "simultaneous", "simulations": 4},
    "cma": {"population": 2, "sigma": 0.05},
}


def write(folder, **changes):
    write_field(folder, PAST.replace(OBSERVED, RETEST + OBSERVED), GRID=TURNED)
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY | changes))
    return folder / "study.yaml"


@needs_flow()
@pytest.mark.parametrize("simulator", ["builtin", {"name": "flow", "max_step": "10 days"}], ids=["builtin", "flow"])
def test_a_study_is_exported_after_its_history_and_verified(simulator, tmp_path, wellopt):
    (tmp_path / "A.INC").write_text("MULTIPLY\nPORO 1 /\n/\n")
    (tmp_path / "B.INC").write_text("MULTIPLY\nPERMX 0.5 /\nPERMY 0.5 /\nPORO 0.8 /\n/\n")
    config = write(tmp_path, simulator=simulator, model=STUDY["model"] | {"realizations": ["A.INC", "B.INC"]})
    arguments = "run", config, "--out", tmp_path, "--workers", 1
    assert wellopt(*arguments, "--max-sims", 2)[2].count("Simulating the history") == 2
    folder = tmp_path / "study/run_01"
    for command in (arguments, ("evaluate", config), ("export", folder, tmp_path / "plan", "--realization", 2)):
        code, _, messages = wellopt(*command)
        assert code == 0 and "Simulating the history" not in messages, messages

    text = (tmp_path / "plan/PLAN.DATA").read_text()
    assert text.index("WCONHIST") < text.index("GCONPROD") < text.index("15 'FEB' 2021") < text.index("'P1'")
    summary = run_deck(tmp_path / "plan/PLAN.DATA", FlowOptions(max_step_days=10)).summary
    days, cash = summary["TIME"][5:] - 366, (400 * summary["FOPT"] - 20 * summary["FWPT"] - 10 * summary["FWIT"])[5:]
    by_hand = np.diff(cash) @ 1.1 ** (-days[1:] / 365) - 1e5 * 1.1 ** (-45 / 365)
    assert (days[0], days[-1]) == (0, 600)
    assert StoredRun.open(folder).record.realization_npvs[1] == pytest.approx(by_hand, rel=0.01)
    assert (np.diff((summary["FOPT"] + summary["FWPT"])[5:]) / np.diff(days)).max() == pytest.approx(70, rel=0.01)

    code, printed, _ = wellopt("verify", folder, "--tolerance", 1, "--max-step", 10)
    assert code == 0 and "within the limit of 1%" in printed and "Flow keeps all" in printed, printed


@needs_flow()
def test_verify_fails_beyond_a_tolerance_and_paths_are_on_the_map(tmp_path, wellopt):
    assert wellopt("run", write(tmp_path), "--out", tmp_path, "--workers", 1)[0] == 0
    folder = tmp_path / "study/run_01"
    code, printed, messages = wellopt("verify", folder, "--tolerance", 1e-6, "--max-step", 30)
    assert code == 1 and "BEYOND the limit of 1e-06%" in printed and "FIELD.DATA itself" in messages
    assert wellopt("verify", folder, "--tolerance", -1)[0] == 2

    wellopt("export", folder, tmp_path / "plan")
    heel, _ = csv.DictReader((tmp_path / "plan/trajectories.csv").read_text().splitlines())
    east, north = 5e5 - float(heel["y_m"]), 6e6 + float(heel["x_m"])
    assert (float(heel["easting_m"]), float(heel["northing_m"])) == pytest.approx((east, north), abs=2e-3)
    assert (heel["well"], heel["opening_date"]) == ("P1", "2021-02-15")
    (path,) = (tmp_path / "plan/wellpaths").iterdir()
    assert path.read_text().startswith("WELLNAME: P1\n")
    stations, depths = np.loadtxt(path, skiprows=1), [*np.linspace(0, 2000, 70), 2010]
    np.testing.assert_allclose(stations, [[east, north, z, z] for z in depths], atol=0.02, rtol=0)


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, [10, 20, 2000]),
        (TURNED | {"GRIDUNIT": [["METRES", "MAP"]]}, [10, 20, 2000]),
        (TURNED | {"MAPUNITS": [["FEET"]]}, [5e5 - 20 / 0.3048, 6e6 + 10 / 0.3048, 2000 / 0.3048]),
    ],
)
def test_the_map_follows_the_deck_s_units(keywords, expected, tmp_path):
    axes = map_axes(read_deck(write_field(tmp_path, GRID=keywords)))
    np.testing.assert_allclose(axes.on_map(np.array([10.0, 20.0, 2000.0])), expected, rtol=1e-12)


def test_a_date_outside_the_history_gets_one_message(tmp_path, wellopt):
    code, _, message = wellopt("validate", write(tmp_path, history={"until": "2030-01-01"}))
    assert code == 2 and "2030-01-01 is outside the history" in message and "Traceback" not in message
