import re
import sys

import numpy as np
import pytest

from tests.support.reservoirs import box_deck, box_reservoir
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.fingerprint import fingerprint

pytest.importorskip("opm")

CLEAN = box_deck((3, 2, 2), gas=True)
POROSITY = "PORO\n12*0.2\n/\n"


def before(section, addition):
    return CLEAN.replace(f"\n{section}\n", f"\n{addition}\n{section}\n")


def refusal(text, folder, **options):
    (folder / "a.DATA").write_text(text)
    with pytest.raises(InputError) as error:
        read_deck(folder / "a.DATA", **options)
    return str(error.value)


def place(text, keyword):
    return f"a.DATA, line {text.split(chr(10)).index(keyword) + 1}: {keyword}:"


ONLY_FLOW = [
    ("AQUFLUX", "aquifers", CLEAN + "AQUFLUX\n1 0.01 /\n/\nAQUANCON\n1 1 1 1 2 1 2 I- /\n/\n"),
    ("JFUNC", "J-function", before("PROPS", "JFUNC\nWATER 20 /").replace("\nGRID\n", "\nENDSCALE\n/\nGRID\n")),
    ("STONE1EX", "exponent", before("SOLUTION", "STONE1\nSTONE1EX\n2 /")),
    ("SATOPTS", "DIRECT", before("GRID", "SATOPTS\nDIRECT /")),
]


@pytest.mark.parametrize(("keyword", "feature", "text"), ONLY_FLOW, ids=[case[1] for case in ONLY_FLOW])
def test_what_the_engine_lacks_is_refused_by_place_but_read_for_flow(keyword, feature, text, tmp_path):
    message = refusal(text, tmp_path)
    assert place(text, keyword) in message
    assert feature in message
    assert "simulator: flow" in message

    reservoir, plain = read_deck(tmp_path / "a.DATA", for_flow=True), box_reservoir((3, 2, 2), gas=True)
    assert feature in reservoir.unsupported[0]
    assert f"\n{keyword}\n" in reservoir.deck_text
    np.testing.assert_array_equal(reservoir.grid.pore_volume, plain.grid.pore_volume)
    assert (reservoir.initial.water_saturation < 0.5).all()
    assert fingerprint(reservoir) != fingerprint(plain)


MISTAKES = [
    ("PORO", "11 values", CLEAN.replace("12*0.2", "11*0.2")),
    ("PORO", "is 20 in cell (1, 1, 1)", CLEAN.replace("12*0.2", "12*20")),
    ("PORO", "no value in cell (3, 2, 2)", CLEAN.replace("12*0.2", "11*0.2 1*")),
    ("PORO", "0,2", CLEAN.replace("12*0.2", "6*0,2 5*0")),
    ("PORO", "O.2", CLEAN.replace("12*0.2", "11*0.2 O.2")),
    ("PORO", "NAN", CLEAN.replace("12*0.2", "11*0.2 nan")),
    ("PORO", "closing '/'", CLEAN.replace(POROSITY, "PORO\n12*0.2\n")),
    ("PORO", "limit", CLEAN.replace("12*0.2", "99999999999999999999*0.2")),
    ("GRID", "no cell is active", CLEAN.replace("12*0.2", "12*0")),
    ("DIMENS", "limit", CLEAN.replace("3 2 2 /", "30000 20000 2000 /")),
    ("DIMENS", "too many items", CLEAN.replace("3 2 2 /", "3 2 2 2 /")),
    ("PERMXX", "did you mean PERMX", CLEAN.replace("PERMX", "PERMXX")),
    ("EQUALS", "outside the 3 x 2 x 2 grid", before("PROPS", "EQUALS\nPORO 0.1 1 4 /\n/")),
    ("EQUALS", "closing '/'", before("PROPS", "EQUALS\nPORO 0.1 /")),
    ("MULTIPLY", "no values yet", CLEAN.replace(POROSITY, "MULTIPLY\nPORO 2 /\n/\n")),
    ("MULTFLT", "name a fault", before("PROPS", "MULTFLT\nF1 0.5 /\n/")),
    ("TOPS", "gaps or overlaps", CLEAN.replace("6*2000", "6*2000 6*2030")),
    ("DX", "own axis", CLEAN.replace("DX\n12*50", "DX\n6*50 6*60")),
    ("GRIDUNIT", "METRES", before("PROPS", "GRIDUNIT\nYARDS /")),
    ("SWOF", "column 2", CLEAN.replace("0.006", "0.5", 1)),
    ("EQUIL", "RSVD", CLEAN.replace("1 0 0 /", "0 0 0 /")),
    ("DRSDT", "negative", CLEAN + "SCHEDULE\nTSTEP\n1 /\nDRSDT\n-0.1 /\n"),
    ("INCLUDE", "can't find 'rock.inc'", before("PROPS", "INCLUDE\nrock.inc /")),
    ("INCLUDE", "includes itself", before("PROPS", "INCLUDE\na.DATA /")),
]


@pytest.mark.parametrize(("keyword", "cause", "text"), MISTAKES, ids=[f"{case[0]} {case[1]}" for case in MISTAKES])
def test_a_mistake_is_named_with_its_place(keyword, cause, text, tmp_path):
    message = refusal(text, tmp_path)
    assert place(text, keyword) in message
    assert cause in message


@pytest.mark.parametrize("addition", ["CARFIN\nL 1 1 1 1 1 1 2 2 2 /"])
def test_what_would_misplace_wells_is_refused_for_flow_too(addition, tmp_path):
    assert "even with `simulator: flow`" in refusal(before("PROPS", addition), tmp_path, for_flow=True)


def test_a_refusal_names_the_included_file(tmp_path):
    (tmp_path / "aquifer.inc").write_text("-- from the field study\n\nAQUFLUX\n1 0.01 /\n/\n")
    assert "aquifer.inc, line 3: AQUFLUX" in refusal(CLEAN + "INCLUDE\naquifer.inc /\n", tmp_path)


def test_two_keywords_on_a_line_are_refused(tmp_path):
    assert "Give each keyword a line" in refusal(CLEAN.replace("WATER\n\nMETRIC", "WATER FIELD"), tmp_path)


@pytest.mark.parametrize(("repeats", "levels"), [(1, 30), (10, 8)])
def test_includes_are_limited_in_depth_and_number(repeats, levels, tmp_path, monkeypatch):
    monkeypatch.setattr("wellopt_cli.deck.syntax.limits.MAX_INCLUDES", 200)
    for level in range(levels):
        (tmp_path / f"{level}.inc").write_text(f"INCLUDE\n{level + 1}.inc /\n" * repeats)
    (tmp_path / f"{levels}.inc").touch()
    assert "limit" in refusal(CLEAN + "INCLUDE\n0.inc /\n", tmp_path)


@pytest.mark.parametrize(("content", "cause"), [(b"", "RUNSPEC"), (b"\0\0\0\x10FILEHEAD\0\0\0dINTE", "binary")])
def test_a_file_that_is_no_deck(content, cause, tmp_path):
    (tmp_path / "a.DATA").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_deck(tmp_path / "a.DATA")


def test_a_damaged_deck_never_gives_a_traceback(tmp_path):
    random, words = np.random.default_rng(0), re.split(r"(\s+)", CLEAN)
    refused = 0
    for _ in range(300):
        damaged = list(words)
        damaged[2 * random.integers(len(words) // 2)] = random.choice(["", "/", "0", "-1", "1*", "X", "'", "1e300"])
        (tmp_path / "a.DATA").write_text("".join(damaged))
        try:
            state = read_deck(tmp_path / "a.DATA").initial
            assert np.isfinite([state.pressure, state.water_saturation, state.solution_gas]).all()
        except InputError as error:
            assert "a.DATA" in str(error)
            refused += 1
    assert refused > 100


def test_a_deck_is_read_without_opm(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "opm", None)
    monkeypatch.setitem(sys.modules, "opm.io.parser", None)
    (tmp_path / "a.DATA").write_text(CLEAN)
    assert read_deck(tmp_path / "a.DATA").grid.active_count == 12
