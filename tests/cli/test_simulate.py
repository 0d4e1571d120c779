import numpy as np
import pytest

from tests.support.feature_decks import write_feature_deck
from tests.support.reservoirs import box_deck
from wellopt_cli.cli.simulate import simulate
from wellopt_cli.errors import InputError


def test_totals_are_in_the_decks_units(tmp_path, capsys):
    simulate(write_feature_deck("field units", tmp_path), tmp_path / "new" / "totals.csv")
    totals = np.genfromtxt(tmp_path / "new" / "totals.csv", delimiter=",", names=True)
    assert totals["days"].tolist() == list(range(50, 1001, 50))
    assert totals["FWIT"] == pytest.approx(500 * totals["days"], rel=1e-3)  # the deck's rate, in STB/d
    assert 1800 < totals["FPR"][0] < 3100
    assert "STB" in capsys.readouterr().out


def test_a_reservoir_without_wells_stays_at_rest(tmp_path):
    (tmp_path / "a.DATA").write_text(box_deck((3, 3, 4), gas=True, schedule="TSTEP\n3*100 /"))
    simulate(tmp_path / "a.DATA", tmp_path / "totals.csv")
    totals = np.genfromtxt(tmp_path / "totals.csv", delimiter=",", names=True)
    assert not totals["FOPT"].any()
    assert np.ptp(totals["FPR"]) < 1e-3


def test_the_deck_is_never_overwritten(tmp_path):
    deck = write_feature_deck("block-centred", tmp_path)
    with pytest.raises(InputError, match="the deck itself"):
        simulate(deck, deck)
    assert deck.read_text().startswith("RUNSPEC")
