"""The base case is the deck's own forecast, and a plan is that forecast with edits."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.flow import needs_flow
from tests.support.reservoirs import box_deck
from tests.support.studies import HISTORY, PRODUCERS, first_start, simulated, study, write_study
from wellopt_cli.config.load import load_config
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.errors import InputError
from wellopt_cli.runs.models import ModelCache
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.simulator import run_deck
from wellopt_cli.simulators.protocol import OIL, WATER
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.study.export import deck_text

STEP = "TSTEP\n 200 /\n"
LATER_WELL = "WELSPECS\nLATE H 4 2 1* OIL /\n/\nCOMPDAT\nLATE 2* 1 2 OPEN 2* 0.2 /\n/\n"
LATER_WELL += "WCONPROD\nLATE OPEN LRAT 3* 30 1* 150 /\n/\n"
CONVERSION = "WCONINJE\nOLD WATER OPEN RATE 20 1* 300 /\n/\n"
LIMITED_TREE = "GRUPTREE\nG PLAT /\n/\nGCONPROD\nPLAT LRAT 3* 40 /\n/\n"
FORECASTS = {
    "a well's efficiency": "WEFAC\nOLD 0.5 /\n/\n" + STEP,
    "a new group and its limit": "WELSPECS\nOLD NEW 1 1 1* OIL /\n/\nGCONPROD\nNEW ORAT 20 /\n/\n" + STEP,
    "a later well and a workover": STEP + LATER_WELL + STEP + "WPIMULT\nOLD 0.05 /\n/\n" + STEP,
    "a pause in injection": "GCONINJE\nFIELD WATER RATE 0 /\n/\n"
    + STEP
    + "GCONINJE\nFIELD WATER RATE 40 /\n/\n"
    + STEP,
    "a conversion": LATER_WELL + STEP + CONVERSION + STEP,
}
UNTIL = {"until": "2021-01-01"}
KEPT = {"existing": {"controls": "keep"}}
NEW = {"shape": "vertical", "producers": PRODUCERS | {"count": 1, "bhp": ["120 bar", "120 bar"]}}


def config_of(folder, forecast, /, **sections):
    sections = {"history": UNTIL, "forecast": "deck", "wells": KEPT, "layouts": None} | sections
    path = write_study(folder, life=f"{200 * forecast.count('TSTEP')} days", **sections)
    (folder / "BOX.DATA").write_text(box_deck((8, 8, 2), gas=True, seed=1, schedule=HISTORY.format(more="") + forecast))
    return path


def setup_of(folder, forecast, /, **sections):
    return build_setup(load_config(config_of(folder, forecast, **sections), search=False))


def base_oil(setup):
    plan, rates, _ = simulated(setup, setup.problem().base_case(setup.outline.start({})))
    return oil_of(plan, rates)


def oil_of(plan, rates):
    return np.diff(plan.report_days, prepend=0) @ rates[:, [well.kind == "producer" for well in plan.wells], OIL].sum(1)


@pytest.mark.parametrize("name", FORECASTS)
def test_the_base_case_makes_what_the_uncut_schedule_makes(name, tmp_path):
    setup = setup_of(tmp_path, FORECASTS[name])
    reservoir, plan = read_simulation(tmp_path / "BOX.DATA")
    (made,) = BuiltinSimulator(reservoir).simulate([plan])
    oil = made.volumes[:, [well.kind == "producer" for well in plan.wells], OIL].sum(axis=1)
    assert base_oil(setup) == pytest.approx(oil[-1] - oil[1], rel=5e-3)


def test_hold_takes_the_first_dates_keywords_and_no_later_ones(tmp_path):
    forecast = "WEFAC\nOLD 0.5 /\n/\n" + STEP + "WELOPEN\nOLD SHUT /\n/\n" + STEP
    assert base_oil(setup_of(tmp_path, forecast, forecast="hold")) == pytest.approx(0.5 * 45 * 400, rel=5e-3)
    assert base_oil(setup_of(tmp_path, forecast)) == pytest.approx(0.5 * 45 * 200, rel=5e-3)


def test_a_deck_without_a_history_is_its_own_base_case(tmp_path):
    setup = setup_of(tmp_path, STEP, history=None)
    assert setup.spec.start.startswith("2020-01-01") and base_oil(setup) == pytest.approx(45 * 200, rel=5e-3)


def test_a_later_keyword_is_part_of_the_identity_only_if_it_is_followed(tmp_path):
    def hashes(**sections):
        return {setup_of(tmp_path, STEP + text + STEP, **sections).model_hash for text in ("", LATER_WELL)}

    assert (len(hashes()), len(hashes(forecast="hold"))) == (2, 1)


@pytest.mark.parametrize(("group", "share", "is_limited"), [(None, 0.8, True), ("PLAT", 1, True), ("FIELD", 1, False)])
def test_a_new_well_obeys_its_group(group, share, is_limited, tmp_path):
    forecast, wells = LIMITED_TREE + "GEFAC\nG 0.8 /\n/\n" + STEP, NEW | ({"group": group} if group else {})
    setup = setup_of(tmp_path, forecast, wells=wells, layouts=[{"P1": {"cell": [4, 4]}}])
    plan, rates, _ = simulated(setup, first_start(setup))
    liquid = rates[:, [well.kind == "producer" for well in plan.wells]][..., [WATER, OIL]].sum(axis=(1, 2))
    assert (plan.wells[-1].group, plan.wells[-1].efficiency) == (group or "G", share)
    assert (liquid.max() == pytest.approx(40, rel=0.01)) == is_limited


def test_the_default_group_is_noted_and_an_unknown_one_refused(tmp_path):
    notes, layouts = [], [{"P1": {"cell": [4, 4]}}]
    ModelCache(note=notes.append).reservoirs(load_config(config_of(tmp_path, STEP, wells=NEW, layouts=layouts)))
    assert any("P1 will join the group of the nearest well of the same kind (G)" in note for note in notes)
    with pytest.raises(InputError, match="join the group X, but the deck's groups are FIELD, G"):
        setup_of(tmp_path, STEP, wells=NEW | {"group": "X"}, layouts=layouts)
    with pytest.raises(InputError, match="Add `history` or `forecast: deck`"):
        study(tmp_path, wells=NEW | {"group": "G"}, layouts=layouts)


@pytest.mark.parametrize("cell", [[8, 1], [4, 2]], ids=["shut", "drilled later"])
def test_a_new_well_keeps_clear_of_every_wellbore(cell, tmp_path):
    sections = {"wells": NEW, "layouts": [{"P1": {"cell": cell}}], "constraints": {"min_distance": "30 m"}}
    setup = setup_of(tmp_path, STEP + LATER_WELL + STEP, **sections)
    assert setup.problem().violation(first_start(setup)) == pytest.approx(30)


def test_an_optimized_well_keeps_the_decks_changing_pressure_limit(tmp_path):
    wells = {"individual": {"OLD": {"controls": "optimize", "bhp": ["50 bar", "200 bar"]}}}
    setup = setup_of(tmp_path, STEP + "WELTARG\nOLD BHP 170 /\n/\n" + STEP, wells=wells, reports=2)
    design = setup.outline.start({})
    assert setup.problem().plan(replace(design, controls=0 * design.controls + 50)).wells[0].bhp.tolist() == [140, 170]


@needs_flow()
@pytest.mark.parametrize(
    "forecast",
    [
        LIMITED_TREE + "GEFAC\nPLAT 0.8 /\n/\n" + STEP + "WEFAC\n'*' 0.5 /\n/\nWELTARG\n'O*' ORAT 10 /\n/\n" + STEP,
        "WELOPEN\nDRY OPEN /\n/\nWELTARG\nDRY ORAT 0 /\n/\n" + LIMITED_TREE + STEP,
        "GECON\nG 60 /\n/\n" + STEP + STEP,
    ],
    ids=["patterns and efficiencies", "a stopped well in the group", "a group's economic limit"],
)
def test_the_export_makes_in_flow_what_the_plan_makes(forecast, tmp_path):
    wells = NEW | {"individual": {"OLD": {"controls": "optimize", "max_water_cut": 0.9}}}
    setup = setup_of(tmp_path, forecast, wells=wells, layouts=[{"P1": {"cell": [4, 4]}}])
    plan, rates, _ = simulated(setup, first_start(setup))
    (tmp_path / "PLAN.DATA").write_text(deck_text(setup, plan))
    oil = run_deck(tmp_path / "PLAN.DATA", FlowOptions(max_step_days=2)).summary["FOPT"]
    assert oil_of(plan, rates) == pytest.approx(oil[-1] - oil[1], rel=0.015)


def test_an_export_without_edits_is_the_decks_own_text(tmp_path):
    setup = setup_of(tmp_path, FORECASTS["a conversion"])
    problem = setup.problem()
    text = deck_text(setup, problem.plan(problem.base_case(problem.start({}))))
    keywords = [line for line in text[text.index("1 'JAN' 2021") :].splitlines() if line.startswith(("W", "G", "COMP"))]
    assert keywords == ["WELSPECS", "COMPDAT", "WCONPROD", "WCONINJE"]


def test_auto_searches_an_ensemble_whose_forecast_drills_and_converts(tmp_path, wellopt):
    for name, factor in (("A", 1), ("B", 0.5)):
        (tmp_path / f"{name}.INC").write_text(f"MULTIPLY\nPERMX {factor} /\n/\n")
    sections = {
        "model": {"deck": "BOX.DATA", "realizations": ["A.INC", "B.INC"]},
        "wells": NEW | {"producers": PRODUCERS | {"count": [0, 1]}, "existing": {"controls": "optimize"}},
        "layouts": [{"P1": {"cell": [4, 5]}}],
        "strategy": {"name": "auto", "simulations": 48},
    }
    config = config_of(tmp_path, STEP + FORECASTS["a conversion"], **sections)
    folder = tmp_path / "study/run_01"
    for command in (("run", config, "--out", tmp_path, "--workers", 1), ("export", folder, tmp_path / "plan")):
        code, _, messages = wellopt(*command)
        assert code == 0, messages
    record = StoredRun.open(folder).record
    assert record.best_npv > record.base_npv


@needs_flow()
def test_edits_hold_under_a_group_of_groups_and_after_a_target_that_the_deck_left_idle(tmp_path):
    forecast = "GRUPTREE\nG PLAT /\n/\nGEFAC\nPLAT 0.6 /\n/\nWCONINJE\nWAT WATER OPEN BHP 2* 300 /\n/\n" + STEP
    forecast += "WELTARG\nWAT WRAT 500 /\n/\n" + STEP
    wells = NEW | {"group": "PLAT", "individual": {"WAT": {"controls": "optimize", "rate": ["0 sm3/d", "40 sm3/d"]}}}
    wells["producers"] = wells["producers"] | {"max_liquid_rate": "30 sm3/d"}
    setup = setup_of(tmp_path, forecast, wells=wells, layouts=[{"P1": {"cell": [4, 4]}}])
    (tmp_path / "PLAN.DATA").write_text(deck_text(setup, setup.problem().plan(first_start(setup))))
    summary = run_deck(tmp_path / "PLAN.DATA", FlowOptions(max_step_days=10)).summary
    assert summary["WOPT:P1"][-1] + summary["WWPT:P1"][-1] == pytest.approx(0.6 * 30 * 400, rel=1e-3)
    assert summary["WWIT:WAT"][-1] - summary["WWIT:WAT"][1] == pytest.approx(0.6 * 40 * 400, rel=1e-3)


def test_the_configs_water_cut_outlasts_one_that_the_deck_gives_while_the_well_is_shut(tmp_path):
    shut = "WELOPEN\nOLD SHUT /\n/\nWECON\nOLD 2* 0.95 2* WELL /\n/\n"
    forecast = STEP + shut + STEP + "WELOPEN\nOLD OPEN /\n/\n" + STEP
    setup = setup_of(tmp_path, forecast, wells={"existing": {"max_water_cut": 0.5}})
    text = deck_text(setup, setup.problem().plan(setup.outline.start({})))
    assert text.rindex("'OLD' 1* 1* 0.5 ") > text.index("0.95 2* WELL")
