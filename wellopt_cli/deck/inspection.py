"""Reads a deck's model to its end, whatever is wrong with it, to find every fault in one pass."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from wellopt_cli.deck.reader import reservoir_of_file
from wellopt_cli.deck.support import allow_list, vocabulary
from wellopt_cli.deck.support.tracers import leave_out_tracers
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir

_MOST_ATTEMPTS = 20
_STAND_INS = {"PORO": 0.2, "NTG": 1.0, "PERMX": 100.0, "PERMY": 100.0, "PERMZ": 100.0}


@dataclass(frozen=True)
class Inspection:
    deck: Deck  # with what only Flow can run in `unsupported`
    faults: list[str]  # no simulator can run the model with these
    reservoir: Reservoir | None  # if there are faults, of what was left without them


def inspect_deck(path: Path) -> Inspection:
    """Raises InputError only if the file is no deck at all."""
    errors: list[InputError] = []
    deck = Deck(str(path), scan_file(path, faults=errors), for_flow=True)
    try:
        allow_list.check_is_deck(deck)
    except InputError as error:
        raise (errors[0] if errors else error) from None
    leave_out_tracers(deck)
    taken_out = []
    for keyword in [keyword for keyword in deck.keywords if keyword.section != "SCHEDULE"]:
        try:
            allow_list.check_keyword(deck, keyword)
            _read_values(keyword)
        except InputError as error:
            errors.append(error)
            taken_out.append(_take_out(deck, keyword))
    reservoir = _build_what_is_left(deck, errors, taken_out)
    return Inspection(deck, list(dict.fromkeys(map(str, errors))), reservoir)


def _read_values(keyword: Keyword) -> None:
    spec = vocabulary.SPECS.get(keyword.name)
    if keyword.name in vocabulary.NUMBER_LISTS:
        _ = keyword.numbers
    elif spec is not None and spec.items and not spec.harmless:
        _ = keyword.records


def _build_what_is_left(deck: Deck, errors: list[InputError], taken_out: list[str]) -> Reservoir | None:
    """Each fault stops the reading, so its keyword is taken out and the reading starts again."""
    for _ in range(_MOST_ATTEMPTS):
        try:
            return reservoir_of_file(deck)
        except InputError as error:
            # A fault that names a keyword which was taken out most likely follows from that.
            if not set(taken_out).intersection(re.findall(r"[A-Z][A-Z0-9]+-?", str(error).split(": ", 1)[-1])):
                errors.append(error)
            culprit = next((keyword for keyword in deck.keywords if str(error).startswith(f"{keyword.place}:")), None)
            if culprit is None or culprit.name in (*vocabulary.SECTIONS, "DIMENS"):
                break
            taken_out.append(_take_out(deck, culprit))
    return None


def _take_out(deck: Deck, keyword: Keyword) -> str:
    """A rock array leaves a plain value behind, so that the rest of the grid can be read. Returns the name, if not."""
    position = deck.keywords.index(keyword)
    if keyword.name not in _STAND_INS or keyword.section != "GRID":
        del deck.keywords[position]
        return keyword.name
    lines = [f"{keyword.name} {_STAND_INS[keyword.name]} /", "/"]
    deck.keywords[position] = replace(keyword, name="EQUALS", lines=lines, remarks=[], fault="")
    return ""
