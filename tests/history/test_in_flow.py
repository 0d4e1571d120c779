from datetime import datetime

import numpy as np
import pytest
import resfo

from tests.support.flow import needs_flow
from tests.support.histories import (
    FINE,
    FORECAST,
    FUTURE,
    OBSERVED,
    PAST,
    WELLS,
    forecast,
    history_of,
    in_one_piece,
    write_field,
)
from tests.support.reservoirs import box_deck, corey_table
from wellopt_cli.deck.restart.snapshot import read_snapshot
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.flow.simulator import FlowSimulator

pytestmark = needs_flow()

END = datetime(2021, 1, 1)
SEGMENTS = "WELSEGS\nP2 2002.5 0 1* ABS HF- /\n2 2 1 1 5 2007.5 0.2 1e-4 /\n/\n"
SEGMENTS += "COMPSEGS\nP2 /\n6 1 1 1 0 1 /\n6 1 2 1 4 6 /\n/\n"
ACTION = """
ACTIONX
 CUT 1 /
 FOPT > 12000 /
/
WELOPEN
 P2 SHUT 6 1 2 /
/
WCONINJE
 INJ WATER OPEN RATE 75 1* 280 /
/
ENDACTIO
"""
LATE_ACTION = "ACTIONX\n LATE 1 /\n YEAR > 2021 /\n/\nWELOPEN\n P2 SHUT /\n/\nENDACTIO\n"
AQUIFERS = """
AQUFETP
2 2005 200 2e6 1e-4 5 1 /
/
AQUCT
1 2005 200 50 0.2 1e-4 300 20 90 1 1 /
/
AQUANCON
1 1 1 1 5 1 1 'I-' /
2 1 1 1 5 2 2 'I-' /
/
"""
CASES = {
    "plain": {},
    "segments": {"schedule": PAST.replace(OBSERVED, SEGMENTS + OBSERVED)},
    "an action": {"schedule": PAST.replace(OBSERVED, ACTION + OBSERVED)},
    "a group's limit": {"schedule": PAST.replace(FORECAST, f"{FORECAST}GCONPROD\nOP LRAT 3* 48 /\n/\n")},
    "aquifers": {"solution": AQUIFERS},
    "gas that does not dissolve again": {"schedule": f"DRSDT\n0 /\n{PAST}"},
    "capillary pressure scaled by SWATINIT": {
        "RUNSPEC": {"ENDSCALE": [[]]},
        "PROPS": {"SWOF": corey_table(0.2, 1.0, 0.6, capillary=(2.0, 0.0)), "SWATINIT": np.linspace(0.25, 0.5, 60)},
        "SOLUTION": {"EQUIL": [[2000.0, 200.0, 2060.0, 0.0, 1900.0, 0.0, 1, 0, 0]]},
    },
    "a threshold from the initial state": {
        "RUNSPEC": {"EQLDIMS": [[2]], "EQLOPTS": [["THPRES"]]},
        "REGIONS": {"EQLNUM": 1 + np.arange(60) % 6 // 3},
        "SOLUTION": {"EQUIL": None, "RSVD": None},
        "solution": "EQUIL\n2000 200 3000 0 1900 0 1 0 0 /\n2000 215 3000 0 1900 0 1 0 0 /\n"
        "RSVD\n1900 85 3000 85 /\n1900 85 3000 85 /\nTHPRES\n1 2 /\n/\n",
    },
    "hysteresis": {
        "RUNSPEC": {"SATOPTS": [["HYSTER"]], "TABDIMS": [[2, 1, 40, 40]]},
        "PROPS": {"SWOF": None, "SGOF": None, "EHYSTR": [[0.1, 0, None, None, "KR"]]},
        "REGIONS": {"SATNUM": np.ones(60), "IMBNUM": np.full(60, 2)},
        "props": "SWOF\n0.2 0 0.9 0\n0.5 0.2 0.3 0\n0.9 0.8 0 0\n1 1 0 0 /\n"
        "0.2 0 0.9 0\n0.5 0.2 0.15 0\n0.7 0.5 0 0\n1 1 0 0 /\n"
        "SGOF\n0 0 0.9 0\n0.8 0.8 0 0 /\n0 0 0.9 0\n0.3 0 0.5625 0\n0.8 0.8 0 0 /\n",
    },
}


def written_twice(folder, schedule=PAST, **changes):
    """The history alone, and Flow's answer for it and its forecast in one piece."""
    whole = write_field(folder, f"RPTRST\nBASIC=2 /\n{schedule}{FUTURE}", "WHOLE.DATA", **changes)
    return write_field(folder, schedule, **changes), in_one_piece(whole)


@pytest.mark.parametrize("case", CASES)
def test_flow_goes_on_from_a_stored_history_as_in_one_piece(case, tmp_path):
    changes = {"schedule": PAST} | CASES[case]
    deck = write_field(tmp_path, **changes)
    # Both must take the same steps, or their truncation error would be blamed on the restart.
    past, future = (f"TUNING\n 1* {days} /\n/\n/\n" for days in (366 / 800, FINE.max_step_days))
    changes["schedule"] = past + changes["schedule"] + future + FUTURE
    expected = in_one_piece(write_field(tmp_path, name="WHOLE.DATA", **changes), "--enable-tuning=true")
    start = history_of(deck, FINE).start()
    made = forecast(FlowSimulator(start.reservoir, FINE, history=start.history), start)
    np.testing.assert_allclose(made, expected, rtol=2e-3)


@pytest.mark.parametrize("case", ["segments", "an action"])
def test_the_engine_takes_over_what_only_flow_can_run(case, tmp_path):
    idle_action = LATE_ACTION.replace("2021", "2099") * (case == "segments")
    deck, expected = written_twice(tmp_path, CASES[case]["schedule"].replace(OBSERVED, idle_action + OBSERVED))
    messages = []
    start = history_of(deck).start(0, messages.append)
    assert "in Flow" in messages[0] and start.existing.unfollowed[0].feature == "actions"
    np.testing.assert_allclose(forecast(BuiltinSimulator(start.reservoir), start), expected, rtol=0.01)
    if case == "an action":
        _, cut, injector = start.existing.plan.wells
        assert (cut.cells.tolist(), injector.rate_limits, injector.bhp) == ([5], {"water": 75}, 280)


def test_names_padded_with_blanks_reach_flow(tmp_path):
    _, expected = written_twice(tmp_path)
    start = history_of(write_field(tmp_path, PAST.replace(" P2 OP ", " 'P2      ' 'OP  ' ")), FINE).start()
    made = forecast(FlowSimulator(start.reservoir, FINE, history=start.history), start)
    np.testing.assert_allclose(made, expected, rtol=2e-3)


def test_flow_still_takes_the_historys_actions_in_the_forecast(tmp_path):
    deck, expected = written_twice(tmp_path, PAST.replace(OBSERVED, LATE_ACTION + OBSERVED))
    start = history_of(deck, FINE).start()
    made = forecast(FlowSimulator(start.reservoir, FINE, history=start.history), start)
    np.testing.assert_allclose(made, expected, rtol=2e-3)


def test_an_oil_water_history_goes_on_in_flow_as_on_the_engine(tmp_path):
    deck = write_field(tmp_path, gas=False)
    ours, flows = history_of(deck).start(), history_of(deck, FINE).start()
    made = forecast(FlowSimulator(flows.reservoir, FINE, history=flows.history), flows)
    np.testing.assert_allclose(made, forecast(BuiltinSimulator(ours.reservoir), ours), rtol=0.01)


def test_a_users_restart_file_stands_in_for_the_history(tmp_path):
    _, expected = written_twice(tmp_path, solution=AQUIFERS)
    # With this history, only the file can give the right answer.
    other = write_field(tmp_path, PAST.replace("OPEN 50", "OPEN 0"), solution=AQUIFERS)
    least = ("INTEHEAD", "PRESSURE", "SWAT", "SGAS", "RS", "XAAQ")
    arrays = [(name.ljust(8), read_snapshot(tmp_path / "WHOLE.UNRST", END).get(name)) for name in least]
    resfo.write(tmp_path / "TEXT.F0006", arrays, resfo.Format.FORMATTED)
    for name in ("WHOLE.UNRST", "TEXT.F0006"):
        start = history_of(other, restart=tmp_path / name, until=END).start(0, pytest.fail)
        np.testing.assert_allclose(forecast(BuiltinSimulator(start.reservoir), start), expected, rtol=0.01)


def test_the_wells_of_a_restart_file_are_part_of_its_digest(tmp_path):
    deck, _ = written_twice(tmp_path)
    snapshot = read_snapshot(tmp_path / "WHOLE.UNRST", END)
    (tmp_path / "SAME.UNRST").write_bytes(snapshot.as_bytes())
    entries = [(name, values.copy() if name == "IWEL" else values) for name, values in snapshot.entries]
    dict(entries)["IWEL"][10] = -1000  # the first well is shut
    (tmp_path / "SHUT.UNRST").write_bytes(type(snapshot)("shut", entries).as_bytes())
    whole, same, shut = (
        history_of(deck, restart=tmp_path / f"{n}.UNRST", until=END) for n in ("WHOLE", "SAME", "SHUT")
    )
    assert len(shut.start().existing.plan.wells) < len(whole.start().existing.plan.wells)
    assert whole.digest == same.digest != shut.digest


def test_the_engine_goes_on_from_a_restart_file_with_hysteresis(tmp_path):
    deck, expected = written_twice(tmp_path, **CASES["hysteresis"])
    start = history_of(deck, restart=tmp_path / "WHOLE.UNRST", until=END).start()
    np.testing.assert_allclose(forecast(BuiltinSimulator(start.reservoir), start), expected, rtol=0.01)


def test_a_restart_file_in_field_units_gives_the_state_that_the_engine_reaches(tmp_path):
    deck = tmp_path / "WHOLE.DATA"
    tables = "PVTO\n0.05 300 1.05 2.6 /\n0.5 2500 1.24 1.4 6000 1.21 1.7 /\n0.9 4500 1.4 1 9000 1.35 1.3 /\n/\n"
    tables += "PVDG\n300 10 0.013\n2500 1.2 0.02\n9000 0.4 0.04 /\nPVTW\n3000 1.01 3e-6 0.5 0 /\nROCK\n3000 3e-6 /\n"
    wells = f"{WELLS}WCONPROD\nP2 OPEN BHP 5* 1500 /\n/\nRPTRST\nBASIC=2 /\nTSTEP\n10 /\n{FUTURE}"
    write_field(
        tmp_path,
        wells,
        deck.name,
        props=f"{tables}DENSITY\n53 64 0.06 /\n",
        cell=(600.0, 600.0, 20.0),
        RUNSPEC={"METRIC": None, "FIELD": []},
        PROPS=dict.fromkeys(("PVTO", "PVDG", "PVTW", "ROCK", "DENSITY")),
        SOLUTION={"EQUIL": [[2000.0, 3000.0, 3000.0, 0.0, 1900.0, 0.0, 1, 0, 0]], "RSVD": [[1900, 0.5], [3000, 0.5]]},
    )
    in_one_piece(deck)
    ours, flows = (
        history_of(deck, **spec).start().reservoir.initial for spec in ({}, {"restart": deck.with_suffix(".UNRST")})
    )
    for name in ("pressure", "solution_gas", "gas_saturation"):
        assert getattr(flows, name).mean() == pytest.approx(getattr(ours, name).mean(), rel=0.02)


def test_flow_starts_from_a_users_restart_file_too(tmp_path):
    _, expected = written_twice(tmp_path)
    other = write_field(tmp_path, PAST.replace("OPEN 50", "OPEN 30"))
    start = history_of(other, FINE, restart=tmp_path / "WHOLE.UNRST", until=END).start()
    made = forecast(FlowSimulator(start.reservoir, FINE, history=start.history), start)
    np.testing.assert_allclose(made, expected, rtol=2e-3)


def test_a_restart_file_that_does_not_fit_is_refused(tmp_path):
    holed = np.ones(60, int)
    holed[8] = 0
    deck, _ = written_twice(tmp_path, GRID={"ACTNUM": holed})
    restart = tmp_path / "WHOLE.UNRST"
    (tmp_path / "WIDE.DATA").write_text(box_deck((10, 3, 2), gas=True, schedule="TSTEP\n400 /\n"))
    (tmp_path / "CUT.UNRST").write_bytes(restart.read_bytes()[:3000])
    kept = [(name, values) for name, values in resfo.read(restart) if name.strip() != "RS"]
    resfo.write(tmp_path / "THIN.UNRST", kept)
    full, moved = (
        write_field(tmp_path, name="A.DATA"),
        write_field(tmp_path, name="B.DATA", GRID={"ACTNUM": np.roll(holed, 1)}),
    )
    for model, file, until, message in [
        (tmp_path / "WIDE.DATA", restart, END, "another grid .* 6 x 5 x 2 cells, and the deck 10 x 3 x 2"),
        (full, restart, END, "another grid .* 59 active cells, and the deck 60"),
        (moved, restart, END, "another grid .* they share 58"),
        (deck, restart, None, "WHOLE.UNRST: 2022-05-16 is outside the history"),
        (deck, restart, datetime(2020, 12, 24), "no state at 2020-12-24.* 2021-01-01"),
        (deck, tmp_path / "THIN.UNRST", END, "no complete RS"),
        (deck, tmp_path / "CUT.UNRST", None, "cut short|no complete"),
        (deck, deck, None, "no restart file"),
        (deck, tmp_path / "WHOLE.EGRID", None, "no restart file"),
        (deck, tmp_path / "MISSING.UNRST", None, "can't read"),
    ]:
        with pytest.raises(InputError, match=message):
            history_of(model, restart=file, until=until)
