"""With `simulator: flow` a plan starts from Flow's restart file, which must cost it nothing of the history."""

import numpy as np
import pytest

from tests.history.test_in_flow import END
from tests.support.flow import needs_flow
from tests.support.histories import FINE, FORECAST, FUTURE, PAST, forecast, history_of, in_one_piece, write_field
from wellopt_cli.simulators.flow.simulator import FlowSimulator

pytestmark = needs_flow()

LIFT = """VFPPROD
1 2000 LIQ WCT GOR THP ' ' METRIC BHP /
1 200 /
10 50 /
0 /
100 /
0 /
1 1 1 1 130 170 /
2 1 1 1 170 210 /
WCONPROD
P2 OPEN THP 5* 100 38 1 /
/
"""
SHARED = "WELTARG\nP2 BHP 120 /\n/\nGCONPROD\nOP ORAT 40 3* RATE /\n/\n"
# What the history sets, and what the deck then says at its end
CASES = {
    "a lift table": (LIFT, ""),
    "a changed loss in the tubing": (f"{LIFT}WVFPDP\nP2 -5 0.9 /\n/\n", ""),
    "a lifted well at a rate of zero": (LIFT.replace("THP 5*", "ORAT 0 4*"), "WELTARG\nP2 ORAT 90 /\n/\n"),
    "a guide rate formula": (f"{SHARED}GUIDERAT\n0 OIL 2 1 /\n", ""),
    "wells' guide rates": (f"{SHARED}WGRUPCON\nP1 YES 1 OIL /\nP2 YES 5 OIL /\n/\n", ""),
    "a well outside its group's control": (f"{SHARED}WELTARG\nP2 ORAT 30 /\n/\nWGRUPCON\nP2 NO /\n/\n", ""),
    "a water cut": ("WECON\nP1 2* 0.02 2* WELL /\n/\n", ""),
    "a test of an uneconomic well": ("WECON\nP2 500 /\n/\nWTEST\nP2 0.1 E /\n/\n", "WECON\nP2 0 /\n/\n"),
    "a well list": ("WLIST\n'*A' NEW P1 /\n/\n", "WELTARG\n'*A' LRAT 20 /\n/\n"),
    "a group's efficiency": ("GEFAC\nOP 0.6 /\n/\n", ""),
    "a rate of zero that is raised": ("WCONPROD\nP1 OPEN ORAT 0 4* 120 /\n/\n", "WELTARG\nP1 ORAT 30 /\n/\n"),
    "a rate of zero that stays": ("WCONPROD\nP1 SHUT ORAT 0 4* 120 /\n/\n", "WELOPEN\nP1 OPEN /\n/\n"),
    "a group that was paused": ("GCONINJE\nWI WATER RATE 0 /\n/\n", "GCONINJE\nWI WATER RATE 60 /\n/\n"),
    "a default pressure": ("FBHPDEF\n160 /\n", "WCONPROD\nP1 OPEN ORAT 90 /\n/\n"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_forecast_is_that_of_the_deck_in_one_piece(case, tmp_path):
    before, after = CASES[case]
    past = PAST.replace(FORECAST, FORECAST + before).replace("LONG_NAME_1", "P1").replace("LONG_NAME*", "P1")
    steps = [f"TUNING\n 1* {days} /\n/\n/\n" for days in (366 / 800, FINE.max_step_days)]
    sizes = {"WELLDIMS": [[9, 9, 5, 9, 5, 10, 5, 4, 3, 0, 1, 1]], "VFPPDIMS": [[2, 2, 1, 1, 1, 1]]}
    whole = write_field(tmp_path, steps[0] + past + steps[1] + after + FUTURE, "WHOLE.DATA", RUNSPEC=sizes)
    deck = write_field(tmp_path, past + after + FUTURE, RUNSPEC=sizes)
    start = history_of(deck, FINE, until=END, follows_deck=True).start()
    made = forecast(FlowSimulator(start.reservoir, FINE, history=start.history), start)
    np.testing.assert_allclose(made, in_one_piece(whole, "--enable-tuning=true"), rtol=3e-3)
