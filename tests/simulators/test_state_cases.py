"""Initial states, wellbores and thresholds that once gave wrong answers, against OPM Flow 2026.4 in 2-day steps."""

import numpy as np
import pytest

from tests.deck.grid.test_cases import FLUIDS, simulate
from tests.simulators.test_typed_cases import PROPS, SCHEDULE
from tests.support.reservoirs import box_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import OIL


def test_a_contact_inside_a_cell_is_averaged_by_default(tmp_path):
    solution = FLUIDS["SOLUTION"] | {"EQUIL": [[2000, 200, 2032, 0, 1900, 0, 1]]}
    _, oil = simulate(tmp_path, "", SOLUTION=solution)
    assert oil == pytest.approx(87_559, rel=0.015)


def test_a_datum_at_the_surface(tmp_path):
    _, oil = simulate(tmp_path, "", steps=10, datum=0, bhp=30)
    assert oil == pytest.approx(68_335, rel=0.015)


def test_the_threshold_of_a_fault_with_a_name_in_lower_case(tmp_path):
    fault = "FAULTS;'main' 2 2 1 5 1 4 X /;/;THPRESFT;'main' 30 /;/"
    _, oil = simulate(tmp_path, fault, RUNSPEC={"EQLOPTS": [["THPRES"]]})
    assert oil == pytest.approx(5_769, rel=0.015)


def test_an_oil_connection_flows_under_two_of_gas(tmp_path):
    """Flow gives 35,881 in 2-day steps and 36,837 in 1-day steps."""
    text = box_deck(
        (6, 5, 3),
        gas=True,
        cell=(60.0, 60.0, 15.0),
        permeability=2000.0,
        GRID={"PORO": np.full(90, 0.22), "PERMZ": np.full(90, 1000.0)},
        PROPS=PROPS,
        SOLUTION={"EQUIL": [[2030, 200, 2100, 0, 2030, 0, 1, 0, 0]], "RSVD": [[1900, 90], [2100, 90]]},
        schedule=SCHEDULE.replace("OIL 3* NO", "OIL 2* STOP NO").replace("170 /", "199.3 /\n/\nWTEST\n P1 0.001 P /"),
    )
    (tmp_path / "a.DATA").write_text(text)
    reservoir, plan = read_simulation(tmp_path / "a.DATA")
    (production,) = BuiltinSimulator(reservoir).simulate([plan])
    assert production.volumes[-1, :, OIL].sum() == pytest.approx(36_000, rel=0.05)
