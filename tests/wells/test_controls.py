import numpy as np
import pytest
import scipy.linalg

from wellopt_cli.wells.controls import ControlBasis, spherical_correlation


def test_spherical_correlation_by_hand():
    assert spherical_correlation(4, 2)[0] == pytest.approx([1, 1 - 3 / 4 + 1 / 16, 0, 0])


def test_all_singular_vectors_give_back_the_covariance():
    root = ControlBasis(4, correlation_steps=3).matrix()
    assert root @ root.T == pytest.approx(spherical_correlation(4, 3) / 36)


def test_truncation_keeps_the_largest_singular_values_with_fixed_signs():
    vectors, values, _ = scipy.linalg.svd(spherical_correlation(100, 50))
    expected = vectors[:, :4] * np.sign(vectors[0, :4]) * np.sqrt(values[:4]) / 6
    assert ControlBasis(100, 50, 4).matrix() == pytest.approx(expected)


@pytest.mark.parametrize("steps", [1, 4, 7, 99, 100])
def test_control_steps_share_the_reports_evenly(steps):
    counts = np.bincount(ControlBasis(steps).step_of_reports(100))
    assert len(counts) == steps
    assert counts.max() - counts.min() <= 1
    assert counts.min() >= 1
