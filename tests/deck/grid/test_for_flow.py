"""Edits that Flow rejects or misreads reach it in a form that gives wellopt's reservoir."""

import pytest

from tests.differential.oracle import ask_flow
from tests.support.flow import needs_flow
from tests.support.grid_decks import NO_BLOCKS, edited_deck, layers
from wellopt_cli.deck.grid.for_flow import plain_keywords
from wellopt_cli.deck.reader import build_reservoir
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.reading.statics import static_gaps, statics_of
from wellopt_cli.simulators.flow.writing.original import DeckFiles

REGIONS = "MULTNUM;1 2 1 2 2 2 1 1 /;"
CASES = {
    "geometry by edits": (
        "EQUALS;DX 60 /;DY 70 /;DZ 6 /;TOPS 2000 4* 1 1 /;/;BOX;4* 2 2 /;DZ;4*9 /",
        {"GRID": NO_BLOCKS},
    ),
    "arrays without values": ("BOX;1 1 /;MULTIPLY;NTG 0.5 /;PORO 0.9 /;/;COPY;MULTY MULTX /;/;PERMX;1 2 3 4 /", {}),
    "copies between kinds": (
        REGIONS
        + "OPERATE;PERMX 1 1 4* SLOG PORO 1 3 /;MULTY 6* MULTX MULTNUM 0.3 /;/;COPY;PERMZ MULTX /;PORO MULTZ /;/",
        {},
    ),
    "rock of active cells only": (
        "ACTNUM;4*1 4*0 /;EQUALS;PERMZ 5 4* 1 1 /;/;MULTIPLY;PERMZ 2 /;/",
        {"GRID": {"PERMZ": None}},
    ),
    "COPYBOX": ("EQUALS;PORO 0.1 1 1 /;/;COPYBOX;PORO 1 1 1 1 1 2 2 2 2 2 1 2 /;/", {"GRID": {"PERMY": None}}),
    "regions of transmissibilities": (
        REGIONS + "EDIT;MULTIREG;TRANX 0.3 1 M /;PORV 2 2 M /;/;DEPTH;4*2005 4*2015 /",
        {},
    ),
    "regions in another section": ("FIPNUM;8*1 /;MULTREGT;1 2 0.1 /;/", {"props": "REGIONS;" + REGIONS}),
    "a flat cell with pore volume": ("PINCH;/;EDIT;PORV;3*100 /", layers((10, 0, 10), gaps=1)),
    "TRANZ in series": ("ACTNUM;1 0 1 /;PINCH;2 2* ALL /;EDIT;TRANZ;5 7 0 /", layers((10, 1, 10))),
}


@needs_flow()
@pytest.mark.parametrize("case", CASES)
def test_flow_gets_the_same_reservoir(case):
    text, options = CASES[case]
    deck = edited_deck(text, gas=True, **options)
    reservoir = build_reservoir(deck, case)
    handed = Deck(case, plain_keywords(deck)).model_text + "\nSCHEDULE\n"
    flows = ask_flow(DeckFiles("CASE.DATA", handed, {})).statics
    assert [str(gap) for gap in static_gaps(statics_of(reservoir), flows) if gap.is_too_wide] == []


def test_what_flow_takes_is_left_as_it_is():
    deck = edited_deck(REGIONS + "COPY;PERMX PERMY /;/;MULTIREG;PORO 2 1 M /;/;EDIT;MULTIPLY;TRANX 2 /;PORV 2 /;/")
    assert plain_keywords(deck) == deck.keywords


def test_what_can_not_be_rewritten_is_refused():
    with pytest.raises(InputError, match=r"COPY: Flow can't carry out this edit of MULTZ"):
        plain_keywords(edited_deck("EDIT;COPY;PORO MULTZ /;/"))
