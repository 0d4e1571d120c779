"""Histories, existing wells, limits and base cases, from the config to the stored files."""

import json
import pickle
import shutil

import numpy as np
import pytest

from tests.support.experiments import BASE, Messages, histories, run
from tests.support.reservoirs import box_reservoir
from tests.support.studies import INFILL, INJECTORS, PRODUCERS, first_start, simulated, study, write_study
from wellopt_cli.cli.console.messages import dollars
from wellopt_cli.errors import InputError
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Task, Workload
from wellopt_cli.runs.scheduler import add_to_workload
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.simulators.protocol import GAS, OIL, WATER
from wellopt_cli.store.reader import BEST, StoredRun

COSTLY = BASE["economics"] | {"well_cost": "1e6 $"}
SHORT = {"name": "simultaneous", "iterations": 3}
SUMS = {"oil": [OIL], "water": [WATER], "gas": [GAS], "liquid": [OIL, WATER]}


@pytest.fixture(autouse=True)
def own_histories(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_HISTORIES", str(tmp_path / "histories"))


def infill(**wells):
    return INFILL | {"wells": INFILL["wells"] | wells}


def by_name(plan):
    return {well.name: well for well in plan.wells}


@pytest.mark.parametrize("scope", ["well", "field"])
@pytest.mark.parametrize(("stream", "limit"), [("oil", 40), ("water", 5), ("gas", 3000), ("liquid", 50)])
def test_a_limit_is_reached_and_never_exceeded(tmp_path, scope, stream, limit):
    key = {f"max_{stream}_rate": f"{limit} sm3/d"}
    wells = {"shape": "vertical", "producers": PRODUCERS | (key if scope == "well" else {}), "injectors": INJECTORS}
    setup = study(tmp_path, wells=wells, field=key if scope == "field" else None)
    rates = simulated(setup, first_start(setup))[1][:, :2, SUMS[stream]].sum(axis=2)
    assert (rates.sum(axis=1) if scope == "field" else rates).max() == pytest.approx(limit, rel=0.01)


def test_field_limits_cover_new_and_existing_wells_and_replace_the_decks(tmp_path):
    limits = {"max_injection_rate": "120 sm3/d", "max_gas_injection_rate": "1500 sm3/d"}
    sections = infill(injectors=INJECTORS) | {"layouts": [INFILL["layouts"][0] | {"I1": {"cell": [7, 5]}}]}
    for field, oil in ((limits, 100), (limits | {"max_oil_rate": "120 sm3/d"}, 120)):
        setup = study(tmp_path, more="GCONPROD\n FIELD ORAT 100 /\n/", field=field, **sections)
        plan, rates, _ = simulated(setup, first_start(setup))
        assert list(by_name(plan)) == ["OLD", "WAT", "GAS", "P1", "P2", "I1"]
        peaks = rates[:, [0, 3, 4], OIL].sum(axis=1).max(), rates[:, [1, 5], WATER].sum(axis=1).max()
        assert (*peaks, rates[:, 2, GAS].max()) == pytest.approx((oil, 120, 1500), rel=0.01)


def test_kept_wells_are_the_decks_and_cost_nothing(tmp_path):
    setup = study(tmp_path, economics=COSTLY, **INFILL)
    plan, rates, npv = simulated(setup, setup.problem().base_case(first_start(setup)))
    old, _, gas = plan.wells
    assert (old.cells.tolist(), old.connection_factors.tolist(), old.reference_depth) == ([64], [7.5], 1990)
    assert (gas.kind, plan.drilled, plan.start) == ("gas_injector", (None,) * 3, "2021-01-01T00:00:00")
    assert rates[0, [0, 1, 2], [OIL, WATER, GAS]] == pytest.approx([45, 50, 2000], rel=0.005)
    cash = 100 * (70 * rates[:, 0, OIL] - 10 * rates[:, 0, WATER] - 10 * rates[:, 1, WATER]) / 0.158987294928
    assert npv == pytest.approx(cash @ 1.05 ** (-100 * np.arange(1, 11) / 365))


def test_optimized_wells_start_from_the_decks_controls_and_may_leave_its_limits(tmp_path):
    existing = {"controls": "optimize", "max_liquid_rate": "90 sm3/d", "rate": ["0 sm3/d", "200 sm3/d"]}
    setup = study(tmp_path, **infill(existing=existing, individual={"GAS": {"max_bhp": "280 bar"}}))
    bounds = {well.name: well.control for well in setup.spec.wells if well.existing}
    assert bounds == {"OLD": (140, 241), "WAT": (0, 200), "GAS": (0, 2000)}
    problem, start = setup.problem(), first_start(setup)
    assert start.controls[2:, 0].tolist() == [140, 50, 2000]
    design = start.changed("OLD", controls=150).changed("WAT", controls=170).changed("GAS", controls=700)

    def controls(plan):
        return [(well.bhp[0], {key: rates[0] for key, rates in well.rate_limits.items()}) for well in plan.wells[:3]]

    assert controls(problem.plan(design)) == [(150, {"liquid": 90}), (300, {"water": 170}), (280, {"gas": 700})]
    kept = [(140, {"oil": 45, "liquid": 90}), (300, {"water": 50}), (280, {"gas": 2000})]
    assert controls(problem.plan(problem.base_case(design))) == kept


def test_new_wells_keep_their_distance_from_existing_ones(tmp_path):
    setup = study(tmp_path, constraints={"min_distance": "120 m"}, **INFILL)
    start = first_start(setup)
    beside_the_shut_well = 120 - np.hypot(100, 50)
    assert setup.outline.violation(start) == pytest.approx(beside_the_shut_well)
    assert setup.outline.violation(start.changed("P1", x=75, y=25)) == pytest.approx(70 + beside_the_shut_well)


def test_cross_flow_is_for_the_wells_that_ask_for_it(tmp_path):
    setup = study(tmp_path, wells=BASE["wells"] | {"individual": {"P2": {"cross_flow": True}}})
    assert [well.cross_flow for well in setup.problem().plan(first_start(setup)).wells] == [False, True, False]


def test_a_robust_run_simulates_each_history_once_and_resumes_alike(tmp_path):
    for seed in (2, 3):
        values = " ".join(map(str, box_reservoir((8, 8, 2), seed=seed).grid.permeability[:, 0]))
        (tmp_path / f"{seed}.inc").write_text(f"PERMX\n{values} /\nPERMY\n{values} /\n")
    sections = infill(existing={"controls": "optimize"}) | {"drilling": {"time_per_well": "70 days"}}
    model = {"deck": "BOX.DATA", "realizations": ["2.inc", "3.inc"]}
    path, messages = write_study(tmp_path, model=model, strategy=SHORT, **sections), Messages()
    run(path, out=tmp_path / "paused", max_sims=1, messages=messages)
    (slot,) = run(path, out=tmp_path / "paused", messages=messages, workers=2)
    run(path, out=tmp_path / "whole", messages=messages)
    assert sum("Simulating the history" in message for message in messages) == 2
    assert histories(tmp_path / "paused") == histories(tmp_path / "whole")
    first, second = (by_name(slot.experiment.setup.problem(n).plan(slot.experiment.start(0))) for n in (0, 1))
    assert first["WAT"].connection_factors[0] != second["WAT"].connection_factors[0]
    assert len(set(slot.record.base_realization_npvs)) == 2

    write_study(tmp_path, model=model, strategy=SHORT, more="WELTARG\n OLD ORAT 40 /\n/", **sections)
    with pytest.raises(InputError, match="the model's data changed"):
        run(path, out=tmp_path / "paused")


def test_a_run_stores_and_reports_its_base_case_gain_and_dates(tmp_path, wellopt):
    economics = COSTLY | {"field_operating_cost": "3e6 $/year", "abandon": True}
    sections = infill(producers=PRODUCERS | {"count": [1, 2]}) | {
        "drilling": {"time_per_well": "70 days"},
        "life": "3000 days",
    }
    path = write_study(tmp_path, economics=economics, strategy=SHORT, **sections)
    code, out, _ = wellopt("run", path, "--out", tmp_path, "--workers", 1)
    stored, setup = StoredRun.open(tmp_path / "study" / "run_01"), study(tmp_path, economics=economics, **sections)
    record, best = stored.record, stored.solutions[BEST]
    base = simulated(setup, setup.problem().base_case(first_start(setup)))[2]
    assert code == 0 and (record.base_npv, record.best_npv) == (base, simulated(setup, design_of(best))[2])
    assert (
        f"a {'gain' if record.gain > 0 else 'loss'} of ${abs(record.best_npv - base):,.0f}" in out
        and "drilling nothing more" in out
    )
    assert {well for well, _ in stored.base_rates} == {"", "OLD", "WAT", "GAS"}

    readable = json.loads((stored.folder / "best_plan.json").read_text())
    assert (readable["gain"], readable["abandonment_day"]) == (record.best_npv - base, record.abandonment_day)
    assert 0 < record.abandonment_day < 3000 and best.plan.drilled[:3] == (None,) * 3
    assert readable["wells"][0]["existing"] and "2021-03-12" in [well.get("opening_date") for well in readable["wells"]]
    assert wellopt("table", tmp_path, "--format", "csv")[1].endswith(f",{base:.0f},{record.gain:.0f}\n")
    assert "| study | drilling nothing more | 1 |" in wellopt("table", tmp_path, "--format", "markdown")[1]
    assert wellopt("report", tmp_path / "study")[0] == 0


def test_without_a_history_the_base_case_is_the_starting_plan(tmp_path, wellopt):
    setup = study(tmp_path, strategy=SHORT)
    _, _, message = wellopt("run", tmp_path / "study.yaml", "--out", tmp_path, "--workers", 1)
    start = simulated(setup, first_start(setup))[2]
    assert StoredRun.open(tmp_path / "study" / "run_01").record.base_npv == start
    assert f"the starting plan ({dollars(start)})" in message


def test_a_plan_that_drills_nothing_in_a_new_field_is_worth_nothing(tmp_path):
    setup = study(tmp_path, economics=COSTLY, wells=INFILL["wells"], layouts=[{}])
    assert simulated(setup, first_start(setup))[2] == 0


def test_a_worker_needs_neither_the_deck_nor_the_stored_history(tmp_path):
    setup, workload = study(tmp_path, **INFILL), Workload()
    ((simulator, problem),) = add_to_workload(workload, setup)
    design, sent = first_start(setup), pickle.dumps(Evaluator(workload))
    expected = simulated(setup, design)[2]
    shutil.rmtree(tmp_path / "histories")
    (tmp_path / "BOX.DATA").unlink()
    tasks = iter([Task(0, simulator, problem, design, np.inf)])
    (result,) = pickle.loads(sent).stream(simulator, lambda: next(tasks, None))
    assert result.npv == expected and not (tmp_path / "histories").exists()
