import csv
import math
import shutil

import numpy as np
import pytest

from tests.support.experiments import BASE, run, write_config
from tests.support.flow import needs_flow
from wellopt_cli.cli.export import export, verify
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.simulator import run_deck
from wellopt_cli.store.reader import BEST, START, StoredRun
from wellopt_cli.store.writer import RunWriter
from wellopt_cli.study.verify import Verdict, verify_run

pytestmark = needs_flow()

SHORT = {"simulator": "flow", "strategy": {"name": "enopt", "iterations": 1}, "enopt": {"ensemble": 3}}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    run(write_config(folder, **SHORT), out=folder / "results")
    return StoredRun.open(folder / "results/box/run_01")


@pytest.fixture(scope="module")
def robust(tmp_path_factory):
    folder = tmp_path_factory.mktemp("robust")
    for name, permeability in (("tight", 5), ("open", 300)):
        (folder / f"{name}.INC").write_text("".join(f"PERM{axis}\n128*{permeability} /\n" for axis in "XYZ"))
    model = BASE["model"] | {"realizations": ["tight.INC", "open.INC"]}
    run(write_config(folder, model=model, **SHORT), out=folder / "results")
    return StoredRun.open(folder / "results/box/run_01")


def npv_in_flow(deck):
    """Eq. 4.1 from Flow's field totals."""
    summary = run_deck(deck).summary
    cash = (70 * summary["FOPT"] - 10 * summary["FWPT"] - 10 * summary["FWIT"]) * 6.2898108
    return np.diff(cash, prepend=0) @ 1.05 ** (-summary["TIME"] / 365)


def test_the_deck_and_the_include_each_give_the_runs_npv(finished, tmp_path):
    export(finished.folder, tmp_path)
    assert npv_in_flow(tmp_path / "PLAN.DATA") == pytest.approx(finished.record.best_npv, rel=1e-5)
    own = (finished.folder.parents[2] / "BOX.DATA").read_text() + "\nSCHEDULE\nINCLUDE\n'PLAN.SCH' /\nEND\n"
    (tmp_path / "OWN.DATA").write_text(own)
    assert npv_in_flow(tmp_path / "OWN.DATA") == pytest.approx(finished.record.best_npv, rel=1e-5)
    assert max(map(len, (tmp_path / "PLAN.DATA").read_text().splitlines())) <= 132


def test_the_exported_wells_are_the_plans(finished, tmp_path):
    export(finished.folder.parent, tmp_path)
    _, plan = read_simulation(tmp_path / "PLAN.DATA")
    rows = list(csv.DictReader((tmp_path / "trajectories.csv").read_text().splitlines()))
    for read, well, heel, toe in zip(
        plan.wells, finished.solutions[BEST].plan.wells, rows[::2], rows[1::2], strict=True
    ):
        assert (read.name, heel["well"], set(read.cells)) == (well.name, well.name, set(well.cells))
        np.testing.assert_allclose(read.bhp, well.bhp, rtol=1e-9)
        ends = [[float(row[f"{axis}_m"]) for axis in ("x", "y", "depth")] for row in (heel, toe)]
        np.testing.assert_allclose(np.mean(ends, axis=0), well.ends.mean(axis=0), atol=1e-3)
        assert float(toe["along_well_m"]) == pytest.approx(math.dist(*well.ends), abs=1e-3)


def test_other_files_are_replaced_only_when_asked(finished, tmp_path):
    (tmp_path / "PLAN.SCH").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        export(finished.folder, tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("PLAN.SCH", "mine")]
    export(finished.folder, tmp_path, overwrite=True)
    export(finished.folder, tmp_path)
    assert "COMPDAT" in (tmp_path / "PLAN.SCH").read_text()


def test_a_deck_may_move_but_not_change(finished, tmp_path):
    moved = tmp_path / "MOVED.DATA"
    text = (finished.folder.parents[2] / "BOX.DATA").read_text()
    moved.write_text(f"-- a new comment\n{text}")
    export(finished.folder, tmp_path / "out", deck=moved)
    moved.write_text(text.replace("128*0.2", "128*0.21"))
    with pytest.raises(InputError, match="has changed since"):
        export(finished.folder, tmp_path / "out", deck=moved)


def test_a_failed_plan_is_exported_with_its_reason(finished, tmp_path, capsys):
    folder = shutil.copytree(finished.folder, tmp_path / "run")
    failed = finished.solutions[START]
    with RunWriter(folder, finished.record, read_deck(finished.folder.parents[2] / "BOX.DATA")) as writer:
        writer.keep_failure(4, failed, "no convergence")
    export(folder, tmp_path, failed=4)
    assert "no convergence" in capsys.readouterr().err
    np.testing.assert_allclose(read_simulation(tmp_path / "PLAN.DATA")[1].wells[0].bhp, failed.plan.wells[0].bhp)


def test_a_folder_that_is_no_run_is_explained(finished, tmp_path):
    with pytest.raises(InputError, match=r"such as .*run_01"):
        export(finished.folder.parents[1], tmp_path)
    with pytest.raises(InputError, match="not a run's folder"):
        verify(tmp_path)


def test_verify_finds_no_difference_at_the_runs_own_steps_and_some_at_shorter_ones(finished, capsys):
    (same,) = verify_run(finished, max_step_days=365)
    assert same.share == pytest.approx(0, abs=1e-7)
    verify(finished.folder)
    printed = capsys.readouterr()
    assert "at most 0.625 days" in printed.err
    assert f"${finished.record.best_npv:,.0f}" in printed.out and "0.000% of the oil revenue" not in printed.out


def test_each_realization_is_exported_and_verified_with_its_own_rock(robust, tmp_path):
    tight, permeable = robust.record.realization_npvs
    assert abs(tight / permeable - 1) > 0.05
    export(robust.folder, tmp_path, realization=2)
    assert npv_in_flow(tmp_path / "PLAN.DATA") == pytest.approx(permeable, rel=1e-5)
    assert [one.flow_npv for one in verify_run(robust, max_step_days=365)] == pytest.approx([tight, permeable])
    with pytest.raises(InputError, match="from 1 to 2"):
        export(robust.folder, tmp_path, realization=3)


def test_the_difference_is_judged_against_the_oil_revenue():
    assert (Verdict(2, 1, 200).share, Verdict(2, 1, 200).agrees, Verdict(-1, 2, 200).agrees) == (0.005, True, False)
    assert Verdict(0, 0, 0).share is None
