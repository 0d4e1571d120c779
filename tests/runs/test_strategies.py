"""Each strategy from end to end, on the toy and on the built-in simulator."""

import numpy as np
import pytest

from tests.support.experiments import BASE, SEQUENTIAL, Messages, histories, run, write_config
from tests.support.reservoirs import box_reservoir
from wellopt_cli.errors import InputError
from wellopt_cli.runs.evaluate.evaluator import Evaluator
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.store.reader import BEST, START, StoredRun, stage_solution

STRATEGIES = {
    "simultaneous": ({"name": "simultaneous", "iterations": 6}, ["joint"]),
    "cma-enopt": ({"name": "cma-enopt", **SEQUENTIAL}, ["placement", "enopt"]),
    "cma-enopt at the bounds": (
        {"name": "cma-enopt", "start_controls": "bounds", **SEQUENTIAL},
        ["placement", "enopt"],
    ),
    "cma-cma": ({"name": "cma-cma", **SEQUENTIAL}, ["placement", "cma"]),
    "cma-scma": ({"name": "cma-scma", **SEQUENTIAL}, ["placement", "scma"]),
    "iterative": (
        {"name": "iterative", "rounds": 3, **SEQUENTIAL},
        ["placement", "enopt", "placement 2", "enopt 2", "placement 3", "enopt 3"],
    ),
    "enopt": ({"name": "enopt", "iterations": 4}, ["enopt"]),
    "own list": (
        [
            {"variables": "controls", "optimizer": "enopt", "simulations": 20, "basis": "svd", "name": "first look"},
            {"variables": "all", "iterations": 3, "cma": {"population": 9}},
        ],
        ["first look", "joint"],
    ),
}


@pytest.fixture
def simulated(monkeypatch):
    """Every design that a search sends to a simulator, with its NPV. A run's first is its base case."""
    log, original = [], Evaluator._result

    def record(self, task, plan, outcome):
        result = original(self, task, plan, outcome)
        if task.step_scale >= 1:  # the others check the steps
            log.append((task.design, result.npv))
        return result

    monkeypatch.setattr(Evaluator, "_result", record)
    return log


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("simulator", ["toy", "builtin"])
def test_strategy(tmp_path, request, simulated, simulator, strategy):
    if simulator == "toy":
        request.getfixturevalue("toy")
    settings, names = STRATEGIES[strategy]
    (slot,) = run(write_config(tmp_path, strategy=settings), out=tmp_path / "out")
    stored = StoredRun.open(tmp_path / "out" / "box" / "run_01")
    record, history = stored.record, stored.history
    assert record.base_npv == simulated.pop(0)[1]

    assert record.status == "finished"
    assert list(dict.fromkeys(row.stage for row in history)) == names
    assert record.simulations == history[-1].simulations == len(simulated)
    assert record.best_npv == max(npv for _, npv in simulated) == stored.solutions[BEST].npv
    assert record.best_npv > history[0].best_npv
    assert [row.best_npv for row in history] == sorted(row.best_npv for row in history)

    base, first = design_of(stored.solutions[START]), 0
    if strategy.endswith("bounds"):
        base = slot.experiment.setup.problem().with_controls(base, "bounds")
        assert base.controls[:, 0].tolist() == [120, 120, 400]
    for index, (stage, spec) in enumerate(zip(record.stages, slot.experiment.stages, strict=True)):
        designs = [design for design, _ in simulated[first : stage.simulations]]
        moved = any(not np.array_equal(design.trajectories, base.trajectories) for design in designs)
        operated = any(not np.array_equal(design.controls, base.controls) for design in designs)
        assert (moved, operated) == (spec.variables.placement, spec.variables.controls is not None)
        base, first = design_of(stored.solutions[stage_solution(index)]), stage.simulations


def test_a_budget_of_simulations_ends_with_the_iteration_that_reaches_it(tmp_path, toy):
    run(write_config(tmp_path, strategy={"name": "enopt", "simulations": 30}), out=tmp_path)
    before, last = StoredRun.open(tmp_path / "box" / "run_01").history[-2:]
    assert before.simulations < 30 <= last.simulations


def test_scma_tries_smoother_controls_than_cma(tmp_path, toy, simulated):
    roughness = {}
    for optimizer in ("cma", "scma"):
        simulated.clear()
        stages = [{"variables": "controls", "optimizer": optimizer, "iterations": 1}]
        run(write_config(tmp_path, optimizer, strategy=stages), out=tmp_path / "out")
        roughness[optimizer] = np.mean([np.diff(design.controls) ** 2 for design, _ in simulated])
    # Neighbouring steps are correlated by 0.704 (Eq. 3.4), which leaves 0.296 of the variance of their difference.
    assert roughness["scma"] / roughness["cma"] == pytest.approx(0.296, abs=0.1)


@pytest.mark.parametrize("controls", ["current", "mean"])
def test_enopt_from_the_best_plan_of_a_stored_experiment(tmp_path, toy, controls):
    source = write_config(tmp_path, "source", runs=3, controls={"steps": 2})
    strategy = {"name": "enopt", "iterations": 2, "start_controls": controls}
    polish = write_config(tmp_path, "polish", start_from="source", layouts=None, strategy=strategy)
    with pytest.raises(InputError, match="Run source first"):
        run(polish, out=tmp_path / "out")
    *sources, polished = run(polish, source, out=tmp_path / "out")

    best = max(sources, key=lambda slot: slot.record.best_npv)
    origin = design_of(StoredRun.open(best.experiment.run_folder(best.index)).solutions[BEST])
    result = design_of(StoredRun.open(tmp_path / "out" / "polish" / "run_01").solutions[BEST])
    assert np.array_equal(result.trajectories, origin.trajectories)
    evaluations = np.loadtxt(tmp_path / "out/polish/run_01/local/evaluations.csv", delimiter=",", skiprows=1, usecols=2)
    assert np.isclose(evaluations, best.record.best_npv, rtol=1e-9).any() == (controls == "current")
    assert polished.record.changed_settings == []


def test_a_start_from_an_unfinished_experiment_is_marked_and_never_mixed(tmp_path, toy):
    source = write_config(tmp_path, "source")
    polish = write_config(tmp_path, "polish", start_from="./out/source", layouts=None, strategy="enopt")
    run(source, out=tmp_path / "out", max_sims=1)
    (slot,) = run(polish, out=tmp_path / "out", max_sims=1)
    assert slot.record.changed_settings == ["start_from had 0 of 1 runs finished"]
    run(source, out=tmp_path / "out")
    with pytest.raises(InputError, match="plan that it starts from is now another"):
        run(polish, out=tmp_path / "out")


def test_constraints_and_costs_hold_in_the_reported_plan(tmp_path, simulated):
    own = {
        "P1": {"fixed": True},
        "P2": {"x": ["200 m", "300 m"], "bhp": ["150 bar", "160 bar"], "max_water_cut": "20 %"},
    }
    path = write_config(
        tmp_path,
        wells=BASE["wells"] | {"individual": own},
        constraints={"min_distance": "110 m", "region": [["0 m", "0 m"], ["560 m", "0 m"], ["0 m", "560 m"]]},
        economics=BASE["economics"] | {"well_cost": "1e5 $", "length_cost": "500 $/m"},
        strategy={"name": "simultaneous", "iterations": 15},
    )
    (slot,) = run(path, out=tmp_path)
    stored = StoredRun.open(tmp_path / "box" / "run_01")
    best = stored.solutions[BEST]
    fixed, bounded, _ = wells = best.plan.wells

    lines = [np.linspace(*well.ends, 200) for well in wells]
    gaps = [np.linalg.norm(lines[a][:, None] - lines[b], axis=2).min() for a, b in ((0, 1), (0, 2), (1, 2))]
    assert min(gaps) >= 110
    assert np.array_equal(fixed.ends, stored.solutions[START].plan.wells[0].ends)
    assert 200 <= bounded.ends[:, 0].mean() <= 300 and 150 <= bounded.bhp.min() <= bounded.bhp.max() <= 160
    assert all(well.ends[:, :2].mean(axis=0).sum() <= 560 + 1e-6 for well in wells)
    assert (fixed.max_water_cut, bounded.max_water_cut) == (None, 0.2)
    assert stored.record.base_npv == simulated.pop(0)[1]
    assert stored.record.simulations == len(simulated) < 15 * slot.experiment.sizes[0].population

    (made,) = slot.experiment.setup.simulator().simulate([best.plan])
    volumes = np.diff(made.volumes, axis=0, prepend=0) / 0.158987294928
    cash = 70 * volumes[:, :2, 1].sum(axis=1) - 10 * volumes[:, :, 0].sum(axis=1)
    drilling = sum(1e5 + 500 * np.linalg.norm(np.subtract(*well.ends)) for well in wells if len(well.cells))
    assert best.npv == pytest.approx(cash @ 1.05 ** (-best.plan.report_days / 365) - drilling)


def test_a_distance_that_cannot_be_kept_ends_with_the_reason_and_no_plan(tmp_path, toy):
    (slot,) = run(write_config(tmp_path, constraints={"min_distance": "5 km"}), out=tmp_path)
    assert (slot.record.status, slot.record.best_npv, toy.simulations) == ("failed", None, 1)  # the base case
    assert "constraints.min_distance" in slot.record.stop_reason


def test_robust_optimization_maximizes_the_mean_and_counts_every_simulation(tmp_path, simulated, wellopt):
    files = []
    for seed in (2, 3, 4):
        values = " ".join(map(str, box_reservoir((8, 8, 2), seed=seed).grid.permeability[:, 0]))
        files.append(f"perm {seed}.inc")
        (tmp_path / files[-1]).write_text(f"PERMX\n{values} /\nPERMY\n{values} /\n")
    path = write_config(tmp_path, model={"deck": "BOX.DATA", "realizations": files})
    messages = Messages()
    (slot,) = run(path, out=tmp_path / "one", messages=messages)
    record, setup = slot.record, slot.experiment.setup
    assert sorted(record.base_realization_npvs) == sorted(simulated.pop(0)[1] for _ in files)
    assert record.simulations == len(simulated) == 6 * 13 * 3
    assert "234 simulations left" in messages

    design = design_of(StoredRun.open(tmp_path / "one" / "box" / "run_01").solutions[BEST])
    plans = [setup.problem(index).plan(design) for index in range(3)]
    alone = [setup.problem(n).npv(plan, setup.simulator(n).simulate([plan])[0]) for n, plan in enumerate(plans)]
    assert record.realization_npvs == alone and len(set(alone)) == 3
    by_design = {}
    for tried, npv in simulated:
        by_design.setdefault(tried, []).append(npv)
    assert record.best_npv == pytest.approx(max(map(np.mean, by_design.values())))

    code, out, _ = wellopt("run", path, "--out", tmp_path / "two", "--workers", 2)
    assert code == 0 and f"the mean of 3 realizations: SD ${np.std(alone, ddof=1):,.0f}" in out
    assert histories(tmp_path / "two") == histories(tmp_path / "one")
