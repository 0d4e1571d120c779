"""How many wells, of which kind and in which order: from layouts and vectors to plans."""

import numpy as np
import pytest

from tests.support.studies import INJECTORS, PRODUCERS, first_start, study
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.drilling import opening_days
from wellopt_cli.problem.economics import Economics
from wellopt_cli.problem.spec import ProblemSpec, Variables, WellSpec, dimension
from wellopt_cli.wells.controls import ControlBasis

WELLS = {"shape": "vertical", "producers": PRODUCERS | {"count": [1, 3]}, "either": PRODUCERS | INJECTORS}
LAYOUT = {
    "P1": {"cell": [2, 2], "bhp": "130 bar"},
    "P2": {"cell": [2, 3], "drilled": False},
    "W1": {"cell": [7, 7], "kind": "injector", "rate": "300 sm3/d", "order": 1},
}


@pytest.fixture
def setup(tmp_path):
    sections = {"drilling": {"time_per_well": "150 days"}, "constraints": {"min_distance": "80 m"}}
    return study(tmp_path, wells=WELLS, layouts=[LAYOUT], **sections)


def schedule(plan):
    return [(well.name, well.kind, day) for well, day in zip(plan.wells, plan.drilled, strict=True)]


def test_a_layout_is_a_whole_plan(setup):
    plan = setup.problem().plan(first_start(setup))
    assert schedule(plan) == [("P1", "producer", 300), ("W1", "water_injector", 150)]
    producer, injector = plan.wells
    assert set(producer.bhp) == {130} and set(injector.bhp) == {400}
    assert producer.rate_limits["liquid"].tolist() == [0 if day <= 300 else np.inf for day in plan.report_days]
    assert injector.rate_limits["water"].tolist() == [0 if day <= 150 else 300 for day in plan.report_days]


def test_one_decision_of_one_well_is_changed_by_name(setup):
    problem, start = setup.problem(), first_start(setup)
    swapped = problem.plan(start.changed("W1", injects=0, turn=1))
    assert schedule(swapped) == [("P1", "producer", 150), ("W1", "producer", 300)]
    assert set(swapped.wells[1].bhp) == {140}  # three quarters open, as it was
    assert swapped.report_days.tolist() == problem.plan(start).report_days.tolist()
    # The count's lower bound keeps the producer that is nearest to being drilled.
    assert [well.name for well in problem.plan(start.changed("P1", drilled=0).changed("P3", drilled=0.45)).wells] == [
        "P3",
        "W1",
    ]


def test_only_drilled_wells_keep_their_distance(setup):
    problem, start = setup.problem(), first_start(setup)
    assert problem.violation(start) == 0
    assert problem.violation(start.changed("P2", drilled=1)) == pytest.approx(30)


def test_a_stage_labels_its_variables_and_gives_its_start_back(setup):
    start, variables = first_start(setup), Variables(True, ControlBasis(2))
    stage = setup.problem().stage(start, variables)
    assert len(stage.labels) == stage.space.dimension == dimension(setup.spec, variables) == 4 * 6
    assert [meaning for well, meaning in stage.labels if well == "W1"] == [
        "x",
        "y",
        "injects",
        "turn",
        *["controls"] * 2,
    ]
    again = Design.from_json(stage.design(stage.space.start).to_json())
    assert np.allclose(again.choices, start.choices) and np.allclose(again.controls, start.controls)
    vector = stage.space.start.copy()
    slot = stage.labels.index(("P3", "drilled"))
    vector[slot] = stage.space.upper[slot]
    assert [well.name for well in setup.problem().plan(stage.design(vector)).wells] == ["P1", "P3", "W1"]


def test_controls_keep_their_times_when_report_days_are_added(setup):
    plan = setup.problem().plan(first_start(setup).changed("P1", controls=120 + np.arange(10.0)))
    assert plan.wells[0].bhp.tolist() == [120 + np.ceil(day / 100) - 1 for day in plan.report_days]


@pytest.mark.parametrize(
    ("rigs", "wells", "days"),
    [
        (1, [(30, None), (50, None), (10, None)], [30, 80, 90]),
        (2, [(30, None), (50, None), (10, None), (25, None)], [30, 50, 40, 65]),
        (1, [(30, None), (50, None), (10, None), (20, 65.0)], [30, 115, 40, 65]),  # only the short one fits the gap
        (2, [(30, None), (50, None), (20, 40.0)], [30, 80, 40]),
        (None, [(0, None), (0, 70.0)], [0, 70]),
    ],
)
def test_rigs(rigs, wells, days):
    queue = [
        WellSpec(str(n), "producer", (1, 2), drilling_time=time, date=date) for n, (time, date) in enumerate(wells)
    ]
    found = opening_days(ProblemSpec(tuple(queue), 1000, Economics(1, 1, 1, 0), rigs=rigs), queue)
    assert [found[well.name] for well in queue] == days
