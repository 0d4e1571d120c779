"""Small cells under controls that jump: what a loose solve leaves behind must not stop a simulation."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.plans import assert_identical, plan_of, random_plan, well
from tests.support.reservoirs import box_reservoir, corey_table
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import GAS, OIL, Production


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


def test_slivers_under_a_gas_cap_do_not_stop_a_simulation():
    """One cell in five has almost no pores. Overdrawn of oil, it gets none back while gas flows through it."""
    porosity = np.where(np.random.default_rng(0).random(400) < 0.2, 1e-5, 0.2)
    grid = {"PORO": porosity, "TOPS": 2000 + 3.0 * (np.arange(100) % 10)}
    gas_cap = {"EQUIL": [[2008.0, 200.0, 2100.0, 0.0, 2008.0, 0.0, 1, 0, 0]]}
    reservoir = box_reservoir((10, 10, 4), gas=True, seed=1, permeability=500.0, GRID=grid, SOLUTION=gas_cap)
    plans = [random_plan(reservoir, seed) for seed in range(11)]
    usual, finer = (BuiltinSimulator(reservoir, refinement=times).simulate(plans) for times in (1, 16))
    for outcome, reference in zip(usual, finer, strict=True):
        assert isinstance(outcome, Production)
        assert outcome.volumes[-1, :, OIL].sum() == pytest.approx(reference.volumes[-1, :, OIL].sum(), rel=0.015)


def test_a_gas_cap_over_undersaturated_oil_stays_where_it_is():
    """Gas that leaked down would dissolve, and draw more after it."""
    dipping = {"TOPS": 2000 + 3.0 * (np.arange(36) % 6), "PERMZ": np.full(216, 500.0)}
    contacts = {"EQUIL": [[2020.0, 200.0, 2100.0, 0.0, 2020.0, 0.0, 1, 0, 0]]}
    reservoir = box_reservoir((6, 6, 6), gas=True, seed=1, GRID=dipping, SOLUTION=contacts)
    state = BuiltinSimulator(reservoir).simulate_to_state(plan_of(3000, 10)).final_state
    assert 0 < np.count_nonzero(reservoir.initial.gas_saturation) < 216
    np.testing.assert_allclose(state.gas_saturation, reservoir.initial.gas_saturation, atol=0.01)


def dead_oil_and_gas(shape, **changes):
    props = {"PVTO": None, "PVDO": [[20.0, 1.000018, 1.0], [600.0, 0.99996, 1.0]], **changes.pop("PROPS", {})}
    return box_reservoir(shape, gas=True, RUNSPEC={"DISGAS": None}, SOLUTION={"RSVD": None}, PROPS=props, **changes)


def test_a_thin_stiff_gas_floods_a_layered_section_without_a_second_try():
    """Nearly all of the pressure is lost in the oil, so the solve's energy says little about the gas's channels."""
    layers = np.repeat(np.exp(np.random.default_rng(0).uniform(-2, 7, 12)), 40).round(3)
    gas = {"PVDG": [[20.0, 1.0000001, 0.01], [900.0, 1.0, 0.01]]}
    rock = dict.fromkeys(("PERMX", "PERMY", "PERMZ"), layers)
    reservoir = dead_oil_and_gas((40, 1, 12), cell=(8.0, 8.0, 0.8), GRID=rock, PROPS=gas)
    injector = well(reservoir, "gas_injector", 40 * np.arange(12), 880, 40, gas=250.0)
    plan = plan_of(400, 40, injector, well(reservoir, "producer", 39 + 40 * np.arange(12), 190, 40))
    usual, finer = (BuiltinSimulator(reservoir, refinement=times).simulate([plan])[0] for times in (1, 8))
    assert not usual.work.retried
    assert usual.volumes[-1, 1, OIL] == pytest.approx(finer.volumes[-1, 1, OIL], rel=0.015)


def test_a_deck_whose_gas_never_appears_runs_as_oil_and_water_unless_gas_is_injected():
    reservoir = dead_oil_and_gas((7, 6, 3), seed=1)
    plans = [random_plan(reservoir, seed) for seed in range(20)]
    for number in range(0, 20, 2):
        first, second, *others = plans[number].wells
        gassy = replace(second, kind="gas_injector", rate_limits={"gas": 100 * second.rate_limits["water"]})
        plans[number] = replace(plans[number], wells=(first, gassy, *others))
    simulator = BuiltinSimulator(reservoir)
    together = simulator.simulate(plans)
    assert [outcome.volumes[-1, 1, GAS] > 0 for outcome in together] == [True, False] * 10
    for number in 0, 1, 18, 19:
        assert_identical(together[number], simulator.simulate([plans[number]])[0])
    np.testing.assert_allclose(together[1].volumes[-1], simulator._with_gas.simulate([plans[1]])[0].volumes[-1], 0.01)


def test_thin_layers_that_capillarity_binds_together_cost_few_steps():
    table = np.vstack([corey_table(0.2, 0.8, 0.6, capillary=(60.0, 20.0)), [1.0, 1.0, 0.0, 15.0]])
    rock = {"PERMZ": np.full(288, 5000.0)}
    deep_water = {"EQUIL": [[2000.0, 200.0, 4000.0, 0.0, 1000.0, 0.0, 1, 0, 0]]}
    changes = {"GRID": rock, "PROPS": {"SWOF": table}, "SOLUTION": deep_water}
    reservoir = box_reservoir((6, 6, 8), cell=(100.0, 100.0, 0.5), seed=1, **changes)
    injector = well(reservoir, "water_injector", [0, 36], 400, 10, water=150.0)
    plan = plan_of(1000, 10, injector, well(reservoir, "producer", [35, 71], 170, 10))
    usual, finer = (BuiltinSimulator(reservoir, refinement=times).simulate([plan])[0] for times in (1, 32))
    assert usual.work.nonlinear_iterations < 200
    assert usual.volumes[-1, 1, OIL] == pytest.approx(finer.volumes[-1, 1, OIL], rel=0.015)


def test_observed_gas_counts_towards_a_reservoir_rate_where_the_rock_holds_none():
    gas = {"PVDG": [[20.0, 0.0100001, 0.01], [900.0, 0.01, 0.01]]}
    reservoir = dead_oil_and_gas((5, 5, 2), PROPS=gas)
    rates = {"rate_limits": {"reservoir": np.zeros(2)}, "observed_rates": np.tile([0.0, 1.0, 200.0], (2, 1))}
    observed = replace(well(reservoir, "producer", 0, 50, 2), **rates)
    (outcome,) = BuiltinSimulator(reservoir).simulate([plan_of(10, 2, observed)])
    assert outcome.volumes[-1, 0, OIL] == pytest.approx(10 * (1.0 + 200 * 0.01), rel=0.01)
