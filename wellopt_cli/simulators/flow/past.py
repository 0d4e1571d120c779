"""The part of a deck's schedule that comes before a plan, as Flow is given it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from wellopt_cli.reservoir.eclipse import vocabulary
from wellopt_cli.reservoir.eclipse.keywords import Deck, Keyword, Record
from wellopt_cli.reservoir.eclipse.sections.general import NOT_FOR_FLOW
from wellopt_cli.simulators.flow.short_names import renamed, short_names
from wellopt_cli.simulators.flow.words import size_in, text_of
from wellopt_cli.wells.schedule.ending import Ending, date_after
from wellopt_cli.wells.schedule.groups import lineage
from wellopt_cli.wells.schedule.standing import group_efficiency
from wellopt_cli.wells.schedule.timeline import Period

_USUAL_SIZES = (0, 0, 0, 0, 5, 10, 5, 4, 3, 0, 1, 1)
_OUTPUT = frozenset({"SAVE", "SKIPREST", "SUMTHIN", "WRFT", "WRFTPLT", "WTRACER", "MESSAGES", "NOSIM"})


@dataclass(frozen=True)
class PastWell:
    groups: tuple[str, ...]  # its own and those above it
    efficiency: float  # with that of its groups
    has_economic_limits: bool
    has_own_share: bool  # of a group's limit, from WGRUPCON


@dataclass(frozen=True, eq=False)
class DeckHistory:
    """Plain data, so that it can be sent to a worker."""

    earlier: str  # the keywords before the last step
    last_step: str
    start: datetime
    days: float
    wells: Mapping[str, PastWell]  # by their names in this text
    aliases: Mapping[str, str]  # those names, where they are not the deck's
    group_efficiencies: Mapping[str, float]
    group_controls: tuple[tuple[str, str], ...]  # each group that may be under control, and the kind of its wells
    actions: tuple[str, ...]
    most_connections: int
    sizes: tuple[int, ...]  # the items of the deck's WELLDIMS
    unsupported: tuple[str, ...] = ()  # why the built-in simulator can't run it
    restart: bytes = field(default=b"", repr=False)  # Flow's file at the end, if a plan is to start from there

    @property
    def end(self) -> datetime:
        return date_after(self.start, self.days)


def deck_history(
    deck: Deck, ending: Ending, period: Period, *, keeps_drsdt: bool, own_names: bool = False
) -> DeckHistory:
    """`period` is the history's last. Without `keeps_drsdt`, the reservoir's own setting is written instead.

    `own_names` is for a deck that the user gets, and whose results wellopt does not read.
    """
    kept = [_trimmed(one) for one in ending.keywords if _is_kept(one) and (keeps_drsdt or one.name != "DRSDT")]
    if "GAS" not in deck:
        kept = [_without_observed_gas(one) if one.name == "WCONHIST" else one for one in kept]
    if aliases := {} if own_names else short_names(period.wells):
        kept = renamed(kept, aliases)
    names = {keyword.name for keyword in kept}
    actions = [keyword.lines[0].split()[0].strip("'") for keyword in kept if keyword.name == "ACTIONX"]
    wells = {
        aliases.get(name, name): PastWell(
            tuple(lineage(period.groups, well.group)),
            well.efficiency * group_efficiency(period, well.group),
            well.economic_limits.keyword is not None or bool(actions and "WECON" in names),
            well.guide_rate is not None or not well.follows_group,
        )
        for name, well in period.wells.items()
    }
    controls = {(name, str(kind)) for name, group in period.groups.items() for kind in group.controls}
    if actions or "UDQ" in names:  # they may have set what the timeline lacks
        kinds = ["producer"] * ("GCONPROD" in names) + ["water_injector"] * ("GCONINJE" in names)
        controls |= {(name, kind) for name in period.groups for kind in kinds}
    return DeckHistory(
        earlier=text_of(kept[:-1]),
        last_step=kept[-1].text,
        start=ending.start,
        days=ending.report_days[-1],
        wells=wells,
        aliases=aliases,
        group_efficiencies={name: group_efficiency(period, name) for name in period.groups},
        group_controls=tuple(sorted(controls)),
        actions=tuple(dict.fromkeys(actions)),
        most_connections=max([1, *(len(well.connections) for well in period.wells.values())]),
        sizes=tuple(size_in(deck.find("WELLDIMS"), item, usual) for item, usual in enumerate(_USUAL_SIZES, start=1)),
        unsupported=tuple(deck.unsupported),
    )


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


def _is_kept(keyword: Keyword) -> bool:
    name = keyword.name
    return not (name in _OUTPUT or name in NOT_FOR_FLOW or name.startswith("RPT") or vocabulary.is_tracer(name))
