"""On Windows, a file that is open in a spreadsheet can be read, but not written, replaced or renamed."""

import errno
import os
from pathlib import Path

import pytest

from tests.support.experiments import BASE_CASE, SEQUENTIAL, Messages, run, write_config
from wellopt_cli.config.load import load_any
from wellopt_cli.errors import WelloptError
from wellopt_cli.runs.rosenbrock import run_study
from wellopt_cli.store import layout
from wellopt_cli.store.disk import files, lock
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.store.rosenbrock import read_runs

READABLE = ["history.csv", "well_rates.csv", "best_plan.json", "maps.zip", "solutions.zip", "local/evaluations.csv"]


@pytest.fixture
def held(monkeypatch):
    """The files that another program has open."""
    paths, replace, open_path = set(), os.replace, Path.open

    def refuse(*used):
        if paths & set(map(Path, used)):
            raise PermissionError(errno.EACCES, "Access is denied")

    def open_unless_held(path, mode="r", *arguments, **options):
        refuse(*[path] * ("r" not in mode))
        return open_path(path, mode, *arguments, **options)

    monkeypatch.setattr(os, "replace", lambda source, target: refuse(source, target) or replace(source, target))
    monkeypatch.setattr(Path, "open", open_unless_held)
    monkeypatch.setattr(files, "_SECONDS_BETWEEN_TRIES", (0,))
    return paths


@pytest.fixture
def config(tmp_path, toy):
    return write_config(tmp_path, strategy={"name": "cma-enopt", **SEQUENTIAL})


@pytest.fixture
def unbroken(tmp_path, config):
    run(config, out=tmp_path / "unbroken")
    return StoredRun.open(tmp_path / "unbroken/box/run_01")


def assert_caught_up(folder, unbroken):
    for name in READABLE:
        assert (folder / name).read_bytes() == (unbroken.folder / name).read_bytes(), name
    assert '"finished"' in (folder / "run.json").read_text() and not list(folder.rglob("*.waiting"))


@pytest.mark.parametrize("closed_at", [30, None])
@pytest.mark.parametrize("names", [["history.csv"], [*READABLE, "run.json"]])
def test_a_run_goes_on_and_its_files_catch_up(tmp_path, toy, config, unbroken, held, names, closed_at):
    out, folder, messages = tmp_path / "out", tmp_path / "out/box/run_01", Messages()
    run(config, out=out, max_sims=1)
    held.update(folder / name for name in names)
    run(config, out=out, max_sims=closed_at, messages=messages)
    assert sum("history.csv is open in another program" in message for message in messages) == 1
    if closed_at is None:
        meanwhile = StoredRun.open(folder)
        assert meanwhile.history == unbroken.history and meanwhile.solutions[BEST].npv == unbroken.record.best_npv
        assert meanwhile.record.status == "finished"
    held.clear()
    run(config, out=out)
    assert_caught_up(folder, unbroken)
    assert toy.simulations == 2 * (unbroken.record.simulations + BASE_CASE)


def test_a_checkpoint_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch, config, unbroken, held):
    folder = tmp_path / "out/box/run_01"
    run(config, out=tmp_path / "out", max_sims=1)
    held.add(folder / layout.CHECKPOINT)
    with pytest.raises(WelloptError, match="open in another program"):
        run(config, out=tmp_path / "out")
    monkeypatch.setattr(files.time, "sleep", lambda _: files._SECONDS_BETWEEN_TRIES == (1,) and held.clear())
    monkeypatch.setattr(files, "_SECONDS_BETWEEN_TRIES", (1,))
    run(config, out=tmp_path / "out")
    assert not held
    assert_caught_up(folder, unbroken)


def test_a_study_goes_on_too(tmp_path, held):
    study = load_any("rosenbrock_learning_rate", ["rosenbrock.rates=[0.01]"])
    folder = run_study(study, tmp_path, runs=1, max_evaluations=100)
    held.add(folder / "runs.csv")
    run_study(study, tmp_path, runs=2, max_evaluations=100)
    assert {reading.start for reading in read_runs(folder)} == {1, 2}
    held.clear()
    run_study(study, tmp_path, runs=2, max_evaluations=100)
    assert len((folder / "runs.csv").read_text().splitlines()) == 3


def test_a_file_system_without_locks_is_mentioned_once(tmp_path, monkeypatch, config):
    def no_locks(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(lock, "_lock", no_locks)
    messages = Messages()
    slots = run(config, out=tmp_path, overrides=["runs=2"], max_sims=1, messages=messages)
    assert all(slot.record.simulations for slot in slots)
    assert sum("has no locks" in message for message in messages) == 1
