"""Keywords as the words that they are written in, so that rewriting one item leaves the others exactly as they were."""

from collections.abc import Iterable, Mapping
from itertools import groupby

from wellopt_cli.deck.syntax.keywords import Keyword

DEFAULT = "1*"


def records_in(keyword: Keyword | None) -> list[list[str]]:
    """Every record's items, with repeats written out. Not for items that hold a blank or a slash."""
    bodies = " ".join(keyword.lines).split("/")[:-1] if keyword else []
    return [[item for word in body.replace(",", " ").split() for item in _expand(word)] for body in bodies]


def size_in(keyword: Keyword | None, item: int, default: int = 1) -> int:
    """A whole number in the first record, whose items count from one."""
    given = (records_in(keyword) or [[]])[0][item - 1 : item]
    return int(given[0]) if given and given[0].isdigit() else default


def keyword_of(name: str, records: Iterable[Iterable[object]]) -> Keyword:
    return Keyword(name, lines=[" ".join([*map(str, record), "/"]) for record in records])


def at_section_ends(keywords: list[Keyword], additions: Mapping[str, list[Keyword]]) -> list[Keyword]:
    waiting, joined = dict(additions), []
    for section, members in groupby(keywords, lambda keyword: keyword.section):
        added = [Keyword(one.name, section, lines=one.lines) for one in waiting.pop(section, [])]
        joined += [*members, *added]
    return joined


def text_of(keywords: Iterable[Keyword]) -> str:
    return "\n".join(keyword.text for keyword in keywords)


def _expand(word: str) -> list[str]:
    count, star, value = word.partition("*")
    return [value or DEFAULT] * int(count or 1) if star and (count.isdigit() or not count) else [word]
