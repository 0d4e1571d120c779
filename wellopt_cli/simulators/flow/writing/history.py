"""A deck's own schedule as Flow is given it: the history, and the forecast that a plan edits."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import takewhile
from typing import Any

from wellopt_cli.deck.restart.point import RestartPoint
from wellopt_cli.deck.restart.schedule import READ_WHILE_SKIPPING
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.schedule.ending import Ending, changes_nothing, date_after
from wellopt_cli.deck.schedule.short_names import renamed, short_names
from wellopt_cli.deck.schedule.timeline import Period
from wellopt_cli.deck.syntax.keywords import Deck, Keyword, Record
from wellopt_cli.deck.syntax.words import size_in, text_of
from wellopt_cli.simulators.flow.writing.restated import lost_keywords, misread_in, with_wells_under_test
from wellopt_cli.wells.forecast import Forecast

_USUAL_SIZES = (0, 0, 0, 0, 5, 10, 5, 4, 3, 0, 1, 1)


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a deck with RESTART begins."""

    content: bytes = field(repr=False)  # the moment that it names, as a unified file
    first_date: datetime  # the START from which Flow counts its days
    tables: str  # the keywords that Flow reads while it skips to that moment
    restated: str = ""  # those that it must be given again there


@dataclass(frozen=True, eq=False)
class DeckSchedule:
    """Plain data, so that it can be sent to a worker."""

    earlier: str  # the history's keywords before its last step
    last_step: str
    start: datetime
    days: float  # of the history, which may be none
    forecast: Forecast
    # For each step of the forecast: the deck's keywords at its start, and how they leave the wells and groups.
    later: tuple[tuple[Keyword, ...], ...]
    periods: tuple[Period, ...]
    aliases: Mapping[str, str]  # the wells' names in these keywords, where they are not the deck's
    sizes: tuple[int, ...]  # the items of the deck's WELLDIMS
    restated: str  # the history's keywords that a restart file does not bring back
    unsupported: tuple[str, ...] = ()  # why the built-in simulator can't run it
    restart: bytes = field(default=b"", repr=False)  # Flow's file at the end, if a plan is to start from there
    origin: Origin | None = None  # then `start` is its date

    @property
    def restart_file(self) -> bytes:
        """The file from which Flow starts, if any."""
        return self.restart or (self.origin.content if self.origin else b"")

    @property
    def flow_days(self) -> float:
        """Flow's TIME at the end."""
        return self.days + ((self.start - self.origin.first_date).total_seconds() / 86400 if self.origin else 0.0)

    @property
    def end(self) -> datetime:
        return date_after(self.start, self.days)

    @property
    def names(self) -> dict[str, str]:
        """Each of the deck's wells, and what Flow is to call it."""
        return {name: self.aliases.get(name, name) for name in self.forecast.names}


def deck_schedule(
    deck: Deck,
    ending: Ending,
    later: list[list[Keyword]],
    forecast: Forecast,
    periods: list[Period],
    *,
    keeps_drsdt: bool,
    own_names: bool = False,
    restart: RestartPoint | None = None,
) -> DeckSchedule:
    """Without `keeps_drsdt`, the reservoir's own setting is written instead.

    `own_names` is for a deck that the user gets, and whose results wellopt does not read.
    """

    def for_flow(keywords: list[Keyword]) -> list[Keyword]:
        kept = [_trimmed(one) for one in keywords if not changes_nothing(one) and (keeps_drsdt or one.name != "DRSDT")]
        return [_without_observed_gas(one) if one.name == "WCONHIST" and not has_gas else one for one in kept]

    has_gas = "GAS" in deck
    source = restart.snapshot.source if restart else None
    blocks = [for_flow([one for one in block if one.file != source]) for block in (ending.keywords, *later)]
    first = takewhile(lambda keyword: keyword.name not in ("TSTEP", "DATES"), blocks[0] or blocks[1])
    tables = text_of(keyword for keyword in first if keyword.name in READ_WHILE_SKIPPING) if restart else ""
    if aliases := {} if own_names else short_names(forecast.names):
        in_turn = iter(renamed([keyword for block in blocks for keyword in block], aliases))
        blocks = [[next(in_turn) for _ in block] for block in blocks]
    return DeckSchedule(
        earlier=text_of(blocks[0][:-1]),
        last_step=text_of(blocks[0][-1:]),
        start=ending.start,
        days=ending.days,
        forecast=forecast,
        later=tuple(map(tuple, blocks[1:])),
        periods=tuple(periods),
        aliases=aliases,
        sizes=tuple(size_in(deck.find("WELLDIMS"), item, usual) for item, usual in enumerate(_USUAL_SIZES, start=1)),
        restated=text_of(lost_keywords(blocks[0])),
        unsupported=(*deck.unsupported, *map(str, forecast.unfollowed)),
        origin=_origin(restart, tables) if restart else None,
    )


def _origin(restart: RestartPoint, tables: str) -> Origin:
    content = with_wells_under_test(Snapshot.of_bytes(restart.content, restart.snapshot.source)).as_bytes()
    return Origin(content, restart.first_date, tables, text_of(misread_in(restart.snapshot)))


def _trimmed(keyword: Keyword) -> Keyword:
    """Eclipse ignores the blanks that pad a name in quotes, and Flow stops at them."""
    lines = [re.sub(r"'([^']*)'", lambda word: f"'{word[1].strip() or word[1]}'", line) for line in keyword.lines]
    return keyword if lines == keyword.lines else replace(keyword, lines=lines)


def _without_observed_gas(keyword: Keyword) -> Keyword:
    """It means nothing in an oil-water deck, but would count towards RESV once that is given an idle gas phase."""
    records = [[f"'{name}'", *rest[:4], None, *rest[5:]] for name, *rest in map(_padded, keyword.records)]
    return Keyword.of_records(keyword.name, keyword.section, records)


def _padded(record: Record) -> list[Any]:
    return [*record, *[None] * (6 - len(record))]
