"""The allow-list: a keyword that could change the answer is either honoured or refused."""

import difflib
from collections.abc import Callable

from wellopt_cli.deck.fluids.dissolution import read_dissolution_limit
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.support.tracers import leave_out_tracers
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import DissolutionLimit

_INERT = vocabulary.HARMLESS | vocabulary.HARMLESS_UNREAD | set(vocabulary.SECTIONS)


def check_is_deck(deck: Deck) -> None:
    names = (keyword.name for keyword in deck.keywords)
    if next((name for name in names if name not in _INERT or name in vocabulary.SECTIONS), "") != "RUNSPEC":
        raise InputError(f"{deck.source}: a deck starts with RUNSPEC. Give the main .DATA file.")


def check_model_keywords(deck: Deck) -> None:
    """Everything before the schedule."""
    check_is_deck(deck)
    leave_out_tracers(deck)
    for section in ("GRID", "PROPS", "SOLUTION"):
        if section not in deck:
            raise InputError(f"{deck.source}: the {section} section is missing. Is the file complete?")
    for keyword in deck.keywords:
        if keyword.section != "SCHEDULE":
            check_keyword(deck, keyword)
    for phase in ("OIL", "WATER"):
        if phase not in deck:
            raise deck["RUNSPEC"].error(f"{phase} is missing. wellopt needs a model with both oil and water.")
    if "METRIC" in deck and "FIELD" in deck:
        raise deck["FIELD"].error("the deck also says METRIC. Keep one of them.")
    if (count := deck.find("NUMRES")) and count.items(1)[0] != 1:
        raise count.error("several reservoirs in one grid are not supported. Use one set of pillars.")


def check_keyword(deck: Deck, keyword: Keyword, refuse: Callable[[Keyword, str], None] | None = None) -> None:
    """One that is not honoured goes to `refuse`, by default the deck's."""
    name = keyword.name
    for remark in keyword.remarks:
        deck.note(keyword, remark)
    if name in _INERT or name.startswith("FIP") or vocabulary.is_tracer(name):
        _check_option(deck, keyword)
        return
    if keyword.fault:
        raise keyword.error(keyword.fault)
    if name in vocabulary.NEVER:
        raise keyword.error(f"not supported, even with `simulator: flow`: {vocabulary.NEVER[name]}.")
    honoured = vocabulary.HONOURED.get(keyword.section, frozenset())
    if name not in honoured:
        (refuse or deck.refuse)(keyword, _feature(keyword))


def gas_redissolves(deck: Deck) -> bool:
    """False if the schedule starts with DRSDT 0 for all cells."""
    return read_dissolution_limit(deck) != DissolutionLimit(0.0)


def _check_option(deck: Deck, keyword: Keyword) -> None:
    """The few options that are harmless only for some values."""
    if keyword.name == "OPTIONS":
        switches = [str(n) for record in keyword.records for n, value in enumerate(record, start=1) if value]
        if switches:
            deck.note(keyword, f"Eclipse's switches ({', '.join(switches)}) are left out, as in OPM Flow.")
    elif keyword.name == "COLUMNS":
        left, right = keyword.items(1, 132)
        if left != 1 or not isinstance(right, float | int) or right < 132:
            raise keyword.error("whole lines are read. Delete the text outside these columns, and this keyword.")
    elif keyword.name == "FILEUNIT":
        expected = "FIELD" if "FIELD" in deck else "METRIC"
        if keyword.items(expected)[0] != expected:
            raise keyword.error(f"the deck is in {expected} units, but this file is not. Convert it.")


def _feature(keyword: Keyword) -> str:
    name, section = keyword.name, keyword.section
    home = vocabulary.SPECS[name].sections if name in vocabulary.SPECS else ()
    if home and section != "SCHEDULE":
        raise keyword.error(f"it can't stand in the {section} section. Move it to {' or '.join(home)}.")
    feature = f"this keyword in the {section} section" if home else vocabulary.FEATURE.get(name)
    if feature is None:
        similar = difflib.get_close_matches(name, vocabulary.HONOURED.get(section, ()), n=1, cutoff=0.8)
        feature = f"this keyword (did you mean {similar[0]}?)" if similar else "this keyword"
    return feature
