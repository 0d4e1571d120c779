import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from scipy import stats
from typer.testing import CliRunner

from tests.support.stored import store_run
from wellopt_cli.cli.table import table
from wellopt_cli.errors import InputError
from wellopt_cli.reporting.results import load_results
from wellopt_cli.reporting.thesis.claims import comparisons
from wellopt_cli.reporting.thesis.published import TABLES

FORMATS = ["rich", "csv", "markdown", "latex"]


def printed(folder, *options):
    app = typer.Typer()
    app.command()(table)
    return CliRunner().invoke(app, [str(folder), *options], catch_exceptions=False)


def rows(folder, *options):
    found = csv.DictReader(printed(folder, "--format", "csv", *options).stdout.splitlines())
    return {(row["table"], row["row"], row["read_at"], row["synthetic"]): row for row in found}


def store_case(out, npvs, name="punq_case3b", **changes):
    """Each run has 90% of its NPV at 1,989 simulations and 95% at 2,006."""
    for number, npv in enumerate(npvs, start=1):
        history = [(1989, "all", 0.9 * npv), (2006, "all", 0.95 * npv), (4012, "all", npv)]
        store_run(out, name, f"run_{number:02}", history, **{"planned_runs": len(npvs), **changes})


def test_statistics_at_both_budgets_beside_the_thesis(tmp_path):
    store_case(tmp_path, [2.5e9, 2.6e9, 3.0e9])
    found = rows(tmp_path)
    end, early = found["6.1", "Case 3b", "4012", "false"], found["6.1", "Case 3b", "2000", "false"]
    assert [end[f"{name}_usd"] for name in ("mean", "min", "max", "sd")] == [
        "2700000000",
        "2500000000",
        "3000000000",
        "264575131",  # the root of 0.14 / 2
    ]
    assert (end["status"], end["runs"], end["thesis_mean_usd"]) == ("complete", "3", "2724000000")
    assert (end["difference_percent"], early["mean_usd"]) == ("-0.88", "2430000000")
    assert found["6.1", "Case 1", "4012", "false"]["status"] == "not run"
    assert rows(tmp_path, "--table", "6.2")["6.2", "Simultaneous (Case 3b)", "", "false"]["mean_usd"] == "2700000000"
    for style in ("rich", "markdown", "latex"):
        text = printed(tmp_path, "--format", style).stdout
        assert all(figure in text for figure in ("2.700", "2.724", "-0.9", "0.265", "2.430", "2.584"))


def test_a_run_in_progress_counts_only_where_it_has_got_to(tmp_path):
    store_case(tmp_path, [2e9], planned_runs=10)
    store_run(tmp_path, "punq_case3b", "run_02", [(1989, "all", 1e9), (2006, "all", 1.1e9)], status="running")
    store_run(tmp_path, "punq_case3b", "run_03", [], status="running")
    found = rows(tmp_path)
    end, early = found["6.1", "Case 3b", "4012", "false"], found["6.1", "Case 3b", "2000", "false"]
    assert (end["runs"], end["mean_usd"], end["status"]) == ("1", "2000000000", "some runs")
    assert (early["runs"], early["mean_usd"]) == ("2", "1400000000")
    assert "1/10" in printed(tmp_path).stdout


def test_a_run_that_met_a_stopping_rule_keeps_its_last_npv(tmp_path):
    store_run(tmp_path, "punq_case1", "run_01", [(170, "all", 2e9)])
    row = rows(tmp_path)["6.1", "Case 1", "4012", "false"]
    assert (row["status"], row["mean_usd"], row["simulations"]) == ("complete", "2000000000", "170")


def test_unfinished_and_changed_experiments_are_marked_and_not_compared(tmp_path):
    store_run(tmp_path, "egg_case1_b1", "run_01", [(36, "all", 1e8)], status="paused")
    store_run(tmp_path, "egg_case1_b2", "run_01", [(2502, "all", 2e8)], changed_settings=["economics.oil_price"])
    assert {row["difference_percent"] for row in rows(tmp_path).values()} == {""}
    text = printed(tmp_path).stdout
    assert "Simultaneous*" in text and "Simultaneous†" in text and "%" not in text
    assert "egg_case1_b2 is not the thesis's experiment: economics.oil_price" in text


@pytest.mark.parametrize("style", FORMATS)
def test_synthetic_results_are_labelled_and_never_beside_the_thesis(tmp_path, style):
    store_case(tmp_path, [1e9], synthetic=True)
    text = printed(tmp_path, "--table", "6.1", "--format", style).stdout
    assert "synthetic" in text and "2.724" not in text and "2724" not in text


def test_runs_on_different_models_or_engines_are_not_pooled(tmp_path):
    store_case(tmp_path, [2e9])
    for run, change in (("run_02", {"synthetic": True}), ("run_03", {"engine_version": 9})):
        store_run(tmp_path, "punq_case3b", run, [(4012, "all", 1e9)], folder="punq_case3b", **change)
    found = rows(tmp_path)
    assert found["6.1", "Case 3b", "4012", "false"]["mean_usd"] == "2000000000"
    assert sorted(row["runs"] for row in found.values() if row["status"] == "complete") == ["1"] * 4


def test_a_users_experiment_shows_its_failures_and_its_spread_over_realizations(tmp_path):
    store_run(tmp_path, "mine", "run_01", [(60, "all", 2e8)], failures=3, realization_npvs=[1e8, 2e8, 3e8])
    row = rows(tmp_path)["", "mine", "", "false"]
    assert (row["failures"], row["realization_sd_usd"], row["thesis_mean_usd"]) == ("3", "100000000", "")
    text = printed(tmp_path / "mine", "--format", "markdown").stdout
    assert "3 of 60 simulations failed" in text and "| mine | run_01 | 3 | 200.0 | 100.0 | 300.0 | 100.0 |" in text


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no < or | in a folder's name")
@pytest.mark.parametrize(
    ("style", "expected"),
    [
        ("rich", ["<b>&_%", "=1+1", "[red]a|b"]),
        ("csv", [",<b>&_%,", ",'=1+1,"]),
        ("markdown", [r"&lt;b&gt;&amp;\_%", r"\[red\]a\|b"]),
        ("latex", [r"\textless{}b\textgreater{}\&\_\%", r"{[}red]a\textbar{}b"]),
    ],
)
def test_names_stay_text(tmp_path, style, expected):
    for name in ("<b>&_%", "=1+1", "[red]a|b"):
        store_run(tmp_path, name, "run_01", [(10, "all", 1e6)])
    text = printed(tmp_path, "--format", style).stdout
    assert all(name in text for name in expected)


@pytest.mark.parametrize(("name", "message"), [("", "holds no results yet"), ("missing", "is not a folder")])
def test_an_empty_or_missing_folder_is_explained(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        printed(tmp_path / name)


@pytest.mark.parametrize("edit", [None, {"best_npv": "high"}, {"planned_runs": None}, {"units": "SI"}, {"stages": 3}])
def test_a_damaged_run_is_named_and_the_rest_are_shown(tmp_path, edit):
    store_case(tmp_path, [2e9, 3e9])
    path = tmp_path / "punq_case3b/run_02/run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | edit) if edit else path.read_text()[:50])
    result = printed(tmp_path)
    assert f"{path} is damaged" in result.stderr
    assert "1/2" in result.stdout and "3.000" not in result.stdout


def test_a_history_that_lost_its_last_rows_is_not_read_as_the_result(tmp_path):
    store_case(tmp_path, [2e9])
    path = tmp_path / "punq_case3b/run_01/history.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="does not end at the run's 4,012 simulations"):
        printed(tmp_path)


def test_claims_are_paired_by_run_as_in_scipys_t_test(tmp_path):
    first, second = [2.7e9, 2.4e9, 2.9e9, 2.6e9], [2.5e9, 2.45e9, 2.6e9, 2.5e9]
    store_case(tmp_path, [*first, 9e9])
    store_case(tmp_path, second, "punq_case1")
    store_case(tmp_path, second, "punq_case2a", status="paused")
    store_case(tmp_path, second, "punq_case2b", changed_settings=["seed"])
    store_case(tmp_path, second, "punq_case3a", synthetic=True)
    (found,) = comparisons(load_results(tmp_path))
    assert (found.first, found.second, found.wins) == ("punq_case3b", "punq_case1", 3)
    assert found.interval == pytest.approx(tuple(stats.ttest_rel(first, second).confidence_interval()))
    assert "| 3 of 4 | +137.5 | +5.5% |" in printed(tmp_path, "--claims", "--format", "markdown").stdout


def test_polishing_is_set_against_the_best_run_and_a_second_round_against_the_first(tmp_path):
    store_case(tmp_path, [2e9, 3e9])
    store_run(tmp_path, "punq_polish_case3b", "run_01", [(700, "enopt", 3.01e9)])
    store_run(tmp_path, "punq_iterative", "run_01", [(n, f"stage {n}", n * 1e9) for n in (1, 2, 3, 5)])
    found = {one.second: one.pairs for one in comparisons(load_results(tmp_path))}
    assert found["best of punq_case3b"] == ((3.01e9, 3e9),)
    assert found["its first round"] == ((5e9, 2e9),)


def test_the_published_figures_match_an_independent_transcription():
    path = Path(os.environ.get("WELLOPT_DATA", "missing"), "../thesis/tables.csv")
    if not path.exists():
        pytest.skip("needs the thesis's tables")
    columns = ("runs", "simulations", "mean_usd", "min_usd", "max_usd", "sd_usd")
    theirs = [[float(row[name]) for name in columns] for row in csv.DictReader(path.read_text().splitlines())]
    ours = [list(row.figures) for one in TABLES for row in one.rows]
    assert ours == [pytest.approx(row) for row in theirs]


def test_tables_load_no_heavy_library(tmp_path):
    store_case(tmp_path, [2e9])
    program = (
        "import pathlib, sys; from wellopt_cli.cli.table import table; table(pathlib.Path(sys.argv[1]));"
        "sys.exit(', '.join({'numba', 'matplotlib', 'scipy'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True, stdout=subprocess.DEVNULL)


def test_a_base_case_that_wins_shows_no_loss(tmp_path):
    store_run(tmp_path, "study", "run_01", [(8, "all", 1e8 + 0.004)], base_npv=1e8 + 0.004)
    assert "+0.0%" in printed(tmp_path).stdout
