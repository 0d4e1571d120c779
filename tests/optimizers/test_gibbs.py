import numpy as np
import pytest
from scipy.stats import truncnorm

from wellopt_cli.optimizers.gibbs import sample_truncated_normal, truncated_quantile
from wellopt_cli.optimizers.space import LinearConstraints

INF = np.inf
COVARIANCE = np.array([[1.0, 0.8, -0.3], [0.8, 1.5, 0.2], [-0.3, 0.2, 0.7]])
WEDGE = LinearConstraints(np.array([[1.0, -2, 0], [-2, 1, 0], [1, 1, 0]]), np.array([0.0, 0, 4]), np.array([1.0, 1, 0]))


@pytest.mark.parametrize(
    ("low", "high"),
    [(-INF, INF), (-1, 2), (0, INF), (-INF, -3), (8, 9), (29.9, 31), (40, INF), (-INF, -300), (-50, 60), (1e4, INF)],
)
def test_quantiles_match_scipy_far_into_the_tails(low, high):
    for probability in (1e-6, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6):
        expected = truncnorm.ppf(probability, low, high)
        assert truncated_quantile(float(low), float(high), probability) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("low", "high"), [(2.0, 2.0), (-INF, INF), (1e9, 1e9 + 1), (-1e-300, 0.0)])
@pytest.mark.parametrize("probability", [0.0, 0.5, 1.0])
def test_quantiles_stay_finite_and_inside(low, high, probability):
    quantile = truncated_quantile(low, high, probability)
    assert np.isfinite(quantile)
    assert low <= quantile <= high


@pytest.mark.parametrize("mean", [(1, 1.2, 0), (2, 1, 5), (0, 0, 0)], ids=["inside", "on a side", "in a sharp corner"])
@pytest.mark.parametrize("covariance", [COVARIANCE, np.eye(3)], ids=["correlated", "round"])
@pytest.mark.parametrize("count", [12_000, 12], ids=["one chain", "populations"])
def test_moments_match_rejection_sampling(mean, covariance, count):
    random, mean, root = np.random.default_rng(1), np.array(mean, dtype=float), np.linalg.cholesky(covariance)
    samples = np.vstack([sample_truncated_normal(mean, root, WEDGE, count, random) for _ in range(12_000 // count)])
    proposals = random.multivariate_normal(mean, covariance, 400_000)
    accepted = proposals[np.all(proposals @ WEDGE.matrix.T <= WEDGE.limit, axis=1)]

    assert np.all(samples @ WEDGE.matrix.T <= WEDGE.limit + 1e-12)
    assert samples.mean(axis=0) == pytest.approx(accepted.mean(axis=0), abs=0.035)
    assert np.cov(samples.T) == pytest.approx(np.cov(accepted.T), abs=0.045)


def test_a_mean_far_outside_gives_the_exponential_tail():
    half_line = LinearConstraints(np.array([[-1.0]]), np.array([-100.0]), np.array([101.0]))
    samples = sample_truncated_normal(np.zeros(1), np.eye(1), half_line, 5000, np.random.default_rng(1))
    assert samples.min() >= 100
    assert samples.mean() - 100 == pytest.approx(0.01, rel=0.05)
