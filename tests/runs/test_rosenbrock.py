import csv

import numpy as np
import pytest
from PIL import Image
from scipy.optimize import rosen

from wellopt_cli.config.load import load_any
from wellopt_cli.config.rosenbrock import RosenbrockConfig
from wellopt_cli.errors import InputError
from wellopt_cli.reporting.thesis.rosenbrock import draw_study
from wellopt_cli.runs.rosenbrock import rosenbrock, run_study
from wellopt_cli.store.layout import lock_run
from wellopt_cli.store.rosenbrock import read_runs


def study(**changes):
    settings = {"dimension": 10, "rates": [0.03, 0.9], "starts": 3, "evaluations": [200, 2000], **changes}
    return RosenbrockConfig(name="study", rosenbrock=settings)


def test_the_function_is_scipy_s():
    points = np.random.default_rng(1).normal(size=(5, 90))
    assert rosenbrock(points) == pytest.approx(rosen(points.T))


def test_the_shipped_study_has_the_thesis_s_size():
    shipped = load_any("rosenbrock_learning_rate").rosenbrock
    assert (shipped.dimension, shipped.population, shipped.starts) == (90, 17, 40)
    assert (min(shipped.rates), max(shipped.rates), shipped.evaluations) == (0.001, 0.041, [5000, 100_000])
    with pytest.raises(InputError, match=r"rosenbrock\.strats: unknown key. Did you mean `starts`"):
        load_any("rosenbrock_learning_rate", ["rosenbrock.strats=3"])


def test_a_rate_that_is_too_high_degenerates_and_the_summary_shows_it(tmp_path):
    folder = run_study(study(), tmp_path)
    summary, *figures = draw_study(folder)
    rows = {(row["evaluations"], row["total_rate"]): row for row in csv.DictReader(summary.read_text().splitlines())}
    assert [float(row["success_rate"]) for row in rows.values()] == [1, 1, 1, 0]
    assert {(row["format"], row["runs"]) for row in rows.values()} == {("1", "3")}
    late = [row.best_value for row in read_runs(folder) if (row.evaluations, row.total_rate) == (2000, 0.03)]
    assert float(rows["2000", "0.03"]["mean_best_value"]) == pytest.approx(np.mean(late), rel=1e-5)
    assert np.mean(late) < float(rows["200", "0.03"]["mean_best_value"])
    assert [Image.open(figure).format for figure in figures] == ["PNG", "PNG"]


def test_a_study_made_in_pieces_by_two_workers_equals_one_made_at_once(tmp_path):
    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    whole, totals = run_study(study(), tmp_path / "whole"), []
    draw_study(run_study(study(starts=2), tmp_path, runs=1, max_evaluations=40))
    with pytest.raises(KeyboardInterrupt):
        run_study(study(), tmp_path, progress=interrupt)
    pieces = run_study(study(), tmp_path, workers=2, progress=lambda done, total: totals.append(total))
    assert set(totals) == {3}
    assert (pieces / "runs.csv").read_bytes() == (whole / "runs.csv").read_bytes()
    assert sorted(pieces.glob("*.png")) != sorted(draw_study(pieces)[1:]) == sorted(pieces.glob("*.png"))

    run_study(study(), tmp_path, max_evaluations=40, progress=lambda *_: pytest.fail("nothing is left"))


def test_other_settings_are_refused_until_the_old_results_are_set_aside(tmp_path):
    folder = run_study(study(), tmp_path, runs=1)
    old = (folder / "runs.csv").read_bytes()
    with pytest.raises(InputError, match=r"rosenbrock\.seed was 1, now 2.*--fresh"):
        run_study(study(seed=2), tmp_path)
    run_study(study(seed=2), tmp_path, runs=1, fresh=True)
    assert (folder / "runs.csv").read_bytes() != old
    assert [path.read_bytes() for path in tmp_path.glob("_set_aside/*/runs.csv")] == [old]


def test_a_busy_or_damaged_study_is_refused(tmp_path):
    folder = run_study(study(), tmp_path, runs=1)
    lock = lock_run(folder)
    with pytest.raises(InputError, match="Another wellopt process"):
        run_study(study(), tmp_path)
    lock.release()
    (folder / "runs.csv").write_bytes((folder / "runs.csv").read_bytes()[:-12])
    with pytest.raises(InputError, match=r"runs\.csv is damaged"):
        run_study(study(), tmp_path)
