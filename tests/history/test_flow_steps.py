"""A history that Flow runs is not left to Flow's long default steps."""

import numpy as np
import pytest

from tests.support.flow import needs_flow
from tests.support.histories import WELLS, history_of, write_field
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.simulator import run_deck

WORKOVERS = f"""{WELLS}
WCONHIST
 LONG_NAME_1 OPEN LRAT 90 /
 P2 OPEN LRAT 80 /
/
WCONINJH
 INJ WATER OPEN 200 /
/
WECON
 P2 2* 0.3 2* CON /
/
ACTIONX
 ONLYFLOW 1 /
 YEAR > 2099 /
/
WELOPEN
 P2 SHUT /
/
ENDACTIO
TSTEP
 5*50 /
"""


@needs_flow()
@pytest.mark.parametrize("flow", [None, FlowOptions(max_step_days=50)], ids=["builtin", "flow"])
def test_the_history_ends_as_in_very_short_steps(flow, tmp_path):
    deck = write_field(tmp_path, WORKOVERS)
    reservoir = history_of(deck, flow).start().reservoir
    state = reservoir.initial
    pressure = np.average(state.pressure, weights=reservoir.grid.pore_volume * (1 - state.water_saturation))
    fine, default = (run_deck(deck, FlowOptions(max_step_days=step)).summary["FPR"][-1] for step in (0.15, None))
    assert pressure == pytest.approx(fine, rel=0.005)
    assert default != pytest.approx(fine, rel=0.02)
