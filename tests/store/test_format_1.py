"""format_1/ was written by the first release. Never write it again: a new format gets a new folder beside it."""

import shutil
from pathlib import Path

import pytest

from tests.support.experiments import BASE_CASE, Messages, Toy, ToySimulator, run
from wellopt_cli.cli.export import export
from wellopt_cli.cli.report import report
from wellopt_cli.cli.table import table
from wellopt_cli.runs import setup
from wellopt_cli.store.reader import BEST, StoredRun


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "old")


def test_a_finished_run_opens(folder):
    stored = StoredRun.open(folder / "results/box/run_01")
    assert [(stage.name, stage.simulations) for stage in stored.record.stages] == [("placement", 48), ("enopt", 73)]
    assert stored.history[-1][:3] == (73, "enopt", 29711510.65)
    assert stored.solutions[BEST].npv == stored.solutions["stage_2"].npv == pytest.approx(29711510.65)
    assert [well.name for well in stored.solutions["start"].plan.wells] == ["P1", "P2", "I1"]
    assert stored.maps.remaining_oil.mean() < stored.maps.initial_oil.mean() == pytest.approx(0.8)
    assert stored.well_rates["", "days"][-1] == 1000


def test_it_is_tabled_and_reported(folder, capsys):
    table(folder / "results")
    assert "29.712" in capsys.readouterr().out
    report(folder / "results")
    figures = {path.stem.removeprefix("box_") for path in (folder / "results/figures").iterdir()}
    assert figures == {"overview", "wells", "tornado", "field", "operation", "runs"}


def test_it_is_exported(folder):
    export(folder / "results/box/run_01", folder / "plan", deck=folder / "BOX.DATA")
    assert "NPV of $29,711,511" in (folder / "plan/PLAN.DATA").read_text()


def test_its_checkpoint_is_resumed(folder, monkeypatch):
    toy = Toy(folder / "toy")
    monkeypatch.setenv("TOY_FOLDER", str(toy.folder))
    monkeypatch.setattr(setup, "make_simulator", ToySimulator)
    monkeypatch.setattr(setup, "engine_version", lambda flow: 1)
    history = folder / "results/box/run_02/history.csv"
    before, messages = history.read_text(), Messages()
    run(folder / "box.yaml", out=folder / "results", messages=messages)
    record = StoredRun.open(history.parent).record
    assert history.read_text().startswith(before) and "checkpoint" not in messages
    uncounted = len(record.revaluations) + BASE_CASE
    assert (record.status, toy.simulations) == ("finished", record.simulations - 24 + uncounted)
