"""infill_study/ was written by 1d7c493, with its own simulator and with Flow. Never write it again.

Its runs are paused, and optimize the deck's wells too. That release ignored what the decks say on the date where the
forecast starts: LIMITED halves OLD's working time and limits the field's oil, and SWAPPED opens DRY and shuts GAS.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.support import studies
from tests.support.experiments import Messages, run, write_config
from tests.support.flow import needs_flow
from tests.support.studies import INFILL, study
from wellopt_cli.config import schema
from wellopt_cli.errors import InputError
from wellopt_cli.problem.problem import Problem
from wellopt_cli.runs.problem_spec import cautions
from wellopt_cli.runs.resume.after_upgrade import _has_other_variables
from wellopt_cli.runs.resume.stored_design import design_today
from wellopt_cli.runs.resume.stored_model import rebuild_setup, valued_today
from wellopt_cli.runs.stages.search import design_of, solution_of
from wellopt_cli.store.reader import BEST, StoredRun

OPTIMIZED = INFILL | {"wells": INFILL["wells"] | {"existing": {"controls": "optimize"}}}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_HISTORIES", str(tmp_path / "histories"))
    return shutil.copytree(Path(__file__).with_name("infill_study"), tmp_path / "old")


def stored(folder, name):
    return StoredRun.open(folder / "results" / name / "run_01")


def go_on(folder, name):
    messages = Messages()
    run(folder / f"{name}.yaml", out=folder / "results", messages=messages)
    now = stored(folder, name)
    assert now.record.status == "finished"
    return now, messages


def oil(rates):
    return {well: values for (well, stream), values in rates.items() if stream == "oil"}


@pytest.mark.parametrize("name", ["limited", pytest.param("flow", marks=needs_flow())])
def test_a_wrong_npv_is_valued_again_and_the_run_goes_on(folder, name):
    old = stored(folder, name)
    assert oil(old.base_rates)["OLD"][0] == 45 and sum(oil(old.well_rates).values()).max() > 100
    history = old.history
    now, messages = go_on(folder, name)
    (change,) = now.record.revaluations
    assert change.best_npv_before == old.record.best_npv != pytest.approx(change.best_npv_after, rel=0.01)
    assert f"the run stored ${change.best_npv_before:,.0f}, and it is worth ${change.best_npv_after:,.0f}" in messages
    assert "other variables" not in messages
    assert now.history[: len(history)] == history and now.record.best_npv >= change.best_npv_after
    assert oil(now.base_rates)["OLD"][0] == 22.5 and sum(oil(now.well_rates).values()).max() < 60.1


@pytest.mark.parametrize("name", ["swapped", "staged"])
def test_a_run_whose_wells_differ_now_goes_on_from_its_best_plan(folder, name):
    now, messages = go_on(folder, name)
    assert "other variables" in messages and now.record.best_npv >= now.record.revaluations[0].best_npv_after
    assert {design_of(each).names for each in now.solutions.values()} == {("P1", "P2", "OLD", "WAT", "DRY")}


def test_a_stored_design_is_refitted_by_name(folder):
    old = stored(folder, "staged")
    setup, best = rebuild_setup(old, folder / "SWAPPED.DATA"), old.solutions[BEST]
    before, after = design_of(best), design_today(setup, best)
    assert before.names == ("P1", "P2", "OLD", "WAT", "GAS") and after.names == (*before.names[:4], "DRY")
    assert np.array_equal(after.controls, [*before.controls[:4], [140] * 4])
    assert np.array_equal(after.trajectories[:2], before.trajectories[:2])
    valued = valued_today(old, setup, best, (messages := Messages()).notify)
    assert valued.npv != best.npv and "The run stored" in messages


@pytest.mark.parametrize(
    ("name", "deck", "words"),
    [
        ("limited", "LIMITED", "WEFAC"),
        ("swapped", "SWAPPED", "WELOPEN"),
        pytest.param("flow", "LIMITED", "GCONPROD", marks=needs_flow()),
    ],
)
def test_it_opens_and_exports_from_where_it_has_moved(folder, wellopt, name, deck, words):
    arguments = stored(folder, name).folder, folder / "plan", "--deck", folder / f"{deck}.DATA"
    code, _, messages = wellopt("export", *arguments, "--realization", 1 + (name != "flow"))
    assert code == 0 and "Its stored NPV may be outdated" in messages
    assert words in (folder / "plan/PLAN.SCH").read_text()
    assert wellopt("table", folder / "results")[0] == 0


def test_another_experiment_starts_from_it(folder):
    options = {
        "out": folder / "results",
        "overrides": ["name=next", "start_from=swapped", "layouts=null"],
        "max_sims": 4,
    }
    run(folder / "swapped.yaml", **options)
    assert "DRY" in design_of(stored(folder, "next").solutions[BEST]).names


def with_keywords_at_the_start(folder, keywords, monkeypatch, **sections):
    monkeypatch.setattr(studies, "HISTORY", studies.HISTORY + keywords)
    return study(folder, **OPTIMIZED | sections)


def test_a_well_of_another_kind_does_not_take_a_pressure_for_its_rate(folder, monkeypatch):
    before = study(folder, **OPTIMIZED)
    start = solution_of(before.problem(), before.problem().start(before.config.layout(0)))
    assert not _has_other_variables(before, start, {"optimizer": None}, 0)
    assert _has_other_variables(before, start, {"optimizer": {"mean": np.zeros(1)}}, 0)
    after = with_keywords_at_the_start(folder, "WCONINJE\n OLD WATER OPEN RATE 30 1* 300 /\n/\n", monkeypatch)
    assert design_of(start).controls[2, 0] == 140 and design_today(after, start).controls[2, 0] == 30
    assert _has_other_variables(after, start, {"optimizer": None}, 0)


def test_rules_for_a_well_that_is_shut_where_the_forecast_starts_are_only_noted(folder, monkeypatch):
    wells = OPTIMIZED["wells"] | {"individual": {"GAS": {"max_bhp": "310 bar"}}}
    setup = with_keywords_at_the_start(folder, "WELOPEN\n GAS SHUT /\n/\n", monkeypatch, wells=wells)
    assert "the deck shuts GAS" in Messages(
        cautions(setup.config, setup.spec, setup.originals[0], setup.history.outline())
    )


def test_a_paused_run_of_auto_goes_on_beyond_the_limit_on_variables(tmp_path, toy, monkeypatch):
    config = write_config(tmp_path, strategy={"name": "auto", "simulations": 70})
    run(config, out=tmp_path / "old", max_sims=10)
    monkeypatch.setattr(schema, "MAX_VARIABLES", 5)
    assert run(config, out=tmp_path / "old")[0].record.simulations == 70
    with pytest.raises(InputError, match="the limit is 5"):
        run(config, out=tmp_path / "new")


def test_a_best_plan_that_is_now_too_near_a_well_is_named(folder, monkeypatch):
    monkeypatch.setattr(Problem, "violation", lambda self, design: 1.0)
    run(folder / "limited.yaml", out=folder / "results", messages=(messages := Messages()), max_sims=21)
    assert "breaks constraints.min_distance" in messages


@needs_flow()
def test_flow_agrees_with_a_run_that_is_valued_again_on_other_wells(folder, wellopt):
    arguments = stored(folder, "swapped").folder, "--deck", folder / "SWAPPED.DATA", "--tolerance", 1.5
    code, printed, messages = wellopt("verify", *arguments)
    assert code == 0 and "valued again" in messages, printed + messages
