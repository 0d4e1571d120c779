"""Imports point only down the list of packages, by today's paths, and folders stay small."""

import ast
from collections import Counter

from tests.support.experiments import ROOT
from wellopt_cli._released.hook import OldPaths
from wellopt_cli._released.table import MOVED

SOURCE = sorted((ROOT / "wellopt_cli").rglob("*.py"))
MOST_LOOSE_FILES = 15
LAYERS = [
    {"__main__"},
    {"_released"},
    {"cli", "api"},
    {"reporting"},
    {"study"},
    {"runs"},
    {"config", "store"},
    {"search"},
    {"problem"},
    {"history"},
    {"simulators"},
    {"deck"},
    {"wells"},
    {"reservoir"},
    {"optimizers"},
    {"units", "errors", "arrays", "compiled", "__init__", "__version__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def _imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def _is_module(name):
    place = ROOT.joinpath(*name.split("."))
    return place.with_suffix(".py").is_file() or (place / "__init__.py").is_file()


def test_imports_point_only_down():
    upward = []
    for path in SOURCE:
        own = path.relative_to(ROOT).parts[1].removesuffix(".py")
        targets = {name.split(".")[1] for name in _imported(path) if name.startswith("wellopt_cli.")}
        # It exports the API lazily, and installs the hook.
        targets -= {"api", "errors", "_released"} if own == "__init__" else set()
        upward += [f"{path} imports {target}" for target in targets - {own} if RANK[target] <= RANK[own]]
    assert not upward, "\n".join(upward)


def test_the_source_imports_no_old_path():
    """The hook would serve one, but the digest of a kernel's source would not follow it."""
    paths, old = OldPaths("wellopt_cli", MOVED), []
    for path in SOURCE:
        for name in _imported(path):
            module, _, last = name.rpartition(".")
            if name.startswith("wellopt_cli.") and not _is_module(name):
                lost = last in paths.names.get(module, ())
                old += [f"{path} imports {name}"] * (lost or not _is_module(module))
    assert not old, "\n".join(old)


def test_no_file_only_says_where_it_went():
    assert [path for path in SOURCE if path.read_text(encoding="utf-8").startswith('"""Moved to')] == []


def test_no_folder_has_too_many_loose_files():
    files = [path for path in (*SOURCE, *(ROOT / "tests").rglob("*.py")) if path.stem != "__init__"]
    counts = Counter(str(path.parent.relative_to(ROOT)) for path in files)
    assert {folder: count for folder, count in counts.items() if count > MOST_LOOSE_FILES} == {}
