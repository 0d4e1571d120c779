"""Larger budgets, looser stopping rules, and runs that start from a stored plan."""

import shutil

import pytest

from tests.support.experiments import SEQUENTIAL, Messages, histories, run, write_config
from wellopt_cli.errors import InputError
from wellopt_cli.store.reader import StoredRun

CMA = {"name": "simultaneous", "iterations": 6}
CHANGES = {
    "iterations": ({}, "strategy.iterations=9"),
    "simulations": ({"strategy": {"name": "enopt", "simulations": 20}}, "strategy.simulations=50"),
    "last stage": ({"strategy": {"name": "cma-enopt", **SEQUENTIAL}}, "strategy.control_iterations=5"),
    "rounds": ({"strategy": {"name": "iterative", "rounds": 1, **SEQUENTIAL}}, "strategy.rounds=2"),
    "mean": ({"cma": {"mean_tolerance": 0.9}}, "cma.mean_tolerance=0"),
    "sigma": ({"cma": {"mean_tolerance": 0, "min_sigma": 0.99}}, "cma.min_sigma=0"),
}


@pytest.mark.parametrize("paused", [None, 10])
@pytest.mark.parametrize("change", CHANGES)
def test_going_on_gives_what_a_fresh_run_would(tmp_path, toy, change, paused):
    sections, override = CHANGES[change]
    config = write_config(tmp_path, **sections)
    (first,) = run(config, out=tmp_path / "parts", max_sims=paused)
    (second,) = run(config, out=tmp_path / "parts", overrides=[override])
    assert first.record.simulations < second.record.simulations == toy.simulations - 1
    run(config, out=tmp_path / "whole", overrides=[override])
    assert histories(tmp_path / "parts") == histories(tmp_path / "whole")


def test_auto_goes_on_without_repeating_a_simulation(tmp_path, toy):
    config, folder = write_config(tmp_path, strategy={"name": "auto", "simulations": 50}), tmp_path / "box/run_01"
    run(config, out=tmp_path)
    before = StoredRun.open(folder).history
    (slot,) = run(config, out=tmp_path, overrides=["strategy.simulations=150"])
    assert StoredRun.open(folder).history[: len(before)] == before
    assert slot.record.best_npv > before[-1].best_npv and slot.record.simulations == toy.simulations - 1 == 150


@pytest.mark.parametrize("strategy", ["simultaneous", "enopt", "auto"])
def test_a_run_without_its_checkpoint_goes_on_from_its_best_plan(tmp_path, toy, strategy):
    config, folder = write_config(tmp_path, strategy={"name": strategy, "simulations": 40}), tmp_path / "box/run_01"
    run(config, out=tmp_path)
    before = StoredRun.open(folder).history
    shutil.rmtree(folder / "local")
    for limit in (70, None):
        (slot,) = run(config, out=tmp_path, overrides=["strategy.simulations=140"], max_sims=limit)
    assert StoredRun.open(folder).history[: len(before)] == before
    assert slot.record.best_npv > before[-1].best_npv and 140 <= slot.record.simulations <= toy.simulations - 1 < 160


def test_an_earlier_stage_goes_on_and_the_later_ones_are_made_again(tmp_path, toy):
    config, messages = write_config(tmp_path, strategy={"name": "cma-enopt", **SEQUENTIAL}), Messages()
    (first,) = run(config, out=tmp_path / "parts")
    more = ["strategy.placement_iterations=6"]
    (second,) = run(config, out=tmp_path / "parts", overrides=more, messages=messages)
    (fresh,) = run(config, out=tmp_path / "whole", overrides=more)
    assert "a copy of the run so far" in messages
    assert [stage.best_npv for stage in second.record.stages] == [stage.best_npv for stage in fresh.record.stages]
    assert second.record.best_npv == max(first.record.best_npv, fresh.record.best_npv)
    logs = [(tmp_path / out / "box/run_01/local/evaluations.csv").read_text() for out in ("parts", "whole")]
    assert logs[0] == logs[1]


def test_a_budget_that_did_not_end_the_run_adds_nothing_and_says_so(tmp_path, toy):
    config, messages = write_config(tmp_path, cma={"mean_tolerance": 0.9}), Messages()
    run(config, out=tmp_path)
    run(config, out=tmp_path, overrides=["strategy.iterations=50"], messages=messages)
    assert "because the mean stopped moving" in messages


@pytest.mark.parametrize("override", ["strategy.iterations=3", "cma.mean_tolerance=0.5", "cma.sigma=2"])
def test_other_changes_are_refused(tmp_path, toy, override):
    run(config := write_config(tmp_path), out=tmp_path)
    with pytest.raises(InputError, match="--fresh"):
        run(config, out=tmp_path, overrides=["strategy.iterations=9", override])


@pytest.mark.parametrize("start_controls", ["current", "mean"])
def test_a_run_never_ends_below_the_plan_that_it_was_given(tmp_path, toy, start_controls):
    (good,) = run(write_config(tmp_path, "good", strategy={"name": "auto", "simulations": 400}), out=tmp_path)
    strategy, messages = CMA | {"iterations": 1, "start_controls": start_controls}, Messages()
    config = write_config(tmp_path, start_from="good", layouts=[], strategy=strategy, cma={"sigma": 2})
    (slot,) = run(config, out=tmp_path, messages=messages)
    assert slot.record.stages[0].best_npv < slot.record.best_npv == good.record.best_npv
    assert StoredRun.open(tmp_path / "box/run_01").history[-1].best_npv == pytest.approx(good.record.best_npv)
    assert "keeps the plan that it had" in messages
