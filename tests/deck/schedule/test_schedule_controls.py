"""Targets and limits of wells and groups. The expected values are those of Flow 2026.4."""

import numpy as np

from tests.deck.schedule.schedule_decks import (
    HEAD,
    LOWER,
    PRODUCE,
    PRODUCER,
    STEP,
    UPPER,
    by_step,
    keyword,
    read,
    statuses,
)
from wellopt_cli.wells.reports import on_reports

INF = np.inf


def in_turn(*events):
    return HEAD + LOWER + STEP.join(events) + STEP


def limits(well):
    return {stream: rates.tolist() for stream, rates in well.rate_limits.items()}


def test_wconprod_replaces_all_limits_and_weltarg_one(tmp_path):
    schedule = in_turn(
        keyword("WCONPROD", "P OPEN ORAT 50 3* 80 120"),
        keyword("WELTARG", "P LRAT 70") + keyword("WTMULT", "P ORAT 0.5"),
        keyword("WCONPROD", "P OPEN 1* 40"),
    )
    (well,) = read(tmp_path, schedule).wells
    assert limits(well) == {"liquid": [INF, 70, INF], "oil": [50, 25, 40], "reservoir": [80, 80, INF]}
    assert well.bhp.tolist() == [120, 120, 1.01325]


def test_weltarg_gives_an_injector_no_limit_that_it_lacked(tmp_path):
    target, notes = keyword("WELTARG", "P WRAT 10"), []
    inject = [keyword("WCONINJE", f"P WATER OPEN BHP {rate} 1* 220") for rate in ("1*", 30)]
    (well,) = read(tmp_path, in_turn(inject[0], target, inject[1], target), notes).wells
    assert limits(well) == {"water": [INF, INF, 30, 10]}
    assert "gains none" in notes[0]


def test_a_history_holds_only_its_modes_rate(tmp_path):
    observed = [keyword("WCONHIST", f"P OPEN {mode} 40 10 3000") for mode in ("ORAT", "LRAT", "RESV")]
    overridden = "WHISTCTL\n GRAT /\n"
    (well,) = read(tmp_path, in_turn(*observed, overridden, observed[0]), gas=True).wells
    assert limits(well) == {
        "oil": [40, INF, INF, INF, INF],
        "liquid": [INF, 50, INF, INF, INF],
        "reservoir": [INF, INF, 0, 0, INF],
        "gas": [INF, INF, INF, INF, 3000],
    }
    assert well.observed_rates.tolist() == [[0, 0, 0]] * 2 + [[10, 40, 3000]] * 2 + [[0, 0, 0]]


def test_a_history_without_rates_stops_the_well(tmp_path):
    history = [keyword("WCONHIST", f"P OPEN {items}") for items in ("RESV 40", "RESV", "ORAT 0 10")]
    assert statuses(read(tmp_path, in_turn(*history)).wells[0]) == "OTT"


def test_a_historys_pressure_limit_lasts_until_the_kind_of_control_changes(tmp_path):
    rate, pressure = keyword("WCONHIST", "P OPEN ORAT 40"), keyword("WCONHIST", "P OPEN BHP 6* 170")
    floor = "FBHPDEF\n 20 /\n"
    schedule = in_turn(PRODUCE, rate, keyword("WELTARG", "P BHP 90"), rate, pressure, floor + rate)
    assert read(tmp_path, schedule).wells[0].bhp.tolist() == [150, 1.01325, 90, 90, 170, 20]


def test_an_observed_injection_rate_lasts_and_caps_a_pressure_control(tmp_path):
    history = [keyword("WCONINJH", f"P WATER OPEN {items}") for items in ("10 230", "20 250 6* BHP", "")]
    (well,) = read(tmp_path, in_turn(*history)).wells
    assert limits(well) == {"water": [10, 20, 20]}
    assert well.bhp.tolist() == [6895, 250, 6895]


GROUPS = (
    keyword("WELSPECS", "A NORTH 1 1 1* OIL", "B SOUTH 2 2 1* OIL", "I SOUTH 3 3 1* WATER")
    + keyword("COMPDAT", "'*' 2* 1 2")
    + keyword("WCONPROD", "A OPEN GRUP", "B OPEN GRUP")
    + keyword("WCONINJE", "I WATER OPEN GRUP")
)


def group_limits(plan):
    return [(limit.wells, limit.stream, limit.rates.tolist()) for limit in plan.group_limits]


def test_a_groups_other_limits_hold_only_with_the_action_rate(tmp_path):
    controls = ("FIELD ORAT 100 2* 150", "FIELD ORAT 90 2* 150 RATE", "FIELD NONE 100")
    plan = read(tmp_path, GROUPS + "".join(keyword("GCONPROD", control) + STEP for control in controls))
    assert group_limits(plan) == [((0, 1), "oil", [100, 90, INF]), ((0, 1), "liquid", [INF, 150, INF])]


def test_limits_follow_a_well_to_its_new_group_and_come_before_the_fields(tmp_path):
    controls = keyword("GCONINJE", "FIELD WATER RATE 70") + keyword("GCONPROD", "NORTH LRAT 3* 50")
    plan = read(tmp_path, GROUPS + controls + STEP + keyword("WELSPECS", "B NORTH") + STEP)
    assert group_limits(plan) == [((0,), "liquid", [50, INF]), ((0, 1), "liquid", [INF, 50]), ((2,), "water", [70, 70])]


def test_more_reports_keep_what_holds_between_the_decks(tmp_path):
    events = UPPER + keyword("WELOPEN", "P STOP")
    plan = read(
        tmp_path, PRODUCER + keyword("WECON", "P 2* 0.5 2* WELL") + "TSTEP\n 300 /\n" + events + "TSTEP\n 100 /"
    )
    checked = on_reports(plan, np.arange(1.0, 401))
    assert statuses(checked.wells[0]) == "O" * 300 + "T" * 100
    assert [np.count_nonzero(row) for row in by_step(checked.wells[0], "connection_factors")] == [2] * 300 + [3] * 100
