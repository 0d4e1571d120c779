"""Heavy libraries load only where they are needed."""

import subprocess
import sys

import pytest

from tests.support.experiments import ROOT, run, write_config

HEAVY = {"numpy", "scipy", "scipy.stats", "numba", "pandas", "matplotlib", "pydantic", "opm", "distributed", "pooch"}


def _heavy_modules(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "wellopt_cli", *map(str, arguments)]
    log = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    return HEAVY & {line.split("|")[-1].strip() for line in log.splitlines()}


def test_help_loads_nothing_heavy():
    assert _heavy_modules("--help") == set()


def test_validate_loads_neither_numba_nor_plotting():
    assert _heavy_modules("validate", "punq_case3b") <= {"numpy", "scipy", "pydantic", "opm"}


def test_table_does_not_load_numba(tmp_path, toy):
    pytest.importorskip("opm")
    run(write_config(tmp_path), out=tmp_path / "out", max_sims=1)
    assert not _heavy_modules("table", tmp_path / "out") & {"numba", "matplotlib"}


def test_run_loads_no_tables_plots_or_cluster(tmp_path):
    pytest.importorskip("opm")
    loaded = _heavy_modules("run", write_config(tmp_path), "--out", tmp_path, "--max-sims", 1, "--workers", 1)
    assert "numba" in loaded and not loaded & {"pandas", "matplotlib", "scipy.stats", "distributed", "pooch"}
