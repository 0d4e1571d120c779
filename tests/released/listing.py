"""The public functions and classes of each release, as `listing.txt` keeps them, and whether they are still there.

At a release, `python -m tests.released.listing CHECKOUT` adds what that checkout has. No line is ever taken out.
Under each module, a line is a call with its parameters (`=` marks an optional one), or a class's other attributes.
"""

import dataclasses
import importlib
import inspect
import sys
from enum import EnumType
from inspect import Parameter
from pathlib import Path

LISTING = Path(__file__).with_name("listing.txt")
PACKAGE = "wellopt_cli"
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}


def read():
    listing = {}
    for line in LISTING.read_text(encoding="utf-8").splitlines():
        if not line.startswith(" "):
            entries = listing[line] = []
        else:
            entries.append(line.strip())
    return listing


def faults(module, entries):
    """What a program written against these entries would now stumble over."""
    try:
        loaded = importlib.import_module(f"{PACKAGE}.{module}")
    except Exception as error:  # a stale row or adapter must not hide the other faults
        if isinstance(error, ModuleNotFoundError) and error.name in ("dask", "distributed"):  # an extra
            return []
        return [f"{module} does not import: {error}"]
    return list(dict.fromkeys(f"{module}:{fault}" for entry in entries for fault in _entry_faults(loaded, entry)))


def _entry_faults(found, entry):
    name, is_call, rest = entry.removesuffix(")").partition("(")
    if not is_call:
        name, _, rest = entry.partition(":")
    parts = name.split(".")
    for depth, part in enumerate(parts, 1):
        try:
            found = getattr(found, part)
        except Exception as error:
            cause = "" if isinstance(error, AttributeError) and error.name in (part, None) else f" ({error})"
            return [f"{'.'.join(parts[:depth])} is missing{cause}"]
    if not is_call:
        return [f"{name}.{each} is missing" for each in rest.split() if not _has_attribute(found, each)]
    if isinstance(found, EnumType):  # its signature is Python's, and differs between versions
        return []
    if rest == "**data":  # Pydantic shows a model's fields in its signature only once it has been used
        found = found.__init__.__get__(object())
    return [f"{name} {fault}" for fault in call_faults(rest, _parameters(found))]


def _has_attribute(kind, name):
    try:
        return hasattr(kind, name) or any(name in inspect.get_annotations(base) for base in kind.__mro__)
    except ImportError:  # of its adapter
        return False


def call_faults(old, new):
    """Each is a list of parameters, as in the listing."""
    old_places, old_names, old_required, old_stars = _parsed(old)
    places, names, required, stars = _parsed(new)
    for place, name in enumerate(old_places):
        if name in old_names and name not in names and "**" not in stars:
            continue  # reported below
        if place >= len(places):
            moved = "*" not in stars
        else:
            moved = name in old_names and places[place] in names and places[place] != name
        if moved:
            yield f"no longer takes `{name}` in position {place + 1}"
    yield from (f"no longer takes `{name}`" for name in old_names if name not in names and "**" not in stars)
    yield from (f"no longer takes `{star}` arguments" for star in old_stars - stars)
    unnamed = [places[place] for place, name in enumerate(old_places[: len(places)]) if name not in old_names]
    yield from (f"now requires `{name}`" for name in required if name not in (*old_required, *unnamed))


def _parsed(parameters):
    """Those that go by position, those that go by name, those without a default, and `*` or `**` if it has them."""
    places, names, required, stars, by_position = [], [], [], set(), True
    for word in parameters.split():
        name = word.rstrip("=")
        if word == "/":
            names.clear()
        elif word.startswith("*"):
            by_position = False
            stars |= {"**" if word.startswith("**") else "*"} if word != "*" else set()
        else:
            names.append(name)
            places += [name] * by_position
            required += [name] * (name == word)
    return places, names, required, stars


def _parameters(function):
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # an exception that adds nothing to the built-in one
        return "message /"
    words = []
    for before, each in zip([None, *parameters], parameters, strict=False):
        if each.kind == Parameter.KEYWORD_ONLY and (before is None or before.kind in POSITIONAL):
            words.append("*")
        words.append(STARS.get(each.kind, "") + each.name + "=" * (each.default is not Parameter.empty))
    unnamed = sum(each.kind == Parameter.POSITIONAL_ONLY for each in parameters)
    return " ".join([*words[:unnamed], "/", *words[unnamed:]] if unnamed else words)


def _entries(module):
    for name, value in vars(module).items():
        if name.startswith("_") or getattr(value, "__module__", None) != module.__name__:
            continue
        if inspect.isclass(value):
            yield from _class_entries(name, value)
        elif type(value).__module__ in ("builtins", "functools") and callable(value):  # Numba's types are kernels
            yield f"{name}({_parameters(value)})"


def _class_entries(name, kind):
    members = {}
    for base in reversed(kind.__mro__):
        members |= vars(base) if base.__module__.startswith(PACKAGE) else {}
    methods = [each for each in members if inspect.isroutine(found := getattr(kind, each, None)) and callable(found)]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    fields += [*getattr(kind, "model_fields", ()), *members]
    attributes = [
        each for each in dict.fromkeys(fields) if each not in methods and not each.startswith(("_", "model_"))
    ]
    if not getattr(kind, "_is_protocol", False):
        yield f"{name}({_parameters(kind)})"
    if attributes or getattr(kind, "_is_protocol", False):
        yield " ".join([f"{name}:", *attributes])
    for method in methods:
        if not method.startswith(("_", "model_")) or method == "__call__":
            yield f"{name}.{method}({_parameters(getattr(kind, method))})"


def _covers(new, old):
    name, is_call, parameters = old.removesuffix(")").partition("(")
    if is_call:
        return new.startswith(f"{name}(") and not any(call_faults(parameters, new[len(name) + 1 : -1]))
    return set(old.split()) <= set(new.split())


def add(checkout):
    sys.path.insert(0, str(checkout))
    listing = read() if LISTING.exists() else {}
    for path in sorted((checkout / PACKAGE).rglob("*.py")):
        name = ".".join(path.relative_to(checkout / PACKAGE).with_suffix("").parts).removesuffix(".__init__")
        if not name.startswith("_"):
            module = importlib.import_module(f"{PACKAGE}.{name}")
            assert Path(module.__file__) == path
            new = list(_entries(module))
            listing[name] = [old for old in listing.get(name, ()) if not any(_covers(each, old) for each in new)] + new
    lines = [line for name in sorted(listing) for line in (name, *(f" {entry}" for entry in listing[name]))]
    LISTING.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    add(Path(sys.argv[1]).resolve())
