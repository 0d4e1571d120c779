"""The look-alikes, fingerprints and realizations."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.support.reference import model_file
from tests.support.reservoirs import box_deck, box_reservoir
from wellopt_cli.deck.benchmarks.catalog import MODELS
from wellopt_cli.deck.benchmarks.sources import BENCHMARKS
from wellopt_cli.deck.benchmarks.synthetic import synthetic_model
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.realizations import load_realization
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.fingerprint import fingerprint


def test_look_alikes_need_neither_opm_nor_numba_and_are_the_same_in_every_process():
    script = (
        "import sys; sys.modules['opm'] = sys.modules['numba'] = None\n"
        "from wellopt_cli.reservoir.fingerprint import fingerprint\n"
        "from wellopt_cli.deck.benchmarks.catalog import MODELS, synthetic_model\n"
        "print(*(fingerprint(synthetic_model(name)) for name in MODELS))"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.split() == [fingerprint(synthetic_model(name)) for name in MODELS]


@pytest.mark.parametrize("name", MODELS)
def test_a_look_alike_has_the_real_models_size_phases_and_rough_shape(name):
    real, synthetic = read_deck(model_file(f"{name}/{name.upper()}.DATA")), synthetic_model(name)
    assert fingerprint(real) == BENCHMARKS[name].fingerprint
    assert synthetic.synthetic and not real.synthetic
    assert synthetic.grid.shape == real.grid.shape
    assert type(synthetic.fluids.oil) is type(real.fluids.oil)
    np.testing.assert_allclose(synthetic.grid.corners[..., :2], real.grid.corners[..., :2])
    assert (synthetic.grid.active_index[real.grid.full_index] >= 0).mean() > 0.98


@pytest.mark.parametrize("name", MODELS)
def test_a_look_alikes_deck_gives_it_back(name, tmp_path):
    pytest.importorskip("opm")
    (tmp_path / "a.DATA").write_text(synthetic_model(name).deck_text)
    assert fingerprint(read_deck(tmp_path / "a.DATA")) == fingerprint(synthetic_model(name))


def test_a_fingerprint_ignores_names_and_rounding_but_not_one_cell():
    egg, random = synthetic_model("egg"), np.random.default_rng(0)

    def changed(**arrays):
        return fingerprint(replace(egg, grid=replace(egg.grid, **arrays), name="other", deck_text=""))

    names = ("corners", "depth", "size", "permeability", "pore_volume", "transmissibility")
    arrays = {name: getattr(egg.grid, name) for name in names}
    noisy = {name: values * (1 + 1e-15 * random.standard_normal(values.shape)) for name, values in arrays.items()}
    assert changed(**noisy) == fingerprint(egg)
    for name in names[1:]:
        values = arrays[name].copy()
        values.flat[values.argmin()] *= 1.01
        assert changed(**{name: values}) != fingerprint(egg)
    assert changed(pore_volume=egg.grid.pore_volume, permeability=egg.grid.permeability[::-1]) != fingerprint(egg)
    assert fingerprint(replace(egg, fluids=replace(egg.fluids, gas_redissolves=False))) != fingerprint(egg)


DERIVED = {"PERMY": None, "PERMZ": None, "COPY": [["PERMX", "PERMY"], ["PERMX", "PERMZ"]], "MULTIPLY": [["PERMZ", 0.1]]}


def realization(text, folder, **grid):
    pytest.importorskip("opm")
    (folder / "base.DATA").write_text(box_deck((2, 2, 1), GRID=grid))
    (folder / "r.inc").write_text(text)
    return load_realization(read_deck(folder / "base.DATA"), folder / "r.inc")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("PERMX\n4*50 /", [50.0, 50.0, 5.0]),
        ("PERMX\n4*50 /\nPERMY\n4*30 /\nPERMZ\n4*2 /", [50.0, 30.0, 2.0]),
        ("PERMX\n4*50 /\nCOPY\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.5 /\n/", [50.0, 50.0, 25.0]),
    ],
)
def test_derived_arrays_follow_a_realization_unless_it_gives_them(text, expected, tmp_path):
    other = realization(text, tmp_path, **DERIVED)
    arrays = {name: np.full(4, value) for name, value in zip(("PERMX", "PERMY", "PERMZ"), expected, strict=True)}
    assert fingerprint(other) == fingerprint(box_reservoir((2, 2, 1), GRID=arrays))
    (tmp_path / "flat.DATA").write_text(other.deck_text)
    assert fingerprint(read_deck(tmp_path / "flat.DATA")) == fingerprint(other)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("PERMX\n4*50 /", "does not derive PERMY"),
        ("PERMX\n5*50 /", "r.inc, line 1: PERMX: has 5 values"),
        ("PORO\n3*0.2 0 /", "which cells are active"),
        ("ACTNUM\n4*1 /", "only these arrays"),
        ("50 50 50 50", "expected a keyword"),
        ("-- empty", "no rock array"),
    ],
)
def test_a_realization_that_does_not_fit_is_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        realization(text, tmp_path)


def test_an_egg_realization_has_the_files_three_permeabilities():
    base, path = read_deck(model_file("egg/EGG.DATA")), model_file("egg/realizations/PERM_1.INC")
    arrays = np.array([block.split()[1:] for block in path.read_text().split("/")[:3]], dtype=float)
    np.testing.assert_array_equal(load_realization(base, path).grid.permeability, arrays.T[base.grid.full_index])
