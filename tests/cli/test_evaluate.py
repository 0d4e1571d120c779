"""`wellopt evaluate`, and the requests that it and the other commands refuse."""

import csv
import io
from dataclasses import replace

import pytest

import wellopt_cli as api
from tests.support.experiments import BASE, ToySimulator, run, write_config
from tests.support.studies import INFILL, PRODUCERS, simulated, study, write_study
from wellopt_cli.simulators.protocol import Failure

FIXED = {"shape": "vertical", "fixed": True, "producers": {"count": [0, 2], "bhp": ["150 bar", "150 bar"]}}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_HISTORIES", str(tmp_path / "histories"))
    monkeypatch.chdir(tmp_path)


def evaluate(wellopt, *arguments):
    code, out, _ = wellopt("evaluate", *arguments, "--format", "csv", "--workers", 1)
    return code, list(csv.DictReader(io.StringIO(out)))


def test_every_layout_is_valued_beside_the_base_case(tmp_path, wellopt):
    both = INFILL["layouts"][0]
    layouts = [both, both | {"P1": {"cell": [4, 4], "drilled": False}}]
    economics = BASE["economics"] | {"well_cost": "1e6 $"}
    setup = study(tmp_path, history="all", wells=FIXED, layouts=layouts, economics=economics, runs=1)
    starts = [setup.problem().start(setup.config.layout(index)) for index in (0, 1)]
    npvs = [simulated(setup, design)[2] for design in (setup.problem().base_case(starts[0]), *starts)]
    code, rows = evaluate(wellopt, "study.yaml")
    assert code == 0 and [row["plan"] for row in rows] == ["base case", "layout 1", "layout 2"]
    assert [(row["new_producers"], float(row["drilling_cost_usd"])) for row in rows] == [
        ("0", 0),
        ("2", 2e6),
        ("1", 1e6),
    ]
    assert [float(row["gain_usd"]) for row in rows] == pytest.approx([npv - npvs[0] for npv in npvs], abs=0.01)
    assert f"{npvs[2] / 1e6:.3f}" in wellopt("evaluate", "study.yaml", "--workers", 1)[1]
    assert not (tmp_path / "results").exists()


def test_a_config_with_nothing_to_search_can_be_valued_but_not_run(tmp_path, wellopt):
    write_study(tmp_path, history={"until": "2020-09-01"}, wells={"existing": {"controls": "keep"}}, layouts=None)
    code, rows = evaluate(wellopt, "study.yaml")
    assert code == 0 and [(row["plan"], row["status"]) for row in rows] == [("base case", "ok")]
    code, _, message = wellopt("run", "study.yaml")
    assert code == 2 and "nothing to optimize" in message
    code, out, _ = wellopt("validate", "study.yaml", "--set", "wells.existing.controls=optimize")
    assert code == 0 and "starts on 2020-09-01, and optimizes the controls of OLD, WAT, GAS" in out
    assert "dimension 6" in out


def test_failed_and_crowded_plans_are_marked(tmp_path, wellopt, toy):
    path = write_config(tmp_path, constraints={"min_distance": "200 m"})
    assert evaluate(wellopt, path)[1][0]["status"] == "too close"
    toy.instruct(fail_one_in=1)
    code, (row,) = evaluate(wellopt, path)
    assert (code, row["status"], row["npv_usd"]) == (1, "failed", "")


def test_a_stored_plan_is_clipped_to_the_new_bounds_by_every_command(tmp_path, wellopt, toy):
    run(write_config(tmp_path), out=tmp_path / "results")
    held = BASE["wells"] | {"producers": {"count": 2, "bhp": ["201 bar", "210 bar"]}}
    path = write_config(tmp_path, "later", wells=held, layouts=[], start_from="box")
    first, plan = api.load("box.yaml"), api.read_results("results").plan()
    producers = [replace(well, bhp=201) for well in plan.wells[:2]]
    npv = first.simulate(replace(plan, wells=(*producers, plan.wells[2]))).attrs["npv"]
    assert npv < 0.99 * first.simulate(plan).attrs["npv"]
    assert float(evaluate(wellopt, path)[1][0]["npv_usd"]) == pytest.approx(npv)
    assert "clipped" in wellopt("evaluate", path, "--workers", 1)[2]
    assert api.load(path).simulate().attrs["npv"] == pytest.approx(npv)
    assert run(path, out=tmp_path / "results", max_sims=1)[0].record.base_npv == pytest.approx(npv)


def test_a_failed_realization_is_named(tmp_path, wellopt, toy, monkeypatch):
    files = {"GOOD.INC": 50, "BAD.INC": 500, "WORSE.INC": 900}
    for name, permeability in files.items():
        (tmp_path / name).write_text("".join(f"PERM{axis}\n128*{permeability} /\n" for axis in "XYZ"))
    monkeypatch.setattr(
        ToySimulator,
        "_outcome",
        lambda self, plan: Failure("too quick") if self._grid.permeability.max() > 99 else self._production(plan),
    )
    path = write_config(tmp_path, model={"deck": "BOX.DATA", "realizations": list(files)})
    code, _, message = wellopt("evaluate", path, "--workers", 1)
    assert code == 1 and "BAD.INC" in message and "WORSE.INC" in message and "GOOD.INC" not in message


def test_a_failed_base_case_is_explained_wherever_a_gain_is_missing(tmp_path, wellopt, toy, monkeypatch):
    def outcome(self, plan):
        return Failure("stuck at day 12") if (plan.wells[0].bhp == 160).all() else self._production(plan)

    monkeypatch.setattr(ToySimulator, "_outcome", outcome)
    path = write_config(tmp_path)
    first, again = (wellopt("run", path, "--workers", 1)[2] for _ in range(2))
    assert wellopt("report", "results", "--no-simulation")[0] == 0
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    for text in (first, again, wellopt("table", "results", "--format", "markdown")[1], page.split('id="tables"')[0]):
        assert "no gain: stuck at day 12" in text and "simulator.refinement" in text


def test_a_fixed_well_is_said_to_be_a_new_one(tmp_path, wellopt):
    write_config(tmp_path, wells=BASE["wells"] | {"individual": {"P1": {"fixed": True}}})
    assert "`fixed` makes P1 a new well" in wellopt("validate", "box.yaml")[2]


def wells(**keys):
    return {"wells": INFILL["wells"] | keys}


RIG = {"drilling": {"time_per_well": "100 days"}}
IMPOSSIBLE = {
    "more drilling than fits the life": ({"drilling": {"time_per_well": "500 days"}}, "Only 1 of the 2 new wells"),
    "a new well named as an old one": (
        wells(producers=PRODUCERS | {"names": ["P1", "old"]})
        | {"layouts": [{"P1": {"cell": [4, 4]}, "old": {"cell": [5, 5]}}]},
        "already has a well called old",
    ),
    "or as a shut one": (
        wells(producers=PRODUCERS | {"count": [0, 1], "names": ["DRY"]}) | {"layouts": [{}]},
        "called DRY",
    ),
    "a history beyond the schedule": ({"history": {"until": "2021-01-02"}}, "outside the history"),
    "a date within the history": (
        wells(individual={"P1": {"date": "2020-06-01"}}),
        "runs from 2021-01-01 to 2023-09-28",
    ),
    "a date too soon": (wells(individual={"P1": {"date": "2021-02-01"}}) | RIG, "cannot be drilled before 2021-04-11"),
    "two dates on one rig": (
        wells(individual={"P1": {"date": "1 years"}, "P2": {"date": "400 days"}}) | RIG,
        "every rig",
    ),
    "an ambiguous date": (wells(individual={"P1": {"date": "01/02/2022"}}), "year-month-day"),
    "an unknown existing well": (wells(individual={"OLDE": {"min_bhp": "9 bar"}}), "Those are: OLD, WAT, GAS"),
    "a producer's key on an injector": (wells(individual={"WAT": {"min_bhp": "9 bar"}}), "which has no `min_bhp`"),
    "moving an existing well": (wells(individual={"OLD": {"shape": "vertical"}}), "an existing well has no `shape`"),
    "bounds on kept wells": (wells(existing={"bhp": ["9 bar", "99 bar"]}), "Set `controls: optimize`"),
    "existing wells without a history": (
        wells(existing={"controls": "keep"}) | {"history": None},
        "Add `history: all`",
    ),
    "a drilling time without rigs": (wells(drilling_time="9 days"), "needs rigs"),
    "too few wells in a layout": (
        wells(producers=PRODUCERS | {"count": [1, 2]}) | {"layouts": [{}]},
        "drills 0 of P1, P2",
    ),
    "a start beyond its bounds": ({"layouts": [{"P1": {"cell": [4, 4], "bhp": "90 bar"}}]}, "outside the bounds"),
    "a limit below nothing": ({"field": {"max_oil_rate": "-1 sm3/d"}}, "must be at least 0"),
    "gas in barrels": ({"field": {"max_gas_rate": "5 STB/d"}}, "not of gas rate"),
    "a year of the plan as a key": ({"economics": BASE["economics"] | {"oil_price": {1: "9 $/STB"}}}, "calendar year"),
}


@pytest.mark.parametrize("request_", IMPOSSIBLE)
def test_an_impossible_request_gets_one_message_before_anything_is_simulated(tmp_path, wellopt, request_):
    sections, phrase = IMPOSSIBLE[request_]
    write_study(tmp_path, **INFILL | sections)
    for command in ("validate", "evaluate", "run"):
        code, out, message = wellopt(command, "study.yaml")
        assert (code, out, message.count("\n")) == (2, "", 1) and phrase in message
    assert sorted(path.name for path in tmp_path.iterdir()) == ["BOX.DATA", "study.yaml"]
