"""Decks that the first release got wrong, against the oil that OPM Flow 2026.4 produces in 2-day steps."""

import pytest

from tests.support.grid_decks import connections, edited_text, layers
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.deck.schedule.summary import field_totals
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

FLUIDS = {
    "PROPS": {
        "SWOF": [[0.2, 0, 0.9, 0], [0.5, 0.15, 0.22, 0], [0.8, 0.6, 0, 0], [1, 1, 0, 0]],
        "SGOF": [[0, 0, 0.9, 0], [0.4, 0.2, 0.22, 0], [0.8, 0.8, 0, 0]],
        "PVTO": [[10, [20, 1.05, 2.6]], [50, [100, 1.15, 1.8, 400, 1.12, 2.1]], [150, [300, 1.4, 1, 600, 1.35, 1.3]]],
        "PVDG": [[20, 0.055, 0.013], [100, 0.011, 0.016], [300, 0.0037, 0.024], [600, 0.0018, 0.036]],
    },
    "SOLUTION": {"RSVD": [[1900, 40], [3000, 40]]},
}


def simulate(folder, grid, producer="1 2", injector="3 4", steps=20, datum="1*", bhp=180, **options):
    schedule = f"""
        WELSPECS; P G 5 5 {datum} OIL 2* STOP NO /; I G 1 1 1* WATER 2* STOP NO /;/
        COMPDAT; P 2* {producer} OPEN 2* 0.2 /; I 2* {injector} OPEN 2* 0.2 /;/
        WTEST; '*' 1 P /;/;WCONPROD; P OPEN BHP 5* {bhp} /;/
        WCONINJE; I WATER OPEN BHP 2* 220 /;/;TSTEP; {steps}*50 /
    """.replace(";", "\n")
    options = {"shape": (5, 5, 4), "cell": (100.0, 100.0, 20.0), "gas": True, "schedule": schedule, **FLUIDS, **options}
    (folder / "CASE.DATA").write_text(edited_text(grid, **options))
    reservoir, plan = read_simulation(folder / "CASE.DATA")
    (production,) = BuiltinSimulator(reservoir).simulate([plan])
    return reservoir, field_totals(plan, production.volumes, production.mean_pressure, "METRIC")["FOPT"][-1]


def test_a_thick_shale_seals_despite_pinch(tmp_path):
    shale = "EQUALS;PORO 0 1 5 1 5 2 2 /;/;PINCH;0.01 /"
    reservoir, oil = simulate(tmp_path, shale, "1 1", "4 4", 10, **layers([20] * 4, columns=(5, 5)))
    assert all((low < 25) == (high < 25) for low, high in connections(reservoir.grid))
    assert oil == pytest.approx(2_402, rel=0.015)


def test_fault_names_that_start_alike_are_one_fault(tmp_path):
    faults = "FAULTS;FAULT_NORTH 2 2 1 5 1 4 X /;FAULT_NORTH2 1 5 2 2 1 4 Y /;/;MULTFLT;FAULT_NORTH 0.01 /;/"
    reservoir, oil = simulate(tmp_path, faults)
    assert any("'FAULT_NORTH' and 'FAULT_NORTH2' are one fault" in note for note in reservoir.notes)
    assert oil == pytest.approx(24_229, rel=0.015)


def test_a_copy_of_transmissibilities_does_not_see_a_later_multiply(tmp_path):
    reservoir, oil = simulate(tmp_path, "EDIT;COPY;TRANX TRANY /;/;MULTIPLY;TRANX 0.1 /;/")
    assert any("Flow skips a copy of TRANX" in note for note in reservoir.notes)
    assert oil == pytest.approx(70_893, rel=0.015)
