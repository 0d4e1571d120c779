"""Edits of cell arrays. Where Flow takes the deck, the expected values are those that Flow 2026.4 gives."""

import numpy as np
import pytest

from tests.support.grid_decks import LATERAL, NO_BLOCKS, connections, edited_deck, edited_grid, pore_volumes
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.grid.reading import read_grid
from wellopt_cli.errors import InputError

LAYERS = "MULTNUM;4*1 4*2 /;"

PORE_VOLUMES = {
    "a record keeps the box before it": ("MULTIPLY;PORO 2 1 1 /;PORO 2 /;/;MULTIPLY;PORO 0.5 /;/", [2, 0.5] * 4),
    "a defaulted bound is the grid's": ("BOX;1 1 /;MULTIPLY;PORO 2 2* 1 1 /;/", [2, 2, 1, 1] * 2),
    "an empty BOX changes nothing": ("BOX;1 1 /;BOX;/;MULTIPLY;PORO 2 /;/", [2, 1] * 4),
    "a box ends with its section": ("BOX;1 1 /;EDIT;MULTIPLY;PORV 2 /;/", [2] * 8),
    "defaulted values stay": ("PORO;4* 4*0.1 /", [1] * 4 + [0.5] * 4),
    "the last multiplier of a section counts": ("MULTPV;8*2 /;MULTPV;8*3 /;EDIT;MULTPV;8*5 /;MULTPV;8*7 /", [21] * 8),
    "EDIT's MULTPV acts last": ("EDIT;MULTPV;8*5 /;EQUALS;PORV 2000 1 1 /;/", [0.5, 5] * 4),
    "PORV revives a cell": ("EQUALS;PORO 0 1 1 /;/;EDIT;EQUALS;PORV 2000 1 1 1 1 1 1 /;/", [0.1, 1] + [0, 1] * 3),
    "ACTNUM is final": ("ACTNUM;0 2 6*1 /;MINVALUE;ACTNUM 1 /;/;MULTIPLY;ACTNUM 0 4* 2 2 /;/", [0, 1, 1, 1] + [0] * 4),
    "a negative porosity": ("ADD;PORO -0.3 1 1 /;/", [0, 1] * 4),
    "a porosity that stands for an aquifer": ("EQUALS;PORO 20 1 1 1 1 /;/", [100, 1, 1, 1] * 2),
    "no least pore volume unless asked": ("EQUALS;MULTPV 1e-9 1 1 /;/", [1e-9, 1] * 4),
    "MINPV's default": ("EQUALS;MULTPV 1e-11 1 1 /;/;MINPV;/", [0, 1] * 4),
    "MINPVV goes before MINPV": ("EQUALS;MINPVV 5 1 1 /;/;MINPV;30000 /", [1, 0] * 4),
    "region edits": (
        LAYERS + "EQUALREG;PORO 0.1 1 M /;/;ADDREG;PORO 0.1 2 M /;/;MULTIREG;NTG 0.5 2 M /;/",
        [0.5] * 4 + [0.75] * 4,
    ),
    "regions are FLUXNUM's by default": (LAYERS + "FLUXNUM;2 7*1 /;MULTIREG;PORO 2 2 /;/", [2] + [1] * 7),
    "COPYREG": (LAYERS + "NTG;8*0.5 /;COPYREG;NTG PORO 2 M /;/", [0.5] * 4 + [1.25] * 4),
    "COPYBOX": ("PORO;0.1 0.4 6*0.2 /;COPYBOX;PORO 1 2 1 1 1 1 1 2 2 2 2 2 /;/", [0.5, 2, 1, 1, 1, 1, 0.5, 2]),
    "OPERATE in the deck's units": ("OPERATE;WORK1 6* LOG10 PERMX /;PORO 1 1 4* MULTA WORK1 0.1 0.2 /;/", [2, 1] * 4),
    "OPERATER": ("OPERNUM;4*1 4*2 /;OPERATER;PORO 2 POLY PORO 5 2 /;/", [1] * 4 + [2] * 4),
    "the last MULTREGP of a number counts": (
        LAYERS + "MULTREGP;1 2 /;2 7 /;/;EDIT;MULTREGP;1 3 /;/",
        [3] * 4 + [7] * 4,
    ),
    "GRIDUNIT": ("GRIDUNIT;CM /", [1e-6] * 8),
    "a DEPTH that changes nothing": ("EDIT;DEPTH;4*2005 4*2015.01 /", [1] * 8),
}


@pytest.mark.parametrize("case", PORE_VOLUMES)
def test_pore_volumes(case):
    text, expected = PORE_VOLUMES[case]
    assert pore_volumes(edited_grid(text)) == expected


def test_gridopts_makes_multnum_the_usual_set_of_regions():
    grid = edited_grid(LAYERS + "MULTIREG;PORO 2 2 /;/", RUNSPEC={"GRIDOPTS": [[None, 2]]})
    assert pore_volumes(grid) == [1] * 4 + [2] * 4


def test_the_top_layers_rock_holds_below_it():
    grid = edited_grid("BOX;4* 1 1 /;PORO;0.1 0.2 0.3 0.4 /", GRID={"PORO": None})
    assert pore_volumes(grid) == [0.5, 1, 1.5, 2] * 2


def test_missing_permeabilities_are_permx_with_a_note():
    deck = edited_deck(GRID={"PERMY": None, "PERMZ": None})
    assert (read_grid(deck).permeability == 100).all()
    assert "no PERMY" in deck.notes[0] and "no PERMZ" in deck.notes[1]


def test_depthz_tilts_the_layers():
    sizes = {"DXV": [100, 100], "DYV": [100, 100], "DZV": [10, 10], "DEPTHZ": [2000, 2010, 2020] * 3}
    grid = edited_grid(GRID=NO_BLOCKS | sizes)
    assert grid.depth.tolist() == [2010, 2020] * 2 + [2020, 2030] * 2
    assert connections(grid)[0, 1] == pytest.approx(LATERAL / 1.01)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("EDIT;EQUALS;TRANX 3 /;/;MULTIPLY;TRANX 2 /;/;ADD;TRANX 1 /;/;MAXVALUE;TRANX 8 /;/", 7),
        ("EDIT;MULTIPLY;TRANX 2 /;/;TRANX;1* 7*0 /;MULTX;8*0.1 /", 0.2 * LATERAL),
        ("MULTX;8*0.5 /;EDIT;MULTX;8*0.1 /;EQUALREG;MULTX 0.3 1 M /;/", 0.03 * LATERAL),
        ("MULTX-;8*0.5 /", 0.5 * LATERAL),
        (LAYERS + "EDIT;MULTIREG;TRANX 3 1 M /;TRANX 0 2 M /;/", 3 * LATERAL),
    ],
)
def test_transmissibilities(text, expected):
    assert connections(edited_grid(text))[0, 1] == pytest.approx(expected)


def test_later_sections_start_from_the_callers_defaults_and_read_earlier_arrays():
    later = "REGIONS;COPY;MULTNUM SATNUM /;/"
    deck = edited_deck(LAYERS + "ACTNUM;0 7*1 /", props=later)
    edits = "MULTIPLY;SWAT 2 2 2 /;/;OPERATER;PRESSURE 2 MULTX PORO 1000 1* SATNUM /;/"
    deck.keywords += edited_deck(props=f"SOLUTION;{edits}").section("SOLUTION")
    cells = CellProperties(deck, read_grid(deck))
    satnum = cells.region("SATNUM", 2)
    assert satnum.tolist() == [0] * 3 + [1] * 4
    cells.read({"SWAT": np.array([0.1, 0.2])[satnum], "PRESSURE": 150.0, "SGAS": 0.0})
    assert cells["SWAT"] == pytest.approx([0.2, 0.1, 0.2, 0.2, 0.4, 0.2, 0.4])
    assert cells["PRESSURE"] == pytest.approx([150] * 3 + [200] * 4)
    assert "SWAT" in cells and "SGAS" not in cells
    with pytest.raises(InputError, match=r"COPY: SATNUM is 2 in cell \(1, 1, 2\)"):
        cells.region("SATNUM", 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "EDIT;ADD;DEPTH 30 2 2 /;/",
            r"ADD: it changes DEPTH in cell \(2, 1, 1\). Neither the built-in simulator nor Flow",
        ),
        ("EDIT;DEPTH;8*2100 /", "DEPTH: it changes DEPTH"),
        ("EDIT;MULTIPLY;PERMX 2 /;/", "Move this to GRID"),
        ("EDIT;OPERATE;TRANX 6* MULTX TRANX 2 /;/", "neither simulator"),
        ("EQUALS;PERMXX 2 /;/", "neither the built-in simulator nor OPM Flow supports editing PERMXX"),
        (LAYERS + "EQUALREG;ACTNUM 0 2 M /;/", "Flow skips the edit"),
        ("MULTIREG;PORO 2 1 /;/", "regions are those of FLUXNUM"),
        ("MULTIREG;PORO 2 1 Q /;/", "names no set of regions"),
        ("OPERATE;PORO 6* SQRT PORO /;/", "no operation"),
        ("OPERATE;MULTX 6* MULTX MULTX 0 /;MULTX 6* INV MULTX /;/", "MULTX is inf"),
        ("COPYBOX;PORO 1 2 1 1 1 1 1 1 2 2 2 2 /;/", "differ in size"),
        ("MULTX;8*-1 /", "MULTX is -1"),
        ("MULTNUM;8*1.5 /", "1.5"),
        ("MINPV;1 /;MINPORV;2 /", "Keep one"),
        ("DXV;2*50 /", "also gives DX"),
    ],
)
def test_what_has_no_single_meaning_is_refused_for_either_simulator(text, cause):
    deck = edited_deck(text)
    deck.for_flow = True
    with pytest.raises(InputError, match=r"a\.DATA, line \d+: .*" + cause):
        read_grid(deck)


def test_a_region_edit_that_flow_skips_is_accepted_if_it_changes_nothing():
    assert edited_grid(LAYERS + "EQUALREG;ACTNUM 1 2 M /;FIPNUM 3 1 M /;/").active_count == 8
