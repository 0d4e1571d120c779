import numpy as np
import pytest

from tests.support.objectives import box, minimize, sphere
from wellopt_cli.optimizers.enopt import EnOpt, EnOptSettings
from wellopt_cli.optimizers.space import LinearConstraints
from wellopt_cli.wells.controls import spherical_correlation

PEAK = 3 * np.sin(np.linspace(0, 4, 30))


def distance(x):
    return sphere(x - PEAK)


def enopt(iterations, correlation=None, start=0.0, start_value=None, **settings):
    correlation = spherical_correlation(30, 15) if correlation is None else correlation
    return EnOpt(box(np.full(30, start), 6), EnOptSettings(iterations, **settings), 1, correlation, start_value)


@pytest.mark.parametrize("correlation", [np.eye(30), spherical_correlation(30, 15)], ids=["plain", "smoothed"])
def test_direction_is_the_analytic_gradient_times_the_correlation_twice(correlation):
    optimizer = enopt(1, correlation, ensemble=20_000, perturbation=0.01)
    optimizer.tell(-distance(optimizer.ask()))
    expected = correlation @ correlation @ (2 * PEAK)
    step = optimizer.ask()[0]
    assert step @ expected / np.linalg.norm(step) / np.linalg.norm(expected) > 0.995
    assert np.abs(step).max() == pytest.approx(0.25 * 12)


def test_it_climbs_at_about_22_evaluations_an_iteration():
    optimizer = enopt(34)
    candidates = minimize(optimizer, distance)
    assert optimizer.value == -distance(optimizer.point) > -0.05 * sphere(PEAK)
    assert 21 <= len(candidates) / 34 <= 23
    assert np.abs(candidates).max() <= 6


def test_failed_members_are_left_out():
    optimizer = enopt(1, start_value=-sphere(PEAK))
    members = optimizer.ask()
    values = -distance(members)
    values[:5] = np.nan
    optimizer.tell(values)
    expected = spherical_correlation(30, 15) @ np.cov(members[5:].T, values[5:])[-1, :-1]
    assert optimizer.ask()[0] == pytest.approx(3 * expected / np.abs(expected).max())


@pytest.mark.parametrize("values", [[1.0] + [np.nan] * 19, [7.0] * 20], ids=["one survivor", "flat"])
def test_an_ensemble_that_shows_no_direction_ends_the_iteration(values):
    optimizer = enopt(2, start_value=0.0)
    optimizer.tell(values)
    assert (optimizer.iteration, len(optimizer.ask())) == (1, 20)


def test_it_halves_a_step_that_is_worse_failed_or_infeasible_and_then_gives_up():
    optimizer = enopt(2, start_value=0.0)
    optimizer.tell(-distance(optimizer.ask()))
    steps = []
    for value, violation in ((-1, 0), (np.nan, 0), (100, 2)):
        steps.append(np.abs(optimizer.ask()).max())
        optimizer.tell([value], [violation])
    assert steps == pytest.approx([3, 1.5, 0.75])
    assert (optimizer.iteration, optimizer.value, optimizer.point.any()) == (1, 0, False)


def test_it_leaves_the_bounds_where_that_pays():
    optimizer = enopt(30, start=6.0)
    goal = np.linspace(12, 0, 30)
    minimize(optimizer, lambda x: sphere(x - goal))
    assert sphere(optimizer.point - np.minimum(goal, 6)) < 0.1 * sphere(6 - np.minimum(goal, 6))


def test_linear_constraints_hold():
    constraints = LinearConstraints(np.array([[1.0, 1, 0]]), np.array([1.0]), np.zeros(3))
    optimizer = EnOpt(box(np.zeros(3), 50, constraints), EnOptSettings(30, perturbation=0.01), 1, np.eye(3))
    candidates = minimize(optimizer, lambda x: sphere(x - [2, 2, 1]))
    assert np.all(candidates[:, 0] + candidates[:, 1] <= 1 + 1e-12)
    assert optimizer.value > -6
