"""second_release/ was written by 1d7c493, with the toy simulator. Never write it again.

Its layers are mirrored, so that release's hash of the model does not change when they are turned inside out.
"""

import shutil
from pathlib import Path

import pytest

from tests.support.experiments import Messages, run
from wellopt_cli.errors import InputError
from wellopt_cli.reporting.results import load_results
from wellopt_cli.runs.resume.stored_model import rebuild_setup, why_outdated
from wellopt_cli.store.reader import StoredRun


@pytest.fixture
def folder(tmp_path, toy):
    return shutil.copytree(Path(__file__).with_name("second_release"), tmp_path / "old")


def go_on(folder, *replacement):
    deck, messages = folder / "BOX.DATA", Messages()
    assert replacement[0] in deck.read_text()
    deck.write_text(deck.read_text().replace(*replacement))
    return run(folder / "box.yaml", out=folder / "results", messages=messages), messages


def test_it_goes_on_as_if_never_stopped_and_is_pooled_with_newer_runs(folder):
    (finished, paused), messages = go_on(folder, "\nGRID\n", "\n-- a comment\nGRID\n")
    fresh = run(folder / "box.yaml", out=folder / "fresh")
    assert len(messages) == 1 and not finished.outdated and not paused.record.revaluations
    assert [finished.record.best_npv, paused.record.best_npv] == pytest.approx([each.record.best_npv for each in fresh])
    assert finished.record.model_hash != paused.record.model_hash == fresh[1].record.model_hash
    assert [len(each.runs) for each in load_results(folder / "results").experiments] == [2]
    old = StoredRun.open(folder / "results/box/run_01")
    assert not why_outdated(old, rebuild_setup(old, folder / "BOX.DATA"))


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("100*500 200*100 100*500", "100*100 200*500 100*100", "model"),
        ("100*0.25 200*0.1 100*0.25", "100*0.1 200*0.25 100*0.1", "model"),
        ("JAN 2020", "JAN 2021", "START, was 2020-01-01, now 2021-01-01"),
    ],
)
def test_an_edit_that_its_plans_show_is_refused(folder, before, after, message):
    with pytest.raises(InputError, match=message):
        go_on(folder, before, after)
    with pytest.raises(InputError, match=message):
        rebuild_setup(StoredRun.open(folder / "results/box/run_01"), folder / "BOX.DATA")


def test_an_edit_that_it_cannot_judge_is_named_and_no_npvs_are_mixed(folder):
    (finished, paused), messages = go_on(folder, "400*5\n", "100*5 300*5\n")
    assert finished.outdated and len(paused.record.revaluations) == 1
    assert sum("the deck has been edited since" in message for message in messages) == 2
    assert [len(each.runs) for each in load_results(folder / "results").experiments] == [1, 1]
