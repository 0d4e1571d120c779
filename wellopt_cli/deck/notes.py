"""A deck's notes as people should read them: each once, and those that may change an answer first."""

import re
from collections.abc import Iterable

_PLACE = re.compile(r"^.*?: (?=[A-Z][A-Z0-9_+-]*:)")
_NAME_OR_NUMBER = re.compile(r"(?<![\w'])(?:'[^' ]+'|(?=[\w.,-]*\d)[\w.,-]*\w)")
_NUMBER = re.compile(r"(?<![\w-])\d[\d,.]*")
# Any other note may tell of something that the deck's author did not mean.
_HARMLESS = re.compile(r": (COMPORD|EQLOPTS|OPTIONS): |tracers change no flow")
_LISTED = 8


def tidied(notes: Iterable[str]) -> list[str]:
    """Notes that differ only in their place, and in names or numbers, become one that lists the others."""
    alike: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        alike.setdefault(_NAME_OR_NUMBER.sub("", _without_place(note)), []).append(note)
    return sorted(map(_merged, alike.values()), key=lambda note: bool(_HARMLESS.search(note)))


def gist_of(remark: str) -> str:
    """The same for remarks that differ only in their file, their line and their numbers, as realizations' do."""
    return _NUMBER.sub("", _without_place(remark))


def distinct(remarks: Iterable[str]) -> tuple[str, ...]:
    """The first of each gist."""
    first: dict[str, str] = {}
    for remark in remarks:
        first.setdefault(gist_of(remark), remark)
    return tuple(first.values())


def _without_place(note: str) -> str:
    return _PLACE.sub("", note, count=1)


def _merged(notes: list[str]) -> str:
    if len(notes) == 1:
        return notes[0]
    first, *others = (_NAME_OR_NUMBER.findall(_without_place(note)) for note in notes)
    names = (name for own in others for name, usual in zip(own, first, strict=False) if name != usual)
    if not (named := list(dict.fromkeys(name for name in names if not name[0].isdigit()))):
        return f"{notes[0]} There {'is 1 more note' if len(others) == 1 else f'are {len(others)} more notes'} like it."
    more = f" and {len(named) - _LISTED} more" * (len(named) > _LISTED)
    return f"{notes[0]} The like holds for {', '.join(named[:_LISTED])}{more}."
