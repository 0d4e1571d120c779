"""The reservoirs of an ensemble of decks, of which only the first and the last one used are in memory."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from wellopt_cli.config.deck_lists import short_names
from wellopt_cli.deck.notes import distinct
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.ensemble.member import Member, known_member, read_member
from wellopt_cli.runs.ensemble.spreading import for_each, refuse_broken
from wellopt_cli.runs.ensemble.traits import GEOMETRY, MAP
from wellopt_cli.runs.executors.limits import available_cores


class Reservoirs(Sequence[Reservoir]):
    """Each is made when it is asked for."""

    def __init__(self, count: int, make: Callable[[int], Reservoir]) -> None:
        self._count, self._make = count, make
        self._kept: dict[int, Reservoir] = {}

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index := range(self._count)[index], range):
            return [self[each] for each in index]
        if index not in self._kept:
            self._kept = {number: each for number, each in self._kept.items() if number == 0}
            self._kept[index] = self._make(index)
        return self._kept[index]


class Decks(Reservoirs):
    def __init__(self, members: Sequence[Member], workers: int = 1, notes: Iterable[str] = ()) -> None:
        """The first reservoir carries the notes on all the decks, and these."""
        super().__init__(len(members), self._load)
        self.members, self.workers = tuple(members), workers
        self.names = short_names([member.deck for member in members])
        self._notes = distinct([*(note for member in members for note in member.facts.notes), *notes])

    def _load(self, index: int) -> Reservoir:
        return replace(self.members[index].reservoir(), notes=() if index else self._notes)

    def differ_in(self, trait: str) -> bool:
        return len({member.facts.traits[trait] for member in self.members}) > 1

    def survey_for(self, index: int) -> Member | None:
        """Paths are laid out in the first deck's grid. None if this one's has the same corners."""
        first = self.members[0]
        return None if self.members[index].facts.traits[GEOMETRY] == first.facts.traits[GEOMETRY] else first


def read_decks(
    paths: Sequence[Path],
    *,
    for_flow: bool = False,
    gas_redissolves: bool | None = None,
    workers: int | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> Decks:
    workers = workers or available_cores()
    found = members_of(paths, gas_redissolves, workers, notify)
    if not for_flow and isinstance(first := found[0], Member) and all(map(_needs_flow, found)):
        read_deck(first.deck)  # its refusal has the advice that suits it
    checked = [_checked(each, found[0], for_flow) for each in found]
    refuse_broken(short_names(paths), checked)
    return Decks([each for each in checked if isinstance(each, Member)], workers)


def members_of(
    paths: Sequence[Path], gas_redissolves: bool | None, workers: int, notify: Callable[[str], None]
) -> list[Member | WelloptError]:
    known = {path: known_member(path, gas_redissolves) for path in paths}
    unread, read = [path for path in paths if not known[path]], partial(read_member, gas_redissolves=gas_redissolves)
    found = dict(zip(unread, for_each(read, unread, workers, "Reading {} decks", notify), strict=True))
    return [known[path] or found[path] for path in paths]


def on_one_map(member: Member, first: Member | WelloptError) -> Member | InputError:
    if not isinstance(first, Member) or member.facts.traits[MAP] == first.facts.traits[MAP]:
        return member
    mend = "Export the grids in one frame, so that a well's x and y mean the same place in all"
    return InputError(f"{member.deck}: its MAPAXES differ from those of {first.deck}. {mend}.")


def _needs_flow(member: Member | WelloptError) -> bool:
    return isinstance(member, Member) and bool(member.facts.unsupported)


def _checked(member: Member | WelloptError, first: Member | WelloptError, for_flow: bool) -> Member | WelloptError:
    if not isinstance(member, Member):
        return member
    if member.facts.unsupported and not for_flow:
        return InputError(f"{member.facts.unsupported[0]} `wellopt check` says whether `simulator: flow` can run it.")
    return on_one_map(member, first)
