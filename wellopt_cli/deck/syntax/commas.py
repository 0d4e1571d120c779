"""Commas separate values, as in Flow. Where their author may have meant something else, they are refused."""

import re
from itertools import chain

from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax import values
from wellopt_cli.deck.syntax.keywords import Keyword

_QUOTED = re.compile(r"('[^']*')")
_EMPTY_ITEM = re.compile(r"(?:\A|[/,])\s*+,[\s,]*+[^\s,/]")
_ONE_NUMBER = re.compile(
    r"(?<!\S)(?:\d+\*)?[+-]?"
    r"(?:\d+,\d+(?:[ED][+-]?\d+)?"  # 0,25
    r"|[1-9]\d{0,2}(?:,\d{3})+\.\d*"  # 1,250.5
    r"|[1-9]\d{0,2}(?:\.\d{3})+,\d+)"  # 1.250,5
    r"(?=,?(?:[\s/]|$))",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}(?:,\d{3})*,0\d\d(?![\d*])")  # 1,500,000
_TIGHT = re.compile(r",\S")
_SEPARATOR = re.compile(r"\.\d+,[+-]?\d*\.\d|\d,\d{1,2},\d|[A-Za-z'*],\S")


def shows_separators(keyword: Keyword) -> bool:
    """Whether it has a comma between values that can be nothing else."""
    return any(_TIGHT.search(line) and _SEPARATOR.search(line) for line in keyword.lines)


def drop_commas(keyword: Keyword, known_to_separate: bool) -> None:
    """`known_to_separate` says that elsewhere the deck clearly puts commas between its values."""
    data = _QUOTED.sub("X", "\n".join(keyword.lines))
    if _EMPTY_ITEM.search(data):
        keyword.fault = (
            "it has an empty item between commas, which is ambiguous: Flow drops it and moves the later items left. "
            "Write 1* for a default, or remove the comma."
        )
    suspects = chain(_ONE_NUMBER.finditer(data), _THOUSANDS.finditer(data))
    for match in suspects if _TIGHT.search(data) else ():
        line = data[data.rfind("\n", 0, match.start()) + 1 : match.end() + 3].split("\n")[0]
        row_of_two = known_to_separate and match.re is _ONE_NUMBER and line.strip(", /") == match[0]
        if not row_of_two and not _is_whole_number(keyword.name, data, match.start()):
            keyword.fault = f"'{match[0]}' is ambiguous. Write decimals with a point, and separate values with spaces."
            break
    lines = (_without_commas(line) for line in keyword.lines)
    keyword.lines = [line for line in lines if line]


def _without_commas(line: str) -> str:
    parts = _QUOTED.split(line)
    parts[::2] = [part.replace(",", " ") for part in parts[::2]]
    return " ".join("".join(parts).split())


def _is_whole_number(name: str, data: str, start: int) -> bool:
    """Whether the item that starts here can have no decimals."""
    spec = vocabulary.SPECS.get(name)
    if spec is None or not spec.items:
        return vocabulary.holds_whole_numbers(name)
    position = sum(count for count, _ in values.repeated_words(data[data.rfind("/", 0, start) + 1 : start]))
    return spec.items[position : position + 1] == "i"
