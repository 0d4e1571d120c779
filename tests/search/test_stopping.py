"""Screened plans that are stopped early, against the same plans simulated to their ends."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from tests.support.plans import assert_identical, plan_of, well
from tests.support.reservoirs import box_reservoir
from wellopt_cli.problem.economics import Economics, cash_flows, net_present_value, worth_of_volumes
from wellopt_cli.search.stopping import Lead
from wellopt_cli.simulators.builtin import simulator as engine
from wellopt_cli.simulators.protocol import Attempt, Stopped

PRICES = Economics(440.0, 30.0, 20.0, 0.08, well_cost=1e5, gas_price=0.2, gas_injection_cost=0.05)


@pytest.fixture(scope="module")
def field():
    reservoir = box_reservoir((8, 8, 2), gas=True, seed=1)
    simulator, plans = engine.BuiltinSimulator(reservoir), []
    for seed in range(24):
        random, reports = np.random.default_rng(seed), 40 if seed % 2 else 20
        producer, injector = random.choice(64, 2, replace=False)
        wells = (
            well(reservoir, "producer", producer, 150, reports),
            well(reservoir, "water_injector", injector, 300, reports, water=300.0),
        )
        plans.append(plan_of(2000, reports, *wells))
    return simulator, plans, simulator.simulate(plans)


def raced(simulator, plans, lead):
    attempts = iter(Attempt(key, plan, floor=lead.floor(plan, PRICES)) for key, plan in enumerate(plans))
    outcomes = dict(simulator.stream_scaled(partial(next, attempts, None)))
    return [outcomes[key] for key in range(len(plans))]


def test_the_worth_of_volumes_adds_up_to_the_npv(field):
    for plan, production in zip(*field[1:], strict=True):
        cash = (np.diff(production.volumes, axis=0, prepend=0) * worth_of_volumes(plan, PRICES)).sum()
        assert cash - 1e5 * len(plan.wells) == pytest.approx(net_present_value(plan, production, PRICES))


def test_only_losers_are_stopped_and_the_others_are_unchanged(field, monkeypatch):
    simulator, plans, whole = field
    npvs = [net_present_value(*pair, PRICES) for pair in zip(plans, whole, strict=True)]
    kept = int(np.argsort(npvs)[16])
    lead = Lead.of(plans[kept], whole[kept], PRICES)
    outcomes = raced(simulator, plans, lead)
    stopped = {key: outcome for key, outcome in enumerate(outcomes) if isinstance(outcome, Stopped)}
    assert len(stopped) >= 8
    for key, outcome in enumerate(outcomes):
        if key in stopped:
            flows = cash_flows(plans[key], whole[key], PRICES)
            cash = (flows.oil + flows.gas - flows.handling)[flows.days <= outcome.day].sum() - flows.drilling
            assert lead.estimate(outcome) == pytest.approx(
                lead.npv + cash - lead.cash[lead.days == outcome.day][0], rel=1e-5
            )
            assert max(npvs[key], lead.estimate(outcome)) < lead.npv
        else:
            assert_identical(outcome, whole[key])
    for iterations in 0, 10**9:  # how often the lanes are looked at
        monkeypatch.setattr(engine, "_CELL_ITERATIONS_BETWEEN_LOOKS", iterations)
        again = raced(simulator, plans, lead)
        assert {key: outcome for key, outcome in enumerate(again) if isinstance(outcome, Stopped)} == stopped


def test_what_a_plan_would_lose_after_abandonment_does_not_stop_it(field):
    _, plans, whole = field
    flows = cash_flows(plans[0], whole[0], PRICES)
    middling = float(np.median((flows.oil + flows.gas - flows.handling) / np.diff(flows.days, prepend=0)))
    prices = replace(PRICES, abandon=True, field_operating_cost=middling)
    end = len(cash_flows(plans[0], whole[0], prices).days)
    least = Lead.of(plans[0], whole[0], prices).floor(plans[2], prices).least
    assert end < len(least) and np.isfinite(least).sum() == end - 1
