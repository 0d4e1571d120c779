"""One record of a schedule keyword, whose items are numbered from 1 as in the manuals."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from wellopt_cli.deck.syntax.keywords import Keyword, Record
from wellopt_cli.errors import InputError


class Obstacle(NamedTuple):
    """Something that the built-in simulator can't honour. It counts only if it comes into force."""

    keyword: Keyword
    feature: str


@dataclass(frozen=True)
class Entry:
    keyword: Keyword
    record: Record

    def get(self, item: int, default: Any = None) -> Any:
        """A default of `...` means that the item is required."""
        value = self.record[item - 1] if item <= len(self.record) else None
        if isinstance(value, str):
            value = value.strip() or None
        if value is None and default is ...:
            raise self.error(f"item {item} has no default. Give it a value.")
        return default if value is None else value

    def choice(self, item: int, options: str, default: Any = ...) -> str:
        word = str(self.get(item, default)).upper()
        if word != default and word not in options.split():
            raise self.error(f"item {item} is '{word}', but must be one of {', '.join(options.split())}.")
        return word

    def amount(self, item: int, unit: float = 1.0, default: Any = None) -> Any:
        """A rate, pressure or factor, in internal units. The default is returned as it is."""
        value = self.get(item, ... if default is ... else None)
        if value is None:
            return default
        if isinstance(value, str):
            raise UserDefinedError(self, item)
        if value < 0:
            raise self.error(f"item {item} is negative ({value:g}). Give zero or more.")
        return value * unit

    def number(self, item: int, default: Any = ...) -> float:
        """Of either sign."""
        if isinstance(value := self.get(item, default), str):
            raise UserDefinedError(self, item)
        return float(value)

    def error(self, problem: str) -> InputError:
        return self.keyword.error(f"{self._subject}{problem}")

    def obstacle(self, feature: str, item: int) -> Obstacle:
        return Obstacle(self.keyword, f"{feature} (item {item} for {self.get(1)})")

    @property
    def _subject(self) -> str:
        name = self.get(1)
        return f"for {name}, " if isinstance(name, str) else ""


class UserDefinedError(InputError):
    """Text stands for a number, which is right only if UDQ defines it."""

    def __init__(self, entry: Entry, item: int) -> None:
        super().__init__(str(entry.error(f"item {item}, '{entry.get(item)}', is not a number. Give a number.")))
        self.obstacle = entry.obstacle("user-defined quantities", item)
