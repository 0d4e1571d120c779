"""Flow cuts a well's name to eight characters in its result files, so longer ones are replaced before it runs."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count

from wellopt_cli.deck.schedule.names import matching
from wellopt_cli.deck.syntax.keywords import Keyword

LONGEST = 8

_WORD = re.compile(r"'[^']*'|[^\s']+")
_OF_WELLS = ("W", "COMP", "CSKIN", "CECON")


def short_names(names: Collection[str]) -> dict[str, str]:
    taken = {name.upper() for name in names}
    spare = (short for number in count(1) if (short := f"LONG{number}") not in taken)
    return {name: next(spare) for name in names if len(name) > LONGEST}


def renamed(keywords: list[Keyword], aliases: Mapping[str, str]) -> list[Keyword]:
    """A pattern would no longer match the same wells, so it becomes the names of those declared so far."""
    declared: dict[str, None] = {}
    result = []
    for keyword in keywords:
        records = list(_records(keyword))
        if keyword.name.startswith(_OF_WELLS):
            records = [each for record in records for each in _spelled_out(keyword.name, record, declared)]
            declared |= {words[0].strip("' "): None for words in records if keyword.name == "WELSPECS"}
        elif keyword.name in ("ACTIONX", "UDQ"):
            for word in (word.strip("' ") for record in records for word in record if _is_pattern(word)):
                if matching(word, aliases) or matching(word, aliases.values()):
                    mend = f"Give every well a name of at most {LONGEST} characters."
                    raise keyword.error(f"'{word}' stands for wells whose names Flow's result files can't hold. {mend}")
        lines = [" ".join(_alias(word, aliases) for word in record) for record in records]
        is_changed = [" ".join(record) for record in _records(keyword)] != lines
        result.append(replace(keyword, lines=lines) if is_changed else keyword)
    return result


def sparing(keyword: Keyword, added: Collection[str], declared: Collection[str]) -> Keyword:
    """The keyword for the deck's own wells alone: a pattern that an added well matches becomes the `declared` names."""

    def spelled(word: str) -> list[str]:
        pattern = word.strip("' ")
        is_pattern = _is_pattern(word) or pattern == "*"
        return (
            [f"'{well}'" for well in matching(pattern, declared)] if is_pattern and matching(pattern, added) else [word]
        )

    if not added or not keyword.name.startswith(_OF_WELLS) or not (records := list(_records(keyword))):
        return keyword
    if keyword.name == "WLIST":
        changed = [record[:2] + [well for word in record[2:] for well in spelled(word)] for record in records]
    else:
        changed = [[well, *record[1:]] for record in records for well in spelled(record[0])]
    return keyword if changed == records else replace(keyword, lines=[" ".join(record) for record in changed])


def _records(keyword: Keyword) -> Iterator[list[str]]:
    words: list[str] = []
    for line in keyword.lines:
        words += _WORD.findall(line)
        if line.endswith("/"):
            yield words
            words = []
    if words:
        yield words


def _is_pattern(word: str) -> bool:
    """Other than all wells, a well list, an action's wells, or a repeat count."""
    text = word.strip("' ")
    is_count = not word.startswith("'") and re.match(r"\d+\*", text)
    return bool(re.search(r"[*?]", text)) and text != "?" and not text.startswith("*") and not is_count


def _spelled_out(name: str, record: list[str], declared: Collection[str]) -> list[list[str]]:
    def wells(word: str) -> list[str]:
        return [f"'{well}'" for well in matching(word.strip("' "), declared)] if _is_pattern(word) else [word]

    if name == "WLIST":
        return [record[:2] + [well for word in record[2:] for well in wells(word)]]
    return [[well, *record[1:]] for well in wells(record[0])]


def _alias(word: str, aliases: Mapping[str, str]) -> str:
    return f"'{aliases[name]}'" if (name := word.strip("' ")) in aliases else word
