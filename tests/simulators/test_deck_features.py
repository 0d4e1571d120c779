"""Each feature of the deck format against OPM Flow: first the model that is read, then the simulation."""

import functools

import numpy as np
import pytest

from tests.support.feature_decks import FEATURES, flow_connections, require_flow, run_in_flow, write_feature_deck
from tests.support.reference import model_file
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.deck.schedule.summary import field_totals
from wellopt_cli.deck.syntax.keywords import UNITS
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.production import read_summary
from wellopt_cli.simulators.flow.simulator import run_deck
from wellopt_cli.simulators.protocol import GAS

ecl = pytest.importorskip("opm.io.ecl")

FLOW_STEP_DAYS = {
    "water-cut limit": 1,  # in longer steps Flow smears the front, and shuts the well a report early
    "gas dissolves again": 1,  # in 10-day steps Flow's pressure is up to 4% below its own in 1-day steps
    "DRSDT 0": 1,
}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    @functools.cache
    def case(feature):
        folder = tmp_path_factory.mktemp("feature")
        deck = write_feature_deck(feature, folder)
        return *read_simulation(deck), run_in_flow(deck, folder / "flow", max_step_days=FLOW_STEP_DAYS.get(feature, 10))

    return case


@pytest.mark.parametrize("feature", FEATURES)
def test_the_model_is_flows(feature, case):
    reservoir, _, flow = case(feature)
    grid, state, units = reservoir.grid, reservoir.initial, UNITS[reservoir.deck_units]
    pore_volume = ecl.EclFile(f"{flow}.INIT")["PORV"]
    np.testing.assert_array_equal(grid.full_index, np.flatnonzero(pore_volume))
    np.testing.assert_allclose(grid.pore_volume / units.liquid, pore_volume[grid.full_index], rtol=1e-6)
    pairs = map(tuple, grid.full_index[grid.neighbours].tolist())
    ours = dict(zip(pairs, grid.transmissibility / units.transmissibility, strict=True))
    assert ours == pytest.approx(flow_connections(flow, grid.shape), rel=1e-4)

    restart = ecl.ERst(f"{flow}.UNRST")
    np.testing.assert_allclose(state.pressure / units.pressure, restart["PRESSURE", 0], rtol=1e-6)
    np.testing.assert_allclose(state.water_saturation, restart["SWAT", 0], atol=1e-5)
    if ("SGAS", 0) in restart:
        np.testing.assert_allclose(state.gas_saturation, restart["SGAS", 0], atol=1e-5)
    if ("RS", 0) in restart:
        # Beside free gas the oil is saturated, though Flow reports whatever an RS array said.
        cells = (state.gas_saturation == 0) | ("\nRS\n" not in reservoir.deck_text)
        np.testing.assert_allclose(state.solution_gas[cells] * units.liquid / units.gas, restart["RS", 0][cells], 1e-6)


def assert_agrees(reservoir, plan, flow):
    """The limits of the reference cases, and looser ones for what they leave out."""
    (production,) = BuiltinSimulator(reservoir).simulate([plan])
    ours = field_totals(plan, production.volumes, production.mean_pressure, reservoir.deck_units)
    np.testing.assert_allclose(ours["days"], flow["TIME"], rtol=1e-6)

    def discounted(total):
        return np.diff(total, prepend=0) @ 1.05 ** (-ours["days"] / 365)

    error = {name: ours[name] - flow.get(name, 0) for name in ("FOPT", "FWPT", "FWIT", "FGPT")}
    npv_error = discounted(70 * error["FOPT"] - 10 * error["FWPT"] - 10 * error["FWIT"])
    assert abs(npv_error) <= 0.01 * discounted(70 * flow["FOPT"])
    assert abs(error["FOPT"][-1]) <= 0.015 * flow["FOPT"][-1]
    water_scale = flow["FWIT"][-1] or flow["FOPT"][-1]
    assert abs(error["FWPT"][-1]) <= 0.02 * water_scale
    assert abs(error["FWIT"][-1]) <= 0.02 * water_scale
    if reservoir.fluids.gas is not None:
        assert abs(error["FGPT"][-1]) <= 0.03 * flow["FGPT"][-1]
    assert np.abs(ours["FPR"] / flow["FPR"] - 1).mean() <= 0.02


@pytest.mark.parametrize("feature", FEATURES)
def test_the_simulation_is_flows(feature, case):
    reservoir, plan, flow = case(feature)
    assert_agrees(reservoir, plan, read_summary(flow))


@pytest.mark.parametrize("name", ["SPE1CASE1", "SPE1CASE2_2P"])
def test_spe1_agrees_with_flow(name, tmp_path):
    require_flow()
    deck = model_file(f"../decks/{name}.DATA")
    copy = tmp_path / deck.name
    copy.write_text(deck.read_text().replace("\nSUMMARY", "\nSUMMARY\nFOPT\nFWPT\nFWIT\nFGPT\nFPR", 1))
    assert_agrees(*read_simulation(deck), run_deck(copy, FlowOptions(max_step_days=16)).summary)


def test_drsdt_zero_adds_as_much_produced_gas_as_in_flow(case):
    """The two decks differ by little more than the limits above, so we compare their difference, in short steps."""
    ours, flows = [], []
    for reservoir, plan, flow in map(case, ("gas dissolves again", "DRSDT 0")):
        ours.append(BuiltinSimulator(reservoir, refinement=4).simulate([plan])[0].volumes[-1, 0, GAS])
        flows.append(read_summary(flow)["FGPT"][-1])
    assert np.diff(ours) == pytest.approx(np.diff(flows), rel=0.1)
