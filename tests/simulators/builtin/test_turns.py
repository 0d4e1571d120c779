"""Plans that take turns in the lanes end sooner, with the same results."""

import numpy as np
import pytest

from tests.support.plans import assert_identical, random_plan
from tests.support.reservoirs import box_reservoir
from wellopt_cli.simulators.builtin import simulator as builtin
from wellopt_cli.simulators.builtin.turns import Forecast, Progress, choose_turn


@pytest.mark.parametrize("seed", range(20))
def test_turns_come_close_to_the_shortest_schedule(seed):
    random = np.random.default_rng(seed)
    left = dict(enumerate(random.integers(70, 110, random.integers(9, 16)).tolist()))
    shortest, elapsed, running = max(max(left.values()), sum(left.values()) / 8), 0, set()  # McNaughton's bound
    while len(left) > 8:
        plans = list(left)
        chosen, turn = choose_turn(list(left.values()), [plans.index(plan) for plan in running if plan in left], 8)
        running = {plans[number] for number in chosen}
        turn = min(int(turn), *(left[plan] for plan in running))
        assert len(running) == 8 and turn >= 1
        left = {plan: rest for plan in left if (rest := left[plan] - turn * (plan in running))}
        elapsed += turn
    assert elapsed + max(left.values(), default=0) <= shortest + 5


def test_a_forecast_follows_finished_plans_and_a_plans_own_pace():
    forecast = Forecast()
    forecast.learn(Progress([0, 0.25, 1], [0, 60, 90]))
    fresh, usual, slow = forecast.iterations_left([Progress(), Progress([0.25], [60]), Progress([0.25], [120])])
    assert (fresh, usual) == pytest.approx((90, 30)) and 30 < slow < 60


def test_a_parked_plan_outlasts_the_arrival_of_a_larger_one(monkeypatch):
    reservoir = box_reservoir((7, 6, 3), gas=True, seed=1)
    plans = sorted((random_plan(reservoir, seed) for seed in range(40)), key=lambda plan: len(plan.report_days))
    simulator, parked_once, grown = builtin.BuiltinSimulator(reservoir), [], []
    waiting, late, park, unpark = list(enumerate(plans[:9])), [(9, plans[-1])], builtin.park, builtin.unpark

    def take():
        source = waiting or (late if parked_once else [])
        return source.pop() if source else None

    def note_and_unpark(engine, lane, parked):
        grown.append(max(len(table) for table in parked.tables) < len(engine.schedule.length.values))
        unpark(engine, lane, parked)

    monkeypatch.setattr(builtin, "park", lambda *given: parked_once.append(True) or park(*given))
    monkeypatch.setattr(builtin, "_CELL_ITERATIONS_BETWEEN_LOOKS", 0)
    monkeypatch.setattr(builtin, "unpark", note_and_unpark)
    outcomes = dict(simulator.stream(take))
    assert any(grown)
    for number, plan in enumerate([*plans[:9], plans[-1]]):
        assert_identical(outcomes[number], builtin.BuiltinSimulator(reservoir).simulate([plan])[0])
