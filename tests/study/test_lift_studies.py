"""Studies of fields whose wells are held at the tubing head, on the built-in simulator and against Flow."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wellopt_cli
from tests.study.lift_fields import LIFTED, first_plan, lift_study, past, write_lift_study
from tests.support.flow import needs_flow
from tests.support.histories import FUTURE, in_one_piece
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.simulators.protocol import OIL
from wellopt_cli.store.reader import StoredRun

HISTORY = {"history": {"until": "2021-01-01"}}
NEW = {
    "names": ["N"],
    "bhp": ["60 bar", "150 bar"],
    "max_liquid_rate": "60 sm3/d",
    "min_thp": "50 bar",
    "lift_table": 1,
}


@pytest.fixture(autouse=True)
def _no_stored_histories(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_HISTORIES", str(tmp_path / "histories"))


@needs_flow()
def test_a_limit_from_the_forecasts_first_date_holds_from_the_search_to_the_report(tmp_path, wellopt):
    wells = {"producers": NEW, "existing": {"controls": "optimize"}}
    search = {"strategy": {"name": "simultaneous", "simulations": 8}, "cma": {"population": 4, "sigma": 0.3}}
    layouts = [{"N": {"cell": [2, 5]}}]
    config = write_lift_study(tmp_path, past("") + LIFTED + FUTURE, wells, layouts=layouts, **HISTORY, **search)
    folder = tmp_path / "study/run_01"
    assert wellopt("run", config, "--out", tmp_path, "--workers", 1)[0] == 0
    run = StoredRun.open(folder)
    oil = sum(rates for (_, stream), rates in run.base_rates.items() if stream == "oil")
    assert oil @ np.diff(run.base_rates["", "days"], prepend=0) == pytest.approx(
        in_one_piece(tmp_path / "FIELD.DATA")[0], rel=0.015
    )

    rates = wellopt_cli.read_results(folder).rates()
    for name, limit in (("P1", 45), ("P2", 45), ("N", 50)):
        flowing = rates[rates[f"WMCTL:{name}"] != 0]
        assert len(flowing) and (flowing[f"WTHP:{name}"] > limit - 0.1).all()
    assert not run.record.omissions and (rates[["WMCTL:P1", "WMCTL:P2", "WMCTL:N"]] == 6).any(axis=None)

    code, printed, _ = wellopt("verify", folder, "--tolerance", 1, "--max-step", 2)
    assert code == 0 and "exceeds" not in printed
    assert wellopt("report", folder, "--no-simulation", "--out", tmp_path / "page")[0] == 0
    assert "50 bar, lift table 1" in (tmp_path / "page/report.html").read_text(encoding="utf-8")


def test_the_lowest_optimized_pressure_is_the_base_case(tmp_path):
    """The deck's own limit on the bottom-hole pressure is far below what the tubing allows."""
    wells = {"existing": {"controls": "optimize"}, "individual": {"INJ": {"controls": "keep"}}}
    study = wellopt_cli.load(write_lift_study(tmp_path, past(), wells, history="all"))
    with study.objective("controls", workers=1) as objective:
        plan = objective.plan(objective.lower)
    base, opened = study.simulate(study.base_case()), study.simulate(plan)
    assert plan.wells[0].bhp.max() == pytest.approx(50)
    assert opened["FOPT"].iloc[-1] == pytest.approx(base["FOPT"].iloc[-1], rel=1e-3)
    assert opened["WTHP:P1"].to_numpy() == pytest.approx(45, abs=0.1) and opened.attrs["units"]["WTHP:P1"] == "bar"


def test_an_edited_plan_takes_another_limit_or_table_and_is_checked(tmp_path):
    study = wellopt_cli.load(write_lift_study(tmp_path, past(), history="all"))
    plan = study.base_case()

    def simulated(tubing=None, **changes):
        well = plan.wells[0]
        edited = replace(well, setup=replace(well.setup, tubing=replace(well.setup.tubing, **tubing or {})))
        return study.simulate(replace(plan, wells=(edited, *plan.wells[1:]), **changes))

    (table,) = plan.lift_tables
    eased = simulated(lift_tables=[replace(table, pressures=table.pressures - 10)])
    assert simulated({"limit": 35})["WTHP:P1"].iloc[0] == pytest.approx(35, abs=0.1)
    assert simulated({"table": 2})["WOPT:P1"].iloc[0] < simulated()["WOPT:P1"].iloc[0] < eased["WOPT:P1"].iloc[0]
    for changes, message in (
        ({"tubing": {"table": 7}}, "lacks lift table 7, which P1 uses"),
        ({"tubing": {"limit": "30 bar"}}, "Well P1, in its `setup`: limit has the wrong kind"),
        ({"lift_tables": [replace(table, rates=[1, 2])]}, "a pressure for each combination"),
        ({"trees": ()}, "`trees` are those of the deck's forecast"),
    ):
        with pytest.raises(InputError, match=message):
            simulated(**changes)


def test_simulate_shows_and_writes_the_wells(tmp_path, wellopt):
    write_lift_study(tmp_path, past())
    code, printed, _ = wellopt("simulate", tmp_path / "FIELD.DATA", "--wells", tmp_path / "wells.csv")
    wells = pd.read_csv(tmp_path / "wells.csv")
    assert code == 0 and "tubing-head pressure" in printed and "water rate" in printed
    assert wells["WMCTL:P1"].tolist() == [5] * 3 + [6] * 3 and wells["WTHP:P1"].iloc[-1] == pytest.approx(45, abs=0.1)
    assert wells["WBHP:P1"].to_numpy() == pytest.approx(wellopt_cli.simulate_deck(tmp_path / "FIELD.DATA")["WBHP:P1"])


@needs_flow()
def test_an_edit_leaves_a_closed_well_waiting_for_its_test(tmp_path):
    """The history closes P2 as uneconomic on day 183, and the limit is then lifted."""
    closing = "WECON\nP2 500 /\n/\nWTEST\nP2 430 E /\n/\n"
    wells = {"individual": {"P2": {"min_bhp": "140 bar"}}}
    setup = lift_study(tmp_path, past(closing) + "WECON\nP2 0 /\n/\n" + FUTURE, wells, **HISTORY)
    plan = first_plan(setup)
    in_flow = FlowSimulator(setup.originals[0], FlowOptions(max_step_days=5), history=setup.deck_schedule())
    ours, flows = (each.simulate([plan])[0].volumes[:, 1, OIL] for each in (setup.simulator(), in_flow))
    assert not ours[:4].any() and not flows[:4].any() and ours[5] > 0 and flows[5] > 0
