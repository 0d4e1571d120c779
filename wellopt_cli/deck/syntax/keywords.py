"""A deck as a list of keywords that know where they came from."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain, takewhile
from typing import Any, TypeVar

import numpy as np

from wellopt_cli import units
from wellopt_cli.arrays import Floats
from wellopt_cli.deck.support import flow_keywords, vocabulary
from wellopt_cli.deck.syntax import limits, values
from wellopt_cli.errors import InputError

Record = Sequence[Any]
"""A record's items in order; None where one is defaulted."""

_Parsed = TypeVar("_Parsed")

_WIDTH = 128
_WRAPPED = re.compile(rf"\S.{{0,{_WIDTH - 3}}}(?: /$|(?= |$))|\S+")


@dataclass(eq=False)
class Keyword:
    name: str
    section: str = ""
    file: str = ""
    line: int = 0
    lines: list[str] = field(default_factory=list)  # its data without comments; a record ends with its line
    remarks: list[str] = field(default_factory=list)  # on how it was typed
    fault: str = ""  # in its typing, raised only if its values are needed
    beside: str = ""  # what looked like data on its own line

    @classmethod
    def of_numbers(cls, name: str, section: str, numbers: Any) -> "Keyword":
        """An array or a table, which needs no parser."""
        keyword = cls(name, section)
        keyword.numbers = np.asarray(numbers, dtype=float).ravel()
        starts = np.flatnonzero(np.diff(np.nan_to_num(keyword.numbers, nan=-1e300), prepend=np.nan) != 0)
        counts = np.diff(starts, append=len(keyword.numbers))
        distinct, which = np.unique(keyword.numbers[starts], return_inverse=True)
        texts = [repr(value).removesuffix(".0").replace("nan", "") for value in distinct.tolist()]
        pairs = zip(which.tolist(), counts.tolist(), strict=True)
        words = [f"{count}*{texts[index]}" if count > 1 else texts[index] or "1*" for index, count in pairs]
        keyword.lines = [" ".join(words[start : start + 4]) for start in range(0, len(words), 4)] + ["/"]
        return keyword

    @classmethod
    def of_records(cls, name: str, section: str, records: Sequence[Record]) -> "Keyword":
        """Any other keyword, which needs no parser."""
        keyword = cls(name, section)
        keyword.records = list(records)
        for record in records:
            words = ["1*" if value is None else str(value) for part in record for value in np.ravel(part).tolist()]
            keyword.lines += [" ".join(words[start : start + 10]) for start in range(0, len(words), 10)]
            keyword.lines.append(keyword.lines.pop() + " /" if words else "/")
        if name in vocabulary.RECORD_LISTS:
            keyword.lines.append("/")
        return keyword

    @property
    def text(self) -> str:
        """As Eclipse reads it, which is only up to a fixed column."""
        lines = (_WRAPPED.findall(line) if len(line) > _WIDTH else [line] for line in self.lines)
        if self.name == "TITLE":
            lines = ([line[:_WIDTH]] for line in self.lines)
        return "\n".join([self.name, *chain.from_iterable(lines), ""])

    @property
    def place(self) -> str:
        line = f", line {self.line}" if self.line else ""  # a binary file has none
        return f"{self.file}{line}: {self.name}" if self.file else self.name

    def error(self, problem: str) -> InputError:
        hint = " Text on the keyword's own line is no data, so move any values to the next." if self.beside else ""
        return InputError(f"{self.place}: {problem}{hint}")

    @cached_property
    def regions(self) -> list["Keyword"]:
        """A keyword of its own for each region's table or record. One that is defaulted whole has only its '/'."""
        is_list = self.name in vocabulary.RECORD_LISTS
        regions, start = [], 0
        for number, line in enumerate(self.lines):
            if (line == "/" and (not number or self.lines[number - 1][-1] == "/")) if is_list else line[-1] == "/":
                regions.append(replace(self, lines=self.lines[start : number + 1]))
                start = number + 1
        if len(regions) <= 1:
            return [self]
        return regions

    @cached_property
    def numbers(self) -> Floats:
        """An array's values, or the first region's table. Defaulted values are NaN."""
        most = 8 * limits.MAX_CELLS if vocabulary.could_be_array(self.name) else limits.MAX_TABLE_VALUES
        return self._parse(lambda data: values.parse_numbers(data, most))

    @cached_property
    def records(self) -> list[Record]:
        """The first region's records. Those of a nested table are each a number and an array."""
        most = limits.MAX_TABLE_VALUES + 20 * len(self.lines)
        if self.name in vocabulary.NESTED_TABLES:
            rows = self._parse(lambda data: [values.parse_numbers(part, most) for part in data.split("/")[:-2]])
            return [[float(row[0]), row[1:]] for row in rows if len(row)]
        types = vocabulary.SPECS[self.name].items if self.name in vocabulary.SPECS else ""
        parse = partial(values.parse_records, types=types, most=most, has_limits=self.name in vocabulary.WITH_LIMITS)
        records: list[Record] = [*self._parse(parse)]
        return records[:-1] if self.name in vocabulary.RECORD_LISTS else records

    def items(self, *defaults: Any) -> list[Any]:
        """The first record's leading items. A default of `...` means that the item is required."""
        return self.fill(self.records[0] if self.records else [], *defaults)

    def fill(self, record: Record, *defaults: Any) -> list[Any]:
        """One record's leading items, as in `items`."""
        padded = [*record, *[None] * len(defaults)]
        items = [default if value is None else value for value, default in zip(padded, defaults, strict=False)]
        if ... in items:
            raise self.error(f"item {items.index(...) + 1} has no default. Give it a value.")
        return items

    def table(self, columns: int, least_rows: int = 2) -> Floats:
        """The first region's table, with defaulted entries interpolated along the first column, which must rise."""
        if len(self.numbers) % columns or len(self.numbers) < columns * least_rows:
            raise self.error(
                f"needs {least_rows} or more rows of {columns} values, but has {len(self.numbers)} values."
            )
        table = self.numbers.reshape(-1, columns).copy()
        if not (np.diff(table[:, 0]) > 0).all() or np.isnan(table[0]).any() or np.isnan(table[-1]).any():
            raise self.error("the first column must rise from row to row, and the first and last rows be complete.")
        for column in table.T[1:]:
            given = ~np.isnan(column)
            column[~given] = np.interp(table[~given, 0], table[given, 0], column[given])
        return table

    def _parse(self, parse: Callable[[str], _Parsed]) -> _Parsed:
        data = "\n".join(self.regions[0].lines)
        if self.fault:
            raise self.error(self.fault)
        try:
            return parse(data)
        except ValueError as error:
            raise self.error(str(error)) from None


@dataclass(frozen=True)
class DeckUnits:
    """One of each of the deck's units, in internal units."""

    length: float = 1.0
    pressure: float = 1.0
    liquid: float = 1.0
    gas: float = 1.0
    density: float = 1.0

    @property
    def transmissibility(self) -> float:
        return self.liquid / self.pressure


UNITS = {
    "METRIC": DeckUnits(),
    "FIELD": DeckUnits(units.FOOT, units.PSI, units.BARREL, units.MSCF, units.POUND / units.FOOT**3),
}


@dataclass(eq=False)
class Deck:
    source: str  # what to call it in messages
    keywords: list[Keyword]
    for_flow: bool = False
    unsupported: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _said: set[str] = field(default_factory=set, init=False, repr=False)  # a long history may have a note each day

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def __getitem__(self, name: str) -> Keyword:
        keyword = self.find(name)
        if keyword is None:
            raise InputError(f"{self.source}: {name} is missing. Add it to the deck.")
        return keyword

    def find(self, *names: str) -> Keyword | None:
        """The last keyword before the schedule with one of these names."""
        model = list(takewhile(lambda keyword: keyword.section != "SCHEDULE", self.keywords))
        return next((keyword for keyword in reversed(model) if keyword.name in names), None)

    def section(self, name: str) -> Iterator[Keyword]:
        return (keyword for keyword in self.keywords if keyword.section == name and keyword.name != name)

    @property
    def units(self) -> DeckUnits:
        return UNITS["FIELD" if "FIELD" in self else "METRIC"]

    @property
    def model_text(self) -> str:
        """Everything before the summary and the schedule, with the sizes that Eclipse defaults and OPM insists on."""
        sizes = "".join(
            f"\n{name}\n1 /\n"
            for name, user in (("EQLDIMS", "EQUIL"), ("NUMRES", "COORDSYS"))
            if user in self and name not in self
        )
        model = (keyword for keyword in self.keywords if keyword.section != "SCHEDULE")
        return "\n".join(keyword.text + (sizes if keyword.name == "RUNSPEC" else "") for keyword in model)

    def refuse(self, keyword: Keyword, feature: str, *, flow: bool = True) -> None:
        """Stop at what the built-in simulator can't honour, or only note it if Flow is to run the deck.

        `flow=False` is for an option that Flow rejects or ignores, of a keyword that it knows.
        """
        reason = f"{keyword.place}: the built-in simulator does not support {feature}."
        if keyword.section == "SCHEDULE":
            advice = "`wellopt run` replaces the schedule, and `wellopt check` says whether it can take this deck."
        elif flow and (flow_keywords.simulates(keyword.name) or keyword.name in vocabulary.SECTIONS):
            advice = flow_keywords.advice([keyword.name])
        else:
            raise keyword.error(f"neither the built-in simulator nor OPM Flow supports {feature}.")
        if not self.for_flow:
            raise InputError(f"{reason} {advice}")
        self._say(reason, self.unsupported)

    def note(self, keyword: Keyword, text: str) -> None:
        """Something that the user should know, though the deck runs."""
        self._say(f"{keyword.place}: {text}", self.notes)

    def _say(self, text: str, among: list[str]) -> None:
        if text not in self._said:
            self._said.add(text)
            among.append(text)


def keywords_from(sections: Mapping[str, Mapping[str, Any]]) -> list[Keyword]:
    """A deck made in memory: for each section, each keyword's numbers or records."""
    keywords = []
    for section, contents in sections.items():
        keywords.append(Keyword(section, section))
        for name, data in contents.items():
            is_numbers = name in vocabulary.NUMBER_LISTS or name in vocabulary.TABLES
            keywords.append((Keyword.of_numbers if is_numbers else Keyword.of_records)(name, section, data))
    return keywords
