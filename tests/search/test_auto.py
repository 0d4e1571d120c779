"""`strategy: auto`."""

import numpy as np
import pytest

from tests.search.test_enumeration import FIELD, ranking, schedule  # noqa: F401
from tests.support.experiments import BASE, histories, run, write_config
from tests.support.studies import INFILL, study
from wellopt_cli.config.load import load_config
from wellopt_cli.errors import InputError
from wellopt_cli.problem import region
from wellopt_cli.problem.spec import Variables
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.search.auto.moves import Moves
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.table import Tables
from wellopt_cli.store.reader import BEST, StoredRun


def auto(simulations, **more):
    return {"name": "auto", "simulations": simulations, **more}


def stored(out, name="box"):
    return StoredRun.open(out / name / "run_01")


def test_it_spends_its_budget_exactly(tmp_path, toy):
    (slot,) = run(write_config(tmp_path, strategy=auto(150, population=32)), out=tmp_path)
    assert [row.simulations for row in stored(tmp_path).history] == [32, 64, 96, 128, 150]
    assert toy.simulations == 150 + 1 and slot.record.gain > 0  # one more for the base case


@pytest.mark.parametrize(
    ("producers", "stage", "population"),
    [
        (4, {"simulations": 99}, 16),
        (5, {"simulations": 99}, 32),
        (4, {"simulations": 99, "population": 24}, 24),
        (4, {"iterations": 9}, 32),
        (4, {"simulations": 99, "variables": "controls"}, 32),
    ],
)
def test_batches_are_smaller_where_up_to_five_wells_move(tmp_path, producers, stage, population):
    wells = BASE["wells"] | {"producers": BASE["wells"]["producers"] | {"count": producers}}
    strategy = [{"variables": "all", "optimizer": "auto"} | stage]
    layouts = [{name: {"cell": [2, 2]} for name in ["I1", *(f"P{n + 1}" for n in range(producers))]}]
    (spec,) = load_config(write_config(tmp_path, wells=wells, strategy=strategy, layouts=layouts)).stages()
    assert spec.settings.population == population


def test_pauses_and_workers_change_nothing(tmp_path, toy):
    config = write_config(tmp_path, strategy=auto(120, population=8))
    run(config, out=tmp_path / "whole", workers=2)
    for limit in (8, 30, 75, None):
        run(config, out=tmp_path / "parts", max_sims=limit)
    assert histories(tmp_path / "parts") == histories(tmp_path / "whole")


def test_failed_simulations_are_passed_over(tmp_path, toy):
    toy.instruct(fail_one_in=4)
    (slot,) = run(write_config(tmp_path, strategy=auto(96)), out=tmp_path)
    assert slot.record.status == "finished" and slot.record.failures and slot.record.best_npv


def test_the_reported_plan_keeps_every_rule_and_has_its_true_value(tmp_path):
    corners = [["20 m", "20 m"], ["330 m", "20 m"], ["20 m", "330 m"]]
    wells = BASE["wells"] | {"individual": {"P2": {"fixed": True}}}
    layout = {"P1": {"cell": [2, 2]}, "P2": {"cell": [2, 2], "length": "30 m"}, "I1": {"cell": [3, 2]}}
    sections = {"wells": wells, "layouts": [layout], "life": "6000 days", "controls": {"steps": 5}}
    constraints = {"min_distance": "90 m", "region": corners}
    config = write_config(tmp_path, strategy=auto(160, population=16), constraints=constraints, **sections)
    (slot,) = run(config, out=tmp_path)
    setup, best = build_setup(load_config(config)), stored(tmp_path).solutions[BEST]
    problem, design = setup.problem(), design_of(best)
    assert all(well.max_water_cut is None for well in best.plan.wells)
    assert problem.violation(problem.start(setup.config.layout(0))) > 0 and problem.admits(design)
    assert all(region.contains(problem.bounds.regions[0], design.trajectories[well, :2]) for well in (0, 2))
    assert np.array_equal(design.trajectories[1], problem.start(setup.config.layout(0)).trajectories[1])
    assert np.array_equal(design.controls[:, ::2], design.controls[:, 1::2])
    plan = problem.plan(problem.adopt(design))
    assert problem.npv(plan, *setup.simulator().simulate([plan])) == best.npv == slot.record.best_npv


def test_it_needs_no_layout(tmp_path, toy):
    config = write_config(tmp_path, strategy=auto(40), layouts=[], constraints={"min_distance": "100 m"})
    (slot,) = run(config, out=tmp_path)
    assert slot.experiment.setup.problem().admits(slot.experiment.start(0))
    assert slot.record.best_npv > slot.record.base_npv
    with pytest.raises(InputError, match="say where the wells start"):
        load_config(write_config(tmp_path, layouts=[]))


def test_it_finds_the_best_number_kind_and_order_of_wells(tmp_path, ranking):  # noqa: F811
    study(tmp_path, **FIELD, strategy=auto(300))
    (slot,) = run(tmp_path / "study.yaml", out=tmp_path)
    best = stored(tmp_path, "study").solutions[BEST]
    assert (best.npv, schedule(best.plan)) == ranking[0]
    assert slot.record.simulations < 300


@pytest.mark.parametrize("controls", ["keep", "optimize"])
def test_it_drills_nothing_where_no_well_pays(tmp_path, controls):
    wells = INFILL["wells"] | {"existing": {"controls": controls}}
    economics = BASE["economics"] | {"well_cost": "1e9 $"}
    study(tmp_path, **INFILL | {"wells": wells}, economics=economics, strategy=auto(32, population=16))
    (slot,) = run(tmp_path / "study.yaml", out=tmp_path)
    assert slot.record.gain >= 0
    assert {well.name for well in stored(tmp_path, "study").solutions[BEST].plan.wells} == {"OLD", "WAT", "GAS"}


@pytest.mark.parametrize("degrees", [0, 90, 225])
def test_a_line_drive_puts_the_injectors_at_one_edge_and_the_producers_across_the_field(tmp_path, degrees):
    wells = BASE["wells"] | {"injectors": BASE["wells"]["injectors"] | {"count": 2}}
    setup = build_setup(load_config(write_config(tmp_path, wells=wells, layouts=None, strategy=auto(40))))
    problem, azimuth = setup.problem(), np.radians(degrees)
    tables, sites = Tables(problem, problem.start({}), Variables(True, None)), Sites(problem, setup.reservoirs[0])
    table = tables.start.copy()
    Moves(tables, sites, tables.start, None, np.random.default_rng(0)).line_drive(table, azimuth)
    from_middle = table[:, :2] / sites.cell - 4
    along = from_middle @ [np.cos(azimuth), np.sin(azimuth)]
    assert (along[:2] > 1.9).all() and (along[2:] < -3.4).all()
    assert len(np.unique(from_middle, axis=0)) == 4


def test_a_stage_of_it_changes_only_its_own_variables(tmp_path, toy):
    stages = [{"variables": name, "optimizer": "auto", "simulations": 40} for name in ("controls", "placement")]
    run(write_config(tmp_path, strategy={"stages": stages}), out=tmp_path)
    start, first, second = (design_of(stored(tmp_path).solutions[name]) for name in ("start", "stage_1", "stage_2"))
    assert np.array_equal(start.trajectories, first.trajectories) and (start.controls != first.controls).any()
    assert np.array_equal(first.controls, second.controls) and (first.trajectories != second.trajectories).any()
