import numpy as np
import pytest

from tests.support.reservoirs import box_deck
from wellopt_cli.deck.reader import read_deck

TABLE = [[0.2, 0.0, 1.0, 0.0], [0.3, 0.0, 0.75, 0.0], [0.8, 0.5, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0]]


@pytest.mark.parametrize(("critical", "noted"), [(0.2, True), (0.22, False)])
def test_a_jump_in_oils_curve_at_connate_water_gets_a_note(critical, noted, tmp_path):
    props = {"SWOF": np.array(TABLE), "SCALECRS": [["YES"]], "SWCR": np.full(4, critical)}
    (tmp_path / "BOX.DATA").write_text(box_deck((2, 2, 1), PROPS=props))
    notes = read_deck(tmp_path / "BOX.DATA").notes
    assert any("jumps by up to 25%" in note for note in notes) == noted
