import errno
import os
import random
import shutil
import signal

import pytest

from tests.support.experiments import BASE_CASE, Messages, histories, run, start_command, wait_until, write_config
from tests.support.reservoirs import box_deck
from tests.support.terminal import OWN_TERMINAL, signal_all
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.store.reader import StoredRun

STAGES = [
    {"variables": "placement", "iterations": 4},
    {"variables": "controls", "optimizer": "enopt", "iterations": 5},
    {"variables": "controls", "optimizer": "scma", "iterations": 3},
    {"variables": "all", "iterations": 4},
]
LARGEST_ITERATION = 14


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path, strategy=STAGES, constraints={"region": "active"})


@pytest.fixture
def unbroken(tmp_path, toy, config):
    run(config, out=tmp_path / "unbroken")
    (toy.folder / "simulations").unlink()
    return StoredRun.open(tmp_path / "unbroken" / "box" / "run_01")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def assert_same(out, unbroken):
    for name in ("history.csv", "best_plan.json", "well_rates.csv", "maps.zip"):
        assert (out / "box" / "run_01" / name).read_bytes() == (unbroken.folder / name).read_bytes(), name


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_pausing_after_every_iteration_changes_nothing(toy, config, unbroken, out):
    reached = 0
    for row in unbroken.history:
        (slot,) = run(config, out=out, max_sims=reached + 1)
        reached = slot.record.simulations
        assert reached == row.simulations
        assert slot.record.status == ("finished" if row is unbroken.history[-1] else "paused")
    assert_same(out, unbroken)
    assert toy.simulations == unbroken.record.simulations + BASE_CASE


def test_kill_at_a_random_moment_in_each_kind_of_stage(toy, config, unbroken, out):
    dice = random.Random(7)
    toy.instruct(delay=0.01)
    ends = [0, *(stage.simulations for stage in unbroken.record.stages)]
    saved = 0
    for stage, workers in enumerate((1, 2, 2, 1)):
        moment = toy.simulations + dice.randrange(ends[stage] + 1, ends[stage + 1] - 10) - saved
        process = start_command("run", config, "--out", out, "--workers", workers)
        wait_until(lambda moment=moment: toy.simulations >= moment)
        process.kill()
        _, message = process.communicate(timeout=60)  # its workers hold the pipes, so they have left too
        assert process.returncode == (1 if os.name == "nt" else -signal.SIGKILL) and "Error" not in message
        saved = StoredRun.open(out / "box" / "run_01").record.simulations
    toy.instruct()
    run(config, out=out)
    assert_same(out, unbroken)
    assert toy.simulations <= unbroken.record.simulations + BASE_CASE + 4 * LARGEST_ITERATION


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_exits_130_and_a_second_process_is_refused_until_then(toy, config, unbroken, out, stop):
    if os.name == "nt" and stop == signal.SIGTERM:
        pytest.skip("Windows has no SIGTERM that a process can catch")
    toy.instruct(delay=0.2)
    process = start_command("run", config, "--out", out, "--workers", 2, **OWN_TERMINAL)
    wait_until(lambda: toy.simulations > 2)
    for fresh in (False, True):
        with pytest.raises(InputError, match="Another wellopt process"):
            run(config, out=out, fresh=fresh)
    signal_all(process, stop)
    _, message = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "The same command goes on" in message and "Traceback" not in message
    assert StoredRun.open(out / "box" / "run_01").record.status == "paused"
    toy.instruct()
    run(config, out=out)
    assert_same(out, unbroken)


@pytest.mark.parametrize("writes", [0, 1, 2, 7, 12, 19, 22])
def test_a_full_disk(monkeypatch, toy, config, unbroken, out, writes):
    allowed = iter(range(writes))

    def fsync(_):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(WelloptError, match="No space left"):
            run(config, out=out)
    run(config, out=out)
    assert_same(out, unbroken)
    assert toy.simulations <= unbroken.record.simulations + BASE_CASE + LARGEST_ITERATION


@pytest.mark.parametrize("cut", [["checkpoint.zip"], ["checkpoint.zip", "checkpoint.previous.zip"]])
def test_a_truncated_checkpoint(toy, config, unbroken, out, cut):
    run(config, out=out, max_sims=100)
    for name in cut:
        os.truncate(out / "box" / "run_01" / "local" / name, 500)
    messages = Messages()
    run(config, out=out, messages=messages)
    assert "checkpoint.zip is damaged" in messages
    assert_same(out, unbroken)


def test_files_emptied_by_a_power_cut_come_back_from_the_checkpoint(toy, config, unbroken, out):
    run(config, out=out, max_sims=100)
    for path in (out / "box" / "run_01").glob("*.*"):
        os.truncate(path, 0)
    run(config, out=out)
    assert_same(out, unbroken)
    assert toy.simulations == unbroken.record.simulations + BASE_CASE


def test_an_unfinished_run_without_a_checkpoint_keeps_its_finished_stages_and_its_files(toy, config, unbroken, out):
    (slot,) = run(config, out=out, max_sims=100)
    folder, repeated = out / "box" / "run_01", slot.record.simulations - slot.record.stages[-1].simulations
    shutil.rmtree(folder / "local")
    history, messages = (folder / "history.csv").read_text(), Messages()
    run(config, out=out, messages=messages)
    assert "no checkpoint" in messages
    assert next(folder.glob("local/stopped_at_*/history.csv")).read_text() == history
    assert_same(out, unbroken)
    assert toy.simulations == unbroken.record.simulations + repeated + 2 * BASE_CASE


def test_a_complete_run_is_known_from_its_small_files_wherever_they_are_moved(tmp_path, toy, config, unbroken):
    moved = tmp_path / "another machine"
    shutil.copytree(tmp_path / "unbroken", moved / "results", ignore=shutil.ignore_patterns("local"))
    for path in (config, tmp_path / "BOX.DATA"):
        path.rename(moved / path.name)
    record = moved / "results" / "box" / "run_01" / "run.json"
    record.write_text(record.read_text().replace(f'"{unbroken.record.package_version}"', '"0.0.1"'))
    before, messages = files_in(moved), Messages()
    run(moved / config.name, out=moved / "results", messages=messages)
    assert "already complete" in messages and "--fresh" in messages
    assert toy.simulations == 0 and files_in(moved) == before


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ("config", "economics.oil_price was 70 $/STB, now 60 $/STB"),
        ("model", "the model's data changed"),
    ],
)
def test_a_change_never_mixes_with_old_results(tmp_path, wellopt, toy, config, out, change, phrase):
    run(config, out=out, max_sims=30)
    before = files_in(out)
    command = ["run", config, "--out", out, "--workers", 1, "--max-sims", 1]
    if change == "config":
        command += ["--set", "economics.oil_price=60 $/STB"]
    else:
        (tmp_path / "BOX.DATA").write_text(box_deck((8, 8, 2), seed=2))
    code, _, message = wellopt(*command)
    assert code == 2 and phrase in message and "--fresh" in message
    assert files_in(out) == before

    code, _, message = wellopt(*command, "--fresh")
    (attic,) = (out / "_set_aside").glob("box-*")
    assert code == 0 and str(attic) in message
    assert sorted(files_in(attic).values()) == sorted(before.values())
    assert StoredRun.open(out / "box" / "run_01").record.simulations == 12


def test_fresh_leaves_results_alone_when_the_experiment_cannot_start(toy, config, out):
    run(config, out=out, max_sims=1)
    before = files_in(out)
    with pytest.raises(InputError, match="cell"):
        run(config, out=out, fresh=True, overrides=["layouts.1.P1.cell=[99, 1]"])
    assert files_in(out) == before


def test_a_checkpoint_of_other_settings_is_not_used(toy, config, unbroken, out):
    run(config, out=out, max_sims=30, overrides=["seed=9"])
    (out / "box" / "run_01" / "run.json").unlink()
    run(config, out=out)
    assert_same(out, unbroken)


def test_more_runs_can_be_added_later(tmp_path, toy, config, out):
    run(config, out=tmp_path / "at once", overrides=["runs=3"], max_sims=20)
    assert len(run(config, out=out, overrides=["runs=2"], runs=1, max_sims=20)) == 1
    run(config, out=out, overrides=["runs=3"], max_sims=20)
    assert histories(out) == histories(tmp_path / "at once")
    assert len(set(histories(out).values())) == 3
