"""On a field small enough to try every plan, the search finds the best number, kind and order of wells."""

import itertools

import pytest

from tests.support.experiments import BASE, run
from tests.support.studies import study
from wellopt_cli.store.reader import BEST, StoredRun

CELLS = {"P1": [2, 2], "P2": [3, 2], "P3": [7, 3], "W1": [6, 7]}
PRESSURE = {"bhp": ["120 bar", "120 bar"]}
FIELD = {
    "gas": False,
    "life": "1500 days",
    "economics": BASE["economics"] | {"well_cost": "2e6 $", "discount_rate": "20 %"},
    "wells": {
        "shape": "vertical",
        "fixed": True,
        "producers": {"count": [0, 3], **PRESSURE},
        "either": {"count": [0, 1], **PRESSURE, "rate": ["150 sm3/d", "150 sm3/d"], "max_bhp": "300 bar"},
    },
    "drilling": {"rigs": 1, "time_per_well": "150 days"},
    "layouts": [{name: {"cell": cell} for name, cell in CELLS.items()}],
}


def schedule(plan):
    return sorted((day, well.name, well.kind) for well, day in zip(plan.wells, plan.drilled, strict=True))


@pytest.fixture(scope="module")
def ranking(tmp_path_factory):
    """Every plan, made as a user would write it, with the best first."""
    layouts = [
        {
            name: {"cell": cell}
            | ({"order": order.index(name) + 1} if name in order else {"drilled": False})
            | ({"kind": kind} if name == "W1" else {})
            for name, cell in CELLS.items()
        }
        for count in range(len(CELLS) + 1)
        for order in itertools.permutations(CELLS, count)
        for kind in ("producer", "injector")[: 1 + ("W1" in order)]
    ]
    setup = study(tmp_path_factory.mktemp("field"), **FIELD | {"layouts": layouts})
    problem = setup.problem()
    plans = [problem.plan(problem.start(setup.config.layout(index))) for index in range(len(layouts))]
    npvs = map(problem.npv, plans, setup.simulator().simulate(plans))
    return sorted(zip(npvs, map(schedule, plans), strict=True), reverse=True)


def test_the_best_plan_is_far_from_the_start(ranking):
    assert len({tuple(plan) for _, plan in ranking}) == 114
    best = ranking[0][1]
    assert 1 < len(best) < len(CELLS) and best[0][1] != "P1" and "water_injector" in [kind for _, _, kind in best]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_search_finds_it(tmp_path, ranking, seed):
    study(tmp_path, **FIELD, seed=seed, strategy={"name": "simultaneous", "simulations": 300})
    run(tmp_path / "study.yaml", out=tmp_path)
    best = StoredRun.open(tmp_path / "study" / "run_01").solutions[BEST]
    assert (best.npv, schedule(best.plan)) == ranking[0]


@pytest.mark.parametrize("name", ["enopt", "cma-enopt", "cma-cma", "cma-scma", "iterative"])
def test_every_strategy_makes_the_choices(tmp_path, ranking, name):
    wells = FIELD["wells"] | {"producers": {"count": [0, 3], "bhp": ["120 bar", "121 bar"]}}
    budget = {"iterations": 8} if name == "enopt" else {"placement_iterations": 5, "control_iterations": 1}
    study(tmp_path, **FIELD | {"wells": wells}, controls={"steps": 2}, strategy={"name": name, **budget})
    run(tmp_path / "study.yaml", out=tmp_path)
    best = StoredRun.open(tmp_path / "study" / "run_01").solutions[BEST]
    assert schedule(best.plan) in [plan for _, plan in ranking[:10]]
