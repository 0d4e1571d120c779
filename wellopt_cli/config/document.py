"""YAML as a tree of text that remembers where each value was written.

Scalars stay text, and the schema gives them their types. YAML's own guesses would read `1e9` as a word, `010` as eight
and a well called `NO` as false.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from wellopt_cli.config.text import UNDECODED
from wellopt_cli.errors import InputError

MAX_DEPTH = 30
MAX_ALIASES = 1_000
MAX_VALUES = 100_000  # with every alias written out

_NULLS = {"", "~", "null", "Null", "NULL"}
_TAB_WIDTHS = (2, 4, 8)
_PLAIN_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")}


@dataclass(frozen=True)
class Place:
    """A line of a file, or a command-line option."""

    source: Path | str
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}" if self.line and isinstance(self.source, Path) else str(self.source)

    @property
    def folder(self) -> Path:
        """Where a relative path written here starts."""
        return self.source.parent if isinstance(self.source, Path) else Path()


class Rejoined(str):
    """A number such as `1,500 psi` within brackets, where YAML took the comma for the end of an item."""


@dataclass(frozen=True)
class Node:
    value: "dict[str, Node] | list[Node] | str | None"
    place: Place
    size: int = 1
    depth: int = 0

    def plain(self) -> Any:
        """Dicts, lists and text. A key set to null is left out, so that it takes its default."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items() if node.value is not None}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def child(self, key: str | int) -> "Node | None":
        if isinstance(self.value, dict):
            return self.value.get(str(key))
        if isinstance(self.value, list) and isinstance(key, int) and 0 <= key < len(self.value):
            return self.value[key]
        return None

    def nearest(self, path: Sequence[str | int]) -> "Node":
        """The node at `path`, or its closest ancestor that was written."""
        child = self.child(path[0]) if path else None
        return child.nearest(path[1:]) if child else self


def parse(text: str, source: Path | str) -> Node:
    if not re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE):
        return _Builder(text.replace("\t", " "), source).document()
    return _parse_tab_indented(text, source)


def _parse_tab_indented(text: str, source: Path | str) -> Node:
    """YAML forbids indenting with tabs. Accept them unless the meaning depends on their width."""
    readings, errors = [], []
    for width in _TAB_WIDTHS:
        try:
            readings.append(_Builder(_with_spaces(text, width), source).document())
        except InputError as error:
            errors.append(error)
    if readings and all(reading.plain() == readings[0].plain() for reading in readings):
        return readings[0]
    if not readings and not re.search(r"^ +[^\s#]", text, re.MULTILINE):
        raise errors[0]
    line = next(n for n, line in enumerate(text.split("\n"), 1) if re.match(r" *\t[ \t]*[^\s#]", line))
    raise InputError(f"{Place(source, line)}: tabs and spaces are mixed in the indentation. Indent with spaces only.")


def _with_spaces(text: str, width: int) -> str:
    return re.sub(r"^[ \t]+", lambda indent: indent[0].expandtabs(width), text, flags=re.MULTILINE).replace("\t", " ")


class _Builder:
    def __init__(self, text: str, source: Path | str) -> None:
        self._text = text
        self._source = source
        self._anchors: dict[str, Node] = {}
        self._aliases = 0
        self._values = 0
        self._events: Iterator[Any] = iter(())

    def document(self) -> Node:
        try:
            self._events = yaml.parse(self._text, Loader=yaml.SafeLoader)
            documents = [
                self._node(next(self._events), 0)
                for event in self._events
                if isinstance(event, yaml.DocumentStartEvent)
            ]
        except yaml.MarkedYAMLError as error:
            raise InputError(self._syntax_message(error)) from None
        except yaml.reader.ReaderError as error:
            place = Place(self._source, self._text.count("\n", 0, error.position) + 1)
            raise InputError(f"{place}: broken YAML: remove the control character {error.character:#04x}.") from None
        documents = [document for document in documents if document.value is not None]
        if len(documents) > 1:
            raise InputError(f"{documents[1].place}: a second YAML document starts here. Remove the `---` above it.")
        return documents[0] if documents else Node(None, Place(self._source))

    def _syntax_message(self, error: yaml.MarkedYAMLError) -> str:
        mark = error.problem_mark or error.context_mark
        message = f"{Place(self._source, mark.line + 1 if mark else None)}: broken YAML: {error.problem}"
        if error.context and error.context_mark and isinstance(self._source, Path):
            message += f" ({error.context} that starts on line {error.context_mark.line + 1})"
        if "escape" in str(error.problem):
            return f"{message}. Put a path that has backslashes in single quotes, or in none."
        return f"{message}. Check the indentation, colons, brackets and quotes there."

    def _node(self, event: Any, depth: int) -> Node:
        place = Place(self._source, event.start_mark.line + 1)
        node = (
            self._alias(str(event.anchor), place)
            if isinstance(event, yaml.AliasEvent)
            else self._new(event, place, depth)
        )
        self._values += node.size if isinstance(event, yaml.AliasEvent) else 1
        if self._values > MAX_VALUES:
            raise InputError(f"{place}: a config may hold at most {MAX_VALUES:,} values, with its aliases written out.")
        self._check_depth(depth + node.depth, place)
        return node

    def _new(self, event: Any, place: Place, depth: int) -> Node:
        self._check_depth(depth, place)
        if event.tag not in _PLAIN_TAGS:
            raise InputError(f"{place}: YAML tags such as {event.tag} are not supported. Write the plain value.")
        if isinstance(event, yaml.ScalarEvent):
            node = _scalar(event, place)
        else:
            items = self._items(event, depth + 1)
            value = items if isinstance(event, yaml.SequenceStartEvent) else _mapping(items)
            node = Node(value, place, 1 + sum(n.size for n in items), 1 + max((n.depth for n in items), default=0))
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    @staticmethod
    def _check_depth(depth: int, place: Place) -> None:
        if depth > MAX_DEPTH:
            raise InputError(f"{place}: a config may be nested at most {MAX_DEPTH} levels deep.")

    def _alias(self, name: str, place: Place) -> Node:
        self._aliases += 1
        if self._aliases > MAX_ALIASES:
            raise InputError(f"{place}: a config may use at most {MAX_ALIASES:,} YAML aliases.")
        if name not in self._anchors:
            raise InputError(f"{place}: the alias *{name} needs a complete anchor &{name} above it in the same file.")
        return self._anchors[name]

    def _items(self, start: Any, depth: int) -> list[Node]:
        """A list's items, or a mapping's keys and values in turn."""
        items: list[Node] = []
        is_mapping = isinstance(start, yaml.MappingStartEvent)
        previous = None
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            if start.flow_style and self._continues_number(previous, event, is_mapping):
                items[-1] = Node(Rejoined(f"{items[-1].value},{event.value}"), items[-1].place)
                if is_mapping:
                    next(self._events)  # the empty value that YAML gave this supposed key
            else:
                if is_mapping and start.flow_style and len(items) % 2:
                    self._check_colon(items[-1], previous, event)
                items.append(self._node(event, depth))
            previous = event
        return items

    def _check_colon(self, key: Node, key_event: Any, value_event: Any) -> None:
        """YAML reads `{iterations: 1, 000}` as 1, and a key `000` without a value, which would be passed over."""
        between = self._text[key_event.end_mark.index : value_event.start_mark.index]
        if isinstance(key.value, str) and ":" not in between:
            raise InputError(
                f"{key.place}: `{key.value}` stands alone within braces. Write each entry as `key: value`, "
                "numbers without commas, and text that has a comma in quotes."
            )

    def _continues_number(self, left: Any, right: Any, is_mapping: bool) -> bool:
        """Within brackets YAML cuts `1,500 psi` at the comma. Bare `[100,200]` is left as two numbers."""
        if not all(isinstance(event, yaml.ScalarEvent) and event.style is None for event in (left, right)):
            return False
        if right.start_mark.index != left.end_mark.index + 1 or not re.fullmatch(r"[-+$]?\d+", left.value):
            return False
        rest = self._text[right.start_mark.index : right.start_mark.index + 80]
        if is_mapping:
            return bool(re.match(r"\d[^:,}]*[,}]", rest))
        return bool(re.match(r"(\d[\d.]*,)*\d[\d.]* *(?![eE][-+]?\d)[A-Za-z$%/]", rest))


def _scalar(event: Any, place: Place) -> Node:
    if UNDECODED in event.value:
        raise InputError(f"{place}: {event.value!r} has a character in an unknown encoding. Save the file as UTF-8.")
    if event.value[:1] in ("\u201c", "\u2018") and event.style is None:
        raise InputError(f"{place}: {event.value} is in typographic quotes. Use straight ones, or none.")
    return Node(None if event.style is None and event.value in _NULLS else event.value.strip(), place)


def _mapping(items: list[Node]) -> dict[str, Node]:
    merged: dict[str, Node] = {}
    own: dict[str, Node] = {}
    for key, node in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key.value, str):
            raise InputError(f"{key.place}: a key must be a plain word.")
        if key.value == "<<":
            for part in node.value if isinstance(node.value, list) else [node]:
                if not isinstance(part.value, dict):
                    raise InputError(f"{key.place}: `<<` merges mappings, as in `<<: *name`.")
                merged = part.value | merged
        elif key.value in own:
            first = own[key.value].place.line
            raise InputError(f"{key.place}: duplicate key `{key.value}`, first given on line {first}. Keep one.")
        else:
            own[key.value] = Node(node.value, key.place, node.size, node.depth)
    return merged | own
