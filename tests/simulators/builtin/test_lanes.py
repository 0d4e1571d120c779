"""A plan's result is its own, and plans move through the lanes as the protocol promises."""

import os
import pickle
import platform
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.support.plans import assert_identical, plan_of, random_plan, well
from tests.support.reservoirs import box_reservoir
from wellopt_cli.simulators.builtin import loading
from wellopt_cli.simulators.builtin import simulator as builtin
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.builtin.wells.periods import periods_of
from wellopt_cli.simulators.protocol import WATER, Failure


@pytest.mark.parametrize(("shape", "gas"), [((7, 6, 3), True), ((7, 6, 3), False), ((40, 40, 4), False)])
def test_a_result_does_not_depend_on_its_lane_or_its_neighbours(shape, gas):
    reservoir = box_reservoir(shape, gas=gas, seed=1, cell=(400 / shape[0], 400 / shape[1], 5.0))
    plans = [random_plan(reservoir, seed) for seed in range(19)]
    simulator = BuiltinSimulator(reservoir)
    together = simulator.simulate(plans, keep_state=True)
    for a, b in zip(together, simulator.simulate(plans[::-1], keep_state=True)[::-1], strict=True):
        assert_identical(a, b)
    for number in 0, 11, 18:
        assert_identical(together[number], BuiltinSimulator(reservoir).simulate([plans[number]], keep_state=True)[0])


def test_a_plan_that_overflows_fails_alone():
    reservoir = box_reservoir((7, 6, 3), gas=True)
    good = random_plan(reservoir, 0)
    broken = plan_of(100, 2, replace(well(reservoir, "water_injector", 0, 300, 2), reference_depth=-1e38))
    simulator = BuiltinSimulator(reservoir)
    (alone,) = simulator.simulate([good])
    outcomes = simulator.simulate([broken] * 7 + [good] * 9)
    assert all("even with shorter steps" in outcome.reason for outcome in outcomes[:7])
    for outcome in outcomes[7:]:
        assert_identical(outcome, alone)


def test_a_simulation_past_its_work_limit_is_retried_and_then_fails(monkeypatch):
    reservoir = box_reservoir()
    monkeypatch.setattr(loading, "_ITERATIONS_PER_STEP", 0.5)
    (outcome,) = BuiltinSimulator(reservoir).simulate([plan_of(1000, 4, well(reservoir, "producer", 0, 150, 4))])
    assert isinstance(outcome, Failure)
    assert "limit of 82 iterations" in outcome.reason  # of the second try, in steps a quarter as long


def test_a_stream_takes_plans_that_arrive_while_others_run():
    reservoir = box_reservoir()
    plans = [random_plan(reservoir, seed) for seed in range(3)]
    simulator, waiting, finished = BuiltinSimulator(reservoir), [(0, plans[0]), (1, plans[1])], {}
    for key, outcome in simulator.stream(lambda: waiting.pop() if waiting else None):
        waiting.extend([] if finished else [(2, plans[2])])
        finished[key] = outcome
    for number, outcome in enumerate(simulator.simulate(plans)):
        assert_identical(finished[number], outcome)


def test_a_pickled_simulator_gives_the_same():
    reservoir = box_reservoir()
    simulator, plan = BuiltinSimulator(reservoir, refinement=2), random_plan(reservoir, 3)
    assert_identical(simulator.simulate([plan])[0], pickle.loads(pickle.dumps(simulator)).simulate([plan])[0])


def test_steps_span_steady_reports_but_never_a_jump():
    reservoir = box_reservoir()
    rates = np.where(np.arange(1000) < 501, np.linspace(10, 12, 1000), 50)
    injector = well(reservoir, "water_injector", 0, 900, 1000, water=rates)
    plan = plan_of(1000, 1000, injector, well(reservoir, "producer", 63, 150, 1000))
    periods = periods_of(plan, longest=10, reservoir_pressure=200)
    assert 500 in periods.last_reports
    assert periods.lengths.max() == pytest.approx(10)

    (production,) = BuiltinSimulator(reservoir).simulate([plan])
    assert production.work.steps < 200
    np.testing.assert_allclose(production.volumes[:, 0, WATER], rates.cumsum(), rtol=1e-4)


ON_AVX2 = """
import pickle, sys
from wellopt_cli.simulators.builtin.entry import advance
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
reservoir, plan = pickle.load(sys.stdin.buffer)
volumes = BuiltinSimulator(reservoir).simulate([plan])[0].volumes
pickle.dump((volumes, advance.inspect_asm(advance.signatures[0])), sys.stdout.buffer)
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86-64 processor")
def test_a_build_for_avx2_is_vectorized_and_gives_the_same(tmp_path):
    reservoir = box_reservoir((7, 6, 3), gas=True, seed=1)
    plan = random_plan(reservoir, 4)
    target = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma", "NUMBA_CACHE_DIR": str(tmp_path)}
    child = subprocess.run(
        [sys.executable, "-c", ON_AVX2],
        input=pickle.dumps((reservoir, plan)),
        env=os.environ | target,
        stdout=subprocess.PIPE,
        check=True,
    )
    volumes, assembly = pickle.loads(child.stdout)
    assert "%zmm" not in assembly and "%k1" not in assembly
    arithmetic = [line for line in assembly.splitlines() if line.strip().startswith(("vmul", "vfm"))]
    assert np.mean(["%ymm" in line for line in arithmetic]) > 0.95
    np.testing.assert_allclose(volumes[-1], BuiltinSimulator(reservoir).simulate([plan])[0].volumes[-1], rtol=5e-3)


@pytest.mark.parametrize("gas", [True, False])
def test_the_build_with_one_lane_gives_the_same_bits(gas, monkeypatch):
    monkeypatch.setattr(builtin, "_WORTH_A_SECOND_BUILD", 0)
    reservoir = box_reservoir((7, 6, 3), gas=gas, seed=1)
    plans = [random_plan(reservoir, seed) for seed in range(6)]
    singly = BuiltinSimulator(reservoir)
    singly.expect_few_plans()
    for plan, together in zip(plans, BuiltinSimulator(reservoir).simulate(plans, keep_state=True), strict=True):
        assert_identical(singly.simulate([plan], keep_state=True)[0], together)
    assert "_engine" not in vars(singly) and "_engine" in vars(singly._single_lane)
