"""Finding a config, and merging it with those it extends and with `--set`."""

import functools
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from wellopt_cli.config.document import MAX_DEPTH, Node, Place, parse
from wellopt_cli.config.sections.base import suggestion
from wellopt_cli.config.text import read_text
from wellopt_cli.errors import InputError

MAX_FILES = 50

_NAMED_SECTIONS = {"model": ("name", "deck", "decks"), "simulator": ("name",), "strategy": ("name", "stages")}
"""The keys that say what kind of thing a section is. Changing the kind drops what was inherited for the old one."""

_parse = functools.lru_cache(maxsize=MAX_FILES)(parse)


def shipped_configs() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    installed = package / "shipped_configs"
    folder = installed if installed.is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def locate(text: str, folder: Path) -> Path:
    """A path written in a config, perhaps on Windows."""
    return folder / os.path.expanduser(text.replace("\\", "/"))


def find_config(name: str | Path, place: Place | None = None) -> Path:
    """A file, or else the shipped config of this name."""
    path = locate(str(name), place.folder) if place else Path(os.path.expanduser(name))
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    shipped = shipped_configs()
    if (stem := str(name).removesuffix(".yaml")) in shipped:
        return shipped[stem]
    prefix = f"{place}: " if place else ""
    if os.path.isdir(path):
        raise InputError(f"{prefix}{path} is a folder. Name a config in it.")
    nearby = [str(other) for other in sorted(path.parent.glob("*.y*ml"))] if os.path.isdir(path.parent) else []
    raise InputError(f"{prefix}{path}: no such file or shipped config. {suggestion(str(name), [*nearby, *shipped])}")


def read_tree(path: Path, overrides: Sequence[str] = ()) -> Node:
    return reduce(_override, overrides, _read(path, (), []))


def tree_of_stored(resolved: Mapping[str, Any], source: Path, overrides: Sequence[str] = ()) -> Node:
    """`source` is the file that holds it."""
    root = _parse(yaml.safe_dump(dict(resolved), sort_keys=False, width=math.inf), source)
    sections = {key: _spelled_out(key, node) for key, node in _entries(root).items()}
    return reduce(_override, overrides, Node(sections, root.place))


def _read(path: Path, heirs: tuple[Path, ...], seen: list[Path]) -> Node:
    seen.append(path)
    root = _parse(read_text(path), path)
    if not isinstance(root.value, dict):
        fault = "the file is empty" if root.value is None else "expected lines of the form `key: value`"
        raise InputError(f"{root.place}: {fault}. `wellopt init` writes a config to start from.")
    own = {key: _spelled_out(key, node) for key, node in root.value.items()}
    extends = own.pop("extends", Node(None, root.place))
    heirs = (*heirs, path.resolve())
    tree = Node({}, Place(path))
    for parent in extends.value if isinstance(extends.value, list) else [extends] if extends.value is not None else []:
        if not isinstance(parent.value, str):
            raise InputError(f"{parent.place}: `extends` takes a file or a shipped config's name, or a list of them.")
        found = find_config(parent.value, parent.place)
        if found.resolve() in heirs:
            raise InputError(f"{parent.place}: {found} ends up extending itself. Remove one link of the loop.")
        if len(seen) >= MAX_FILES:
            raise InputError(f"{parent.place}: a config may be made of at most {MAX_FILES} files.")
        inherited = _entries(_read(found, heirs, seen))
        tree = _merge_sections(tree, {k: node for k, node in inherited.items() if k not in ("name", "description")})
    return _merge_sections(tree, own)


def _entries(node: Node | None) -> dict[str, Node]:
    return node.value if node and isinstance(node.value, dict) else {}


def _spelled_out(key: str, node: Node) -> Node:
    """Short forms become mappings, so that they merge."""
    if key in _NAMED_SECTIONS and isinstance(node.value, str):
        is_deck = key == "model" and node.value.upper().endswith(".DATA")
        return Node({"deck": node} if is_deck else {"name": replace(node, value=node.value.lower())}, node.place)
    if key == "strategy" and isinstance(node.value, list):
        return Node({"stages": node}, node.place)
    return node


def _merge_sections(tree: Node, sections: dict[str, Node]) -> Node:
    kept = {
        key: node for key, node in _entries(tree).items() if not _changes_kind(key, node, _entries(sections.get(key)))
    }
    return _merge(Node(kept, tree.place), Node(sections, tree.place))


def _changes_kind(section: str, old: Node, new: dict[str, Node]) -> bool:
    before = _entries(old)
    keys = _NAMED_SECTIONS.get(section, ())
    if not any(key in before for key in keys):
        return False
    return any(
        key not in before or (key == "name" and before[key].value != new[key].value) for key in keys if key in new
    )


def _merge(old: Node | None, new: Node) -> Node:
    """Mappings merge key by key. Anything else replaces what was there."""
    if old is None or not isinstance(old.value, dict) or not isinstance(new.value, dict):
        return new
    return Node(old.value | {key: _merge(old.value.get(key), node) for key, node in new.value.items()}, new.place)


def _override(tree: Node, override: str) -> Node:
    place = Place(f"--set {override}")
    path, equals, text = override.partition("=")
    keys = re.sub(r"\[(\d+)]", r".\1", path.strip()).split(".")
    if not equals or not all(keys) or not text.strip() or len(keys) > MAX_DEPTH:
        raise InputError(f"{place}: expected key.path=value, such as --set 'economics.oil_price=60 $/STB'.")
    if keys[0] == "extends":
        raise InputError(f"{place}: `extends` can be given only in a file.")
    section = _nested(tree.child(keys[0]), keys[1:], parse(text, place.source), place)
    return _merge_sections(tree, {keys[0]: _spelled_out(keys[0], section)})


def _nested(old: Node | None, keys: list[str], value: Node, place: Place) -> Node:
    """The node that, merged over `old`, puts `value` at `keys`. List items are counted from 1."""
    if not keys:
        return replace(value, place=place)
    if old is None or not isinstance(old.value, list):
        return Node({keys[0]: _nested(old.child(keys[0]) if old else None, keys[1:], value, place)}, place)
    if not keys[0].isdecimal() or not 1 <= int(keys[0]) <= len(old.value):
        raise InputError(f"{place}: `{keys[0]}` must be the number of a list item, from 1 to {len(old.value)}.")
    items, index = list(old.value), int(keys[0]) - 1
    items[index] = _merge(items[index], _nested(items[index], keys[1:], value, place))
    return Node(items, place)
