import numpy as np
import pytest

from tests.support.objectives import box, ellipsoid, minimize, rosenbrock, sphere
from wellopt_cli.optimizers.cma import DEGENERATE, CmaEs, CmaSettings, Coefficients, population_size
from wellopt_cli.optimizers.space import LinearConstraints
from wellopt_cli.wells.controls import spherical_correlation

UNSTOPPED = {"mean_tolerance": 0, "min_sigma": 0, "max_condition": 1e14}
DEFAULT_RATES = {"rank_mu_rate": None, "rank_one_rate": None}


def test_populations_are_the_thesis_s():
    assert [population_size(n) for n in (90, 54, 900, 120, 60, 72, 36)] == [17, 15, 24, 18, 16, 16, 14]


def test_default_rates_are_those_that_the_thesis_quotes():
    coefficients = Coefficients(90, CmaSettings(1, **DEFAULT_RATES))
    assert coefficients.c_mu + coefficients.c_1 == pytest.approx(1e-3, abs=5e-5)
    assert coefficients.c_1 == pytest.approx(2e-4, abs=5e-5)


def reference(start, sigma, seed, **options):
    cma = pytest.importorskip("cma")
    options = {"seed": seed, "verbose": -9, "CMA_active": False, "CMA_mirrors": 0, **options}
    return cma.CMAEvolutionStrategy(start, sigma, options)


@pytest.mark.parametrize("function", [sphere, ellipsoid, rosenbrock])
@pytest.mark.parametrize("cholesky", [False, True])
def test_needs_about_as_many_evaluations_as_pycma(function, cholesky):
    start, target = np.full(8, -0.5), 1e-8

    def evaluations(optimizer, tell):
        for iteration in range(1, 1500):
            candidates = optimizer.ask()
            values = function(np.array(candidates))
            if values.min() < target:
                return iteration * len(values)
            tell(optimizer, candidates, values)
        return np.inf

    settings = CmaSettings(10_000, sigma=0.5, cholesky=cholesky, **UNSTOPPED, **DEFAULT_RATES)
    seeds = range(1, 6)
    ours = [evaluations(CmaEs(box(start), settings, seed), lambda es, _, f: es.tell(-f)) for seed in seeds]
    theirs = [evaluations(reference(start, 0.5, seed), lambda es, x, f: es.tell(x, list(f))) for seed in seeds]
    assert np.median(ours) == pytest.approx(np.median(theirs), rel=0.25)


def test_one_update_moves_the_mean_as_pycma_does():
    start = np.linspace(-1, 1, 9)
    ours, theirs = CmaEs(box(start), CmaSettings(5), 1), reference(start, 1, 1)
    theirs.ask()
    candidates = ours.ask()
    theirs.tell(list(candidates), list(sphere(candidates)), check_points=False)
    ours.tell(-sphere(candidates))
    assert ours.mean == pytest.approx(theirs.mean)


def test_two_updates_follow_algorithm_2_term_by_term():
    from scipy.linalg import sqrtm

    n = 6
    covariance = spherical_correlation(n, 4)
    optimizer = CmaEs(box(np.ones(n), 2), CmaSettings(5, rank_mu_rate=0.2, rank_one_rate=0.1), 3, covariance)
    k, mean, sigma, p_c, p_sigma = optimizer.coefficients, np.ones(n), 1.0, 0, 0
    for _ in range(2):
        candidates = optimizer.ask()
        optimizer.tell(-sphere(candidates))
        best = candidates[np.argsort(sphere(candidates))[:4]]
        shift = (k.weights @ best - mean) / sigma
        c_mu = sum(w * np.outer(v - mean, v - mean) for w, v in zip(k.weights, best, strict=True))
        p_c = (1 - k.c_c) * p_c + np.sqrt(k.c_c * (2 - k.c_c) * k.mu_eff) * shift
        whitened = np.linalg.solve(sqrtm(covariance), shift)
        p_sigma = (1 - k.c_sigma) * p_sigma + np.sqrt(k.c_sigma * (2 - k.c_sigma) * k.mu_eff) * whitened
        covariance = 0.7 * covariance + 0.1 * np.outer(p_c, p_c) + 0.2 * c_mu / sigma**2
        mean = k.weights @ best
        sigma *= np.exp(k.c_sigma / k.d_sigma * (np.linalg.norm(p_sigma) / k.expected_norm - 1))
    assert optimizer.mean == pytest.approx(mean)
    assert optimizer.covariance == pytest.approx(covariance)
    assert optimizer.sigma == pytest.approx(sigma)


def test_clipping_finds_an_optimum_on_the_bounds():
    optimizer = CmaEs(box(np.zeros(4), 2), CmaSettings(100, **UNSTOPPED, **DEFAULT_RATES), 1)
    candidates = minimize(optimizer, lambda x: sphere(x - [5, -5, 1, 0]))
    assert np.abs(candidates).max() == 2
    assert optimizer.mean == pytest.approx([2, -2, 1, 0], abs=0.02)


def test_linear_constraints_hold_all_the_way_to_an_optimum_on_them():
    constraints = LinearConstraints(np.array([[1.0, 1, 0]]), np.array([1.0]), np.zeros(3))
    optimizer = CmaEs(box(np.zeros(3), constraints=constraints), CmaSettings(150, **UNSTOPPED, **DEFAULT_RATES), 1)
    candidates = minimize(optimizer, lambda x: sphere(x - [2, 2, 1]))
    assert np.all(candidates[:, 0] + candidates[:, 1] <= 1 + 1e-12)
    assert optimizer.mean == pytest.approx([0.5, 0.5, 1], abs=0.02)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        (CmaSettings(7), "budget"),
        (CmaSettings(500), "mean"),
        (CmaSettings(500, mean_tolerance=0), "step size"),
        (CmaSettings(500, max_condition=1.05, restart=False), DEGENERATE),
        (CmaSettings(500, mean_tolerance=0, min_sigma=0, max_condition=1.05, restart=False, cholesky=True), DEGENERATE),
    ],
)
def test_stopping_rules_from_a_mean_of_zero(settings, reason):
    optimizer = CmaEs(box(np.zeros(5)), settings, 1)
    minimize(optimizer, lambda x: sphere(x - 3))
    assert reason in optimizer.stop_reason
    assert optimizer.iteration == 7 if reason == "budget" else 1 < optimizer.iteration < 500


def test_degeneration_restarts_from_the_start_with_other_numbers_and_the_same_budget():
    optimizer = CmaEs(box(np.ones(5)), CmaSettings(60, max_condition=3, **DEFAULT_RATES), 1)
    first = optimizer.ask()
    while not optimizer.restarts:
        optimizer.tell(-ellipsoid(optimizer.ask()))
    assert (list(optimizer.mean), optimizer.sigma) == ([1] * 5, 1)
    assert np.array_equal(optimizer.covariance, np.eye(5))
    assert not np.allclose(optimizer.ask(), first)
    minimize(optimizer, ellipsoid)
    assert optimizer.iteration == 60


def test_the_infeasible_rank_by_violation_and_the_failed_last():
    optimizer = CmaEs(box(np.zeros(2)), CmaSettings(5, population=8), 1)
    candidates = optimizer.ask()
    nan = np.nan
    optimizer.tell([nan, 1e9, -5, nan, nan, -2, np.inf, nan], [0, 7, 0, 3, 0, 0, 0, 9])
    assert optimizer.mean == pytest.approx(optimizer.coefficients.weights @ candidates[[5, 2, 3, 1]])


def test_samples_have_the_first_covariance():
    covariance = spherical_correlation(6, 4)
    candidates = CmaEs(box(np.zeros(6)), CmaSettings(1, sigma=2, population=40_000), 1, covariance).ask()
    assert np.cov(candidates.T) == pytest.approx(4 * covariance, abs=0.1)
