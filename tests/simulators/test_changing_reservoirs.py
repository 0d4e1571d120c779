"""VAPPARS, limits by region, numerical aquifers and multipliers on their dates, in both simulators."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from tests.differential.trial import AGREES, try_deck
from tests.simulators.changing_field import AQUIFER, CYCLING, changing_field, multflt
from tests.support.flow import needs_flow
from tests.support.histories import FINE, forecast, history_of
from tests.support.plans import assert_identical, plan_of, random_plan, well
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.reservoir.fluids.cell_values import by_pvt
from wellopt_cli.reservoir.fluids.properties import Properties
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_summary
from wellopt_cli.simulators.flow.running.process import run_flow
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.simulators.protocol import OIL

VAPPARS = "VAPPARS\n 2 0.2 /\n"
HALF = "TSTEP\n 3*61 /\n"
BARRIER = "BOX\n 1 6 3 3 1 2 /\nMULTY\n 12*0.05 /\n"
PAST = f"{VAPPARS}{CYCLING}{HALF}{BARRIER}{multflt(0.02)}{HALF}{multflt(3)}"  # to 1 January 2021
LATER = f"TSTEP\n 2*50 25 /\n{multflt(0.1)}TSTEP\n 25 7*50 /\n"  # between two reports of the forecast


def test_saturated_ratios_follow_the_power_of_the_oil_that_is_left(tmp_path):
    reservoir, plan = read_simulation(changing_field(tmp_path, f"{VAPPARS}{CYCLING}{HALF}"))
    later = replace(reservoir, initial=(state := BuiltinSimulator(reservoir).simulate_to_state(plan).final_state))
    left = (1 - state.water_saturation - state.gas_saturation) / state.past.peak_oil_saturation
    np.testing.assert_allclose(state.past.peak_oil_saturation, 0.8, atol=0.005)
    swept = (state.gas_saturation > 0.05) & (left > 0.05)
    assert swept.sum() > 20 and left[swept].min() < 0.3
    for ratio, most, power in (
        (state.vaporized_oil, Properties.most_vaporized_oil, 2),
        (state.solution_gas, Properties.most_solution_gas, 0.2),
    ):
        np.testing.assert_allclose(ratio[swept], (by_pvt(later, most, state.pressure) * left**power)[swept], rtol=2e-3)


def test_a_fault_that_seals_between_two_reports_stops_the_flow_on_its_day(tmp_path):
    reservoir = read_deck(changing_field(tmp_path, f"TSTEP\n 130 /\n{multflt(0)}"))
    wells = well(reservoir, "producer", 5, 180, 4, liquid=20), well(reservoir, "water_injector", 0, 230, 4)
    (made,) = BuiltinSimulator(reservoir).simulate([plan_of(400, 4, *wells)])
    before = BuiltinSimulator(_fixed(reservoir)).simulate_to_state(plan_of(130, 4, *wells)).final_state
    # After day 130, only the rock, water and oil beyond the fault expand, down to the well's pressure.
    beyond = np.arange(60) % 6 >= 3
    fall = reservoir.grid.pore_volume[beyond] @ (before.pressure[beyond] - 180)
    expansion = fall * (5e-5 + 0.2 * 4e-5 + 0.8 * 1.07e-4) / 1.239
    np.testing.assert_allclose(made.volumes[:, 0, OIL], [20 * 100, *[20 * 130 + expansion] * 3], rtol=5e-3)


def _fixed(reservoir):
    return replace(reservoir, grid=replace(reservoir.grid, changes=()))


def test_lanes_at_different_dates_and_parked_plans_keep_their_own_reservoir(tmp_path):
    schedule = f"{PAST}{LATER}DRSDT\n 0.01 /\nDRVDT\n 1e-7 /\nTSTEP\n 200 /\n{VAPPARS}"
    reservoir = read_deck(changing_field(tmp_path, schedule, GRID=AQUIFER))
    plans = [random_plan(reservoir, seed) for seed in range(13)]
    together = BuiltinSimulator(reservoir).simulate(plans, keep_state=True)
    for plan, outcome in zip(plans, together, strict=True):
        assert_identical(BuiltinSimulator(reservoir).simulate([plan], keep_state=True)[0], outcome)


@needs_flow()
@pytest.mark.parametrize(
    ("schedule", "grid"),
    [
        (PAST + LATER, AQUIFER),
        (f"DRSDT\n 0 /\nVAPPARS\n 0.5 0 /\n{CYCLING}{HALF}{HALF}", {}),
        (f"{CYCLING}{HALF}ENDBOX\n{HALF}", {"NNC": [[1, 2, 1, 6, 4, 2, 30.0]], "MULTREGT": [[1, 2, 0.01]]}),
    ],
    ids=["all together", "VAPPARS ends DRSDT", "MULTREGT is lost on an NNC"],
)
def test_the_deck_runs_as_in_flow(schedule, grid, tmp_path):
    verdict = try_deck(changing_field(tmp_path, schedule, GRID=grid))
    assert verdict.status == AGREES, str(verdict)


@needs_flow()
def test_the_changes_outlive_the_decks_wells(tmp_path):
    reservoir = read_deck(changing_field(tmp_path, PAST + LATER, GRID=AQUIFER))
    plan = plan_of(700, 7, well(reservoir, "producer", 5, 150, 7, 3.0), well(reservoir, "gas_injector", 0, 240, 7, 3.0))
    simulators = BuiltinSimulator(reservoir), FlowSimulator(reservoir, FlowOptions(max_step_days=1))
    ours, flows, unchanged = (
        each.simulate([plan])[0].volumes[:, 0, OIL] for each in (*simulators, BuiltinSimulator(_fixed(reservoir)))
    )
    np.testing.assert_allclose(ours, flows, rtol=0.015)
    assert unchanged[-1] > 1.1 * flows[-1]


@needs_flow()
def test_a_forecast_goes_on_from_the_history_or_its_restart_file_as_in_one_piece(tmp_path):
    whole = changing_field(tmp_path, f"RPTRST\n BASIC=2 /\n{PAST}{LATER}", "WHOLE.DATA", GRID=AQUIFER)
    run_flow(whole, tmp_path, FlowOptions(max_step_days=3))
    summary = read_summary(tmp_path / "WHOLE")
    oil, water = (summary[name][-1] - summary[name][5] for name in ("FOPT", "FWPT"))
    end = datetime(2021, 1, 1)
    for flow, spec in ((None, {}), (None, {"restart": tmp_path / "WHOLE.UNRST"}), (FINE, {"follows_deck": True})):
        start = history_of(whole, flow, until=end, **spec).start()
        simulator = (
            FlowSimulator(start.reservoir, flow, history=start.history) if flow else BuiltinSimulator(start.reservoir)
        )
        np.testing.assert_allclose(forecast(simulator, start), [oil, oil + water, summary["FPR"][-1]], rtol=0.015)
