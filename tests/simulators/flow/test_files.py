import numpy as np
import pytest

from tests.support.feature_decks import FLOOD
from tests.support.flow import needs_flow
from tests.support.reservoirs import box_deck
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_summary
from wellopt_cli.simulators.flow.running.process import case_of, run_flow
from wellopt_cli.simulators.flow.simulator import run_deck
from wellopt_cli.simulators.flow.writing.original import DeckFiles

MORE = "WOPT\n/\nGOPR\n/\nBPR\n2 3 4 /\n/\nRPR\n/\nCOPR\nP /\n/\nSCHEDULE"
TEXT = box_deck((6, 5, 4), gas=True, schedule=FLOOD.replace("20*50", "3*50")).replace("SCHEDULE", MORE)


@needs_flow()
def test_the_summary_is_read_as_opm_reads_it_and_the_same_when_formatted(tmp_path):
    ecl = pytest.importorskip("opm.io.ecl")
    deck = tmp_path / "small.data"
    deck.write_text(TEXT)
    run_flow(deck, tmp_path, FlowOptions())
    ours, theirs = read_summary(case_of(deck, tmp_path)), ecl.ESmry(str(tmp_path / "SMALL.SMSPEC"))
    assert {"WOPT:P", "GOPR:G", "BPR:2,3,4", "RPR:1", "COPR:P:6,5,1"} < set(ours) == set(theirs.keys())
    for key, values in ours.items():
        np.testing.assert_array_equal(values, theirs[key, True])
    deck.write_text(TEXT.replace("UNIFOUT", "UNIFOUT\nFMTOUT"))
    np.testing.assert_allclose(run_deck(deck).summary["WOPT:P"], ours["WOPT:P"], rtol=1e-6)


def test_a_decks_own_files_are_copied_byte_for_byte_with_their_folders(tmp_path):
    contents = {
        "model/A.DATA": b"PATHS\n 'UP' '../in' /\n/\nINCLUDE --\xf8\r\n '$UP/a b.inc' /\nSCHEDULE\nINCLUDE\n s /\n",
        "in/a b.inc": b"include\n-- nested\n ..\\in\\c.inc/\n",
        "in/c.inc": b"PORO\n 0.2 /\n",
        "model/s": b"TSTEP\n 1 /\n",
    }
    for name, content in contents.items():
        (tmp_path / "own" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "own" / name).write_bytes(content)
    DeckFiles.read(tmp_path / "own/model/A.DATA").write(tmp_path / "copy")
    assert {name: (tmp_path / "copy" / name).read_bytes() for name in contents} == contents
    model = DeckFiles.read(tmp_path / "own/model/A.DATA", model_only=True)
    assert list(model.others) == ["in/a b.inc", "in/c.inc"] and "SCHEDULE" not in model.text
