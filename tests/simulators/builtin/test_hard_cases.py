"""Small cells under controls that jump: what a loose solve leaves behind must not stop a simulation."""

import pytest

from tests.support.plans import random_plan
from tests.support.reservoirs import box_reservoir
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import OIL, Production


def test_a_large_grid_of_small_cells_needs_no_second_tries():
    reservoir = box_reservoir((90, 90, 8), cell=(4.0, 4.0, 2.0), seed=1, permeability=500.0)
    outcomes = BuiltinSimulator(reservoir).simulate([random_plan(reservoir, seed) for seed in (4, 6, 7)])
    assert [outcome.work.retried for outcome in outcomes] == [False] * 3


def test_a_simulation_that_overdraws_a_cells_gas_finishes_with_the_answer_of_shorter_steps():
    reservoir = box_reservoir((30, 30, 8), gas=True, cell=(12.0, 12.0, 2.0), seed=1, permeability=500.0)
    plans = [random_plan(reservoir, seed) for seed in (3, 5)]
    usual, finer = (BuiltinSimulator(reservoir, refinement=refinement).simulate(plans) for refinement in (1, 8))
    for outcome, reference in zip(usual, finer, strict=True):
        assert isinstance(outcome, Production)
        assert outcome.volumes[-1, :, OIL].sum() == pytest.approx(reference.volumes[-1, :, OIL].sum(), rel=0.01)
