"""One small flood, typed in ways that were once refused. OPM Flow 2026.4 gives it 147,356 sm3 of oil."""

import re

import numpy as np
import pytest

from tests.support.reservoirs import box_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.deck.schedule.summary import field_totals
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

SCHEDULE = """WELSPECS
 P1 G 6 5 1* OIL 3* NO /
 I1 G 1 1 1* WATER 3* NO /
/
COMPDAT
 P1 6 5 1 3 OPEN 2* 0.2 /
 I1 1 1 1 3 OPEN 2* 0.2 /
/
WCONPROD
 P1 OPEN BHP 5* 170 /
/
WCONINJE
 I1 WATER OPEN RATE 250 1* 320 /
/
TSTEP
 20*50 /
"""
PROPS = {
    "SWOF": np.transpose(
        [[0.2, 0.35, 0.5, 0.65, 0.8, 1], [0, 0.03, 0.12, 0.28, 0.5, 1], [1, 0.55, 0.22, 0.05, 0, 0], [0] * 6]
    ),
    "SGOF": np.transpose([[0, 0.05, 0.3, 0.6, 0.8], [0, 0, 0.2, 0.6, 0.9], [1, 0.8, 0.2, 0, 0], [0] * 5]),
    "PVTO": [[10, [20, 1.06, 2.4]], [45, [100, 1.15, 1.7]], [90, [200, 1.27, 1.2, 400, 1.23, 1.45]]],
    "PVDG": np.transpose([[20, 100, 200, 400], [0.06, 0.0115, 0.0056, 0.0033], [0.013, 0.016, 0.021, 0.031]]),
    "PVTW": [[200, 1.02, 4.5e-5, 0.45, 0]],
}
PLAIN = box_deck(
    (6, 5, 3),
    gas=True,
    cell=(60.0, 60.0, 6.0),
    GRID={"PORO": np.full(90, 0.22), "PERMX": np.repeat([250, 60, 140], 30), "PERMY": None, "PERMZ": None},
    PROPS=PROPS,
    SOLUTION={"EQUIL": [[2000, 220, 2100, 0, 1900, 0, 1, 0, 0]], "RSVD": [[1900, 45], [2100, 45]]},
    schedule=SCHEDULE,
)
EDITS = "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.1 /\n/\n"
STAMP, EMPTY = "     METRIC 10:00 1 JAN 30\n", " ,  ,  ,  ,  ,  , /\n"
HEADER = (
    "PINCH -- Generated\n/\nMAPUNITS\nMETRES /\nMAPAXES\n4000 9000 4000 8000 5000 8000 /\nGRIDUNIT\nMETRES /\n"
    "COORDSYS\n1 3 /\nGDORIENT\nINC INC INC DOWN RIGHT /\n"
)


def with_edits(edits=EDITS):
    return PLAIN.replace("\nPROPS\n", f"\n{edits}PROPS\n")


CASES = {
    "COMMAS": with_edits().replace("6 5 3 /", "6,5,3 /"),
    "STAMPED_KEYWORDS": with_edits(
        f"COPY{STAMP}'permx   ' 'permy   '{EMPTY}'permx   ' 'permz   '{EMPTY}/\nMULTIPLY{STAMP}'permz   ' 0.1{EMPTY}/\n"
    ),
    "DRSDT_UNLIMITED": with_edits().replace("SCHEDULE\n", "SCHEDULE\nDRSDT\n1E20 /\n"),
    "PETREL_HEADER": with_edits()
    .replace("\nGRID\n", f"\nPETOPTS\nINITNNC EDITSUPP /\nGRID\n{HEADER}")
    .replace("PROPS\n", "PROPS\nROCKOPTS\n1* 1* ROCKNUM /\nFILLEPS\n"),
    "QUIESC": with_edits().replace("\nGRID\n", "\nEQLOPTS\nQUIESC /\nGRID\n"),
    "TOPS_BY_EQUALS": re.sub(
        r"(?s)\nDX\n.*?\nPORO\n",
        "\nEQUALS\nTOPS 2000 4* 2*1 /\n/\nEQUALS\nDX 60 /\nDY 60 /\nDZ 6 /\n/\nPORO\n",
        with_edits(),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_oil_is_flows(case, tmp_path):
    (tmp_path / "a.DATA").write_text(CASES[case])
    reservoir, plan = read_simulation(tmp_path / "a.DATA")
    (outcome,) = BuiltinSimulator(reservoir).simulate([plan])
    totals = field_totals(plan, outcome.volumes, outcome.mean_pressure, reservoir.deck_units)
    assert totals["FOPT"][-1] == pytest.approx(147_356, rel=0.015)


def test_empty_items_between_commas_are_refused(tmp_path):
    (tmp_path / "a.DATA").write_text(with_edits(EDITS + "MULTIPLY\n'PERMX' 0.01 ,  ,  ,  ,  , 1, 1 /\n/\n"))
    with pytest.raises(InputError, match=r"line \d+: MULTIPLY: .* ambiguous"):
        read_simulation(tmp_path / "a.DATA")
