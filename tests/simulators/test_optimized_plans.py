"""An optimizer exploits a simulator's errors, so the published plans are a harder test than random ones."""

from pathlib import Path

import pytest

from tests.support.reference import model_file
from wellopt_cli.config.load import load_config
from wellopt_cli.problem.economics import oil_revenue
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.store.reader import BEST, StoredRun

RESULTS = Path(__file__).parents[2] / "results" / "published"


@pytest.mark.parametrize(
    ("name", "limit"),
    [("punq_case2a", 0.007), ("punq_auto", 0.007), ("egg_case1_b2", 0.007), ("egg_case2_b2_auto", 0.005)],
)
def test_stored_best_plans_keep_their_npv_in_much_shorter_steps(name, limit, monkeypatch):
    deck = "punq/PUNQ.DATA" if name.startswith("punq") else "egg/EGG.DATA"
    monkeypatch.setenv("WELLOPT_DATA", str(model_file(deck).parents[1]))
    setup = build_setup(load_config(name), synthetic=False)
    problem = setup.problem()
    runs = [StoredRun.open(record.parent) for record in sorted((RESULTS / name).glob("*/run.json"))]
    plans = [problem.plan(design_of(run.solutions[BEST])) for run in runs]
    assert plans
    usual, finer = (BuiltinSimulator(setup.reservoirs[0], refinement=times).simulate(plans) for times in (1, 8))
    for run, plan, production, reference in zip(runs, plans, usual, finer, strict=True):
        revenue = oil_revenue(plan, reference, setup.spec.economics)
        assert run.record.best_npv == pytest.approx(problem.npv(plan, production), abs=0.003 * revenue)
        assert problem.npv(plan, production) == pytest.approx(problem.npv(plan, reference), abs=limit * revenue)
