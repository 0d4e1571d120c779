import numpy as np
import pytest

from wellopt_cli.cli.console.progress import Speed


@pytest.mark.parametrize("seed", range(5))
def test_the_speed_is_steady_when_simulations_end_in_bursts(seed):
    """Sixteen lanes end within a few seconds of each other, every hundred seconds or so."""
    random, speed = np.random.default_rng(seed), Speed()
    bursts = np.cumsum(random.uniform(80, 120, 12))
    ends = (bursts[:, None] + random.uniform(-8, 0, (12, 16))).ravel()
    rates = np.array([speed.after(now, int((ends <= now).sum())) for now in np.arange(0, bursts[-1], 0.5)])
    shown = rates[rates > 0]
    assert len(shown) > 0.88 * len(rates)
    assert shown.min() > 0.8 * 0.16 and shown.max() < 1.25 * 0.16


def test_a_slow_simulator_gets_a_speed_before_a_whole_burst_has_ended():
    speed = Speed()
    rates = [speed.after(now, now // 300) for now in range(0, 900, 10)]
    assert rates[29] == 0 and rates[45] == rates[-1] == pytest.approx(1 / 300)
