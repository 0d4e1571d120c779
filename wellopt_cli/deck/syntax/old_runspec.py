"""The RUNSPEC of decks from before 1996, a title and then records in a fixed order, as today's keywords."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax import values
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.errors import InputError

Line = tuple[int, str]

_GRID_SIZE = re.compile(r"\d+[\s,]+\d+[\s,]+\d+\b|[23]\*\d|\d+[\s,]+2\*\d")
_DATE = re.compile(r"\s*\d+[\s,]+'?[A-Z]{3}'?[\s,]+\d+")

# For each of the first records, the keyword that a T in each position stands for.
_SWITCHES: tuple[dict[int, str], ...] = (
    {4: "RADIAL", 9: "DUALPORO", 10: "DUALPERM"},
    {1: "OIL", 2: "WATER", 3: "GAS", 4: "DISGAS", 5: "VAPOIL", 6: "API"},
    {},
    {},
    {5: "VE"},
    {},
    {2: "GRAVDR"},
    {},
)


@dataclass(frozen=True)
class _Record:
    line: int
    words: Sequence[Any]

    def on(self, position: int, default: bool = False) -> bool:
        word = self.word(position)
        return default if word == "1*" else word.strip(".").startswith("T")

    def word(self, position: int) -> str:
        word = self.words[position - 1] if position <= len(self.words) else None
        return "1*" if word is None else f"{word:.0f}" if isinstance(word, float) else word.strip()

    def sizes(self, *positions: int) -> str:
        """A size of 0 meant that the feature is unused. Today that is the default's job."""
        return " ".join("1*" if self.word(position) == "0" else self.word(position) for position in positions)


def is_old_runspec(following: Sequence[Line]) -> bool:
    """Whether these lines, the first after RUNSPEC, hold a title and then the grid's size without a keyword."""
    lines = [text for _, text in following if not text.startswith("=")]
    if not lines or not any(_GRID_SIZE.match(text) for text in lines[:2]):
        return False
    first = lines[0].split("--")[0].upper().split()
    headed = len(following) > 1 and re.match(r"=+\s*[A-Za-z]", following[1][1]) is not None
    return not vocabulary.is_keyword(first[0][:8]) or (headed and len(first) > 1)


def translate(lines: Sequence[Line], file: str) -> tuple[list[Keyword], int]:
    """The keywords that the lines after RUNSPEC stand for, and how many of the lines that takes."""
    records, title, used = _split(lines, file)
    date = next((n for n, (_, text) in enumerate(records) if n >= len(_SWITCHES) and _DATE.match(text)), None)
    if date is None:
        raise InputError(
            f"{file}, line {lines[0][0]}: this RUNSPEC has the old form without keywords, but not its records from "
            "the grid's size to the start date. Write it with keywords: DIMENS, OIL, WATER and so on."
        )
    parsed = []
    for number, text in records:
        try:
            parsed.append(_Record(number, values.parse_records(text, "", 1000)[0]))
        except ValueError as error:
            raise InputError(f"{file}, line {number}: RUNSPEC: {error}") from None
    keywords = [Keyword("TITLE", "RUNSPEC", file, lines[0][0], [title])]
    for record, name, data in _modern(parsed, date, file):
        keywords.append(Keyword(name, "RUNSPEC", file, record.line, [f"{data} /".strip()] if data else []))
    return keywords, used


def _split(lines: Sequence[Line], file: str) -> tuple[list[Line], str, int]:
    """A line that starts with '=' only names the items below it."""
    records: list[Line] = []
    title, pending, used = "UNTITLED", "", 0
    for number, text in lines:
        data, slash, _ = text.split("--")[0].upper().replace('"', "'").partition("/")
        if not used and not _GRID_SIZE.match(text) and not text.startswith("="):
            title = text.encode("ascii", "replace").decode()
        elif not text.startswith("="):
            word = re.split(r"[\s=]", data)[0]
            if not pending and vocabulary.is_keyword(word) and (len(records) != 2 or word in vocabulary.SECTIONS):
                break
            pending += f" {data}"
            if slash:
                records.append((number, f"{pending} /"))
                pending = ""
        used += 1
    if pending:
        raise InputError(f"{file}, line {lines[used - 1][0]}: RUNSPEC: a record does not end. Add the closing '/'.")
    return records, title, used


def _modern(records: list[_Record], date: int, file: str) -> Iterator[tuple[_Record, str, str]]:
    grid, _, unit, pvt, saturation, equilibrium, regions, wells = records[: len(_SWITCHES)]
    yield grid, "DIMENS", " ".join(grid.word(position) for position in (1, 2, 3))
    for record, switches in zip(records, _SWITCHES, strict=False):
        yield from ((record, name, "") for position, name in switches.items() if record.on(position))
    if grid.sizes(5) not in ("1*", "1"):
        yield grid, "NUMRES", grid.word(5)
    if not grid.on(6, default=True):
        yield grid, "NONNC", ""
    convention = {"1*": "METRIC", "MET": "METRIC", "FIE": "FIELD", "LAB": "LAB"}.get(unit.word(1)[:3])
    if convention is None:
        raise InputError(f"{file}, line {unit.line}: RUNSPEC: the third record must be 'METRIC' or 'FIELD'.")
    yield unit, convention, ""
    tables = [saturation.sizes(2), pvt.sizes(3), saturation.sizes(1), pvt.sizes(2), regions.sizes(1), pvt.sizes(1)]
    yield saturation, "TABDIMS", " ".join(tables)
    if pvt.on(5):
        yield pvt, "ROCKCOMP", f"{'REVERS' if pvt.on(6, default=True) else 'IRREVERS'} {pvt.sizes(4)}"
    if options := _chosen(DIRECT=saturation.on(3), IRREVERS=not saturation.on(4, True), HYSTER=saturation.on(6)):
        yield saturation, "SATOPTS", options
    if saturation.on(7):
        direction = "DIRECT" if saturation.on(8) else "NODIR"
        yield saturation, "ENDSCALE", f"{direction} {'REVERS' if saturation.on(9, default=True) else 'IRREVERS'}"
    yield equilibrium, "EQLDIMS", equilibrium.sizes(2, 3, 1)
    one_way = equilibrium.on(5) and not equilibrium.on(6, default=True)
    if options := _chosen(
        QUIESC=equilibrium.on(4), THPRES=equilibrium.on(5), IRREVER=one_way, MOBILE=equilibrium.on(7)
    ):
        yield equilibrium, "EQLOPTS", options
    yield wells, "WELLDIMS", wells.sizes(1, 2, 3, 4)
    # The number of records about lift tables changed between releases, but the aquifers' comes just before the date.
    aquifers = records[date - 1]
    if date > len(_SWITCHES) and (aquifers.sizes(1) != "1*" or grid.sizes(7) != "1*"):
        yield aquifers, "AQUDIMS", f"{grid.sizes(7, 8)} {aquifers.sizes(3, 4, 1, 2)}"
    yield records[date], "START", " ".join(records[date].word(position) for position in (1, 2, 3))
    yield records[date], "UNIFOUT", ""


def _chosen(**options: bool) -> str:
    return " ".join(name for name, chosen in options.items() if chosen)
