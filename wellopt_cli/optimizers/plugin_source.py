"""The code of a user's own optimizer: its module, and the user's other modules that it imports."""

import ast
import contextlib
import hashlib
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

_DEFINITIONS = (ast.ClassDef, ast.FunctionDef)

_as_imported: dict[str, dict[str, str]] = {}


def source_digest(module: str) -> str:
    """Comments, docstrings, layout and paths don't count."""
    return hashlib.sha256(" ".join(_sources(module).values()).encode()).hexdigest()[:16]


def has_own_file(module: str) -> bool:
    """If not, as in a script or a notebook, `source_digest` may miss an edit."""
    return module != "__main__" and _file_of(module) is not None


def forget_if_edited(module: str) -> None:
    """Python keeps a module as it first read it, and a notebook's results must not pass for those of newer code."""
    now = _sources(module) if has_own_file(module) else {}
    if _as_imported.setdefault(module, now) != now:
        for name in _as_imported[module].keys() | now.keys():
            if compiled := getattr(sys.modules.pop(name, None), "__cached__", None):
                with contextlib.suppress(OSError):  # it is known by the second of the edit and the length alone
                    Path(compiled).unlink()
        _as_imported[module] = now


def _sources(module: str) -> dict[str, str]:
    found: dict[str, str] = {}
    waiting = list(_with_parents(module))
    for name in waiting:
        if name in found or (path := _file_of(name)) is None or not _is_own(name, path, module):
            continue
        try:
            tree = ast.parse(content := path.read_bytes())
        except OSError:
            continue
        except (SyntaxError, ValueError):  # compiled, or the import is about to say what is wrong
            found[name] = hashlib.sha256(content).hexdigest()
            continue
        waiting += _imports(tree, name if path.stem == "__init__" else name.rpartition(".")[0])
        if name == "__main__":  # the rest of a script starts the run, and may well change
            tree.body = [node for node in tree.body if isinstance(node, _DEFINITIONS)]
        found[name] = _spelled_out(tree)
    return found


def _file_of(name: str) -> Path | None:
    """Imports nothing."""
    if file := getattr(sys.modules.get(name), "__file__", None):
        return Path(file)
    spec = None
    for part in _with_parents(name):
        if spec is None:
            with contextlib.suppress(ValueError, ImportError):
                spec = importlib.util.find_spec(part)
        else:
            spec = PathFinder.find_spec(part.rpartition(".")[2], list(spec.submodule_search_locations or ()))
        if spec is None:
            return None
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def _is_own(name: str, path: Path, module: str) -> bool:
    package = name.partition(".")[0]
    if package == module.partition(".")[0]:
        return True
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    is_known = package in sys.stdlib_module_names or package == __name__.partition(".")[0]
    return not is_known and not any(map(path.is_relative_to, libraries))


def _with_parents(name: str) -> Iterator[str]:
    parts = name.split(".")
    return (".".join(parts[: count + 1]) for count in range(len(parts)))


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (name for alias in node.names for name in _with_parents(alias.name))
        elif isinstance(node, ast.ImportFrom):
            with contextlib.suppress(ImportError):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (name for alias in node.names for name in _with_parents(f"{base}.{alias.name}"))


def _spelled_out(node: Any) -> str:
    """Unlike `ast.dump`, it leaves out empty fields, of which each version of Python has more."""
    if isinstance(node, list):
        code = (each for each in node if not (isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant)))
        return f"[{' '.join(map(_spelled_out, code))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    parts = (f"{name}={_spelled_out(part)}" for name, part in ast.iter_fields(node) if part not in (None, []))
    return f"{type(node).__name__}({' '.join(parts)})"
