"""Numba functions whose machine code is kept on disk, under a name that covers all the source compiled into it.

Numba's own cache watches only the file that defines a function, and fails at import where it has nowhere to write.
"""

import ast
import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, config, serialize

SOURCE_MODULE = "__source_module__"
"""In a module that is imported under a second name, this holds its first."""
_SUFFIX = ".kernel"
_DAYS_KEPT_UNUSED = 60
_CHECKSUM_BYTES = 32
_IMPORT = re.compile(r"^ *((?:from [\w.]+ )?import (?:\([^)]*\)|.*))", re.MULTILINE)


def cached_njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """In place of `njit(cache=True, **options)`."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher: Any = numba.njit(**options)(function)
        dispatcher._cache = _Builds(function)
        return dispatcher

    return decorate


def cache_folders() -> list[Path]:
    """Builds are looked for in each of these, and go to the first that can be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "wellopt"]
    return [platformdirs.user_cache_path("wellopt", appauthor=False) / "kernels", Path(__file__).parent / "__pycache__"]


@functools.cache
def source_digest(module: str) -> str:
    """Of a module and of all that it imports from its own package, however indirectly. Paths play no part."""
    root = Path(str(sys.modules[module.partition(".")[0]].__file__)).parents[1]
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in sources and (found := _read_module(root, name)):
            sources[name] = found[0]
            waiting += found[1]
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


@functools.cache
def _read_module(root: Path, name: str) -> tuple[str, list[str]] | None:
    """Its digest, and the names in its package that it imports. None if the name is no module's."""
    place = root.joinpath(*name.split("."))
    path = next((path for path in (place / "__init__.py", place.with_suffix(".py")) if path.is_file()), None)
    if path is None:
        return None
    text = path.read_text(encoding="utf-8")
    package = name.partition(".")[0]
    imported = [other for other in _imports(text) if other.partition(".")[0] == package]
    return hashlib.sha256(text.encode()).hexdigest(), imported


def _imports(text: str) -> Iterator[str]:
    """Only the import statements are parsed, because whole modules would take half a second at every start."""
    for statement in _IMPORT.findall(text):
        with contextlib.suppress(SyntaxError):  # a line of prose
            for node in ast.parse(statement).body:
                if isinstance(node, ast.Import):
                    yield from (alias.name for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and node.module:
                    yield node.module
                    yield from (f"{node.module}.{alias.name}" for alias in node.names)


class _Builds(caching.NullCache):
    """One file for each build. There is no index, so processes that compile at once cannot spoil each other's."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if function.__closure__:
            raise TypeError(f"{function.__qualname__} cannot be cached: its source does not show what it closes over")
        self._name = function.__name__.strip("_")
        # The digest is taken at import, since the files may be replaced before the function is first called.
        source = source_digest(function.__globals__.get(SOURCE_MODULE, function.__module__))
        self._identity = (function.__module__, function.__qualname__, source)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for path in (folder / name for folder in cache_folders()):
            try:
                stored = path.read_bytes()
            except OSError:
                continue
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() != checksum:
                continue
            signature, build = pickle.loads(content)
            if signature == sig:
                with contextlib.suppress(OSError):
                    os.utime(path)
                return compiler.CompileResult._rebuild(target_context, *build)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # it holds addresses that are good only in this process
            return
        name, content = self._file_name(sig, cres.codegen), serialize.dumps((sig, cres._reduce()))
        folders = cache_folders()
        if not any(_store(folder / name, hashlib.sha256(content).digest() + content) for folder in folders):
            _warn_once(
                f"Compiled code cannot be kept in {' or '.join(map(str, folders))}, so each command compiles it again. "
                "Set NUMBA_CACHE_DIR to a folder that you can write to."
            )

    def _file_name(self, sig: Any, codegen: Any) -> str:
        tools = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        switches = [getattr(config, name, None) for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")]
        key = repr((self._identity, _spelled_out(sig), codegen.magic_tuple(), tools, switches))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:32]}{_SUFFIX}"


def _spelled_out(kind: Any) -> Any:
    """Different types may share a name, but not a key."""
    if isinstance(kind, numba.types.Type):
        return kind.name, _spelled_out(kind.key)
    return [_spelled_out(part) for part in kind] if isinstance(kind, tuple | list) else str(kind)


def _store(path: Path, content: bytes) -> bool:
    partial = path.with_name(f"{uuid.uuid4().hex}{_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            partial.unlink()
        return False
    _remove_unused(path.parent)
    return True


@functools.cache
def _remove_unused(folder: Path) -> None:
    oldest = time.time() - _DAYS_KEPT_UNUSED * 86400
    for path in folder.glob(f"*{_SUFFIX}"):
        with contextlib.suppress(OSError):
            if path.stat().st_mtime < oldest:
                path.unlink()


@functools.cache
def _warn_once(message: str) -> None:
    logging.getLogger("wellopt").warning(message)
