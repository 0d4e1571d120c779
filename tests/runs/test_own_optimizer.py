"""A stage that names a user's optimizer as `module:name`."""

import sys

import numpy as np
import pytest

from tests.support.experiments import Messages, histories, run, write_config
from wellopt_cli.errors import InputError
from wellopt_cli.optimizers.space import LinearConstraints, SearchSpace

SOURCE = """
import numpy as np

class Walk:
    def __init__(self, space, seed, count=4):
        self.point, self.count, self.random = space.start, count, np.random.default_rng(seed)

    def ask(self):
        self.rows = self.point + self.random.normal(size=(self.count, len(self.point)))
        return self.rows

    def tell(self, values):
        self.point = self.rows[np.nanargmax(values)]

class Unseeded(Walk):
    def __init__(self, space, seed):
        super().__init__(space, None)

class Narrow(Walk):
    def ask(self):
        return [[1.0]]
"""


@pytest.fixture
def config(tmp_path, monkeypatch):
    (tmp_path / "own_walk.py").write_text(SOURCE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield lambda name, **more: write_config(
        tmp_path, strategy={"stages": [{"variables": "all", "optimizer": name, "simulations": 30, **more}]}
    )
    for name in ("own_walk", "own_steps", "own_steps.sizes"):
        sys.modules.pop(name, None)


def test_it_runs_pauses_and_is_read_without_its_module(tmp_path, toy, config, wellopt):
    path = config("own_walk:Walk", options={"count": 5})
    (slot,) = run(path, out=tmp_path / "whole")
    for limit in (12, None):
        run(path, out=tmp_path / "parts", max_sims=limit)
    assert histories(tmp_path / "parts") == histories(tmp_path / "whole")
    assert slot.record.simulations == 30 and slot.record.gain > 0
    assert "own_walk:Walk" in wellopt("validate", path)[1]
    del sys.modules["own_walk"]
    assert wellopt("table", tmp_path / "whole")[0] == 0 and "own_walk" not in sys.modules


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("own_wolk:Walk", None, "could not be imported"),
        ("own_walk:Walk", {"size": 1}, "cannot be called as"),
        ("own_walk:Narrow", None, "expected rows of 24 numbers"),
        ("own_walk:Unseeded", None, "asks for other plans"),
        ("cmaes", None, "Did you mean `cma`"),
    ],
)
def test_faults_are_named(tmp_path, toy, config, name, options, message):
    with pytest.raises(InputError, match=message):
        for limit in (8, None):
            run(config(name, options=options), out=tmp_path, max_sims=limit)


@pytest.mark.parametrize("edited", ["own_walk.py", "own_steps/sizes.py"])
def test_a_stage_is_known_by_its_code_and_the_code_that_it_imports(tmp_path, toy, config, edited):
    (tmp_path / "own_steps").mkdir()
    (tmp_path / "own_steps/__init__.py").write_text("from .sizes import STEP\n")
    (tmp_path / "own_steps/sizes.py").write_text("STEP = 1.0\n")
    (tmp_path / "own_walk.py").write_text("import own_steps" + SOURCE.replace("t + ", "t + 1.0 * own_steps.STEP * "))
    path, out, file = config("own_walk:Walk"), tmp_path / "out", tmp_path / edited

    def under(name):
        messages = Messages()
        (slot,) = run(path, out=out, overrides=[f"name={name}"], messages=messages)
        return slot.record.best_npv, "took the identical" in messages

    first, _ = under("first")
    file.write_text(f'"""A docstring."""  # and a comment\n\n{file.read_text()}')
    assert (under("first"), under("second")) == ((first, False), (first, True))
    file.write_text(file.read_text().replace("1.0", "0.1"))
    npv, is_copied = under("third")
    assert npv != first and not is_copied
    with pytest.raises(InputError, match="the code of the optimizer own_walk:Walk changed"):
        under("first")


def test_a_mended_optimizer_goes_on_if_it_asks_for_the_same_plans(tmp_path, toy, config):
    path = config("own_walk:Walk")
    run(path, out=tmp_path / "parts", max_sims=8)
    (tmp_path / "own_walk.py").write_text(SOURCE.replace("self.rows", "self.asked"))
    for out in ("parts", "parts", "whole"):
        run(path, out=tmp_path / out)
    assert histories(tmp_path / "parts") == histories(tmp_path / "whole")


def test_a_point_outside_the_region_is_projected_on_it():
    triangle = LinearConstraints(np.array([[1.0, 1, 0]]), np.array([1.0]), np.array([0.2, 0.2, 0]))
    space = SearchSpace(np.zeros(3), np.zeros(3), np.ones(3), triangle)
    assert space.nearest(np.array([1.0, 0.6, 7])) == pytest.approx([0.7, 0.3, 1])
