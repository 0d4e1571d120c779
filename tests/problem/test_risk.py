import statistics

import numpy as np
import pytest

from wellopt_cli.problem.risk import Spread, mean_of_worst


@pytest.mark.parametrize("share", [1.0, 0.5, 0.37, 0.01])
def test_a_whole_weight_is_so_many_copies(share):
    random = np.random.default_rng(3)
    npvs, weights = random.normal(size=7), random.integers(1, 5, 7)
    copies = np.sort(np.repeat(npvs, 100 * weights))
    assert mean_of_worst(npvs, share, weights.tolist()) == pytest.approx(copies[: round(share * len(copies))].mean())


def test_equal_weights_give_the_usual_statistics_and_a_heavy_one_draws_the_median():
    npvs, percents = [3.0, 1.0, 8.0, 4.0, 20.0], [0, 10, 50, 90, 100]
    for weights in ((), [2.5] * 5):
        spread = Spread(npvs, weights)
        assert (spread.mean, spread.sd) == pytest.approx((statistics.fmean(npvs), statistics.stdev(npvs)))
        assert spread.percentiles(percents) == pytest.approx(np.percentile(npvs, percents))
    assert Spread(npvs, [1, 1, 100, 1, 1]).percentiles([50]) == pytest.approx([8.0], abs=0.1)
