"""What only Flow simulates reaches it, and means there what it means in the unchanged deck."""

import re
from contextlib import nullcontext

import numpy as np
import pytest

from tests.simulators.flow.test_handover import before, box, oil_when_handed, oil_when_unchanged, written
from tests.support.flow import needs_flow
from tests.support.reservoirs import box_sections, corey_table
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.support import flow_keywords, vocabulary
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.deck.syntax.words import records_in
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.running.dry_run import dry_run

UNDECLARED = sorted({*flow_keywords.SIMULATED, *flow_keywords.SIMULATED_BY_PROGRAM} - set(vocabulary.SPECS))
REGION_ARRAYS = ("MISCNUM", "PLMIXNUM")


@pytest.mark.parametrize("name", [name for name in UNDECLARED if name not in REGION_ARRAYS])
def test_every_record_survives_reading_and_writing(name):
    data = ["1 1.0 2* 1e5 'I-' /", "/", "0.25 2", "3*7.5 /", "WATER 0.5 /", "/"]
    text = "\n".join(["PROPS", name, *data, "SOLUTION"])
    for _ in range(2):
        _, keyword, _ = keywords = scan_text(text, "deck")
        assert keyword.lines == data
        text = "\n".join(one.text for one in keywords)


@pytest.mark.parametrize("name", REGION_ARRAYS)
def test_region_numbers_are_written_whole(name):
    assert records_in(scan_text(f"REGIONS\n{name}\n1.0 2*2.0 /", "deck")[1]) == [["1", "2", "2"]]


def deck(first="", sections=None, **added):
    """`added` is text for the end of each section, and `first` starts the schedule."""
    text = box(**sections or {}, schedule=f"{first}\nTSTEP\n10 /\n")
    ends = {"RUNSPEC": "GRID", "GRID": "PROPS", "PROPS": "SOLUTION", "SOLUTION": "SUMMARY"}
    for section, addition in added.items():
        text = before(ends[section], addition, text)
    return text, f"{first}\n"


_AQUIFERS = "AQUDIMS\n3 10 2 40 2 100 /"
_NUMERICAL = "AQUNUM\n1 1 1 4 1e5 5000 0.25 400 2018 1* 1 1 /\n/\nAQUCON\n1 1 1 2 5 1 4 'I-' 1 1 /\n/"
_GAS_CAP = {"SOLUTION": {"EQUIL": [[2006, 170, 3000, 0, 2006, 0, 1, 0, 0]], "RSVD": [[1900.0, 40.0], [3000.0, 40.0]]}}
_CAPILLARY = {"PROPS": {"SWOF": corey_table(0.2, 1.0, 0.8, capillary=(0.25, 0))}}
_LET = "0.2 0.2 2 1 1 0.8 0.2 0.2 2 1 1 0.9 1 1 1 0 0 /"
_TWICE = {name: list(box_sections(gas=True)["PROPS"][name]) * 2 for name in ("PVTW", "DENSITY", "ROCK")}


def in_two_regions(first):
    text, first = deck(
        first,
        _GAS_CAP | {"RUNSPEC": {"TABDIMS": [[1, 2, 40, 40]]}, "PROPS": _TWICE},
        PROPS="REGIONS\nPVTNUM\n30*1 90*2 /",
    )
    return re.sub(r"(?s)(\n(?:PVTO|PVDG)\n.*?\n)(?=\n)", r"\1/\n", text), first


DECKS = {
    "AQUFLUX": deck(RUNSPEC=_AQUIFERS, SOLUTION="AQUFLUX\n1 0.01 /\n/\nAQUANCON\n1 1 1 1 5 1 4 'I-' /\n/"),
    "BCCON": deck("BCPROP\n1 FREE /\n/", GRID="BCCON\n1 1 1 1 5 1 4 X- /\n/"),
    "SOURCE": deck("SOURCE\n3 3 2 WATER 1e4 /\n/"),
    "NOGRAV": deck(RUNSPEC="NOGRAV"),
    "DIFFC": deck(RUNSPEC="DIFFUSE", PROPS="DIFFC\n200 20 0.1 0.1 0.01 0.01 /"),
    "JFUNC": deck("", _CAPILLARY, RUNSPEC="ENDSCALE\n/", GRID="JFUNC\nWATER 22.0 /"),
    "JFUNC on two lines": deck("", _CAPILLARY, RUNSPEC="ENDSCALE\n/", GRID="JFUNC\nWATER\n22.0 /"),
    "SWLPC": deck("", _CAPILLARY, RUNSPEC="ENDSCALE\n/", PROPS="SWLPC\n120*0.15 /"),
    "SWLPC by EQUALS": deck("", _CAPILLARY, RUNSPEC="ENDSCALE\n/", PROPS="EQUALS\nSWLPC 0.15 /\n/"),
    "SWOFLET": deck(
        sections={"PROPS": {"SWOF": None, "SGOF": None}},
        PROPS=f"SWOFLET\n{_LET}\nSGOFLET\n{_LET.replace('0.2 0.2', '0 0', 1)}",
    ),
    "STONE1EX": deck(PROPS="STONE1\nSTONE1EX\n2.0 /"),
    "OVERBURD": deck(
        sections={"PROPS": {"ROCK": None}},
        RUNSPEC="ROCKCOMP\nREVERS 1 /",
        PROPS="ROCKTAB\n-400 0.97 0.9\n400 1.01 1 /\nOVERBURD\n1000 100\n3000 300 /",
    ),
    "KRNUMX": deck(
        RUNSPEC="SATOPTS\nDIRECT /", PROPS="REGIONS\n" + "".join(f"KRNUM{axis}\n120*1 /\n" for axis in "XYZ")
    ),
    "DRSDTCON": deck("DRSDTCON\n0.04 /", _GAS_CAP),
}
IN_BOTH = {
    "AQUNUM": deck(RUNSPEC=_AQUIFERS, GRID=_NUMERICAL),
    "AQUNUM without gas": deck(sections={"gas": False}, RUNSPEC=_AQUIFERS, GRID=_NUMERICAL),
    "DRSDTR": in_two_regions("DRSDTR\n0.001 ALL /\n0.5 ALL /"),
}


@needs_flow()
@pytest.mark.parametrize("name", DECKS | IN_BOTH)
def test_it_runs_as_in_the_unchanged_deck(name, tmp_path):
    text, first = (DECKS | IN_BOTH)[name]
    path = written(tmp_path, text)
    with pytest.raises(InputError, match="set `simulator: flow`") if name in DECKS else nullcontext():
        read_deck(path)
    assert dry_run(read_deck(path, for_flow=True)) == []
    oil = oil_when_handed(path)
    assert np.isfinite(oil) and oil > 0
    if "\nGAS\n" in text:  # the package takes no other deck unchanged
        assert oil == pytest.approx(oil_when_unchanged(path, first), rel=1e-5)
