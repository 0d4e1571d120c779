"""OPM's parser is the oracle for how each keyword is laid out, and for the values of whole decks."""

import os
from pathlib import Path

import numpy as np
import pytest

from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.support.spec import Layout
from wellopt_cli.deck.syntax.scanner import scan_file

opm = pytest.importorskip("opm.io.parser")
pytest.importorskip("opm.io.deck")  # gives items their `value` and `defaulted`

PARSER = opm.Parser()
STRICT = opm.ParseContext([("*", opm.action.throw), ("PARSE_INVALID_KEYWORD_COMBINATION", opm.action.ignore)])
TWO_REGIONS = "TABDIMS\n2 2 10* 2 /\nEQLDIMS\n2 /\nAQUDIMS\n2* 3 1* 2 /\nROCKCOMP\n1* 2 /\nENDSCALE\n2* 2 /\n"
READ_BY_THE_SCANNER = ("INCLUDE", "PATHS")
ONLY_FROM_RESTART_FILES = ("IWEL",)
WITH_A_HEADER = ("WELSEGS", "COMPSEGS")  # the first record has other items than the rest, so none has a kind
ENDING_IN_A_LIST = ("WLIST", "SATOPTS")  # which OPM counts as one item
DECLARED = [name for name, spec in vocabulary.SPECS.items() if spec.layout is not Layout.UNREAD]
SAMPLES = {
    Layout.FLAG: ("", 0),
    Layout.RECORD: ("/", 1),
    Layout.REGION_RECORDS: ("1* /\n1* /", 2),
    Layout.RECORD_LIST: ("1* /\n1* /\n1* /\n/", 3),
    Layout.NUMBERS: ("60*1 /", 1),
    Layout.CELL_ARRAY: ("60*1 /", 1),
    Layout.TABLES: ("60*1 /\n60*1 /", 2),
    Layout.NESTED_TABLES: ("4*1 /\n/\n4*1 /\n/", 3),  # an empty record parts the two
}


def kind_of(item):
    return "i" if item.is_int() else "d" if item.is_double() else "u" if item.is_uda() else "s"


@pytest.mark.parametrize("name", sorted(set(DECLARED) - {*READ_BY_THE_SCANNER, *ONLY_FROM_RESTART_FILES}))
def test_a_keywords_layout_and_items_are_opms(name):
    spec = vocabulary.SPECS[name]
    data, count = SAMPLES[spec.layout]
    deck = PARSER.parse_string(f"RUNSPEC\n{TWO_REGIONS}{name}\n{data}\nNOECHO\n", STRICT)
    assert len(deck) == 8
    assert len(deck[6]) == count
    if name in WITH_A_HEADER:
        assert len(spec.items) >= max(map(len, deck[6]))
    elif spec.items and name not in ENDING_IN_A_LIST:
        theirs = "".join(map(kind_of, deck[6][0]))
        # Where OPM takes a user-defined quantity, wellopt may insist on a number.
        assert len(spec.items) == len(theirs), theirs
        assert all(a == b or a + b in ("ns", "du") for a, b in zip(spec.items, theirs, strict=True)), theirs


SHARED = Path(os.environ.get("WELLOPT_DATA", "missing/models")).parent
NOT_FOR_OPM = ("PERMVALUES", "PUNQS3", "upstream")  # an include, and the old RUNSPEC
DECKS = sorted(path for path in SHARED.glob("[cdfm]*/**/*.DATA") if path.stem not in NOT_FOR_OPM)


def their_numbers(item):
    if item.is_int():
        return np.array(item.get_data_list(), dtype=float)
    return np.array(item.get_raw_data_list())


def assert_same_numbers(ours, theirs, place):
    given = ~np.isnan(ours)
    np.testing.assert_allclose(ours[given], theirs[given], rtol=1e-14, err_msg=place)


@pytest.mark.skipif(not DECKS, reason="needs the public decks")
@pytest.mark.parametrize("path", DECKS or [None], ids=lambda path: path and path.stem)
def test_a_public_decks_values_are_opms(path):
    def is_compared(name):
        return name in DECLARED and not vocabulary.SPECS[name].harmless and name not in ("SPECGRID", "GRIDUNIT")

    ours = [keyword for keyword in scan_file(path) if is_compared(keyword.name) and keyword.name != "SUMMARY"]
    deck = PARSER.parse(str(path), opm.ParseContext([("*", opm.action.ignore)]))
    theirs = [keyword for keyword in deck if is_compared(keyword.name) and keyword.name != "SUMMARY"]
    assert [keyword.name for keyword in ours] == [keyword.name for keyword in theirs]
    for our, their in zip(ours, theirs, strict=True):
        if our.name in vocabulary.NUMBER_LISTS | vocabulary.TABLES:
            for region, record in zip(our.regions, their, strict=False):
                assert_same_numbers(region.numbers, their_numbers(record[0]), our.place)
        elif our.name in vocabulary.NESTED_TABLES:
            rows = [record for record in their if record[0].valid]
            for (first, rest), row in zip([row for part in our.regions for row in part.records], rows, strict=True):
                assert_same_numbers(np.append(first, rest), np.append(row[0].value, their_numbers(row[1])), our.place)
        elif vocabulary.SPECS[our.name].items and not our.fault and our.name not in ENDING_IN_A_LIST:
            for record, items in zip([row for part in our.regions for row in part.records], their, strict=False):
                given = [item.value if item.valid and not item.defaulted else None for item in items][: len(record)]
                if our.name in WITH_A_HEADER:
                    given += [None] * (len(record) - len(given))
                    pairs = zip(record, given, strict=True)
                    record = [float(word) if isinstance(value, int | float) else word for word, value in pairs]
                assert list(map(plain, record)) == list(map(plain, given)), our.place


def plain(value):
    if isinstance(value, str):
        return value.strip().upper() or None
    return value if value is None else f"{min(value, 1e40):.13g}"  # the reader takes any larger number for this one
