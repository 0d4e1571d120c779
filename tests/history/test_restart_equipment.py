"""Tubing, segments, guide rates and closed wells across a restart file that Flow wrote."""

from dataclasses import astuple

import numpy as np
import pytest

from tests.history.test_in_flow import END
from tests.history.test_restart_decks import made, restarted
from tests.study.lift_fields import LIFTED, SIZES, past
from tests.support.flow import needs_flow
from tests.support.histories import FINE, FUTURE, history_of, in_one_piece, write_field
from wellopt_cli.deck.reader import read_deck

pytestmark = needs_flow()

EQUIPPED = f"""{LIFTED}
WELSEGS
 P2 2002.5 1 1* INC HF- /
 2 3 1 1 4 2.5 0.15 1e-4 /
 4 4 2 2 0.1 0 0.1 1e-4 /
 5 5 3 3 0.1 0 0.1 1e-4 /
/
COMPSEGS\n P2 /\n 6 1 1 2 5 5.1 /\n 6 1 2 3 9 9.1 /\n/
WSEGVALV\n P2 2 0.8 2e-4 /\n/
WSEGSICD\n P2 4 4 2e-4 10 990 1.2 0.4 0.1 4 /\n/
WSEGAICD\n P2 5 5 1e-6 -0.5 990 1.2 5* 2.2 0.6 OPEN 1.1 1.2 1.3 0.9 0.8 0.7 /\n/
WVFPDP\n P1 -12 1.05 /\n/
WECON\n P1 0.01 1* 0.9 800 1* CON 2* POTN /\n/
WGRUPCON\n P1 YES 5 OIL 0.5 /\n/
GUIDERAT\n 3 OIL 1 0.5 1 1 2* NO 0.5 /
GRUPTREE\n OP PLAT /\n/
GCONPROD\n PLAT ORAT 55 3* RATE NO /\n OP FLD 4* RATE YES 1* FORM /\n/
GCONINJE\n WI WATER VREP 3* 0.9 1* 20 RATE 1* OP /\n/
"""


def rounded(value):
    """All that a dataclass holds, to the precision of a file."""
    if isinstance(value, tuple):
        return tuple(map(rounded, value))
    return pytest.approx(value, rel=1e-6) if isinstance(value, float) else value


def test_a_restart_deck_has_the_equipment_of_the_first_run(tmp_path):
    deck = restarted(tmp_path, past(EQUIPPED), FUTURE, skips=True, RUNSPEC=SIZES | {"WSEGDIMS": [[2, 9, 4]]})
    later = history_of(deck, has_history=False).outline()
    first = history_of(tmp_path / "FIRST.DATA").outline()
    assert not later.unfollowed and later.plan.wells[1].setup.bore
    for well, same in zip(first.plan.wells, later.plan.wells, strict=True):
        assert astuple(same.setup) == rounded(astuple(well.setup))
        assert same.reference_depth == pytest.approx(well.reference_depth)
    assert later.plan.trees == first.plan.trees
    deck.write_text(deck.read_text().replace("2* POTN /", "2* POTN 2* 900 /"))
    assert any("WECON: the restart file lacks its items" in note for note in read_deck(deck).notes)
    assert [(each.source, each.shares[0]) for each in later.plan.replacements] == [("OP", pytest.approx(0.9))]


def test_a_well_that_died_waits_for_its_test(tmp_path):
    """P2 can't lift its fluid by the restart date, and can once the injection is raised."""
    dying = f"{LIFTED}WCONPROD\nP2 OPEN THP 5* 50 55 2 40 /\n/\nWTEST\nP2 120 P /\n/\nWELTARG\nINJ WRAT 10 /\n/\n"
    later = f"WELTARG\nINJ WRAT 200 /\n/\n{FUTURE}"
    deck = restarted(tmp_path, past(dying), later, skips=True, RUNSPEC=SIZES)
    assert any("closed wells P2" in note for note in read_deck(deck).notes)
    given = history_of(tmp_path / "FIRST.DATA", restart=tmp_path / "FIRST.UNRST", until=END)
    for history in (history_of(deck, has_history=False), given):
        well = history.start().existing.plan.wells[1]
        assert well.setup.closure.reason == "physical" and well.setup.retests.interval == 120 and not well.retested
        assert (well.setup.tubing.limit, well.setup.tubing.table, well.setup.tubing.lift_quantity) == (55, 2, 40)

    assert well.setup.closure.days == 120

    # The judge opens P2 on the restart date, which is as good as a test.
    whole = write_field(tmp_path, f"{past(dying)}WELOPEN\nP2 OPEN /\n/\n{later}", "WHOLE.DATA", RUNSPEC=SIZES)
    expected = in_one_piece(whole)
    np.testing.assert_allclose(
        [made(deck, FINE), made(whole, FINE, has_history=True, until=END)], [expected] * 2, rtol=0.01
    )


def test_flow_shares_by_the_files_guide_rates(tmp_path):
    shared = (
        "WELTARG\nP2 BHP 120 /\n/\nGCONPROD\nOP ORAT 40 3* RATE /\n/\nWGRUPCON\nP1 YES 1 OIL /\nP2 YES 5 OIL /\n/\n"
    )
    deck = restarted(tmp_path, past(shared), FUTURE, RUNSPEC=SIZES)
    expected = in_one_piece(write_field(tmp_path, past(shared) + FUTURE, "WHOLE.DATA", RUNSPEC=SIZES))
    np.testing.assert_allclose(made(deck, FINE), expected, rtol=3e-3)


def test_a_valve_and_a_limit_that_an_action_set_last(tmp_path):
    action = "ACTIONX\nA 1 /\nFOPT > 1 /\n/\nWSEGVALV\nP2 2 0.7 1e-4 /\n/\nWELTARG\nP1 THP 40 /\n/\nENDACTIO\n"
    restarted(tmp_path, past(EQUIPPED + action), FUTURE, RUNSPEC=SIZES | {"WSEGDIMS": [[2, 9, 4]]})
    given = history_of(tmp_path / "FIRST.DATA", restart=tmp_path / "FIRST.UNRST")
    lifted, segmented, _ = given.start().existing.plan.wells
    valves = [astuple(each.valve) for each in segmented.setup.bore.segments if each.valve]
    assert valves == [pytest.approx((0.7, 1e-4))] and lifted.setup.tubing.limit == pytest.approx(40)
