"""Limits, groups and cross-flow, against what can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.plans import assert_identical, plan_of, random_plan, well
from tests.support.reservoirs import box_reservoir
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import GAS, OIL, WATER
from wellopt_cli.wells.plan import GroupLimit, Rework


def rates_of(reservoir, plan):
    (production,) = BuiltinSimulator(reservoir).simulate([plan])
    return np.diff(production.volumes, axis=0, prepend=0) / np.diff(plan.report_days, prepend=0)[:, None, None]


def two_tanks():
    """Two like layers that don't touch, at 220 and 180 bar."""
    reservoir = box_reservoir((1, 1, 2), cell=(300.0, 300.0, 5.0), GRID={"PERMZ": np.zeros(2)})
    return replace(reservoir, initial=replace(reservoir.initial, pressure=np.array([220.0, 180.0])))


def test_an_oil_limit_holds_exactly_while_gas_comes_out_of_solution_and_costs_few_iterations():
    reservoir = box_reservoir((8, 8, 3), gas=True, seed=2)
    plan = plan_of(600, 20, well(reservoir, "producer", [0, 64, 128], 30, 20, oil=20.0))
    (production,) = BuiltinSimulator(reservoir).simulate([plan])
    rates = rates_of(reservoir, plan)[:, 0]
    np.testing.assert_allclose(rates[:, OIL], 20, rtol=1e-4)
    assert production.mean_pressure[-1] < 170
    assert production.work.nonlinear_iterations < 1.5 * production.work.steps


def test_a_group_shares_its_limit_and_what_one_well_cannot_take_goes_to_the_other():
    reservoir = box_reservoir((8, 8, 1))
    free, limited = well(reservoir, "producer", 0, 100, 10), well(reservoir, "producer", 7, 100, 10, oil=4.0)
    injector = well(reservoir, "water_injector", 60, 400, 10, water=25.0)
    plan = replace(
        plan_of(200, 10, free, limited, injector), group_limits=(GroupLimit((0, 1), "oil", np.full(10, 20)),)
    )
    np.testing.assert_allclose(rates_of(reservoir, plan)[:, :2, OIL], [[16, 4]] * 10, rtol=2e-3)


def strong_producers(reservoir, *limit):
    """Two have connections that could pass far more than the rock around them does."""
    factors = {0: 500.0, 7: 2000.0, 27: 5.0}
    producers = [well(reservoir, "producer", cell, 150, 20, factor=factor) for cell, factor in factors.items()]
    plan = plan_of(1000, 20, *producers, well(reservoir, "water_injector", 60, 260, 20))
    return replace(plan, group_limits=tuple(GroupLimit((0, 1, 2), "liquid", np.full(20, rate)) for rate in limit))


@pytest.mark.parametrize("share", [0.6, 0.9, 1.3])
def test_wells_that_share_a_limit_settle_about_as_quickly_as_free_ones(share):
    reservoir = box_reservoir((8, 8, 1))
    free_rates = rates_of(reservoir, strong_producers(reservoir))[:, :3, :GAS].sum(axis=(1, 2))
    plans = [strong_producers(reservoir), strong_producers(reservoir, limit := share * free_rates[-1])]
    free, limited = BuiltinSimulator(reservoir).simulate(plans)
    assert limited.work.nonlinear_iterations < 1.5 * free.work.nonlinear_iterations
    assert rates_of(reservoir, plans[1])[-1, :3, :GAS].sum() == pytest.approx(min(limit, free_rates[-1]), rel=0.02)


def test_plans_with_shared_limits_do_not_depend_on_their_neighbours_or_their_turns():
    reservoir = box_reservoir((8, 8, 1))
    plans = [strong_producers(reservoir, rate) for rate in range(100, 600, 50)] + [random_plan(reservoir, 0)]
    for plan, together in zip(plans, BuiltinSimulator(reservoir).simulate(plans), strict=True):
        assert_identical(together, *BuiltinSimulator(reservoir).simulate([plan]))


@pytest.mark.parametrize("cross_flow", [False, True])
def test_a_stopped_well_joins_two_layers_only_with_cross_flow(cross_flow):
    reservoir = two_tanks()
    stopped = replace(well(reservoir, "producer", [0, 1], 100, 5), cross_flow=cross_flow, stopped=np.arange(5))
    production = BuiltinSimulator(reservoir).simulate_to_state(plan_of(500, 5, stopped))
    assert not production.volumes.any()
    oil_head = 5 * 850 / 1.1 * 9.81e-5
    upper, lower = production.final_state.pressure
    assert lower - upper == pytest.approx(oil_head if cross_flow else -40, abs=0.02)
    assert (lower + upper) / 2 == pytest.approx(200, abs=0.5)  # the oil is a little softer below 200 bar than above


def test_a_producer_loses_to_a_low_layer_what_cross_flow_lets_it():
    reservoir = two_tanks()
    producer = well(reservoir, "producer", [0, 1], 190, 5)
    without, crossing = (
        BuiltinSimulator(reservoir, refinement=8).simulate([plan_of(500, 5, replace(producer, cross_flow=allowed))])[0]
        for allowed in (False, True)
    )
    # One layer falls by 30 bar. With cross-flow the other rises by 10, and by the weight of the oil between them.
    assert crossing.volumes[-1, 0, OIL] / without.volumes[-1, 0, OIL] == pytest.approx((30 - 10.38) / 30, rel=0.02)


@pytest.mark.parametrize("gas", [False, True])
def test_an_injector_with_cross_flow_adds_nothing_but_its_water_and_keeps_its_rate(gas):
    """Its wellbore holds mostly oil while it joins two unlike layers, and must not inject that once they are level."""
    reservoir = box_reservoir((8, 8, 3), gas=gas, seed=1, permeability=500.0)
    plans = []
    for seed in range(16):
        random = np.random.default_rng(seed)
        rates = np.repeat(random.choice([0.0, 0.5, 5.0, 30.0], 5), 4)
        injector = well(reservoir, "water_injector", random.choice(192, 5, replace=False), 600, 20, 50.0, water=rates)
        producer = well(reservoir, "producer", [0, 64], 80, 20, oil=60.0)
        plans.append(plan_of(2000, 20, replace(injector, cross_flow=True), producer))
    for plan, production in zip(plans, BuiltinSimulator(reservoir).simulate(plans), strict=True):
        assert not production.volumes[:, 0, [OIL, GAS]].any()
        assert production.volumes[-1, 0, WATER] == pytest.approx(100 * plan.wells[0].rate_limits["water"].sum(), 0.005)


def test_a_rework_opens_a_connection_on_its_day():
    reservoir = two_tanks()
    both = well(reservoir, "producer", [0, 1], 150, 10)
    later = Rework(5, both.connection_factors, both.reference_depth)
    plan = plan_of(1000, 10, replace(both, connection_factors=np.array([20.0, 0]), reworks=(later,)))
    oil = BuiltinSimulator(reservoir).simulate([plan])[0].volumes[:, 0, OIL]
    assert oil[9] / oil[4] == pytest.approx((70 + 30 - 0.38) / 70, rel=0.01)


def test_limits_and_cross_flow_in_one_lane_leave_the_others_alone():
    reservoir = box_reservoir((7, 6, 3), gas=True, seed=1)
    plans = []
    for seed in range(12):
        plan = random_plan(reservoir, seed)
        reports, producers = len(plan.report_days), tuple(range(0, len(plan.wells), 2))
        wells = [replace(one, cross_flow=seed % 2 == 0) for one in plan.wells]
        if seed % 4 == 1:
            wells[0] = replace(wells[0], rate_limits={"reservoir": np.full(reports, 40.0)})
        if seed % 4 == 2:
            wells[0] = replace(wells[0], reworks=(Rework(2, 0.1 * wells[0].connection_factors, 2000.0),))
        groups = (GroupLimit(producers, "liquid", np.full(reports, 60.0)),) * (seed % 3 == 0)
        plans.append(replace(plan, wells=tuple(wells), group_limits=groups))
    together = BuiltinSimulator(reservoir).simulate(plans, keep_state=True)
    for plan, outcome in zip(plans, together, strict=True):
        assert outcome.volumes[-1, :, [WATER, OIL, GAS]].any()
        assert_identical(outcome, BuiltinSimulator(reservoir).simulate([plan], keep_state=True)[0])


@pytest.mark.parametrize("factor", [1e6, 1e12, 1e39])
def test_a_huge_connection_factor_holds_the_cell_at_the_wells_pressure(factor):
    reservoir = box_reservoir((6, 5, 1))

    def oil(factor):
        wells = (
            well(reservoir, "producer", 0, 150, 100, factor),
            well(reservoir, "water_injector", 29, 300, 100, factor, water=40.0),
        )
        plan = plan_of(100, 100, *(replace(each, retested=False) for each in wells))
        return rates_of(reservoir, plan)[:, 0, OIL].sum()

    assert oil(factor) == pytest.approx(oil(3e3), rel=0.005)
