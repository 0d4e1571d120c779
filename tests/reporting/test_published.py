import csv
import io
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.experiments import ROOT, write_config
from tests.support.stored import store_run
from wellopt_cli.cli.table import print_tables
from wellopt_cli.errors import InputError
from wellopt_cli.reporting.results import load_results
from wellopt_cli.reporting.thesis.claims import claims_table, comparisons
from wellopt_cli.store.published import MARKER, refuse_published


def store(out, name, *npvs, **changes):
    for number, npv in enumerate(npvs, start=1):
        store_run(out, name, f"run_{number:02}", [(4012, "all", npv)], **changes)


@pytest.fixture
def results(tmp_path):
    store(tmp_path / "published", "punq_case1", 1e9, 1e9)
    store(tmp_path / "published", "punq_case3b", 2e9, 2e9)
    (tmp_path / "published" / MARKER).touch()
    return tmp_path


def test_the_users_runs_replace_the_published_and_are_not_pooled(results, wellopt):
    store(results, "punq_case3b", 3e9)
    store(results, "punq_case1", 5e9, synthetic=True)
    rows = csv.DictReader(wellopt("table", results, "--format", "csv")[1].splitlines())
    assert {row["experiment"]: (row["runs"], row["mean_usd"], row["published"]) for row in rows if row["mean_usd"]} == {
        "punq_case1": ("2", "1000000000", "true"),
        "punq_case3b": ("1", "3000000000", "false"),
        "punq_case1_synthetic": ("1", "5000000000", "false"),
    }
    text = wellopt("table", results, "--table", "6.1")[1]
    assert "Case 1‡" in text and "Case 3b‡" not in text and "‡ From the published runs" in text
    assert all(each.published for each in load_results(results / "published/punq_case1/run_01").experiments)


def test_a_claim_never_pairs_the_users_runs_with_published_ones(results):
    store(results, "punq_case3b", 3e9)
    (claim,) = comparisons(load_results(results))
    assert (claim.pairs, claim.of_published_runs) == (((2e9, 1e9),) * 2, True)
    store(results, "punq_case1", 4e9)
    (claim,) = comparisons(load_results(results))
    assert (claim.pairs, claim.of_published_runs) == (((3e9, 4e9),), False)


def test_the_auto_search_follows_the_thesiss_row_once_it_has_run(results, wellopt):
    assert "Auto" not in wellopt("table", results, "--table", "6.2")[1]
    store(results, "punq_auto", 2.9e9)
    assert "| Auto (not in the thesis) | 1 | 4,012 | 2.900 |" in wellopt("table", results, "--format", "markdown")[1]


def test_the_command_runs_nothing_into_the_published_folder(results, wellopt, toy):
    code, _, error = wellopt("run", write_config(results, "published"), "--out", results, "--fresh")
    assert code == 2 and "published runs" in error and (results / "published/punq_case1/run_01").is_dir()


def test_only_the_marked_folder_is_protected(results):
    for experiment in (results / "published", results / "published/punq_case1"):
        with pytest.raises(InputError, match="published runs"):
            refuse_published(experiment)
    (results / "published" / MARKER).unlink()
    assert not any(each.published for each in load_results(results / "published").experiments)


def test_a_terminal_of_80_columns_splits_no_name_or_interval(monkeypatch):
    table = claims_table(comparisons(load_results(ROOT / "results/published")))
    monkeypatch.setattr(sys, "stdout", screen := type("Screen", (io.StringIO,), {"isatty": lambda _: True})())
    monkeypatch.setenv("COLUMNS", "80")
    print_tables([table])
    assert max(map(len, re.sub(r"\x1b\[\d*m", "", screen.getvalue()).splitlines())) <= 80
    rows = [row.cells for row in table.rows if not row.heading]
    assert all(part in screen.getvalue() for cells in rows for part in (*cells[0].split(), *cells[1:]))


def test_figures_in_a_row_have_the_same_decimals(tmp_path, wellopt):
    store(tmp_path, "mine", 2.4e9, 2.5e9)
    assert "| 2,450.0 | 2,400.0 | 2,500.0 | 70.7 |" in wellopt("table", tmp_path, "--format", "markdown")[1]


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
@pytest.mark.parametrize(
    ("fetch", "options", "runs"),
    [(0, [], True), (1, [], False), (1, ["MAX_SIMS=40"], True), (1, ["SYNTHETIC=1"], True), (1, ["RUNS=1"], False)],
)
def test_a_table_target_uses_look_alikes_only_for_a_quick_look_or_when_asked(fetch, options, runs, tmp_path):
    command = tmp_path / "wellopt"
    command.write_text(f'#!/bin/sh\necho "$@"\n[ "$1" != data ] || exit {fetch}\n')
    command.chmod(0o755)
    make = ["make", "-s", "-C", ROOT, "-o", "setup", "table-6.3", f"WELLOPT={command}", *options]
    done = subprocess.run(make, capture_output=True, text=True)
    assert "data fetch --missing egg" in done.stdout
    assert (done.returncode == 0, "run --out" in done.stdout, "SYNTHETIC=1" in done.stderr) == (runs, runs, not runs)
