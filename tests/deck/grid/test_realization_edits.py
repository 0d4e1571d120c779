"""A realization's edits act on the deck's values, in order."""

import numpy as np
import pytest

from tests.support.grid_decks import VERTICAL, connections, edited_grid, edited_text
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.realizations import load_realization
from wellopt_cli.errors import InputError

ROCK = "NTG;8*0.5 /;MULTZ;1 0 6*1 /;MULTNUM;4*1 4*2 /;MULTIPLY;PERMY 3 /;/;"


def realization(text, folder, deck=ROCK, **options):
    (folder / "base.DATA").write_text(edited_text(deck, **options))
    (folder / "r.inc").write_text(text.replace(";", "\n"))
    return load_realization(read_deck(folder / "base.DATA"), folder / "r.inc")


def assert_same(grid, expected):
    np.testing.assert_allclose(grid.pore_volume, expected.pore_volume)
    np.testing.assert_allclose(grid.permeability, expected.permeability)
    assert connections(grid) == pytest.approx(connections(expected))


def test_net_to_gross_is_multiplied_and_the_decks_barrier_stays(tmp_path):
    barrier = {"shape": (5, 5, 4), "deck": "NTG;100*0.5 /;MULTZ;25*1 25*0 50*1 /"}
    grid = realization("MULTIPLY;NTG 0.9 /;/;EQUALS;MULTZ 0.5 1 5 1 5 1 1 /;/", tmp_path, **barrier).grid
    np.testing.assert_allclose(grid.net_to_gross, 0.45)
    assert [connections(grid).get((cell, cell + 25), 0) / VERTICAL for cell in (0, 25, 50)] == pytest.approx(
        [0.5, 0, 1]
    )


@pytest.mark.parametrize(
    "text",
    [
        "MULTIPLY;PERMX 2 /;PERMY 0.5 1 1 /;/",
        "COPY;PERMY PERMZ /;/;MULTIPLY;PERMY 2 /;/",
        "COPY;PERMX PERMZ 1 1 /;/;PERMX;8*7 /;ADD;PERMY 1 /;/",
        "BOX;4* 1 1 /;PORO;4*0.1 /",
        "MULTZ;2* 0.5 5* /",
        "MULTIREG;PORO 0.5 2 M /;/;OPERATE;PERMY 6* SLOG PORO 1 3 /;/",
    ],
)
def test_edits_mean_what_they_would_at_the_end_of_the_grid_section(text, tmp_path):
    other = realization(text, tmp_path)
    assert_same(other.grid, edited_grid(ROCK + text))
    (tmp_path / "flat.DATA").write_text(other.deck_text)
    assert_same(read_deck(tmp_path / "flat.DATA").grid, other.grid)


def test_edits_act_on_what_the_deck_derives_from_a_swapped_array(tmp_path):
    derived = {"deck": "COPY;PERMX PERMY /;/;MULTIPLY;PERMY 3 /;/", "GRID": {"PERMY": None}}
    other = realization("PERMX;8*50 /;MULTIPLY;PERMY 2 /;/", tmp_path, **derived)
    np.testing.assert_allclose(other.grid.permeability, [[50, 300, 10]] * 8)


@pytest.mark.parametrize(
    ("text", "cause"), [("EQUALREG;MULTNUM 1 2 M /;/", "only these arrays"), ("ADD;PERMZ -20 /;/", "PERMZ is -10")]
)
def test_a_wrong_edit_is_named_in_its_own_file(text, cause, tmp_path):
    with pytest.raises(InputError, match=rf"r\.inc, line 1: .*{cause}"):
        realization(text, tmp_path)
