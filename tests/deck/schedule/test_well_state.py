"""A well's state over time. The expected values are those of Flow 2026.4 and its schedule reader."""

import numpy as np
import pytest

from tests.deck.schedule.schedule_decks import (
    HEAD,
    LOWER,
    PEACEMAN,
    PRODUCE,
    PRODUCER,
    STEP,
    UPPER,
    by_step,
    keyword,
    layer_factors,
    read,
    statuses,
)


def head(datum, rest=""):
    return keyword("WELSPECS", f"P G 2 2 {datum} OIL {rest}")


def welopen(*records):
    return keyword("WELOPEN", *records)


BOTH = keyword("COMPDAT", "P 2* 3 4", "P 2* 1 1")
INPUT = keyword("COMPORD", "P INPUT")

DATUMS = {
    "stays where the first COMPDAT put it": (PRODUCER + STEP + UPPER + STEP, [2012.5, 2012.5]),
    "even at the same date": (PRODUCER + UPPER + STEP, [2012.5]),
    "but one COMPDAT counts whole": (HEAD + BOTH + PRODUCE + STEP, [2002.5]),
    "a shut connection sets it": (HEAD + keyword("COMPDAT", "P 2* 1 1 SHUT", "P 2* 3 4") + PRODUCE + STEP, [2002.5]),
    "WELSPECS finds it again": (PRODUCER + STEP + UPPER + HEAD + STEP, [2012.5, 2002.5]),
    "a given one outlives a default": (head(1990) + LOWER + PRODUCE + STEP + HEAD + STEP, [1990, 1990]),
    "a negative one is derived": (head(1990) + LOWER + PRODUCE + STEP + head(-1) + STEP, [1990, 2012.5]),
    "zero is the surface": (head(0) + LOWER + PRODUCE + STEP, [0]),
    "COMPORD after COMPDAT": (HEAD + BOTH + INPUT + PRODUCE + STEP, [2012.5]),
    "COMPORD at a later date": (HEAD + STEP + INPUT + BOTH + PRODUCE + STEP, [2002.5, 2002.5]),
    "a second COMPORD": (keyword("COMPORD", "Q INPUT") + HEAD + INPUT + BOTH + PRODUCE + STEP, [2002.5]),
    "the head's column comes first": (HEAD + keyword("COMPDAT", "P 3 2 1 1", "P 2 2 4 4") + PRODUCE + STEP, [2017.5]),
}


@pytest.mark.parametrize("case", DATUMS)
def test_the_datum(case, tmp_path):
    schedule, expected = DATUMS[case]
    assert by_step(read(tmp_path, schedule).wells[0], "reference_depth") == expected


NO_CROSS_FLOW = head("1*", "3* NO") + LOWER + PRODUCE
ALL_SHUT, ALL_OPEN = welopen("P SHUT 0 0 0"), welopen("P OPEN 0 0 0")

STATUSES = {
    "connections don't reopen it": (PRODUCER + STEP + ALL_SHUT + STEP + ALL_OPEN + STEP + PRODUCE + STEP, "OSSO"),
    "nor does a recompletion": (PRODUCER + STEP + ALL_SHUT + STEP + UPPER + STEP + welopen("P") + STEP, "OSSO"),
    "unless at the same date": (PRODUCER + STEP + ALL_SHUT + ALL_OPEN + STEP, "OO"),
    "it can't open with all shut": (PRODUCER + STEP + ALL_SHUT + PRODUCE + STEP + ALL_OPEN + STEP, "OSS"),
    "controls before connections": (HEAD + PRODUCE + LOWER + STEP + welopen("P OPEN") + STEP, "SO"),
    "negative items choose nothing": (PRODUCER + welopen("P SHUT -1 -1 -1") + STEP, "O"),
    "WELTARG does not open": (PRODUCER + STEP + welopen("P SHUT") + keyword("WELTARG", "P BHP 99") + STEP, "OS"),
    "STOP goes on cross-flowing": (PRODUCER + STEP + welopen("P STOP") + STEP + welopen("P SHUT") + STEP, "OTS"),
    "as does a zero rate": (PRODUCER + STEP + keyword("WELTARG", "P WRAT 0") + STEP + PRODUCE + STEP, "OTO"),
    "but not without cross-flow": (NO_CROSS_FLOW + STEP + welopen("P STOP") + STEP, "OS"),
    "which a default allows again": (NO_CROSS_FLOW + STEP + welopen("P STOP") + STEP + HEAD + STEP, "OST"),
    "no gas, so no gas limit": (HEAD + LOWER + keyword("WCONPROD", "P OPEN ORAT 50 1* 0") + STEP, "O"),
    "no efficiency": (PRODUCER + STEP + keyword("WEFAC", "P 0") + STEP + keyword("WEFAC", "P") + STEP, "OSO"),
    "keywords after the last step": (PRODUCER + STEP + welopen("P SHUT") + keyword("WELPI", "P 5"), "O"),
}


@pytest.mark.parametrize("case", STATUSES)
def test_the_status(case, tmp_path):
    schedule, expected = STATUSES[case]
    (well,) = read(tmp_path, schedule).wells
    assert statuses(well) == expected


def wpimult(*records):
    return keyword("WPIMULT", *records)


RESISTANCE = np.log(0.14 * np.hypot(50, 50) / 0.1)

FACTORS = {
    "a new connection": (STEP + UPPER, [{3: 1, 4: 1}, {1: 1, 3: 1, 4: 1}]),
    "STOP shuts a connection": (welopen("P STOP 2* 3") + STEP + LOWER, [{4: 1}, {3: 1, 4: 1}]),
    "completions count as entered": (UPPER + welopen("P SHUT 3* 2 3"), [{3: 1}]),
    "lumped": (UPPER + keyword("COMPLUMP", "P 2* 1 3 7") + welopen("P SHUT 3* 7"), [{4: 1}]),
    "the last whole WPIMULT, at the end": (wpimult("P 2", "P 3") + UPPER + wpimult("P 5 0 0 3"), [{1: 3, 3: 15, 4: 3}]),
    "WPIMULT adds up": (wpimult("P 2") + STEP + wpimult("P 2 0 0 0", "P 2 0 0 0"), [{3: 2, 4: 2}, {3: 8, 4: 8}]),
    "COMPDAT undoes it": (wpimult("P 2") + STEP + LOWER, [{3: 2, 4: 2}, {3: 1, 4: 1}]),
    "CSKIN": (wpimult("P 3 0 0 0") + keyword("CSKIN", f"P 2* 4 4 {RESISTANCE}"), [{3: 3, 4: 1.5}]),
    "efficiency": (keyword("WEFAC", "P 0.5") + keyword("GEFAC", "G 0.8"), [{3: 0.4, 4: 0.4}]),
}


@pytest.mark.parametrize("case", FACTORS)
def test_the_connections(case, tmp_path):
    events, expected = FACTORS[case]
    assert layer_factors(read(tmp_path, PRODUCER + events + STEP).wells[0]) == expected


@pytest.mark.parametrize(
    ("items", "factor"),
    [
        ("", 12.837),  # a diameter of one foot
        ("1* -5 0.2", 11.66),
        ("0 0 0.2 0 0 0 Z -1", 11.66),
        ("1 5 0", 5),
        ("2* 0.2 100", 1.166),
        ("2* 0.2 1* 2 2* 0.05", 26.788),  # an equivalent radius inside the well leaves only the skin
        ("2* 0.2 3* X", 47.548),
        ("2* 0.2 2* 1e-5", 11.66),  # a D-factor acts on gas alone
    ],
)
def test_a_connections_factor(items, factor, tmp_path):
    (well,) = read(tmp_path, HEAD + keyword("COMPDAT", f"P 2* 1 1 OPEN {items}") + PRODUCE + STEP).wells
    assert well.connection_factors == pytest.approx([factor], abs=1e-3)


@pytest.mark.parametrize(
    ("array", "items", "datum"),
    [
        ("ACTNUM", "1* 5 0.2 100", 2007.5),
        ("PERMX", "", 2007.5),
        ("PERMX", "1* 5", 2007.5),
        ("PERMX", "1* 5 0.2 100", 2002.5),
    ],
)
def test_no_connection_is_made_in_inactive_cells_nor_in_tight_ones_that_need_a_radius(array, items, datum, tmp_path):
    schedule = HEAD + keyword("COMPDAT", f"P 2* 1 2 OPEN {items}") + PRODUCE + STEP
    notes = []
    (well,) = read(tmp_path, schedule, notes, GRID={array: np.repeat([0, 1, 1, 1], 30)}).wells
    assert any("no permeability across" in note for note in notes) == (array.startswith("PERM") and datum > 2005)
    assert (well.reference_depth, len(well.cells)) == (datum, 1 if datum > 2005 else 2)


def test_a_moved_head_is_used_only_after_a_workover(tmp_path):
    notes = []
    moved = PRODUCER + keyword("WELSPECS", "P G 4 4 1* OIL") + UPPER + welopen("P SHUT 2 2 4")
    (well,) = read(tmp_path, moved + keyword("COMPDAT", "P 2* 2 2") + STEP, notes).wells
    assert well.cells.tolist() == [51, 67, 7]  # (4, 4, 2), (2, 2, 3) and (2, 2, 1), along the track
    assert "P is connected at its former head, 2 2" in notes[0]


def test_a_water_cut_limit_outlives_a_recompletion_and_only_opening_revives_the_well(tmp_path):
    limit = keyword("WECON", "P 2* 0.5 2* WELL")
    events = [limit, UPPER, keyword("WELTARG", "P BHP 140"), PRODUCE, welopen("P OPEN"), keyword("WECON", "P 2* 0.5")]
    (well,) = read(tmp_path, PRODUCER + STEP + STEP.join(events) + STEP).wells
    assert by_step(well, "max_water_cut") == [None, 0.5, 0.5, 0.5, 0.5, 0.5, None]
    assert [rework.step for rework in well.reworks if rework.reopens] == [4, 5]


def test_a_well_that_changes_kind_is_two_wells_open_in_turn(tmp_path):
    inject = keyword("WCONINJE", "P WATER OPEN RATE 30")
    producer, injector = read(tmp_path, PRODUCER + STEP + inject + STEP + PRODUCE + STEP).wells
    assert [(well.kind, statuses(well)) for well in (producer, injector)] == [
        ("producer", "OSO"),
        ("water_injector", "SOS"),
    ]
    assert injector.connection_factors == pytest.approx([PEACEMAN] * 2)
    assert injector.bhp[1] == 6895


NAMES = ("PRODUCER01", "PRODUCER02", "P1", "Q1")
LISTS = keyword("WLIST", "'*A' NEW P1 Q1", "'*B' NEW PRODUCER01", "'*B' MOV Q1", "'*C' NEW 'P*'", "'*C' DEL P1")


@pytest.mark.parametrize(
    ("pattern", "opened"),
    [
        ("PRODUCER01", [0]),
        ("p1", [2]),
        ("P?", [2]),
        ("'P*2'", [1]),
        ("'\\*1'", [0, 2, 3]),
        ("'*'", [0, 1, 2, 3]),
        ("'*A'", [2]),
        ("'*B'", [0, 3]),
        ("'*C'", [0, 1]),
        ("X*", []),
    ],
)
def test_names_patterns_and_lists(pattern, opened, tmp_path):
    wells = keyword("WELSPECS", *(f"{name} G {i} 1 1* OIL" for i, name in enumerate(NAMES, start=1)))
    schedule = wells + LISTS + keyword("COMPDAT", "'*' 2* 1 1") + keyword("WCONPROD", f"{pattern} OPEN BHP") + STEP
    assert [well.name for well in read(tmp_path, schedule).wells] == [NAMES[place] for place in opened]
