"""The built-in simulator compiled for one plan at a time, which gives the same results to the last bit.

On an ensemble a realization often has only one plan to run, and seven idle lanes would more than double its time. The
number of lanes is part of every compiled type, so the package is imported a second time, under another name.
"""

import builtins
import importlib
import importlib.util
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import ModuleType
from typing import Any

from wellopt_cli.compiled import SOURCE_MODULE

_ORIGINAL, _COPY = "wellopt_cli.simulators.builtin", "wellopt_cli.simulators.builtin_in_one_lane"


@cache
def simulator_class() -> Any:
    """That copy's `BuiltinSimulator`."""
    sys.meta_path.insert(0, _Finder())
    return importlib.import_module(f"{_COPY}.simulator").BuiltinSimulator


def _renamed(name: str, old: str, new: str) -> str:
    return new + name.removeprefix(old) if f"{name}.".startswith(f"{old}.") else name


def _import(name: str, *arguments: Any, **options: Any) -> ModuleType:
    return builtins.__import__(_renamed(name, _ORIGINAL, _COPY), *arguments, **options)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import}
        vars(module)[SOURCE_MODULE] = _renamed(self.name, _COPY, _ORIGINAL)
        super().exec_module(module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        original = _renamed(name, _COPY, _ORIGINAL)
        if original == name or not (found := importlib.util.find_spec(original)) or not found.origin:
            return None
        return importlib.util.spec_from_file_location(name, found.origin, loader=_Loader(name, found.origin))
