import io
import re
import shutil
import subprocess

import pytest
from rich.console import Console

from tests.support.experiments import ROOT, run, write_config
from wellopt_cli.cli.console.progress import ProgressDisplay
from wellopt_cli.config.sources import shipped_configs
from wellopt_cli.runs import batch
from wellopt_cli.store.reader import StoredRun

QUICK = ["--runs", 1, "--max-sims", 1, "--workers", 1]


def test_without_the_data_a_labelled_look_alike_is_used_unless_refused(tmp_path, monkeypatch, wellopt, toy):
    monkeypatch.delenv("WELLOPT_DATA", raising=False)
    code, _, message = wellopt("run", "punq_case1", "--out", tmp_path / "out", "--no-synthetic")
    assert code == 2 and "wellopt data fetch punq" in message
    assert not (tmp_path / "out").exists()

    code, out, message = wellopt("run", "punq_case1", "--out", tmp_path / "out", *QUICK)
    assert code == 0 and "SYNTHETIC" in message and "wellopt data fetch punq" in message
    assert re.fullmatch(r".*punq_case1_synthetic.run_01: paused, 17 simulations, best NPV \$[\d,]+\n", out)


def test_every_table_config_starts(tmp_path, wellopt, toy):
    names = [name for name in shipped_configs() if name.startswith(("punq", "egg"))]
    code, out, _ = wellopt("run", *names, "--out", tmp_path / "out", *QUICK)
    assert code == 0 and out.count("paused") == len(names)


def test_changed_settings_of_a_shipped_config_are_recorded(tmp_path, wellopt, toy):
    assert wellopt("run", "punq_case1", "--out", tmp_path / "out", "--set", "cma.sigma=2", *QUICK)[0] == 0
    record = StoredRun.open(next((tmp_path / "out").glob("*/run_01"))).record
    assert record.changed_settings == ["cma.sigma was 1.0, now 2.0"]
    assert record.planned_runs == 10


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["--runs", 0], "--runs"),
        (["--workers", 2, "--scheduler", "tcp://127.0.0.1:1"], "only one"),
        (["--out", "a file"], "is a file"),
        (["punq_case1"], "Two configs are named punq_case1"),
        (["--set", "layouts=null", "--set", "start_from=punq_case1"], "leads back"),
    ],
)
def test_bad_options(tmp_path, monkeypatch, wellopt, toy, arguments, phrase):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a file").touch()
    code, _, message = wellopt("run", "punq_case1", *arguments)
    assert code == 2 and phrase in message


def test_live_progress_shows_the_best_npv_the_speed_and_the_time_left(tmp_path, monkeypatch, toy):
    monkeypatch.setattr(batch, "_SECONDS_BETWEEN_REPORTS", 0)
    screen = io.StringIO()
    display = ProgressDisplay(Console(file=screen, force_interactive=True, force_terminal=True, width=150, _environ={}))
    (slot,) = run(write_config(tmp_path), out=tmp_path, messages=display)
    display.close()
    shown = screen.getvalue()
    counts = [tuple(map(int, pair)) for pair in re.findall(r"(\d+) simulations done, (\d+) left", shown)]
    assert {done + left for done, left in counts} == {78} and counts[-1] == (78, 0)
    assert re.search(r"[\d,.]+ a second, about \d+ s to go", shown)
    assert f"best NPV ${slot.record.best_npv:,.0f}" in shown


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_makefile_runs_every_shipped_config():
    targets = ["demo", "tables", "polishing", "rosenbrock", "RUNS=1", "MAX_SIMS=40"]
    plan = subprocess.run(["make", "--dry-run", *targets], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert set(re.findall(r"configs/(\w+)\.yaml", plan)) == set(shipped_configs())
    assert plan.count("--runs 1 --max-sims 40") == 3
