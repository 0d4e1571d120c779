"""However a deck was saved, it gives the clean file's reservoir."""

import pytest

from tests.support.reservoirs import box_deck, box_reservoir
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.fingerprint import fingerprint

pytest.importorskip("opm")

OPTIONS = {"shape": (3, 2, 2), "gas": True, "seed": 1, "GRID": {"MULTIPLY": [["'PERMX'", 2.0]]}}
CLEAN = box_deck(**OPTIONS)
COMMENTED = "-- Forêt d'Ærø, 20 °C / 'unclosed\n" + CLEAN
POROSITY = "PORO\n12*0.2\n/\n"


def expected():
    return fingerprint(box_reservoir(**OPTIONS | {"GRID": {"MULTIPLY": [["PERMX", 2.0]]}}))


SAVED = {
    "utf-8 with a mark": COMMENTED.encode("utf-8-sig"),
    "utf-16": COMMENTED.encode("utf-16"),
    "utf-16 without a mark": COMMENTED.encode("utf-16-be"),
    "latin-1": COMMENTED.encode("latin-1"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(" ", "\t"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "lower case": CLEAN.lower(),
    "indented": CLEAN.replace("\n", "\n   "),
    "comments everywhere": CLEAN.replace("\n", " -- it's 1/2\n"),
    "text after slashes": CLEAN.replace("/\n", "/ it's done\n"),
    "slashes not spaced": CLEAN.replace(" /", "/"),
    "curly quotes": CLEAN.replace("'PERMX'", "\u2018PERMX\u2019"),
    "double quotes": CLEAN.replace("'", '"'),
    "banners": CLEAN.replace("PROPS\n", "PROPS=======\n==========\n"),
    "data beside the keyword": CLEAN.replace(POROSITY, "PORO 12*0.2 /\n"),
    "stray slashes": CLEAN.replace(POROSITY, POROSITY + "/\nINIT\n/\n"),
    "fortran exponents": CLEAN.replace("12*0.2", "12*2.0D-1"),
    "commas between decimals": CLEAN.replace("12*0.2", "10*0.2 0.2,0.2"),
    "skipped text": CLEAN.replace(POROSITY, POROSITY + "SKIP\nPORO\n12*0.3 /\nENDSKIP\n"),
    "text after the end": CLEAN + "END\nnotes to self\x1a",
    "awkward title": CLEAN.replace("RUNSPEC\n", "RUNSPEC\nTITLE\nSkip John's 1/2 case\n"),
    "blank title": CLEAN.replace("RUNSPEC\n", "RUNSPEC\nTITLE\n\n"),
    "reporting regions": CLEAN.replace(
        "SOLUTION\n", "REGIONS\nFIPNUM\n6*1 6*2 /\nFIPZON\n12*3 /\nSATNUM\n12*1 /\nSOLUTION\n"
    ),
    "report mnemonics": CLEAN + "RPTSOL\nPRESSURE\nSWAT\n/\n",
    "a schedule that is replaced": CLEAN + "SUMMARY\nWOPR\nP\n/\nSCHEDULE\nGCONPROD\nFIELD ORAT 5 /\n/\nTSTEP\n1 /\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_form_gives_the_clean_result(form, tmp_path):
    data = SAVED[form]
    assert data != CLEAN
    (tmp_path / "a.DATA").write_bytes(data if isinstance(data, bytes) else data.encode())
    reservoir = read_deck(tmp_path / "a.DATA")
    assert fingerprint(reservoir) == expected()

    (tmp_path / "b.DATA").write_text(reservoir.deck_text, encoding="ascii")
    assert fingerprint(read_deck(tmp_path / "b.DATA")) == expected()


@pytest.mark.parametrize(
    "include",
    [
        "INCLUDE\n'My Rock/poro--1.inc' /",
        "include\n'MY ROCK\\PORO--1.INC'\n/",
        "INCLUDE '.\\my rock\\poro--1.inc' / from the geologist",
        "INCLUDE\n-- the newer one\n  sub/outer.inc/",
        "INCLUDE\nsub/outer.inc / nested",
        "PATHS\n'R' 'My Rock' /\n/\nINCLUDE\n'$R/poro--1.inc' /",
    ],
)
def test_includes_are_found(include, tmp_path):
    folder = tmp_path / "a field"
    for name in ("My Rock", "sub"):
        (folder / name).mkdir(parents=True)
    (folder / "My Rock" / "poro--1.inc").write_text(POROSITY, encoding="utf-16")
    (folder / "sub" / "outer.inc").write_text("INCLUDE\n'My Rock/poro--1.inc' /\nENDINC\nPORO\n12*0.5 /\n")
    (folder / "a.DATA").write_text(CLEAN.replace(POROSITY, include + "\n"))
    reservoir = read_deck(folder / "a.DATA")
    assert fingerprint(reservoir) == expected()
    assert "INCLUDE" not in reservoir.deck_text


def test_an_include_that_matches_two_files_is_refused(tmp_path):
    for name in ("poro.inc", "PORO.INC"):
        (tmp_path / name).write_text(POROSITY)
    (tmp_path / "a.DATA").write_text(CLEAN.replace(POROSITY, "INCLUDE\nPoro.inc /\n"))
    with pytest.raises(InputError, match="right letter case"):
        read_deck(tmp_path / "a.DATA")


def test_long_lines_are_wrapped_for_eclipse_and_omitted_sizes_added(tmp_path):
    text = box_deck((10, 10, 1), RUNSPEC={"EQLDIMS": None}).replace("100*0.2\n/", "0.2345 " * 100 + "/")
    (tmp_path / "a.DATA").write_text(text)
    written = read_deck(tmp_path / "a.DATA").deck_text
    assert max(map(len, written.splitlines())) <= 132
    assert written.count("0.2345") == 100
    assert written.count("EQLDIMS") == 1
