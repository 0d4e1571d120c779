"""Pinch-outs, faults, region multipliers and listed connections. The expected values are Flow 2026.4's."""

import pytest

from tests.support.grid_decks import LATERAL, VERTICAL, connections, edited_deck, edited_grid, layers
from wellopt_cli._released import transmissibility
from wellopt_cli.deck.grid.cell_arrays import CellArrays
from wellopt_cli.deck.grid.faults import Faults
from wellopt_cli.deck.grid.reading import read_grid
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir import geometry

EMPTIED = [
    "ACTNUM;1 0 1 /",
    *(f"EQUALS;{name} 0 4* 2 2 /;/" for name in ("PORO", "NTG", "MULTPV")),
    *(f"EDIT;EQUALS;{name} 0 4* 2 2 /;/" for name in ("PORV", "MULTPV")),
]
SMALL = "EQUALS;PORO 1e-5 4* 2 2 /;/;MINPV;100 /;"


def through(text, thicknesses=(10, 1, 10), gaps=0.0):
    """From the top of a column to its bottom, as a share of what two touching cells have."""
    return connections(edited_grid(text, **layers(thicknesses, gaps))).get((0, len(thicknesses) - 1), 0) / VERTICAL


@pytest.mark.parametrize("emptied", EMPTIED)
def test_a_cell_without_pore_volume_is_bridged_only_if_it_is_thin(emptied):
    shares = [through(pinch + emptied) for pinch in ("", "PINCH;0.5 /;", "PINCH;1.5 /;")]
    assert shares == pytest.approx([0, 0, 1])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", 0),
        ("PINCH;/", 1),
        ("PINCH;0.5 NOGAP /", 0),
        ("PINCH;1.5 NOGAP /", 1),
        ("PINCH;2* 0.9 /", 0),
        ("PINCH;2* 1.1 /", 1),
        ("PINCH;/;MULTZ;0.5 0.1 1 /", 0.5),
        ("PINCH;4* ALL /;MULTZ;0.5 0.1 1 /", 0.1),
        ("PINCH;3* ALL /", 10 / 11),
        ("PINCH;3* ALL /;MULTZ;0.5 0.1 1 /", 10 / (11 + 55)),
        ("PINCH;3* ALL /;EQUALS;PERMZ 0 4* 2 2 /;/", 0),
        ("PINCH;3* ALL /;MULTNUM;1 1 2 /;MULTREGT;1 2 0.1 /;/", 1 / 11),
        ("PINCH;/;EDIT;MULTIPLY;TRANZ 0.5 /;/", 1),
        ("PINCH;/;EDIT;EDITNNC;1 1 3 1 1 1 0.5 /;/", 0.5),
    ],
)
def test_pinchs_options_over_a_cell_that_minpv_removed(text, expected):
    assert through(SMALL + text) == pytest.approx(expected)


def test_a_layer_without_thickness():
    assert [through(text, (10, 0, 10)) for text in ("", "PINCH;/")] == pytest.approx([0, 1])
    deck = edited_deck("PINCH;3* ALL /", **layers((10, 0, 10)))
    assert not connections(read_grid(deck))
    assert "cells without thickness seal" in deck.notes[0]


def test_neighbours_meet_across_a_gap_unless_it_is_too_wide():
    shares = [through(text, (10, 10), gaps=(0, 2)) for text in ("", "PINCH;1* NOGAP /", "PINCH;2* 1 /")]
    assert shares == pytest.approx([1, 1, 0])


TWO_FAULTS = "FAULTS;FAULT_NORTH 1 1 1 1 1 2 X /;FAULT_NORTH2 1 2 2 2 1 1 J- /;G 1 1 2 2 1 2 X /;/;"


@pytest.mark.parametrize(
    ("text", "north", "other"),
    [
        ("MULTFLT;FAULT_NORTH 0.1 /;/", 0.1, 1),
        ("MULTFLT;'*' 0.5 /;'F*' 0.1 /;/", 0.1, 0.5),
        ("MULTFLT;G 0.5 /;/;EDIT;MULTFLT;G 0.3 /;G 0.2 /;/", 1, 0.1),
        ("EDIT;MULTFLT;FAULT_NORTH 0.3 /;FAULT_NORTH2 2 /;/", 0.6, 1),
    ],
)
def test_fault_multipliers(text, north, other):
    found = connections(edited_grid(TWO_FAULTS + text))
    assert [found[pair] / LATERAL for pair in ((0, 1), (0, 2), (2, 3))] == pytest.approx([north, north, other])


def test_a_fault_lists_its_cells():
    faults = Faults(edited_deck(TWO_FAULTS), (2, 2, 2))
    assert {name: faults.cells(name).tolist() for name in faults.names} == {"FAULT_NO": [0, 2, 3, 4], "G": [2, 6]}


REGIONS = "MULTNUM;1 2 1 2 4*3 /;FLUXNUM;4*1 4*2 /;NNC;1 1 1 2 2 2 5 /;/;"


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ("2 1 0.5 /", [0.5, 1, 1, 1]),
        ("1 2 0.5 YZ /;1 3 0.1 X /", [1, 1, 1, 0.1]),
        ("1 3 0.1 1* NNC /", [1, 1, 1, 0.1]),
        ("1 3 0.1 1* NONNC /", [1, 1, 0.1, 1]),
        ("1* 1* 0.5 /", [0.5, 1, 0.5, 0.5]),
        ("1 1 0.5 /;1 -1 0.1 Z /", [0.5, 0.5, 0.05, 0.05]),
        ("1 2 0.5 /;1 2 0.1 2* F /", [1, 1, 0.1, 0.1]),
    ],
)
def test_region_multipliers(records, expected):
    found = connections(edited_grid(f"{REGIONS}MULTREGT;{records};/"))
    assert [found[0, 1] / LATERAL, found[0, 2] / LATERAL, found[0, 4] / VERTICAL, found[0, 7] / 5] == pytest.approx(
        expected
    )


ADDED, HALVED = "NNC;1 1 1 1 1 2 1000 /;/;", "EDITNNC;1 1 1 1 1 2 0.5 /;/;"
TENTH = "MULTNUM;6*1 6*2 /;MULTREGT;1 2 0.1 /;/;"


@pytest.mark.parametrize(
    ("text", "blocks", "corner_points"),
    [
        (ADDED, 1085.27, 1085.27),
        (ADDED + TENTH, 108.527, 108.527),
        (ADDED + "EDIT;" + HALVED, 585.27, 542.635),
        (ADDED + TENTH + "EDIT;" + HALVED, 58.527, 54.2635),
        (TENTH + "EDIT;EDITNNCR;1 1 1 1 1 2 3 /;1 1 1 1 1 2 7 /;/;" + HALVED, 0.7, 0.7),
        (ADDED + "EDIT;MULTIPLY;TRANZ 2 /;/", 1170.54, 1170.54),
    ],
)
def test_a_listed_connection_between_cells_that_touch(text, blocks, corner_points):
    grids = edited_grid(text, shape=(2, 3, 2)), edited_grid(text, **layers((10, 10), columns=(2, 3)))
    assert [connections(grid)[0, 6] for grid in grids] == pytest.approx([blocks, corner_points], rel=1e-5)


def test_nonnc_leaves_only_neighbours():
    thrown = {"GRID": {"TOPS": [2000, 2004, 2000, 2004]}}
    assert {(1, 4), (0, 7)} < set(connections(edited_grid(REGIONS, **thrown)))
    found = connections(edited_grid(REGIONS, RUNSPEC={"NONNC": []}, **thrown))
    assert len(found) == 12 and found[0, 1] == pytest.approx(0.6 * LATERAL)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("OLDTRAN", "OLDTRAN: Flow ignores it"),
        ("NNC;1 1 1 1 1 1 5 /;/", "do not join two active cells"),
        ("EDIT;EDITNNC;1 1 1 2 1 1 0.5 /;1 1 1 2 2 2 0.5 /;/", "2 records name no non-neighbour connection"),
    ],
)
def test_what_flow_skips_is_noted(text, note):
    deck = edited_deck(text)
    assert connections(read_grid(deck)) == connections(edited_grid())
    assert note in deck.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("NNC;1 1 1 3 1 1 5 /;/", "inside the 2 x 2 x 2 grid"),
        ("NNC;1 1 1 2 2 2 5 2 /;/", "Default items 8 to 13"),
        ("EDIT;EDITNNC;1 1 1 2 2 2 /;/", "item 7 has no default"),
        ("MULTREGT;1 2 0.5 /;/", "regions are those of MULTNUM"),
        (REGIONS + "MULTREGT;1 2 0.5 W /;/", "item 4 is 'W'"),
        ("PINCH;1 GAPS /", "GAP or NOGAP"),
        ("FAULTS;A 1 2 1 1 1 1 X /;/", "one cell thick"),
    ],
)
def test_a_mistake_is_named_with_its_place(text, cause):
    with pytest.raises(InputError, match=r"a\.DATA, line \d+: .*" + cause):
        edited_grid(text)


def test_the_modules_of_the_first_release_still_connect_cells():
    deck = edited_deck("MULTX;8*0.5 /;EDIT;MULTIPLY;TRANY 2 /;/")
    grid, arrays = read_grid(deck), CellArrays(deck.source, (2, 2, 2))
    arrays.apply(deck.section("GRID"))
    cells = transmissibility.Cells(
        grid.shape, grid.corners, geometry.spans(grid.corners), grid.active_index >= 0, grid.permeability
    )
    pairs, values = transmissibility.connect(deck, cells, arrays, CellArrays(deck.source, grid.shape))
    assert dict(zip(map(tuple, pairs.tolist()), values, strict=True)) == connections(grid)
