"""However a deck is typed, it gives the plain deck's reservoir; and what is ambiguous is refused."""

import numpy as np
import pytest

from tests.support.reservoirs import box_deck
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.fingerprint import fingerprint

EDITS = "COPY\nPERMX PERMY /\n/\nMULTIPLY\nPERMZ 0.1 /\n/\n"
PLAIN = box_deck((3, 2, 2), gas=True, seed=1).replace("\nPROPS\n", f"\n{EDITS}PROPS\n")
POROSITY = "PORO\n12*0.2\n/\n"
STAMP = "           METRIC 10:00 1 JAN 30"


def read(text, folder, **options):
    (folder / "a.DATA").write_text(text)
    return read_deck(folder / "a.DATA", **options)


def after(section, addition, text=PLAIN):
    return text.replace(f"{section}\n", f"{section}\n{addition}\n", 1)


def stamped(text, stamp):
    return "\n".join(line + stamp if line[:1].isalpha() and line.isalnum() else line for line in text.split("\n"))


PETREL = after("RUNSPEC", "PETOPTS\nINITNNC EDITSUPP /\nMONITOR\nRSSPEC\nNOINSPEC\nMSGFILE\n1 /\nDISPDIMS\n1 2 1 /")
PETREL = after(
    "GRID",
    "PINCH -- Generated : Petrel\n/\nMAPUNITS\nMETRES /\nMAPAXES\n4000 9000 4000 8000 5000 8000 /\nGRIDUNIT\nMETRES /\n"
    "COORDSYS\n1 2 /\nGDORIENT\nINC INC INC DOWN RIGHT /",
    PETREL,
)
TRACERS = after("RUNSPEC", "TRACERS\n1* 1 /", after("PROPS", "TRACER\nWT1 WAT /\n/"))

TYPED = {
    "commas between integers": PLAIN.replace("3 2 2 /", "3,2,2 /"),
    "commas everywhere": PLAIN.replace(" /", "/").replace(" ", ","),
    "commas and spaces": PLAIN.replace(" ", ", "),
    "commas between two sizes": PLAIN.replace("1 1 40 40", "1,1 40,40"),
    "commas in a box": PLAIN.replace("PERMZ 0.1 /", "PERMZ 0.1 1,3 1,2 1,2 /"),
    "commas in rows of two": PLAIN.replace("3 2 2 /", "3,2,2 /").replace("1900 85 3000 85", "1900,85\n3000,85"),
    "stamps and empty items at the end": PLAIN.replace(
        EDITS,
        f"COPY{STAMP}\n'permx   ' 'permy   '  ,  ,  ,  ,  ,  , /\n/\nMULTIPLY{STAMP}\n'permz   ' 0.10000 , , , /\n/\n",
    ),
    "stamps on every keyword": stamped(after("RUNSPEC", "SAVE\nTITLE\nA field") + "END\nnotes", STAMP),
    "dates on every keyword": stamped(after("RUNSPEC", "SAVE"), " made on 1/2/30 by J. O'Neil"),
    "a number beside the keyword": PLAIN.replace("PORO\n", "PORO 0.3\n"),
    "a record beside the keyword": PLAIN.replace("MULTIPLY\n", "MULTIPLY PERMX 2 /\n"),
    "numbers beside the keyword alone": PLAIN.replace(POROSITY, "PORO 12*0.2\n/\n"),
    "data beside a keyword after an unread one": PLAIN.replace(POROSITY, "SAVE\nPORO 12*0.2 /\n"),
    "a title beside its keyword": after("RUNSPEC", "TITLE A field"),
    "long keywords": after("RUNSPEC", "FAULTDIMS\n5 /").replace("MULTIPLY", "MULTIPLYING"),
    "an edited array on its own line": PLAIN.replace("PERMZ 0.1 /", "PERMZ\n0.1 /").replace("X PERMY", "X\nPERMY"),
    "an option on its own line": after("GRID", "FILEUNIT\nMETRIC\n/"),
    "defaults beyond the last item": PLAIN.replace("PERMZ 0.1 /", "PERMZ 0.1 9* /"),
    "whole numbers with a point": after("GRID", "ACTNUM\n11*1.0 1e0 /"),
    "lower-case exponents": PLAIN.replace("12*0.2", "6*2d-1 5*+.2 20.E-2"),
    "a slash too many": PLAIN.replace(EDITS, EDITS + "/\n"),
    "petrel's header": PETREL,
    "engineers' options": after(
        "RUNSPEC", "OPTIONS\n77* 1 /\nPIMTDIMS\n1 51 /\nSAVE\n/\nNOSIM\nLGR\n/\nCOLUMNS\n1 200 /\nPARALLEL\n4 DIST /"
    ),
    "tracers": after("SOLUTION", "TVDPFWT1\n1000 0\n2500 0 /\nEQUALS\nTBLKFWT1 1 /\n/", TRACERS),
    "a summary of any kind": PLAIN + "SUMMARY\nALL\nRPR\n1 2 /\nBPR\n1,1,1 /\n/\nWOPR\n'it /\nSCHEDULE\n",
    "an ambiguous schedule that is replaced": PLAIN + "SCHEDULE\nWCONPROD\nP OPEN BHP ,,,,, 150 /\n/\n",
}


@pytest.mark.parametrize("form", TYPED)
def test_a_typed_form_gives_the_plain_result_and_a_plain_text(form, tmp_path):
    assert TYPED[form] != PLAIN
    expected, reservoir = fingerprint(read(PLAIN, tmp_path)), read(TYPED[form], tmp_path)
    assert fingerprint(reservoir) == expected
    assert fingerprint(read(reservoir.deck_text, tmp_path)) == expected
    assert not [word for word in (",", "10:00", "TRACER", "WT1", "1e0", "9*") if word in reservoir.deck_text]


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("long keywords", "MULTIPLY: only the first 8 characters of MULTIPLYING count"),
        ("a record beside the keyword", "MULTIPLY: 'PERMX 2 /' is left out"),
        ("tracers", "line 2: TRACERS: tracers change no flow"),
        ("engineers' options", "OPTIONS: Eclipse's switches (78) are left out"),
    ],
)
def test_what_is_left_out_is_noted(form, note, tmp_path):
    assert any(note in text for text in read(TYPED[form], tmp_path).notes)
    assert read(PLAIN, tmp_path).notes == ()


REFUSED = [
    ("empty item", PLAIN.replace("PERMZ 0.1 /", "'PERMX' 0.01 ,  ,  ,  ,  , 1, 1 /")),
    ("empty item", PLAIN.replace("12*0.2", "6*0.2,\n,6*0.2")),
    ("empty item", PLAIN.replace("3 2 2 /", ",3,2,2 /")),
    ("'0,1' is ambiguous", PLAIN.replace("PERMZ 0.1 /", "PERMZ 0,1 /")),
    ("'200,5' is ambiguous", PLAIN.replace("3 2 2 /", "3,2,2 /").replace("2000.0 200.0", "2000.0 200,5")),
    ("'2,000.0' is ambiguous", PLAIN.replace("2000.0 200.0", "2,000.0 200.0")),
    ("'2.000,0' is ambiguous", PLAIN.replace("2000.0 200.0", "2.000,0 200.0")),
    ("'1,500,000' is ambiguous", PLAIN.replace("PERMZ 0.1 /", "PERMZ 1,500,000 /")),
    ("'1900,85' is ambiguous", PLAIN.replace("1900 85 3000 85", "1900,85\n3000,85")),
    ("move any values to the next", PLAIN.replace(POROSITY, "PORO 6*0.2\n6*0.2 /\n")),
    ("MULTIPLY: its data does not end", PLAIN.replace("0.1 /\n/\n", "0.1 /\nNTG\n12*1 /\n")),
    ("not a number", PLAIN.replace("12*0.2", "12*2.0-1")),
    ("no times", PLAIN.replace("PERMZ 0.1 /", "PERMZ 0.1 0* /")),
    ("whole lines are read", after("RUNSPEC", "COLUMNS\n1 40 /")),
    ("this file is not", after("GRID", "FILEUNIT\nFIELD /")),
]


@pytest.mark.parametrize(("cause", "text"), REFUSED, ids=[case[0] for case in REFUSED])
@pytest.mark.parametrize("for_flow", [False, True])
def test_what_is_ambiguous_is_refused_by_place(cause, text, for_flow, tmp_path):
    with pytest.raises(InputError, match=r"a\.DATA, line \d+: ") as error:
        read(text, tmp_path, for_flow=for_flow)
    assert cause in str(error.value)


def test_an_include_may_be_stamped(tmp_path):
    (tmp_path / "poro.inc").write_text(f"{POROSITY}ENDINC{STAMP}\nnotes")
    reservoir = read(PLAIN.replace(POROSITY, f"INCLUDE{STAMP}\nporo.inc /\n"), tmp_path)
    assert fingerprint(reservoir) == fingerprint(read(PLAIN, tmp_path))


def test_a_stamped_keyword_is_no_data_of_an_unread_one():
    text = f"GRID\nNOGRAV{STAMP}\nPORO{STAMP}\n0.2 /\nAQUNUM{STAMP}\n1 1 /\n/\nNTG{STAMP}\n1 /"
    assert [keyword.name for keyword in scan_text(text, "a")] == ["GRID", "NOGRAV", "PORO", "AQUNUM", "NTG"]


def test_a_tracers_box_is_handed_on_to_the_next_record(tmp_path):
    boxed = read(after("GRID", "EQUALS\nNTG 0.5 1 1 /\n/"), tmp_path)
    reservoir = read(after("GRID", "EQUALS\nTBLKFWT1 1 1 1 /\nNTG 0.5 /\n/", TRACERS), tmp_path)
    np.testing.assert_array_equal(reservoir.grid.pore_volume, boxed.grid.pore_volume)


def test_a_formula_keeps_its_division():
    (_, formula) = scan_text("SCHEDULE\nUDQ\nDEFINE FUX FOPR / 2 /\n/\n", "a")
    assert formula.lines == ["DEFINE FUX FOPR / 2 /", "/"]


FAULTS = "FAULTS\n'main' 1 1 1 2 1 2 x /\n'MAIN' 2 2 1 2 1 2 X /\n'Edge' 1 3 1 1 1 2 Y /\n/\n"


def test_names_keep_their_case_for_wellopt_and_for_flow(tmp_path):
    typed = read(PLAIN.replace(EDITS, f"{FAULTS}MULTFLT\n'main' 0.5 /\n/\n"), tmp_path)
    plain = read(PLAIN.replace(EDITS, "MULTX\n" + "0.5 1 1 " * 4 + "/\n"), tmp_path)
    np.testing.assert_allclose(typed.grid.transmissibility, plain.grid.transmissibility)
    assert "'main' 1 1 1 2 1 2 X /" in typed.deck_text
    assert "'main' 0.5 /" in typed.deck_text


def test_a_name_that_matches_only_in_another_case_is_respelled():
    wells = "SCHEDULE\nWELSPECS\nProd1 g 1 1 1* oil /\n/\nWCONPROD\nPROD1 open /\n'prod*' shut /\nP2 open /\n/\n"
    *_, multipliers, _, _, controls = scan_text(f"GRID\n{FAULTS}MULTFLT\nEDGE 0 /\nMain 0 /\n/\n{wells}", "a")
    assert [record[0] for record in multipliers.records] == ["Edge", "Main"]
    assert [record[:2] for record in controls.records] == [["Prod1", "OPEN"], ["Prod*", "SHUT"], ["P2", "OPEN"]]
    assert multipliers.remarks == ["'EDGE' is taken for 'Edge'."]


OLD_RUNSPEC = """RUNSPEC
 GAS CAP STUDY 1/2
= GRID
   3  2  2 /
= PHASES
   T  T  T  T  F  F /
= UNITS
   'METRIC' /
= PVT TABLES
   30  25  1  1  F  F /
= SATURATION TABLES
   35  1  F  T /
= EQUILIBRATION
   5  1  100  F  F  T /
= REGIONS
   5  F  F /
= WELLS
   20  40  2  20 /
= COLUMNS
   F  0  3 /
= LIFT
   10 10 10 10 1 1 /
= LIFT
   /
= AQUIFERS
   0  0  0  0 /
= DATE
   01 'FEB'
   1967 /
= OUTPUT
   T  25  F  F  T  T /
NOECHO
"""
MODEL = PLAIN[PLAIN.index("GRID\n") :]


@pytest.mark.parametrize("headed", [True, False])
def test_the_old_runspec_is_translated(headed, tmp_path):
    old = OLD_RUNSPEC if headed else OLD_RUNSPEC.replace("\n=", "\n--").replace("GAS CAP", "CAP")
    reservoir = read(old + MODEL, tmp_path)
    assert fingerprint(reservoir) == fingerprint(read(PLAIN, tmp_path))
    for modern in ("TABDIMS\n1 1 35 25 5 30 /", "EQLDIMS\n1 100 5 /", "START\n1 FEB 1967 /"):
        assert modern in reservoir.deck_text
    assert "old form" in reservoir.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("'METRIC'", "'FIELD'", "FIELD\n"),
        ("T  T  T  T  F  F", "T T T T T F", "VAPOIL\n"),
        ("35  1  F  T /", "35 1 F T F T T /", "SATOPTS\nHYSTER /\nENDSCALE\nNODIR REVERS /"),
        ("100  F  F  T", "100 T T F", "EQLOPTS\nQUIESC THPRES IRREVER /"),
        ("1  1  F  F /", "1 2 T F /", "ROCKCOMP\nIRREVERS 2 /"),
        ("0  0  0  0", "2 120 0 0", "AQUDIMS\n1* 1* 1* 1* 2 120 /"),
        ("3  2  2 /", "3 2 2 F 1 F 0 0 T /", "DUALPORO\nNONNC\n"),
    ],
)
def test_no_switch_of_the_old_runspec_is_lost(old, new, expected):
    text = "".join(keyword.text for keyword in scan_text(OLD_RUNSPEC.replace(old, new), "a"))
    assert all(f"\n{line}\n" in text for line in expected.splitlines())


def test_an_old_runspec_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .* Write it with keywords"):
        read(OLD_RUNSPEC[: OLD_RUNSPEC.index("= WELLS")] + MODEL, tmp_path)


def test_a_group_named_like_a_keyword_may_have_a_line_of_its_own():
    _, limit, _ = scan_text("SCHEDULE\nGCONINJE\n FIELD\n WATER RATE 170 /\n/\nTSTEP\n1 /\n", "a.DATA")
    assert limit.records[0][:4] == ["FIELD", "WATER", "RATE", 170]


def test_aquifers_need_no_empty_record_but_their_records_must_end(tmp_path):
    aquifer = "AQUCT\n1 2005 200 100 0.2 1e-4 300 20 90 1 1 {}\nAQUANCON\n1 1 1 1 2 1 2 'I-' /\n/\n"
    full, short = (read(PLAIN + aquifer.format(end), tmp_path) for end in ("/\n/", "/"))
    assert len(short.aquifers) == 1
    assert short.deck_text == full.deck_text
    with pytest.raises(InputError, match="AQUCT: its data does not end"):
        read(PLAIN + aquifer.format(""), tmp_path)
