"""What differs between two configs, in words."""

import math
import os
from collections.abc import Iterator
from typing import Any

from wellopt_cli.config.load import dotted, load_config
from wellopt_cli.config.quantities import Quantity
from wellopt_cli.config.schema import Config
from wellopt_cli.config.sections.base import Section
from wellopt_cli.config.sources import shipped_configs
from wellopt_cli.errors import InputError

# These leave a run's result alone. Files are compared by what they hold, through the model's hash, not by their paths.
_IGNORED = {
    ("name",),
    ("description",),
    ("runs",),
    ("no_drilling",),
    ("model", "deck"),
    ("model", "decks"),
    ("model", "realizations"),
    ("history", "restart"),
    ("simulator", "time_limit"),
}


def differences(old: Config, new: Config, run: int | None = None) -> list[str]:
    """One phrase for each setting that differs. With `run`, counted from zero, only its own layout matters."""
    found = []
    for path, before, after in _differences(_comparable(old, run), _comparable(new, run), ()):
        brief = not any(isinstance(value, Section | dict | list) for value in (before, after))
        found.append(f"{dotted(path)} was {_show(before)}, now {_show(after)}" if brief else f"{dotted(path)} differs")
    if len(old.model.files) != len(new.model.files):
        key = "decks" if old.model.decks or new.model.decks else "realizations"
        found.append(f"model.{key} listed {len(old.model.files)} files, now {len(new.model.files)}")
    return found


def thesis_changes(config: Config) -> list[str] | None:
    """How a config differs from the shipped one of its name. None if there is no such config."""
    path = shipped_configs().get(config.name)
    if path is None:
        return None
    try:
        return differences(load_config(path), config)
    except InputError:  # the shipped file is a study, not an experiment
        return None


def _comparable(config: Config, run: int | None) -> dict[str, Any]:
    tree = dict(config)
    if run is not None and config.layouts:
        index = run % len(config.layouts)
        tree["layouts"] = {"this run's": config.layouts[index]}
    if config.start_from and os.path.isabs(config.start_from):
        tree["start_from"] = "a folder"
    return tree


def _differences(old: Any, new: Any, path: tuple[Any, ...]) -> Iterator[tuple[tuple[Any, ...], Any, Any]]:
    if path in _IGNORED:
        return
    if isinstance(old, Section | dict) and isinstance(new, Section | dict):
        before, after = dict(old), dict(new)
        for key in before | after:
            yield from _differences(before.get(key), after.get(key), (*path, key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, (*path, index))
    elif not _same(old, new):
        yield path, old, new


def _same(old: Any, new: Any) -> bool:
    """The same quantity in another unit is no change."""
    if isinstance(old, tuple) and isinstance(new, tuple):
        return len(old) == len(new) and all(map(_same, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-14)
    return bool(old == new)


def _show(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_show, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return "unset" if value is None else value.text if isinstance(value, Quantity) else str(value)
