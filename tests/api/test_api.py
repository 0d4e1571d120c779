import csv
import gc
import multiprocessing
import re
import runpy
from dataclasses import replace

import numpy as np
import pytest

import wellopt_cli as api
from tests.support.experiments import ROOT, histories, run, write_config
from tests.support.studies import write_study
from wellopt_cli.units import BARREL


def rows_for(objective, count):
    return np.random.default_rng(1).uniform(objective.lower, objective.upper, (count, len(objective.start)))


def test_the_objective_is_the_npv_of_the_simulated_rates(tmp_path):
    study = api.load(write_config(tmp_path), {"economics.oil_price": "50 $/STB", "reports": np.int64(20)})
    objective = study.objective(workers=1)
    (row,) = rows_for(objective, 1)
    frame = study.simulate(objective.plan(row))
    barrels = np.diff(frame[["FOPT", "FWPT", "FWIT"]].to_numpy(), axis=0, prepend=0) / BARREL
    by_hand = barrels @ [50, -10, -10] @ 1.05 ** (-frame.index.to_numpy() / 365)
    assert len(frame) == 20 and frame.attrs["units"]["FOPT"] == "sm3" and frame["FOPT"].iloc[-1] > 0
    assert objective([row, objective.start]) == pytest.approx([by_hand, study.simulate().attrs["npv"]])
    assert frame["FOPR"].to_numpy() == pytest.approx((frame["WOPR:P1"] + frame["WOPR:P2"]).to_numpy())


def test_workers_change_nothing_and_stop_with_their_objective(tmp_path, toy):
    study, before = api.load(write_config(tmp_path)), set(multiprocessing.active_children())
    alone, shared = study.objective(workers=1), study.objective(workers=2)
    rows = rows_for(alone, 20)
    assert shared(rows).tolist() == alone(rows).tolist() and shared.simulations == 20
    assert len(set(multiprocessing.active_children()) - before) == 2
    del shared
    gc.collect()
    assert set(multiprocessing.active_children()) <= before


def test_a_failed_simulation_is_nan_and_is_said(tmp_path, toy, caplog):
    toy.instruct(fail_one_in=2)
    objective = api.load(write_config(tmp_path)).objective(workers=1)
    assert 0 < np.isnan(objective(rows_for(objective, 20))).sum() < 20 and "the toy refused" in caplog.text
    assert objective([]).shape == (0,)


def test_a_robust_objective_is_the_one_that_a_run_maximizes(tmp_path, toy):
    files = [f"K{number}.INC" for number in (1, 2, 3)]
    for name, permeability in zip(files, (50, 200, 10), strict=True):
        (tmp_path / name).write_text("".join(f"PERM{axis}\n128*{permeability} /\n" for axis in "XYZ"))
    model, robust = {"deck": "BOX.DATA", "realizations": files}, {"worst_share": "50 %", "held_out": 1}
    objective = api.load(write_config(tmp_path, model=model, robust=robust)).objective(workers=1)
    ((poor, good),) = objective.by_realization([objective.start])
    assert poor < good and objective([objective.start]) == pytest.approx([poor])


def test_violations_are_measured(tmp_path, toy):
    layouts = [{"P1": {"cell": [4, 4]}, "P2": {"cell": [4, 4]}, "I1": {"cell": [8, 8]}}]
    objective = api.load(write_config(tmp_path, layouts=layouts, constraints={"min_distance": "30 m"})).objective()
    apart = objective.start.copy()
    apart[objective.labels.index(("P2", "x"))] = 0
    assert objective.violation([objective.start, apart]) == pytest.approx([30, 0])


def test_bad_arguments_are_refused(tmp_path, toy):
    study = api.load(write_config(tmp_path))
    objective, plan = study.objective(), study.plan()
    elsewhere = replace(plan, wells=(replace(plan.wells[0], cells=plan.wells[0].cells + 1000),))
    for call, words in [
        (lambda: objective(objective.start), r"for one plan, \[x\]"),
        (lambda: objective([objective.upper + 1]), r"variable 0 \(\w+ x\)"),
        (lambda: objective([objective.start * np.nan]), "is nan"),
        (lambda: study.objective("wells"), "placement"),
        (lambda: study.objective(layout=2), "layouts 1 to 1"),
        (lambda: study.run(tmp_path, workers=0), "1 or more"),
        (lambda: study.simulate(objective.start), "Expected a plan"),
        (lambda: study.simulate(elsewhere), "not this model's"),
        (lambda: study.simulate(realization=-1), "0 to 0"),
        (lambda: api.load("punq_case3b", {"lief": "1 year"}), "life"),
    ]:
        with pytest.raises(api.InputError, match=words):
            call()
    assert toy.simulations == 0


def test_a_run_is_the_commands_and_is_read_back(tmp_path, toy):
    config = write_config(tmp_path, runs=2)
    study = api.load(config, out=tmp_path / "python")
    results = study.run(workers=1)
    run(config, out=tmp_path / "command")
    assert histories(tmp_path / "python") == histories(tmp_path / "command")
    assert results.runs["status"].tolist() == ["finished"] * 2
    again = study.simulate(results.plan())
    assert again.attrs["npv"] == pytest.approx(results.runs["best_npv"].max())
    assert results.history["best_npv"].max() == pytest.approx(again.attrs["npv"])
    assert results.rates()["FOPT"].to_numpy() == pytest.approx(again["FOPT"].to_numpy(), rel=1e-4)
    with pytest.raises(api.InputError, match="run_01, run_02"):
        api.read_results(tmp_path / "python").plan("box", "run_09")


def test_a_deck_gives_what_the_command_writes(tmp_path, wellopt):
    write_study(tmp_path)
    assert wellopt("simulate", tmp_path / "BOX.DATA", "--csv", tmp_path / "totals.csv")[0] == 0
    last = list(csv.DictReader((tmp_path / "totals.csv").read_text().splitlines()))[-1]
    frame = api.simulate_deck(tmp_path / "BOX.DATA").reset_index()
    assert {key: frame[key].iloc[-1] for key in last} == pytest.approx({key: float(last[key]) for key in last})
    assert frame["WGIT:GAS"].iloc[-1] == pytest.approx(2000 * 366, rel=1e-3)


@pytest.mark.parametrize("example", sorted(path.name for path in (ROOT / "examples").glob("with_*.py")))
def test_an_example_improves_on_its_start(example, tmp_path, toy, capsys):
    runpy.run_path(str(ROOT / "examples" / example))["main"](str(write_config(tmp_path)), "4")
    start, best = (int(found.replace(",", "")) for found in re.findall(r"\$([-\d,]+)", capsys.readouterr().out))
    assert best > start
