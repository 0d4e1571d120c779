"""IMPORT and GDFILE give the reservoir that the same numbers give as text."""

import numpy as np
import pytest
import resfo

from tests.support.feature_decks import COUNT, NX, NY, NZ, SHAPE, corner_points
from tests.support.reservoirs import box_deck
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.fingerprint import fingerprint

RANDOM = np.random.default_rng(0)
GRID = {name: np.float32(array).ravel() for name, array in corner_points(throw=9, lean=15).items() if array is not None}
GRID["ACTNUM"] = np.int32(RANDOM.random(COUNT) > 0.1)
ROCK = {"PORO": np.float32(RANDOM.uniform(0.1, 0.3, COUNT)), "PERMX": RANDOM.uniform(10, 900, COUNT)}
NO_BLOCKS = dict.fromkeys(("DX", "DY", "DZ", "TOPS"))
EGRID = {
    "FILEHEAD": np.int32([3, 2007, *[0] * 98]),
    "MAPAXES": np.float32([0, 9, 0, 0, 9, 0]),
    "GRIDUNIT": np.array(["METRES  ", " " * 8], dtype="S8"),
    "GRIDHEAD": np.int32([1, *SHAPE, *[0] * 20, 1, *[0] * 75]),
    **GRID,
    "ENDGRID": np.int32([]),
}
FORMATS = [resfo.Format.UNFORMATTED, resfo.Format.FORMATTED]


def write(path, arrays, form=resfo.Format.UNFORMATTED):
    pairs = arrays.items() if isinstance(arrays, dict) else arrays
    resfo.write(path, [(name.ljust(8), array) for name, array in pairs], form)


def deck(folder, request="", **arrays):
    text = box_deck(SHAPE, GRID=NO_BLOCKS | arrays).replace("\nPROPS\n", f"\n{request}\nPROPS\n")
    (folder / "a.DATA").write_text(text)
    return folder / "a.DATA"


def assert_same_grid(ours, plain, tolerance):
    np.testing.assert_array_equal(ours.grid.full_index, plain.grid.full_index)
    np.testing.assert_allclose(ours.grid.pore_volume, plain.grid.pore_volume, rtol=tolerance)
    np.testing.assert_allclose(ours.grid.transmissibility, plain.grid.transmissibility, rtol=10 * tolerance)


@pytest.mark.parametrize("request_", ["'g.bin' /", "'G.BIN' 'UNFORMATTED' /", "g.bin U /", "'g.bin'\n'U'\n/"])
def test_imported_arrays_are_exact_and_end_up_in_the_text(request_, tmp_path):
    write(tmp_path / "g.bin", {"SPECGRID": np.int32([*SHAPE, 1]), **GRID, **ROCK, "FACIES": GRID["ACTNUM"]})
    plain, reservoir = read_deck(deck(tmp_path, **GRID, **ROCK)), read_deck(deck(tmp_path, f"IMPORT\n{request_}"))
    assert_same_grid(reservoir, plain, 0)
    assert "FACIES is no array of a deck" in reservoir.notes[0]

    (tmp_path / "g.bin").unlink()
    (tmp_path / "b.DATA").write_text(reservoir.deck_text)
    assert_same_grid(read_deck(tmp_path / "b.DATA"), plain, 0)


def test_a_formatted_import(tmp_path):
    write(tmp_path / "g.txt", GRID | ROCK, resfo.Format.FORMATTED)
    reservoir = read_deck(deck(tmp_path, "IMPORT\n'g.txt' FORMATTED /"))
    assert_same_grid(reservoir, read_deck(deck(tmp_path, **GRID, **ROCK)), 1e-6)


def test_an_import_fills_the_current_box(tmp_path):
    write(tmp_path / "g.bin", {"PORO": np.array([0.1, 0.3])})
    box = "BOX\n1 2 1 1 1 1 /\n{}\nENDBOX"
    imported = read_deck(deck(tmp_path, box.format("IMPORT\ng.bin /"), **GRID))
    assert fingerprint(imported) == fingerprint(read_deck(deck(tmp_path, box.format("PORO\n0.1 0.3 /"), **GRID)))


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("written", ["'g.EGRID'", "g"])
def test_a_grid_file(form, written, tmp_path):
    write(tmp_path / "g.EGRID", EGRID, form)
    reservoir = read_deck(deck(tmp_path, f"GDFILE\n{written} /"))
    assert_same_grid(reservoir, read_deck(deck(tmp_path, **GRID)), 0 if form is FORMATS[0] else 1e-6)
    assert "GDFILE" not in reservoir.deck_text


@pytest.mark.parametrize(
    "request_",
    [
        "GDFILE\ng.EGRID /",
        f"GDFILE\ng.EGRID /\nACTNUM\n10*0 {COUNT - 10}*1 /",
        f"ACTNUM\n10*0 {COUNT - 10}*1 /\nGDFILE\ng.EGRID /",
        "GDFILE\ng.EGRID /\nEQUALS\nACTNUM 0 1 1 /\nACTNUM 1 2 6 /\n/",
    ],
)
def test_a_grid_files_active_cells_are_opms(request_, tmp_path):
    parser, state = pytest.importorskip("opm.io.parser"), pytest.importorskip("opm.io.ecl_state")
    write(tmp_path / "g.EGRID", EGRID)
    path = deck(tmp_path, request_, PORO=ROCK["PORO"])
    reservoir = read_deck(path)
    for parsed in (parser.Parser().parse(str(path)), parser.Parser().parse_string(reservoir.deck_text)):
        theirs = state.EclipseState(parsed).field_props()
        np.testing.assert_allclose(ROCK["PORO"][reservoir.grid.full_index], theirs["PORO"])


def test_a_pinch_out_that_flow_would_edit_by_region_is_refused(tmp_path):
    write(tmp_path / "g.EGRID", EGRID)
    request = "GDFILE\n'g.EGRID' /\nEQUALS\nACTNUM 0 1 1 1 1 2 2 /\n/\nPINCH\n50 3* ALL /\n"
    by_region = f"MULTNUM\n{COUNT}*1 /\nMULTIREG\nPERMZ 2 1 M /\n/\n"
    for harmless in (request, request.replace("ALL", "TOP") + by_region):
        assert read_deck(deck(tmp_path, harmless)).grid.active_index[NX * NY] == -1
    with pytest.raises(InputError, match=r"PINCH: ALL is not supported together with GDFILE"):
        read_deck(deck(tmp_path, request + by_region))


def test_a_grid_file_with_each_cells_corners(tmp_path):
    whole = read_deck(deck(tmp_path, **GRID | {"ACTNUM": None}))
    pillars = np.float64(GRID["COORD"]).reshape(NY + 1, NX + 1, 2, 3)
    depths = GRID["ZCORN"].reshape(NZ, 2, NY, 2, NX, 2)
    contents = [("DIMENS", np.int32(SHAPE))]
    for number, (k, j, i) in enumerate(np.ndindex(NZ, NY, NX)):
        corners = []
        for c, b, a in np.ndindex(2, 2, 2):
            top, bottom = pillars[j + b, i + a]
            corners.append(top + (bottom - top) * (depths[k, c, j, b, i, a] - top[2]) / (bottom[2] - top[2]))
        contents += [("COORDS", np.int32([i + 1, j + 1, k + 1, number + 1, 1])), ("CORNERS", np.ravel(corners))]
    write(tmp_path / "g.GRID", contents)
    assert_same_grid(read_deck(deck(tmp_path, "GDFILE\ng.GRID /")), whole, 1e-8)


DAMAGED = [
    ("IMPORT", GRID, lambda data: data[:-50], "cut short or damaged"),
    ("IMPORT", GRID, lambda data: data[:24] + b"junk" + data[28:], "cut short or damaged"),
    ("IMPORT", GRID, lambda data: b"", "no Eclipse array file"),
    ("IMPORT", GRID, lambda data: b"PORO\n120*0.2 /\n", "needs INCLUDE"),
    ("IMPORT", GRID, lambda data: b" 'PORO    '  120 'REAL'\n 0.2 0.2\n", "cut short or damaged"),
    ("IMPORT", {"FACIES": GRID["ACTNUM"]}, bytes, "holds no array"),
    ("IMPORT", GRID | {"PORO": ROCK["PORO"][1:]}, bytes, "PORO: has 119 values"),
    ("IMPORT", GRID | {"PORO": ROCK["PORO"] * np.nan}, bytes, "PORO: a value is not a finite number"),
    ("GDFILE", ROCK, bytes, "does not hold a whole corner-point grid"),
    ("GDFILE", EGRID | {"GRIDHEAD": np.int32([1, NY, NX, NZ])}, bytes, "SPECGRID"),
    ("GDFILE", EGRID | {"LGR": np.array(["L1      "], dtype="S8")}, bytes, "local grid refinements"),
    ("GDFILE", EGRID | {"FILEHEAD": np.int32([3, 2007, 0, 0, 0, 1])}, bytes, "dual-porosity"),
]


@pytest.mark.parametrize(("keyword", "arrays", "damage", "cause"), DAMAGED, ids=[case[3] for case in DAMAGED])
def test_a_damaged_or_mismatched_file_is_named(keyword, arrays, damage, cause, tmp_path):
    file = tmp_path / "g.bin"
    write(file, arrays)
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(InputError, match=r"g\.bin") as error:
        read_deck(deck(tmp_path, f"{keyword}\ng.bin /"))
    assert cause in str(error.value)


@pytest.mark.parametrize("keyword", ["IMPORT", "GDFILE"])
@pytest.mark.parametrize("form", FORMATS)
def test_random_damage_never_gives_a_traceback(keyword, form, tmp_path):
    write(tmp_path / "g.bin", EGRID | {"COORD": GRID["COORD"][:6], "ZCORN": GRID["ZCORN"][:8]}, form)
    whole, random, refused = (tmp_path / "g.bin").read_bytes(), np.random.default_rng(1), 0
    (tmp_path / "a.inc").write_text(f"{keyword}\ng.bin /")
    for _ in range(200):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[random.integers(len(whole), size=4)] = random.integers(256, size=4)
        (tmp_path / "g.bin").write_bytes(damaged.tobytes())
        try:
            scan_file(tmp_path / "a.inc", "GRID")
        except InputError as error:
            refused += "g.bin" in str(error)
    assert refused > 20


@pytest.mark.filterwarnings("error")
def test_a_signalling_nan_is_refused_without_a_warning(tmp_path):
    write(tmp_path / "g.bin", {"PORO": np.array([0x7FA00000], np.uint32).view(np.float32)}, resfo.Format.UNFORMATTED)
    (tmp_path / "a.inc").write_text("IMPORT\ng.bin /")
    with pytest.raises(InputError, match="PORO: a value is not a finite number"):
        scan_file(tmp_path / "a.inc", "GRID")
