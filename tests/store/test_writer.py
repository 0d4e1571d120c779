import csv
import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support.stored import record, small_reservoir, solution, store_run
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.store import layout
from wellopt_cli.store.disk.lock import RunBusy
from wellopt_cli.store.reader import BEST, START, StoredRun
from wellopt_cli.store.records import LogRow
from wellopt_cli.store.writer import RunWriter

ITERATIONS = 3


def open_writer(folder, **changes):
    return RunWriter(folder, record(**changes), small_reservoir())


def work(folder, until=ITERATIONS):
    """Go on from the checkpoint, as a run does."""
    with open_writer(folder) as writer:
        done = writer.resume() or 0
        writer.publish()
        for iteration in range(done + 1, until + 1):
            npv = 1e9 + iteration / 3
            writer.append(LogRow(10 * iteration, "stage", npv, npv / 2, 0.5), [npv, None])
            writer.keep(BEST, solution(small_reservoir(), npv, seed=iteration))
            writer.record.simulations, writer.record.best_npv = 10 * iteration, npv
            writer.record.status = "finished" if iteration == ITERATIONS else "running"
            writer.save(iteration)
        return writer


def contents(folder):
    names = (layout.RECORD, layout.HISTORY, layout.BEST_PLAN, layout.WELL_RATES, layout.SOLUTIONS, layout.MAPS)
    return {name: (folder / name).read_bytes() for name in (*names, layout.EVALUATIONS)}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return contents(work(tmp_path_factory.mktemp("unbroken")).folder)


def test_a_full_disk_at_any_write_loses_nothing(tmp_path, monkeypatch, unbroken):
    rename = os.replace
    for allowed in range(100):
        folder, renames = tmp_path / str(allowed), iter(range(allowed))

        def rename_until_full(*paths, renames=renames):
            if next(renames, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            rename(*paths)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", rename_until_full)
            try:
                work(folder)
                break
            except WelloptError as error:
                assert "No space left on device" in str(error) and error.exit_code == 1
        assert not list(folder.rglob("*.partial"))
        if (folder / layout.RECORD).exists():
            run = StoredRun.open(folder)
            assert run.record.status == "running"
            assert [row.simulations for row in run.history] == [10, 20, 30][: len(run.history)]
        assert contents(work(folder).folder) == unbroken
    assert 15 < allowed < 99


@pytest.mark.parametrize("damaged", [[layout.CHECKPOINT], [layout.CHECKPOINT, layout.PREVIOUS_CHECKPOINT]])
def test_a_truncated_checkpoint_is_reported_and_its_work_done_again(tmp_path, unbroken, damaged):
    work(tmp_path, until=2)
    for name in damaged:
        os.truncate(tmp_path / name, 900)
    writer = work(tmp_path)
    assert [damage.path for damage in writer.damage] == [tmp_path / name for name in damaged]
    assert contents(tmp_path) == unbroken


def test_a_second_process_is_refused_until_the_first_is_killed(tmp_path):
    program = (
        "import pathlib, sys; from wellopt_cli.store.layout import lock_run;"
        "lock = lock_run(pathlib.Path(sys.argv[1])); print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as p:
        p.stdout.readline()
        with pytest.raises(RunBusy, match="Another wellopt process"):
            open_writer(tmp_path)
        p.kill()
    with open_writer(tmp_path), pytest.raises(RunBusy):
        open_writer(tmp_path)


def test_results_set_aside_are_kept_whole_and_out_of_sight(tmp_path):
    places = []
    for npv in (1e9, 2e9):
        run = store_run(tmp_path, "study", "run_01", [(10, "stage", npv)])
        with open_writer(run), pytest.raises(RunBusy):
            layout.set_aside(run.parent)
        places.append(layout.set_aside(run.parent))
    assert layout.find_run_folders(tmp_path) == []
    assert [StoredRun.open(place / "run_01").record.best_npv for place in places] == [1e9, 2e9]
    assert layout.set_aside(tmp_path / "study") is None


@pytest.mark.parametrize("name", ["<b>&_%", "=1+1", "../up", "a/b", "a\\b", "", ".", "_set_aside", "end.", "a\n"])
def test_a_name_that_cannot_be_a_folder_is_refused(name):
    with pytest.raises(InputError, match="cannot name a results folder"):
        layout.experiment_folder(Path("results"), name)


@pytest.mark.parametrize(
    ("units", "per_bar", "per_m", "per_sm3", "label"),
    [("FIELD", 14.503774, 3.2808399, 6.2898108, "STB/d"), ("METRIC", 1, 1, 1, "sm3/d")],
)
def test_the_plan_and_its_rates_are_in_physical_units(tmp_path, units, per_bar, per_m, per_sm3, label):
    folder = store_run(tmp_path, "study", "run_01", [(10, "stage", 1e9)], units=units, prefix="=1+")
    run = StoredRun.open(folder)
    producer, injector = run.solutions[BEST].plan.wells
    described = json.loads((folder / layout.BEST_PLAN).read_text())["wells"]
    np.testing.assert_allclose(described[0]["bhp"], producer.bhp * per_bar, atol=0.006)
    np.testing.assert_allclose(described[0]["ends"], producer.ends * per_m, atol=0.006)
    np.testing.assert_allclose(described[1]["water_rate"], injector.rate_limits["water"] * per_sm3, atol=0.006)
    rows = list(csv.DictReader((folder / layout.WELL_RATES).read_text().splitlines()))
    assert float(rows[-1][f"'=1+0 oil ({label})"]) == pytest.approx(100 * per_sm3, abs=0.006)
    np.testing.assert_allclose(run.well_rates["=1+1", "water injected"], 150 * per_sm3, atol=0.006)


def test_maps_show_the_model_and_the_perforations(tmp_path):
    run = StoredRun.open(store_run(tmp_path, "study", "run_01", [(10, "stage", 1e9)]))
    expected = np.tile(np.log10(10.0 * np.arange(1, 7)), (4, 1))
    expected[0, 0] = np.nan
    np.testing.assert_allclose(run.maps.log_permeability, expected, atol=0.005)
    np.testing.assert_allclose(run.maps.remaining_oil, expected * 0 + 0.45)
    np.testing.assert_allclose(run.maps.x[2], 50 * np.arange(7))
    for name in (START, BEST):
        for well, cells in zip(run.solutions[name].plan.wells, run.maps.perforations[name], strict=True):
            np.testing.assert_allclose((cells + 0.5) * [50, 50, 5] + [0, 0, 2000], well.ends)


def test_a_failed_plan_is_kept_exactly(tmp_path):
    failed = solution(small_reservoir(), None, seed=5)
    with open_writer(tmp_path) as writer:
        writer.keep_failure(12, failed, "no convergence")
        writer.save(None)
    run = StoredRun.open(tmp_path)
    kept, reason = run.failure(12)
    assert reason == "no convergence"
    assert kept.plan.wells[0].bhp.tolist() == failed.plan.wells[0].bhp.tolist()
    with pytest.raises(InputError, match="Those kept: 12"):
        run.failure(13)
