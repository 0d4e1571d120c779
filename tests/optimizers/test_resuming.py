import numpy as np
import pytest

from tests.support.objectives import box, ellipsoid, minimize, through_files
from wellopt_cli.optimizers.cma import CmaEs, CmaSettings
from wellopt_cli.optimizers.enopt import EnOpt, EnOptSettings
from wellopt_cli.optimizers.space import LinearConstraints
from wellopt_cli.wells.controls import spherical_correlation

N = 20
SPACE = box(np.ones(N), 3)
CONSTRAINED = box(np.ones(N), 3, LinearConstraints(-np.eye(N)[:2], np.zeros(2), np.ones(N)))
SMOOTH = spherical_correlation(N, 5)
BUILDERS = {
    "cma": lambda: CmaEs(SPACE, CmaSettings(15), (4, 2)),
    "scma": lambda: CmaEs(SPACE, CmaSettings(15), 1, SMOOTH),
    "restarting": lambda: CmaEs(SPACE, CmaSettings(15, max_condition=1.1), 1),
    "cholesky": lambda: CmaEs(SPACE, CmaSettings(15, cholesky=True), 1),
    "gibbs": lambda: CmaEs(CONSTRAINED, CmaSettings(15), 1),
    "enopt": lambda: EnOpt(SPACE, EnOptSettings(15), 1, SMOOTH),
}


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_restoring_before_and_after_every_ask_changes_no_bit(build):
    def reborn(optimizer):
        fresh = build()
        fresh.restore(through_files(optimizer.state()))
        return fresh

    optimizer, asked = build(), []
    while optimizer.stop_reason is None:
        asked.append(optimizer.ask())
        optimizer = reborn(optimizer)
        optimizer.tell(-ellipsoid(asked[-1]))
        optimizer = reborn(optimizer)
    assert np.array_equal(np.vstack(asked), minimize(build(), ellipsoid))
