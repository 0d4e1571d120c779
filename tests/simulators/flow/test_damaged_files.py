"""Other programs' result files are read, and damaged ones are refused in words."""

import io
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
import resfo

from tests.support.feature_decks import corner_points
from tests.support.flow import needs_flow
from tests.support.histories import PAST, write_field
from tests.support.reservoirs import box_deck
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.restart.snapshot import read_snapshot
from wellopt_cli.errors import InputError
from wellopt_cli.history import FieldHistory
from wellopt_cli.history.schedule import HistorySpec
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_summary
from wellopt_cli.simulators.flow.running.process import FlowFailed, run_flow

BINARY, TEXT = resfo.Format.UNFORMATTED, resfo.Format.FORMATTED
TRIES = 200
HEADERS = ("INTEHEAD", "GRIDHEAD", "DIMENS", "PARAMS")


def packed(records, layout=BINARY):
    stream = io.BytesIO() if layout == BINARY else io.StringIO()
    resfo.write(stream, [(name.ljust(8), values) for name, values in records], layout)
    return stream.getvalue() if layout == BINARY else stream.getvalue().encode()


def moment(order, day):
    header = np.zeros(411, np.int32)
    header[64:67] = day, 1, 2021
    known = {"INTEHEAD": header, "PRESSURE": np.full(4, 200.0 + day, np.float32), "STARTSOL": resfo.MESS}
    return [(name, known.get(name, np.array([day], np.int32))) for name in order.split()]


@pytest.mark.parametrize("layout", [BINARY, TEXT])
@pytest.mark.parametrize(
    "order",
    [
        "SEQNUM TNAVHEAD INTEHEAD STARTSOL PRESSURE",
        "TNAVHEAD SEQNUM INTEHEAD PRESSURE",
        "SEQNUM TNAVHEAD TNAVTIME INTEHEAD OTHER PRESSURE LAST",
        "TNAVHEAD INTEHEAD PRESSURE",
    ],
)
def test_another_programs_records_are_passed_over(order, layout, tmp_path):
    path = tmp_path / "A.UNRST"
    path.write_bytes(packed([record for day in (1, 2, 3) for record in moment(order, day)], layout))
    assert read_snapshot(path).get("PRESSURE")[0] == 203
    for day in (1, 2, 3):
        assert read_snapshot(path, datetime(2021, 1, day)).get("PRESSURE")[0] == 200 + day


def damaged(records, rng):
    """A file that is cut or garbled, or is well formed around a record that is lost, cut, retyped or garbled."""
    records, kind = list(records), rng.integers(9)
    layout = TEXT if rng.random() < 0.03 else BINARY
    place = rng.choice([place for place, (_, values) in enumerate(records) if isinstance(values, np.ndarray)])
    if kind == 8:
        place = max(place for place, (name, _) in enumerate(records) if name in HEADERS)
    name, values = records[place]
    if kind == 0:
        del records[place]
    elif kind == 1:
        records[place] = name, values[: rng.integers(len(values) + 1) * rng.integers(2)]
    elif kind == 2:
        other = [np.array([b"WORD    "]), np.array([0.5], np.float32), np.array([3], np.int32), np.array([True])]
        records[place] = name, resfo.MESS if rng.random() < 0.2 else other[rng.integers(4)].repeat(len(values))
    elif kind in (3, 4, 8) and values.dtype.kind in "if":
        odd = [-1, 0, 99, 2**31 - 1] if values.dtype.kind == "i" else [np.nan, np.inf, -1e30, 0]
        records[place] = name, np.where(rng.random(len(values)) < 0.1, rng.choice(odd), values).astype(values.dtype)
    content = bytearray(packed(records, layout))
    if kind == 5:
        del content[rng.integers(len(content)) :]
    elif kind in (6, 7):
        start = content.find(name.encode()) + rng.integers(-4, 24) if kind == 6 else rng.integers(len(content))
        content[max(start, 0) : max(start, 0) + 4] = rng.bytes(4)
    return bytes(content)


def refusals(path, read, error):
    """How many damaged copies of the file `read` refuses. Any other exception fails the test."""
    whole, records, rng, count = path.read_bytes(), resfo.read(path), np.random.default_rng(0), 0
    read()
    for _ in range(TRIES):
        path.write_bytes(damaged([(name.strip(), values) for name, values in records], rng))
        count += 1
        with suppress(error):
            read()
            count -= 1
    path.write_bytes(whole)
    return count


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    """With an action, so that the wells too are taken from the restart file."""
    action = "ACTIONX\n A 1 /\n FPR < 1 /\n/\nWELOPEN\n P2 SHUT /\n/\nENDACTIO\n"
    schedule = PAST.removesuffix("TSTEP\n 3*61 /\n") + f"{action}RPTRST\n BASIC=2 /\nTSTEP\n 10 /\n"
    aquifer = "AQUFETP\n1 2005 200 1e7 1e-4 5 1 /\n/\nAQUANCON\n1 1 1 1 5 1 2 'I-' /\n/\n"
    deck = write_field(tmp_path_factory.mktemp("field"), schedule, solution=aquifer)
    run_flow(deck, deck.parent, FlowOptions(arguments=("--parsing-strictness=low",)))
    return deck


@needs_flow()
@pytest.mark.parametrize("extension", [".UNRST", ".EGRID"])
def test_a_damaged_restart_or_its_grid_file_is_refused(extension, field):
    reservoirs, spec = [read_deck(field)], HistorySpec(restart=field.with_suffix(".UNRST"))

    def read():
        start = FieldHistory(reservoirs, spec).start()
        assert np.isfinite(start.reservoir.initial.past.aquifer_influx).all()
        for well in (one.kept(1) for one in start.existing.wells):
            assert np.isfinite([*well.connection_factors, *well.bhp, well.reference_depth]).all()

    assert refusals(field.with_suffix(extension), read, InputError) > TRIES / 20


@needs_flow()
@pytest.mark.parametrize("extension", [".SMSPEC", ".UNSMRY"])
def test_a_damaged_summary_is_a_failed_simulation(extension, field):
    assert refusals(field.with_suffix(extension), lambda: read_summary(field.with_suffix("")), FlowFailed) > TRIES / 10


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("keyword", ["GDFILE", "IMPORT"])
def test_a_damaged_grid_file_of_a_deck_is_refused(keyword, tmp_path):
    grid = corner_points()
    records = [
        ("GRIDUNIT", np.array([b"METRES  ", b"        "])),
        ("GRIDHEAD", np.array([1, 6, 5, 4, *[0] * 96], np.int32)),
        *((name, grid[name].ravel().astype(np.float32)) for name in ("COORD", "ZCORN")),
        ("ACTNUM", np.ones(120, np.int32)),
    ]
    (tmp_path / "G.EGRID").write_bytes(packed(records))
    text = box_deck((6, 5, 4), GRID=dict.fromkeys(grid)).replace("\nGRID\n", f"\nGRID\n{keyword}\n'G.EGRID' /\n")
    (tmp_path / "A.DATA").write_text(text)
    assert refusals(tmp_path / "G.EGRID", lambda: read_deck(tmp_path / "A.DATA"), InputError) > TRIES / 10
