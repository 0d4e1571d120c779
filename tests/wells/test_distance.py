import numpy as np
import pytest
from scipy.optimize import lsq_linear

from wellopt_cli.wells.distance import segment_distances, spacing_shortfall


@pytest.mark.parametrize("whole_numbers", [False, True], ids=["general", "parallel, touching and empty"])
def test_distance_matches_bounded_least_squares(whole_numbers):
    segments = np.random.default_rng(2).uniform(0, 3, (400, 2, 2, 3))
    if whole_numbers:
        segments = np.floor(segments) * [1, 1, 0]
    for (a, b), (c, d) in segments:
        fit = lsq_linear(np.column_stack((b - a, c - d)), c - a, bounds=(0, 1), method="bvls")
        assert segment_distances(np.array([a, b]), np.array([c, d])) == pytest.approx(np.linalg.norm(fit.fun), abs=1e-7)


def test_shortfall_counts_each_close_pair_once():
    ends = np.array([[[x, 0, 0], [x, 0, 10]] for x in (0, 30, 70, 500)], dtype=float)
    assert spacing_shortfall(ends, 50) == pytest.approx(20 + 10)
    assert spacing_shortfall(ends, 30) == 0
