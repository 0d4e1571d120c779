"""What a simulation did to the wells and groups, as its restart file tells it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.history.test_in_flow import END, written_twice
from tests.support.flow import needs_flow
from tests.support.histories import FORECAST, PAST, forecast, history_of, write_field
from wellopt_cli.deck.restart.snapshot import read_snapshot
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

pytestmark = needs_flow()

CLOSING = PAST.replace(FORECAST, f"{FORECAST}WECON\nP2 500 /\n/\n")
ACTS = {
    "a well's efficiency": "WEFAC\nLONG_NAME_1 0.4 /\n/\n",
    "a group's efficiency": "GEFAC\nOP 0.5 /\n/\n",
    "a group's limit": "GCONPROD\nOP LRAT 3* 30 /\n/\nWELOPEN\nP2 SHUT /\n/\n",
    "a group's injection": "GCONINJE\nWI WATER RATE 20 /\n/\n",
    "a move to a limited group": "WELSPECS\nP2 LOW 6 1 1* OIL /\n/\n",
    "a stimulation": "WPIMULT\nP2 0.1 /\n/\n",
}


def on_engine(deck, **spec):
    start = history_of(deck, **spec).start()
    return forecast(BuiltinSimulator(start.reservoir), start), start.existing


def rewritten(folder, change):
    snapshot = read_snapshot(folder / "WHOLE.UNRST", END)
    entries = [(name, values) for name, values in change(dict(snapshot.entries)).items() if values is not None]
    (folder / "OTHER.UNRST").write_bytes(replace(snapshot, entries=entries).as_bytes())
    return folder / "OTHER.UNRST"


@pytest.mark.parametrize("act", ACTS)
def test_what_an_action_did_lasts(act, tmp_path):
    low = "GRUPTREE\nLOW FIELD /\n/\nGCONPROD\nLOW ORAT 1 /\n/\n"
    action = f"{low}ACTIONX\n A 1 /\n FOPT > 1 /\n/\n{ACTS[act]}ENDACTIO\n"
    deck, expected = written_twice(tmp_path, PAST.replace(FORECAST, FORECAST + action))
    made, _ = on_engine(deck, restart=tmp_path / "WHOLE.UNRST", until=END)
    np.testing.assert_allclose(made, expected, rtol=0.01)
    assert not np.allclose(on_engine(write_field(tmp_path))[0], expected, rtol=0.01)


def test_a_well_that_an_action_declared_is_taken_whole(tmp_path):
    """Flow 2026.4 stops at such an action, so the file is that of a deck which declares the well outright."""
    well = "WELSPECS\nP3 NEW 1 5 1* OIL /\n/\nCOMPDAT\nP3 1 5 1 2 OPEN 2* 0.2 /\n/\nWEFAC\nP3 0.5 /\n/\n"
    well += "WCONPROD\nP3 OPEN ORAT 10 4* 100 /\n/\n"
    _, expected = written_twice(tmp_path, PAST.replace(FORECAST, f"{FORECAST}{well}WELOPEN\nP2 SHUT /\n/\n"))
    action = f"WELOPEN\nP2 SHUT /\n/\nACTIONX\n A 1 /\n FOPT > 1 /\n/\n{well}ENDACTIO\n"
    deck = write_field(tmp_path, PAST.replace(FORECAST, FORECAST + action))
    made, existing = on_engine(deck, restart=tmp_path / "WHOLE.UNRST", until=END)
    np.testing.assert_allclose(made, expected, rtol=0.01)
    assert existing.plan.wells[-1].group == "NEW"


def test_a_file_without_swel_tells_which_wells_are_shut_and_what_it_lacks(tmp_path):
    action = "ACTIONX\n A 1 /\n YEAR > 2030 /\n/\nWEFAC\nP2 0.4 /\n/\nENDACTIO\n"
    deck, expected = written_twice(tmp_path, CLOSING.replace(FORECAST, FORECAST + action))
    thin = rewritten(tmp_path, lambda arrays: arrays | dict.fromkeys(("SWEL", "SCON", "SGRP", "XWEL")))
    made, existing = on_engine(deck, restart=thin)
    np.testing.assert_allclose(made, expected, rtol=0.01)
    assert any("OTHER.UNRST does not tell" in note and "(SWEL)" in note for note in existing.notes)


def test_compacted_factors_and_narrow_rows_leave_the_decks_own(tmp_path):
    deck, expected = written_twice(tmp_path, PAST.replace(FORECAST, f"{FORECAST}WECON\nP2 2* 0.99 2* WELL /\n/\n"))

    def narrow(arrays):
        header = arrays["INTEHEAD"].copy()
        for name, place, width in (("IWEL", 24, 11), ("SWEL", 25, 10), ("SCON", 33, 4), ("ICON", 32, 14)):
            arrays[name], header[place] = arrays[name].reshape(-1, header[place])[:, :width].ravel(), width
        arrays["SCON"][::4] *= 0.1
        return arrays | {"INTEHEAD": header}

    np.testing.assert_allclose(on_engine(deck, restart=rewritten(tmp_path, narrow))[0], expected, rtol=0.01)


def test_a_later_test_opens_a_well_that_was_shut_as_uneconomic(tmp_path):
    deck, expected = written_twice(tmp_path, f"{CLOSING}WECON\nP2 0 /\n/\nWTEST\nP2 1 PE /\n/\n")
    made, existing = on_engine(deck, restart=tmp_path / "WHOLE.UNRST", until=END)
    assert existing.plan.wells[1].setup.closure.reason == "economic" and not existing.unfollowed
    np.testing.assert_allclose(made, expected, rtol=0.01)
