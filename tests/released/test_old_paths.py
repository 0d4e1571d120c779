"""Programs written against a release still import what they did, and call it as they did."""

import importlib
import pickle
import subprocess
import sys

import pytest

from tests.released import listing
from tests.support.experiments import ROOT
from wellopt_cli._released.hook import OldPaths
from wellopt_cli._released.table import MOVED

PATHS = OldPaths("wellopt_cli", MOVED)


def is_in_source(module):
    place = ROOT.joinpath(*module.split("."))
    return place.with_suffix(".py").is_file() or (place / "__init__.py").is_file()


def test_all_that_was_released_imports_and_takes_its_old_parameters():
    faults = [fault for module, entries in listing.read().items() for fault in listing.faults(module, entries)]
    assert not faults, "Mend these, or give them rows in _released/table.py:\n" + "\n".join(faults)


@pytest.mark.parametrize(
    ("old", "new", "faults"),
    [
        ("a b= * c=", "a= b= d= * e= c=", []),
        ("a * b", "a b", []),
        ("a /", "b", []),
        ("a b", "*rest **named", []),
        ("a b", "b a", ["no longer takes `a` in position 1", "no longer takes `b` in position 2"]),
        ("a b=", "a * b=", ["no longer takes `b` in position 2"]),
        ("a", "a /", ["no longer takes `a`"]),
        ("a b=", "a c=", ["no longer takes `b`"]),
        ("a b=", "a b * c", ["now requires `b`", "now requires `c`"]),
        ("a **named", "a", ["no longer takes `**` arguments"]),
    ],
)
def test_a_change_of_parameters_is_named(old, new, faults):
    assert list(listing.call_faults(old, new)) == faults


def test_what_is_missing_is_named():
    entries = ["gone(a)", "InputError: exit_code colour", "InputError.paint(self)"]
    assert listing.faults("errors", entries) == [
        f"errors:{name} is missing" for name in ("gone", "InputError.colour", "InputError.paint")
    ]
    assert "does not import" in listing.faults("wells.schedule.never_was", [])[0]


def test_every_row_leads_to_a_file():
    homes = {f"wellopt_cli.{new.partition(':')[0]}" for new in MOVED.values()}
    assert sorted(home for home in homes if not is_in_source(home)) == []


def test_every_row_gives_the_same_object_as_its_new_path():
    for old, new in PATHS.modules.items():
        assert is_in_source(new) and not is_in_source(old), old
        assert importlib.import_module(old) is importlib.import_module(new)
        assert sys.modules[old].__spec__.name == new
    for module, lost in PATHS.names.items():
        for name, (home, now) in lost.items():
            if now:
                found = getattr(importlib.import_module(module), name)
                assert is_in_source(home) and found is getattr(importlib.import_module(home), now), f"{module}:{name}"
            elif is_in_source(hidden := f"{module}.{name}"):
                assert PATHS.now(home) == hidden, f"importing {home} would hide {hidden}"


def test_a_pickle_opens_by_its_old_path():
    from wellopt_cli.runs.runner import RunOptions

    assert pickle.loads(b"cwellopt_cli.experiment.runner\nRunOptions\n.") is RunOptions


def test_a_module_runs_by_its_old_path():
    command = [sys.executable, "-m", "wellopt_cli.simulators.flow.child", sys.executable, "--version"]
    assert subprocess.check_output(command, cwd=ROOT, text=True).startswith("Python 3")


KIT = {
    "__init__.py": "",
    "new/__init__.py": "",
    "new/tools.py": "def kept(): return 'kept'\ndef changed(a, b): return 'new'\nclass Box:\n    size = 2\n",
    "new/extra.py": "",
    "live.py": "def changed(a, b): return 'live'\n",
    "elsewhere.py": "def left(): return 'left'\ndef renamed(): return 'renamed'\n",
    "adapter.py": "def changed(a): return 'old'\ndef twice(self): return 2 * self.size\n"
    "@classmethod\ndef make(cls): return cls()\n"
    "width = property(lambda self: self.size, lambda self, value: setattr(self, 'size', value))\n",
    "gone/__pycache__/stale.pyc": "",
}
KIT_TABLE = {
    "old": "new",
    "old.away": "elsewhere",
    "old.tools:left": "elsewhere",
    "old.tools:former": "elsewhere:renamed",
    "new.tools:Box.twice Box.width Box.make": "adapter",
    "old.dropped": "adapter",
    "live:former": "elsewhere:renamed",
    "live:*": "adapter",
    "gone.whole": "new.tools",
    "gone.split:left": "elsewhere",
    "gone.adapted:*": "new.tools",
    "gone.adapted:changed": "adapter",
}


@pytest.mark.parametrize(
    "program",
    [
        "import kit.old.tools, kit.new.tools; assert kit.old.tools is kit.new.tools",
        "from kit.old import away, extra; assert (away.__name__, extra.__name__) == ('kit.elsewhere', 'kit.new.extra')",
        "assert kit.gone.whole.kept() == 'kept' and 'kit.adapter' not in sys.modules",
        "from kit.old.tools import left, former; assert (left(), former()) == ('left', 'renamed')",
        "from kit.old.tools import *; assert (kept(), left()) == ('kept', 'left')",
        "from kit.gone import split; assert split.left() == 'left' and not hasattr(split, 'renamed')",
        "from kit.gone.adapted import *; assert (changed(1), kept(), kit.new.tools.changed(1, 2)) == "
        "('old', 'kept', 'new')",
        "from kit.old.dropped import changed; assert changed(1) == 'old'",
        "from kit.live import changed; assert changed(1, 2) == 'live' and 'kit.adapter' not in sys.modules",
        "from kit.live import former, twice; assert (former(), twice.__module__) == ('renamed', 'kit.adapter')",
        "from kit.new.tools import Box; assert (Box.make().twice(), Box().width) == (4, 2)",
        "from kit.new.tools import Box; box = Box(); box.width = 5; assert box.size == 5",
    ],
)
def test_each_kind_of_row(tmp_path, program):
    for name, text in KIT.items():
        (path := tmp_path / "kit" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    start = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); from wellopt_cli._released.hook import OldPaths"
    code = f"{start}; import kit; OldPaths('kit', {KIT_TABLE}).install(); {program}"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
