"""Compiled code is kept on disk, and is never older than any source that went into it."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from tests.support.experiments import ROOT
from wellopt_cli import compiled

FILES = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2\n",
    "unrelated.py": "",
    "inner/__init__.py": "",
    "inner/helper.py": "from numba import njit\nfrom kit import constants\n"
    "@njit\ndef scaled(x):\n    return constants.FACTOR * x\n",
    "outer.py": "from wellopt_cli.compiled import cached_njit\nfrom kit.inner.helper import scaled\n"
    "@cached_njit()\ndef answer(x):\n    return scaled(x) + 1\n",
}


@pytest.fixture
def checkout(tmp_path):
    for name, text in FILES.items():
        path = tmp_path / "one" / "kit" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return tmp_path / "one"


def call(checkout, cache):
    """The answer, whether it came from the cache, and the messages."""
    program = "from kit.outer import answer; print(answer(10), len(answer.stats.cache_hits))"
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run(
        [sys.executable, "-B", "-c", program], cwd=checkout, env=environment, capture_output=True, text=True, check=True
    )
    return *map(int, done.stdout.split()), done.stderr


def test_a_build_follows_the_source_and_not_its_place(tmp_path, checkout):
    cache = tmp_path / "cache"
    assert call(checkout, cache) == (21, False, "")
    other = shutil.copytree(checkout, tmp_path / "other")
    (other / "kit/unrelated.py").write_text("CHANGED = True\n")
    assert call(other, cache) == (21, True, "")
    (other / "kit/constants.py").write_text("FACTOR = 3\n")
    assert call(other, cache) == (31, False, "")
    for build in cache.rglob("*.kernel"):
        os.truncate(build, 1000)
    assert call(checkout, cache) == (21, False, "")


def test_without_a_cache_folder_it_still_runs_and_says_so(tmp_path, checkout):
    (tmp_path / "a file").touch()
    answer, _, message = call(checkout, tmp_path / "a file")
    assert answer == 21 and "NUMBA_CACHE_DIR" in message and "Traceback" not in message


@pytest.mark.parametrize(
    ("module", "inlined"),
    [("wells.trajectory", "wells/hexahedron.py"), ("simulators.builtin.entry", "units.py")],
)
def test_the_digest_covers_what_our_kernels_inline(tmp_path, monkeypatch, module, inlined):
    package = shutil.copytree(ROOT / "wellopt_cli", tmp_path / "wellopt_cli", ignore=lambda *_: ["__pycache__"])
    with (package / inlined).open("a") as file:
        file.write("CHANGED = True\n")
    before = compiled.source_digest(f"wellopt_cli.{module}")
    monkeypatch.setattr("wellopt_cli.__file__", str(package / "__init__.py"))
    assert compiled.source_digest.__wrapped__(f"wellopt_cli.{module}") != before


def test_no_import_in_the_source_is_missed():
    for path in (ROOT / "wellopt_cli").rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        nodes = list(ast.walk(ast.parse(text)))
        modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
        modules |= {f"{n.module}.{alias.name}" for n in nodes if isinstance(n, ast.ImportFrom) for alias in n.names}
        assert modules <= set(compiled._imports(text)), path
