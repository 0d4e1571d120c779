"""Cells that hold only water sleep, and wake in time for oil or gas."""

import numpy as np
import pytest

from tests.differential.trial import AGREES, try_deck
from tests.support.flow import needs_flow
from tests.support.plans import assert_identical, plan_of, random_plan, well
from tests.support.reservoirs import box_deck, box_reservoir, corey_table
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.builtin.water_zone import state
from wellopt_cli.simulators.protocol import OIL, WATER

SHAPE = NX, NY, NZ = 14, 4, 3
CREST, FLANK = [NX + NX * NY * k for k in range(NZ)], [3 * NX - 1 + NX * NY * k for k in range(NZ)]


def dipping(gas, **sections):
    """The contact crosses the slab a third of the way down its dip."""
    equil = [[2000.0, 200.0, 2030.0, 0.0, 1900.0, 0.0, 1, 0, 0]]
    solution = {"EQUIL": equil} | sections.pop("SOLUTION", {})
    return sections | {
        "gas": gas,
        "seed": 2,
        "GRID": {"TOPS": np.tile(2000.0 + 5 * np.arange(NX), NY)},
        "PROPS": {"SWOF": np.vstack([corey_table(0.2, 0.8, 0.6, capillary=(0.1, 0.0)), [1.0, 1.0, 0.0, 0.0]])},
        "SOLUTION": solution,
    }


def divided(gas):
    """A threshold pressure parts the water zone in two."""
    options = dipping(gas, RUNSPEC={"EQLDIMS": [[2]], "EQLOPTS": [["THPRES"]]})
    options["REGIONS"] = {"EQLNUM": np.tile(1 + (np.arange(NX) >= 10), NY * NZ)}
    options["SOLUTION"] |= {"EQUIL": options["SOLUTION"]["EQUIL"] * 2, "THPRES": [[1, 2, 15.0]]}
    return options


def _plans(reservoir):
    down = well(reservoir, "water_injector", CREST, 300, 20, water=120), well(reservoir, "producer", FLANK, 150, 20)
    up = well(reservoir, "water_injector", FLANK, 300, 20, water=120), well(reservoir, "producer", CREST, 150, 20)
    into_the_water, up_the_dip = plan_of(2000, 20, *down), plan_of(2000, 20, *up)
    return [into_the_water, up_the_dip, plan_of(2000, 20, well(reservoir, "producer", FLANK, 60, 20, liquid=60))]


@pytest.mark.parametrize("options", [dipping(False), dipping(True), divided(False)], ids=["oil", "gas", "threshold"])
def test_sleeping_changes_next_to_nothing(options, monkeypatch):
    reservoir = box_reservoir(SHAPE, **options)
    # Two runs take different steps, and in the default ones that alone moves the saturations by a thousandth.
    simulator, plans = BuiltinSimulator(reservoir, refinement=2), _plans(reservoir)
    sleeping = simulator.simulate(plans, keep_state=True)
    zone = simulator._engine.water_zone
    assert (zone.awake_at_first == 0).mean() > 0.4
    assert (zone.awake & 1).mean() > 0.75 > (zone.awake >> 1 & 1).mean()
    monkeypatch.setattr(state, "_WORTHWHILE", 2.0)
    waking = BuiltinSimulator(reservoir, refinement=2).simulate(plans, keep_state=True)
    for ours, awake in zip(sleeping, waking, strict=True):
        liquids, expected = ours.volumes[-1][:, [WATER, OIL]], awake.volumes[-1][:, [WATER, OIL]]
        np.testing.assert_allclose(liquids, expected, rtol=0.004, atol=2e-4 * expected.max())
        assert np.abs(ours.final_oil_saturation - awake.final_oil_saturation).mean() < 1e-3


@pytest.mark.parametrize("gas", [False, True])
def test_a_cell_that_another_plan_wakes_changes_no_result(gas):
    reservoir = box_reservoir(SHAPE, **dipping(gas))
    plans = [*_plans(reservoir), *(random_plan(reservoir, seed) for seed in range(8))]
    for plan, together in zip(plans, BuiltinSimulator(reservoir).simulate(plans, keep_state=True), strict=True):
        assert_identical(together, BuiltinSimulator(reservoir).simulate([plan], keep_state=True)[0])


INTO_THE_WATER = """
WELSPECS
 P G 14 3 1* OIL /
 I G 1 2 1* WATER /
/
COMPDAT
 P 2* 1 3 OPEN 2* 0.2 /
 I 2* 1 3 OPEN 2* 0.2 /
/
WCONPROD
 P OPEN BHP 5* 150 /
/
WCONINJE
 I WATER OPEN RATE 120 1* 300 /
/
TSTEP
 20*100 /
"""


@needs_flow()
@pytest.mark.parametrize("options", [dipping(True), divided(False)], ids=["gas", "threshold"])
def test_oil_crosses_the_water_zone_as_in_flow(options, tmp_path):
    (deck := tmp_path / "SLAB.DATA").write_text(box_deck(SHAPE, schedule=INTO_THE_WATER, **options))
    verdict = try_deck(deck)
    assert verdict.status == AGREES, str(verdict)
