"""Economic limits and productivity, on a well whose three layers are dry, wet and dry."""

from dataclasses import replace

import numpy as np
import pytest

from tests.deck.schedule.schedule_decks import keyword
from tests.differential.decks import write_deck
from tests.simulators.builtin.facility.tanks import OIL_FACTOR, OIL_MOBILITY, produced, well_at
from tests.support.plans import assert_identical
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import OIL, WATER

LAYERS = {"shape": (2, 1, 3), "water": np.repeat([0.2, 0.7, 0.2], 2)}
WELL = well_at("P", 1, "1 3", factor=10) + keyword("WCONPROD", "P OPEN BHP 5* 100")
DAYS = "TSTEP\n 2*20 /\n"
LAYER_RATE = 10 * OIL_MOBILITY / OIL_FACTOR * 100  # of a dry one. The well's water cut is 0.5, and the wet layer's 0.98
CLOSED = {
    "nothing below the limit": (keyword("WECON", "P 2* 0.6 2* CON"), (), ""),
    "nothing without a workover": (keyword("WECON", "P 2* 0.3"), (), ""),
    "the well": (keyword("WECON", "P 2* 0.3 2* WELL"), (), "economic"),
    "the worst connection": (keyword("WECON", "P 2* 0.3 2* CON"), (2,), ""),
    "that and those below": (keyword("WECON", "P 2* 0.3 2* '+CON'"), (2, 4), ""),
    "its whole completion": (keyword("COMPLUMP", "P 2* 1 2 9") + keyword("WECON", "P 2* 0.3 2* CON"), (0, 2), ""),
    "the well at a second limit": (keyword("WECON", "P 2* 0.3 2* CON 3* 0.4 WELL"), (), "economic"),
    "a connection by its own limit": (keyword("CECON", "P 4* 0.9"), (2,), ""),
    "no connection outside the range": (keyword("CECON", "P 2* 3 3 0.9"), (), ""),
    "a connection by its oil rate": (keyword("CECON", "P 9* 100"), (2,), ""),
    "the well by a connection's limit": (keyword("CECON", "P 4* 0.9 2* WELL"), (), "economic"),
    "a connection by the group's limit": (keyword("GECON", "G 2* 0.3 2* CON"), (2,), ""),
    "the well by the group's rate": (keyword("GECON", "G 900"), (), "group"),
    "the well by its oil rate": (keyword("WECON", "P 900"), (), "economic"),
    "the well by its liquid rate": (keyword("WECON", "P 12* 2000"), (), "economic"),
    "the well by its reservoir rate": (keyword("WECON", "P 14* 2000"), (), "economic"),
    "no well whose liquid is enough": (keyword("WECON", "P 12* 1000 1* 1000"), (), ""),
    "a choked well by its rate": (keyword("WELTARG", "P ORAT 50") + keyword("WECON", "P 500"), (), "economic"),
    "no choked well by its potential": (keyword("WELTARG", "P ORAT 50") + keyword("WECON", "P 500 7* POTN"), (), ""),
}


@pytest.mark.parametrize("name", CLOSED)
def test_a_limit_closes(name, tmp_path):
    keywords, cells, reason = CLOSED[name]
    production, rates = produced(tmp_path, WELL + keywords + DAYS, **LAYERS)
    closure = production.closures.get(0)
    assert ((closure.cells, closure.reason) if closure else ((), "")) == (cells, reason)
    if cells or reason:
        assert rates[-1, 0, OIL] == pytest.approx(0 if reason else (3 - len(cells)) * LAYER_RATE, rel=0.01)


@pytest.mark.parametrize(
    ("keywords", "cells"),
    [
        ("", (2,)),
        (keyword("WCONPROD", "P OPEN BHP 5* 110"), (2,)),
        (keyword("WELOPEN", "P OPEN 0 0 2"), ()),
        (keyword("COMPDAT", "P 2* 2 2 OPEN 1* 10"), ()),
        (keyword("WTEST", "P 5 C"), ()),
    ],
)
def test_a_closed_connection_stays_so_until_a_keyword_or_a_test_opens_it(keywords, cells, tmp_path):
    schedule = WELL + keyword("WECON", "P 2* 0.3 2* CON") + DAYS + keyword("WECON", "P 2* 0.9 2* CON") + keywords + DAYS
    closure = produced(tmp_path, schedule, **LAYERS)[0].closures.get(0)
    assert (closure.cells if closure else ()) == cells


def test_a_follow_on_well_opens_when_the_first_is_closed(tmp_path):
    waiting = well_at("Q", 2, factor=10) + keyword("WCONPROD", "Q SHUT BHP 5* 100")
    schedule = WELL + waiting + keyword("WECON", "P 10 6* Q") + DAYS + keyword("WECON", "P 900 6* Q") + DAYS
    rates = produced(tmp_path, schedule, **LAYERS)[1]
    assert rates[[1, 3], 1, OIL] == pytest.approx([0, LAYER_RATE], rel=0.01) and not rates[3, 0].any()


def test_a_test_opens_an_uneconomic_well_only_once_it_would_pay(tmp_path):
    closing = WELL + keyword("WECON", "P 900") + keyword("WTEST", "P 15 E") + DAYS
    rates = produced(tmp_path, closing + keyword("WECON", "P 100") + DAYS, **LAYERS)[1][:, 0, OIL]
    assert rates / rates[-1] == pytest.approx([0, 0, 15 / 20, 1], abs=0.02)


def test_a_test_soon_after_a_limit_is_lifted_is_made_on_its_day(tmp_path):
    closing = WELL + keyword("WECON", "P 900") + keyword("WTEST", "P 1010 E") + "TSTEP\n 1000 /\n"
    rates = produced(tmp_path, closing + keyword("WECON", "P 0") + "TSTEP\n 1000 8000 /\n", **LAYERS, side=2e5)[1]
    # It closes after one short step, whose length the first report's oil tells.
    closed_on, opened_on = 1000 * rates[0, 0, OIL] / rates[2, 0, OIL], 2000 - 1000 * rates[1, 0, OIL] / rates[2, 0, OIL]
    assert opened_on - closed_on == pytest.approx(1010, abs=10000 / 400)


def test_welpi_gives_the_index_on_its_day_and_compdat_undoes_it(tmp_path):
    well = well_at("P", 1, factor=10) + keyword("WCONPROD", "P OPEN BHP 5* 150") + keyword("WEFAC", "P 0.5")
    steps = keyword("WELPI", "P 7"), keyword("WPIMULT", "P 2"), keyword("COMPDAT", "P 2* 1 1 OPEN 1* 10")
    rates = produced(tmp_path, well + "".join(f"{each}TSTEP\n 2 /\n" for each in steps))[1]
    assert rates[:, 0, OIL] == pytest.approx(0.5 * 50 * np.array([7, 14, LAYER_RATE / 100]), rel=2e-3)


def test_plans_with_a_facility_do_not_depend_on_their_neighbours_or_their_turns(tmp_path):
    features = "dissolved_gas dying_wells WSEGAICD VREP GUIDERAT WECON_workovers WTEST_intervals WELPI cross_flow"
    reservoir, plan = read_simulation(write_deck(tmp_path, 3, features.split(), alone=True).path)
    plans = [replace(plan, wells=tuple(replace(one, bhp=one.bhp - 0.5 * n) for one in plan.wells)) for n in range(11)]
    plans[4] = replace(plan, wells=plan.wells[:1], group_limits=(), replacements=())
    together = BuiltinSimulator(reservoir).simulate(plans, keep_state=True)
    for number in 0, 4, 7, 10:
        (alone,) = BuiltinSimulator(reservoir).simulate([plans[number]], keep_state=True)
        assert_identical(together[number], alone)
        np.testing.assert_array_equal(together[number].thp, alone.thp)
    assert len({float(each.volumes.sum()) for each in together}) == len(plans)


def test_a_productivity_outlasts_a_change_to_injection(tmp_path):
    well = well_at("P", 1, factor=10) + keyword("WCONPROD", "P OPEN BHP 5* 150") + keyword("WELPI", "P 7") + DAYS
    rates = produced(tmp_path, well + keyword("WCONINJE", "P WATER OPEN BHP 2* 250") + DAYS)[1]
    assert rates[-1, 1, WATER] == pytest.approx(50 * 7 * OIL_FACTOR / 1.01, rel=5e-3)
