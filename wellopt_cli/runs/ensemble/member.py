"""One deck of an ensemble: a few facts about it, and the way to its model in the cache."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from wellopt_cli.deck.reader import reservoir_of_file, with_redissolving
from wellopt_cli.deck.schedule import read_schedule
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.deck.text_hash import words_hash
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.fingerprint import fingerprint, model_words, short_name
from wellopt_cli.reservoir.in_place import fluids_in_place
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.ensemble import cache
from wellopt_cli.runs.ensemble.stamps import Stamp
from wellopt_cli.runs.ensemble.traits import traits_of
from wellopt_cli.simulators.protocol import OIL


class Facts(NamedTuple):
    fingerprint: str
    words_hash: str
    model_words: str  # a short name for them
    shape: tuple[int, int, int]
    active_cells: int
    oil_in_place: float | None  # None if only Flow can tell
    traits: dict[str, str]
    unsupported: tuple[str, ...]
    notes: tuple[str, ...]
    schedule_fault: str = ""


@dataclass(frozen=True, eq=False)
class Member:
    deck: Path
    gas_redissolves: bool | None
    contents: str  # a short name for what its files hold
    facts: Facts

    @property
    def model_entry(self) -> str:
        return f"model-{self.contents}"

    @property
    def text_entry(self) -> str:
        return f"text-{self.contents}"

    def reservoir(self, *, with_text: bool = True) -> Reservoir:
        """Its `deck_text` is large, and the built-in simulator has no need of it."""
        model, text = cache.load(self.model_entry), cache.load(self.text_entry) if with_text else ""
        if model is not None and text is not None:
            return replace(model, deck_text=text)
        now, reservoir = _read(self.deck, self.gas_redissolves)
        if now.contents != self.contents:
            raise InputError(f"{self.deck} has changed while it was in use. Restore it, and give the command again.")
        return reservoir if with_text else replace(reservoir, deck_text="")


def known_member(deck: Path, gas_redissolves: bool | None) -> Member | None:
    """If the deck has been read, and none of its files has changed since."""
    if (entry := cache.load(_index(deck, gas_redissolves))) is None:
        return None
    member, stamps = entry
    now = [stamp.now() for stamp in stamps]
    if [each.content for each in now] != [each.content for each in stamps] or not cache.has(member.model_entry):
        return None
    if now != stamps:
        cache.save(_index(deck, gas_redissolves), (member, now))
    return member


def read_member(deck: Path, gas_redissolves: bool | None) -> Member:
    return known_member(deck, gas_redissolves) or _read(deck, gas_redissolves)[0]


def _index(deck: Path, gas_redissolves: bool | None) -> str:
    return cache.name_of("deck", __name__, str(deck), str(deck.resolve()), gas_redissolves)


def _read(path: Path, gas_redissolves: bool | None) -> tuple[Member, Reservoir]:
    stamps: list[Stamp] = []
    deck = Deck(str(path), scan_file(path, opening=lambda file: stamps.append(Stamp.of(file))), for_flow=True)
    reservoir = with_redissolving(reservoir_of_file(deck), gas_redissolves)
    stamps += [Stamp.of(reservoir.restart_file)] if reservoir.restart_file else []
    facts = Facts(
        fingerprint(reservoir),
        words_hash([path, *filter(None, [reservoir.restart_file])]),
        short_name(model_words(reservoir)),
        reservoir.grid.shape,
        reservoir.grid.active_count,
        None if reservoir.unsupported else float(fluids_in_place(reservoir)[OIL]),
        traits_of(deck, reservoir),
        reservoir.unsupported,
        reservoir.notes,
        _schedule_fault(deck, reservoir),
    )
    index = _index(path, gas_redissolves)
    member = Member(path, gas_redissolves, short_name([index, *(stamp.content for stamp in stamps)]), facts)
    cache.save(member.model_entry, replace(reservoir, deck_text=""))
    cache.save(member.text_entry, reservoir.deck_text)
    cache.save(index, (member, stamps))
    return member, reservoir


def _schedule_fault(deck: Deck, reservoir: Reservoir) -> str:
    errors: list[InputError] = []
    try:
        read_schedule(Deck(deck.source, deck.keywords, for_flow=True), reservoir, errors=errors)
    except InputError as error:
        errors.append(error)
    return str(errors[0]) if errors else ""
