import json
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path

from tests.support.grids import dry_reservoir, lattice_grid
from tests.support.plans import plan_of, well
from tests.support.reservoirs import box_reservoir
from wellopt_cli.errors import InputError
from wellopt_cli.optimizers.cma import CmaEs, CmaSettings
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.economics import Economics, net_present_value, oil_revenue
from wellopt_cli.problem.interventions import shut_during
from wellopt_cli.problem.problem import Problem
from wellopt_cli.problem.spec import Position, ProblemSpec, Variables, WellSpec, dimension
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.wells.controls import ControlBasis, spherical_correlation

PRODUCER = WellSpec("P", "producer", (100, 220), length=(0, 150), max_water_cut=0.9)
INJECTOR = WellSpec("I", "water_injector", (0, 900), max_pressure=480, length=(0, 150))
LAYOUT = {"P": Position(cell=(2, 2), layer=3), "I": Position(x=450, y=200)}
ECONOMICS = Economics(oil_price=400, water_production_cost=60, water_injection_cost=30, discount_rate=0.1)
JOINT = Variables(True, ControlBasis(100, 50, 4))
PLACEMENT = Variables(True, None)
CONTROLS = Variables(False, ControlBasis(100))


def problem(producer=None, injector=None, grid=None, **settings):
    wells = (replace(PRODUCER, **producer or {}), replace(INJECTOR, **injector or {}))
    return Problem(ProblemSpec(wells, 3650, ECONOMICS, **settings), dry_reservoir(grid or lattice_grid()))


def anywhere(stage, seed=1):
    return np.random.default_rng(seed).uniform(stage.space.lower, stage.space.upper)


def test_scaling_follows_section_5_5():
    ours = problem()
    space = ours.stage(ours.start(LAYOUT), JOINT).space
    assert space.lower == pytest.approx(([0] * 6 + [-6] * 4) * 2)
    assert space.upper == pytest.approx(([6, 5, 3, 5, 5, 5] + [6] * 4) * 2)
    assert space.start[:10] == pytest.approx([1.5, 1.5, 2.5, 2.5, 2.5, 2.5, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("producer", "variables", "expected"),
    [
        ({}, JOINT, 20),
        ({}, PLACEMENT, 12),
        ({}, CONTROLS, 200),
        ({"shape": "vertical"}, JOINT, 16),
        ({"fixed": True}, JOINT, 14),
        ({"control": (150, 150), "length": (80, 80)}, JOINT, 15),
    ],
)
def test_dimensions(producer, variables, expected):
    ours = problem(producer)
    assert dimension(ours.spec, variables) == ours.stage(ours.start(LAYOUT), variables).space.dimension == expected


def test_dimensions_and_populations_need_no_numba():
    code = "import sys, wellopt_cli.problem.spec, wellopt_cli.optimizers.cma; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_plan_of_a_start():
    ours = pickle.loads(pickle.dumps(problem()))
    plan = ours.plan(ours.with_controls(ours.start(LAYOUT), "bounds"))
    producer, injector = plan.wells
    assert plan.report_days == pytest.approx(36.5 * np.arange(1, 101))
    assert producer.ends == pytest.approx(np.array([[150, 82.5, 1012.5], [150, 157.5, 1012.5]]))
    assert (list(producer.cells), producer.reference_depth, producer.max_water_cut) == ([67], 1012.5, 0.9)
    assert (set(producer.bhp), producer.rate_limits) == ({100}, {})
    assert (set(injector.bhp), set(injector.rate_limits["water"])) == ({480}, {900})


def test_controls_follow_eq_3_12_and_are_clipped():
    ours = problem()
    stage = ours.stage(ours.start(LAYOUT), Variables(False, ControlBasis(100, 50, 4)))
    values, vectors = np.linalg.eigh(20**2 * spherical_correlation(100, 50))
    controls = stage.design(np.array([6.0, 0, 0, 0, 0, 0, 0, 0])).controls
    assert controls[0] == pytest.approx(np.minimum(160 + 6 * np.abs(vectors[:, -1]) * np.sqrt(values[-1]), 220))
    assert controls[0].max() == 220
    assert set(controls[1]) == {450}


def test_four_raw_steps_carry_over_to_a_hundred():
    ours = problem()
    coarse = ours.stage(ours.start(LAYOUT), Variables(False, ControlBasis(4)))
    design = coarse.design(np.array([-6.0, 0, 3, 6] * 2))
    assert design.controls[0] == pytest.approx(np.repeat([100, 160, 190, 220], 25))
    assert ours.stage(design, CONTROLS).space.start[:100] == pytest.approx(np.repeat([-6, 0, 3, 6], 25))


@pytest.mark.parametrize("basis", [ControlBasis(7), ControlBasis(4, 2), ControlBasis(100, 50, 4)])
def test_a_stage_starts_where_one_like_it_ended(basis):
    ours, variables = problem(), Variables(True, basis)
    stage = ours.stage(ours.start(LAYOUT), variables)
    vector = anywhere(stage) / 5
    assert ours.stage(stage.design(vector), variables).space.start == pytest.approx(vector)


def test_what_is_not_free_keeps_every_bit():
    ours = problem({"fixed": True})
    start = ours.start(LAYOUT)
    stage = ours.stage(start, JOINT)
    design = stage.design(anywhere(stage))
    placing, controlling = ours.stage(design, PLACEMENT), ours.stage(design, CONTROLS)
    assert np.array_equal(design.trajectories[0], start.trajectories[0])
    assert not np.array_equal(design.controls[0], start.controls[0])
    assert np.array_equal(placing.design(anywhere(placing)).controls, design.controls)
    assert np.array_equal(controlling.design(anywhere(controlling)).trajectories, design.trajectories)


def test_controls_inherited_from_wider_bounds_are_brought_within_these():
    wide, narrow = problem(), problem({"control": (140, 220)})
    stage = narrow.stage(wide.with_controls(wide.start(LAYOUT), "bounds"), PLACEMENT)
    assert set(stage.design(stage.space.start).controls[0]) == {140}


def test_correlation_has_one_block_for_each_well():
    ours = problem()
    matrix = ours.stage(ours.start(LAYOUT), CONTROLS).correlation(50)
    assert np.array_equal(matrix, np.kron(np.eye(2), spherical_correlation(100, 50)))


def test_a_design_survives_json_exactly():
    ours = problem()
    stage = ours.stage(ours.start(LAYOUT), JOINT)
    design = stage.design(anywhere(stage))
    stored = json.loads(json.dumps(design.to_json()))
    again = Design.from_json(stored)
    assert again.names == design.names
    assert np.array_equal(again.trajectories, design.trajectories)
    assert np.array_equal(again.controls, design.controls)
    for broken in ({**stored, "format": 2}, {**stored, "wells": []}, {**stored, "wells": [{"name": "P"}]}):
        with pytest.raises(InputError, match="stored design"):
            Design.from_json(broken)


@pytest.mark.parametrize("x", [(100, 250), (150, 150)])
def test_centres_stay_in_both_the_region_and_their_own_bounds(x):
    triangle = ((0, 0), (600, 0), (450, 400), (0, 100))
    ours = problem({"x": x}, region=triangle)
    stage = ours.stage(ours.start(LAYOUT), JOINT)
    vectors = CmaEs(stage.space, CmaSettings(1, sigma=4, population=500), 1).ask()
    centres = np.array([stage.design(vector).trajectories[:, :2] for vector in vectors])
    assert Path(triangle).contains_points(centres.reshape(-1, 2), radius=1e-6).all()
    assert x[0] <= centres[:, 0, 0].min() <= centres[:, 0, 0].max() <= x[1]
    assert np.ptp(centres[:, 1, 0]) > 400


def test_violation_measures_between_segments_not_centres():
    ours = problem(min_distance=100)
    layout = {"P": Position(x=200, y=200, azimuth=0, length=150), "I": Position(x=335, y=200)}
    assert ours.violation(ours.start(layout)) == pytest.approx(40)
    assert ours.violation(ours.start(LAYOUT)) == 0


@pytest.mark.parametrize(
    ("settings", "layout", "message"),
    [
        ({}, {"P": Position(cell=(7, 1))}, "P starts in cell .7, 1.. Choose i from 1 to 6"),
        ({}, {"P": Position(layer=4)}, "layer from 1 to 3"),
        ({}, {"Q": Position()}, "places Q"),
        ({}, {"I": Position(length=200)}, "I starts with length = 200 m, outside its bounds of 0 to 150 m"),
        ({"region": ((0, 0), (300, 0), (0, 300))}, LAYOUT, "I starts at .* outside the region"),
        ({"producer": {"x": (5000, 6000)}}, LAYOUT, "miss the grid"),
        ({"producer": {"x": (300, 400)}, "region": ((0, 0), (300, 0), (0, 300))}, LAYOUT, "no room"),
    ],
)
def test_impossible_starts_are_refused(settings, layout, message):
    with pytest.raises(InputError, match=message):
        problem(**settings).start(layout)


def test_a_stage_with_nothing_free_is_refused():
    ours = problem({"fixed": True}, {"fixed": True})
    with pytest.raises(InputError, match="nothing to optimize"):
        ours.stage(ours.start(LAYOUT), PLACEMENT)


def test_npv_by_hand():
    ours = problem(reports=2)
    plan = ours.plan(ours.start(LAYOUT))
    production = Production(np.array([[[10, 100, 9e3], [50, 0, 0]], [[40, 150, 2e4], [70, 0, 0]]]), np.zeros(2))
    first, second = 1.1**-5, 1.1**-10
    expected = (400 * 100 - 60 * 10 - 30 * 50) * first + (400 * 50 - 60 * 30 - 30 * 20) * second
    assert ours.npv(plan, production) == pytest.approx(expected)
    assert oil_revenue(plan, production, ECONOMICS) == pytest.approx(400 * (100 * first + 50 * second))

    costly = replace(ECONOMICS, well_cost=1000, length_cost=20)
    assert net_present_value(plan, production, costly) == pytest.approx(expected - 2 * (1000 + 20 * 75))
    one_well = ours.plan(ours.start({**LAYOUT, "I": Position(length=0)}))
    assert net_present_value(one_well, production, costly) == pytest.approx(expected - (1000 + 20 * 75))


@pytest.mark.parametrize("kind", ["producer", "water_injector"])
def test_a_well_on_pressure_alone_flows_nothing_while_it_is_shut(kind):
    reservoir = box_reservoir((4, 4, 1))
    waiting = shut_during(well(reservoir, kind, 0, 120 if kind == "producer" else 300, 2), np.array([True, False]))
    (made,) = BuiltinSimulator(reservoir).simulate([plan_of(20, 2, waiting)])
    assert made.volumes[0].sum() == 0 < made.volumes[1].sum()
