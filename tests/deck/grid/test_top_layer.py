"""An array that edits set in the top layer alone holds in every layer."""

import numpy as np
import pytest

from tests.support.flow import needs_flow
from tests.support.reservoirs import box_deck
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.running.dry_run import dry_run

SHAPE, TOP = (3, 2, 3), "1 3 1 2 1 1"
FROM_THE_TOP = {  # the arrays that the deck leaves out, and its edits
    "porosity": ("PORO", f"EQUALS\nPORO 0.2 {TOP} /\n/"),
    "in a box": ("PORO PERMZ", f"BOX\n{TOP} /\nEQUALS\nPORO 0.2 /\nPERMZ 20 /\n/\nENDBOX"),
    "set twice": ("PORO", f"EQUALS\nPORO 0.1 {TOP} /\nPORO 0.2 1 1 1 2 1 1 /\nPORO 0.2 2 3 1 2 1 1 /\n/"),
    "sizes": ("DX DZ", f"EQUALS\nDX 50 {TOP} /\nDZ 5 /\n/"),
    "copied and multiplied": (
        "PERMX PERMY PERMZ",
        f"EQUALS\nPERMX 200 {TOP} /\n/\nCOPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.1 /\n/",
    ),
    "copied from a full array": ("PERMY", f"COPY\nPERMX PERMY {TOP} /\n/"),
}


def read(folder, left_out="", edits=""):
    text = box_deck(SHAPE, gas=True, GRID=dict.fromkeys(left_out.split()))
    (folder / "A.DATA").write_text(text.replace("\nPROPS\n", f"\n{edits}\nPROPS\n"))
    return read_deck(folder / "A.DATA")


@pytest.mark.parametrize("name", FROM_THE_TOP)
def test_it_is_the_model_written_plainly_and_is_noted(name, tmp_path):
    plain, edited = read(tmp_path), read(tmp_path, *FROM_THE_TOP[name])
    for array in ("pore_volume", "permeability", "depth", "transmissibility"):
        np.testing.assert_allclose(getattr(edited.grid, array), getattr(plain.grid, array))
    assert sum("top layer only" in note for note in edited.notes) == len(FROM_THE_TOP[name][0].split())


@needs_flow()
@pytest.mark.parametrize("name", FROM_THE_TOP)
def test_flow_is_handed_that_model(name, tmp_path):
    assert dry_run(read(tmp_path, *FROM_THE_TOP[name])) == []


@pytest.mark.parametrize("more", ["EQUALS\nPORO 0.1 1 3 1 2 2 2 /\n/", "MULTIPLY\nPORO 0.5 1 3 1 2 3 3 /\n/"])
def test_a_forgotten_layer_is_not_guessed(more, tmp_path):
    with pytest.raises(InputError, match="PORO has no value"):
        read(tmp_path, "PORO", f"EQUALS\nPORO 0.2 {TOP} /\n/\n{more}")
