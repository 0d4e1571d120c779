"""Dataclasses as trees of JSON values and arrays, and back. For use while `reading`: a wrong value is a ValueError."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

import numpy as np

from wellopt_cli.arrays import Floats, Ints

MOST_COUNTED = 2**63

_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def tree_of(value: Any) -> Any:
    """Of a dataclass, and of any within it."""
    if is_dataclass(value):
        return {name: tree_of(member) for name, member in members(value).items()}
    if isinstance(value, Mapping):
        return {key: tree_of(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        return value.item()
    return list(map(tree_of, value)) if isinstance(value, tuple | list) else value


def built(kind: Any, tree: Any, name: str) -> Any:
    """The value of this type that `tree_of` was given. `name` is for errors."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return None if tree is None else built(parts[0], tree, name)
    if is_dataclass(kind) and isinstance(tree, Mapping):
        return kind(**{key: built(_hints(kind)[key], item, key) for key, item in known(kind, tree).items()})  # type: ignore[operator]
    if hasattr(kind, "_fields") and isinstance(tree, list):
        return kind(*(built(part, item, name) for part, item in zip(_hints(kind).values(), tree, strict=True)))
    if origin is tuple and isinstance(tree, list):
        kinds = parts[:1] * len(tree) if parts[-1] is ... else parts
        return tuple(built(part, item, name) for part, item in zip(kinds, tree, strict=True))
    if origin is Mapping and isinstance(tree, Mapping):
        return {key: built(parts[1], item, name) for key, item in tree.items()}
    if kind in (Floats, Ints) and isinstance(tree, np.ndarray):
        return tree
    if (origin is Literal or kind in (bool, int, float, str)) and has_type(tree, kind):
        return tree
    raise ValueError(f"{name} has the wrong kind of value")


def members(instance: Any) -> dict[str, Any]:
    return {member.name: getattr(instance, member.name) for member in fields(instance)}


def check_types(instance: Any, only: tuple[str, ...] = ()) -> None:
    """run.json is plain text, which people edit."""
    for member in fields(instance):
        if (not only or member.name in only) and not has_type(getattr(instance, member.name), member.type):
            raise ValueError(f"{member.name} has the wrong kind of value")


def has_type(value: Any, kind: Any) -> bool:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return value in parts
    if origin is UnionType:
        return any(has_type(value, part) for part in parts)
    if origin is list:
        return isinstance(value, list) and all(has_type(item, parts[0]) for item in value)
    if kind is float:
        return isinstance(value, float) or (isinstance(value, int) and abs(value) < MOST_COUNTED)
    if kind is int:
        return isinstance(value, int) and 0 <= value < 2 * MOST_COUNTED  # a seed may be that large
    return isinstance(value, origin or kind)


def known(kind: Any, tree: Mapping[str, Any]) -> dict[str, Any]:
    """A later release may add fields without changing the format version."""
    names = {member.name for member in fields(kind)}
    return {name: value for name, value in tree.items() if name in names}
