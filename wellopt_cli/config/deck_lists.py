"""From the patterns and paths that name an ensemble's decks to the files themselves."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from wellopt_cli.config.document import Node
from wellopt_cli.config.sources import locate
from wellopt_cli.errors import InputError

_WILDCARD = re.compile(r"[*?\[]")


def is_pattern(text: str, folder: Path = Path()) -> bool:
    return bool(_WILDCARD.search(text)) and not os.path.exists(locate(text, folder))


def matches(text: str, folder: Path = Path()) -> list[Path]:
    """Absolute paths, in the order in which people count: 2 comes before 10."""
    written = str(locate(text, Path()))
    names = glob.glob(written if is_pattern(text, folder) else glob.escape(written), root_dir=folder, recursive=True)
    return sorted((Path(os.path.abspath(folder / name)) for name in names), key=counting_order)


def counting_order(path: Path) -> tuple[list[Any], str]:
    parts = re.split(r"([0-9]+)", path.as_posix())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], str(path)


def decks_named(text: str, folder: Path = Path()) -> list[Path]:
    if decks := [path for path in matches(text, folder) if path.is_file()]:
        return decks
    wanted = os.path.abspath(locate(text, folder))
    raise InputError(f"no file matches {wanted}" if is_pattern(text, folder) else f"there is no file {wanted}")


def folders_without_a_deck(text: str, folder: Path = Path()) -> list[Path]:
    """Those that fit the pattern's first wildcard. A workflow that failed leaves such folders behind."""
    parts = locate(text, Path()).parts
    depth = next((number for number, part in enumerate(parts[:-1], 1) if _WILDCARD.search(part)), 0)
    if not depth or "**" in parts or not is_pattern(text, folder):
        return []
    homes = {parent for deck in matches(text, folder) for parent in deck.parents}
    return [path for path in matches(str(Path(*parts[:depth])), folder) if path.is_dir() and path not in homes]


def short_names(decks: Sequence[Path]) -> list[str]:
    """The first part of each path that tells it from all the others, or else the whole path."""
    columns = zip(*(deck.parts for deck in decks), strict=False)
    distinct = (names for names in columns if len({*names}) == len(decks))
    return [decks[0].name] if len(decks) == 1 else list(next(distinct, map(str, decks)))


def with_decks_listed(model: dict[str, Any], node: Node) -> tuple[dict[str, Any], list[str]]:
    """A config's `model` with each deck spelled out, less those that it leaves out, and notes on both."""
    patterns, decks, notes = list(_texts(node, "decks")), list[Path](), []
    for each in patterns:
        try:
            decks += decks_named(str(each.value), each.place.folder)
        except InputError as error:
            raise InputError(
                f"{each.place}: model.decks: {error}. A relative path starts at the config's folder."
            ) from None
    left_out = {deck for each in _texts(node, "leave_out") for deck in _left_out(each, decks)}
    if empty := [path for each in patterns for path in folders_without_a_deck(str(each.value), each.place.folder)]:
        notes.append(f"model.decks finds no deck in {', '.join(path.name for path in empty)}.")
    if left_out:
        names = [name for deck, name in zip(decks, short_names(decks), strict=True) if deck in left_out]
        notes.append(f"model.leave_out takes {', '.join(names)} out of the ensemble.")
    if decks and left_out >= {*decks}:
        raise InputError(f"{node.nearest(['leave_out']).place}: model.leave_out: no deck is left. Leave out fewer.")
    listed = {key: value for key, value in model.items() if key != "leave_out"}
    if isinstance(weights := model.get("weights"), list):
        if len(weights) != len(decks):
            raise InputError(
                f"{node.nearest(['weights']).place}: model.weights: there are {len(weights)} weights for {len(decks)} "
                "decks. Give one for each, counting those that are left out."
            )
        listed["weights"] = [weight for deck, weight in zip(decks, weights, strict=True) if deck not in left_out]
    return listed | {"decks": [str(deck) for deck in decks if deck not in left_out]}, notes


def _texts(model: Node, key: str) -> Iterator[Node]:
    node = model.child(key)
    for each in [] if node is None or node.value is None else node.value if isinstance(node.value, list) else [node]:
        if not isinstance(each.value, str) or not each.value:
            raise InputError(f"{each.place}: model.{key}: expected a path or a pattern, or a list of them.")
        yield each


def _left_out(node: Node, decks: list[Path]) -> list[Path]:
    """It may be a deck or a folder above it, by a path or a pattern, or by its name alone."""
    text = str(node.value)
    named = {*matches(text, node.place.folder)}
    if found := [deck for deck in decks if text in deck.parts or named & {deck, *deck.parents}]:
        return found
    example = f", such as {short_names(decks)[-1]}" if decks else ""
    raise InputError(f"{node.place}: model.leave_out: `{text}` is none of the decks. Name one or its folder{example}.")
