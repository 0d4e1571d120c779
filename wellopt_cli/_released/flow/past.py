"""A deck's history as it was released for Flow: one whose controls are all lifted where the plan takes over."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, cast

from wellopt_cli._released.kinds import StandsFor
from wellopt_cli._released.standing import for_ever, group_efficiency
from wellopt_cli.deck.schedule.ending import Ending
from wellopt_cli.deck.schedule.forecast import forecast_of
from wellopt_cli.deck.schedule.handlers.groups import lineage
from wellopt_cli.deck.schedule.state import Group, WellState
from wellopt_cli.deck.schedule.timeline import Period
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.simulators.flow.writing.history import DeckSchedule, deck_schedule
from wellopt_cli.simulators.flow.writing.schedule.text import PHASES, keyword, unwritable
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.plan import Well


@dataclass(frozen=True)
class PastWell:
    groups: tuple[str, ...]  # its own and those above it
    efficiency: float  # with that of its groups
    has_economic_limits: bool
    has_own_share: bool  # of a group's limit, from WGRUPCON


@dataclass(frozen=True, eq=False)
class _Fields:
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


class DeckHistory(_Fields, DeckSchedule, metaclass=StandsFor):
    """Its forecast shuts every well and lifts every limit, so that a plan's edits are all that it runs."""

    _stands_for = staticmethod(lambda history: isinstance(history, DeckSchedule))
    restated = ""
    wells = group_efficiencies = group_controls = actions = most_connections = cast(Any, None)  # hide the properties

    def __init__(self, *fields: object, restated: str = "", **named: object) -> None:
        _Fields.__init__(self, *fields, **named)  # type: ignore[arg-type]
        vars(self).update(self._forecast(), restated=restated)

    def _forecast(self) -> dict[str, object]:
        own = {alias: name for name, alias in self.aliases.items()}
        states, groups = {}, {FIELD: Group(parent=None)}
        for alias, well in self.wells.items():
            name, share = own.get(alias, alias), self.group_efficiencies.get(well.groups[0]) or 1.0
            states[name] = WellState(name, well.groups[0], (1, 1), (1, 1), efficiency=well.efficiency / share)
            for group, parent in zip(well.groups, well.groups[1:], strict=False):
                shares = [self.group_efficiencies.get(each) or 1.0 for each in (group, parent)]
                groups[group] = Group(parent, shares[0] / shares[1])
        timeline = for_ever(Period(range(1), states, groups, None))
        shut = keyword("WELOPEN", (f"'{name}' 'SHUT'" for name in self.wells))
        lifted = scan_text("\n".join(["SCHEDULE", *_lifting(self, list(self.wells)), shut]), "the handover")[1:]
        return {"forecast": forecast_of(timeline, self.end), "later": (tuple(lifted),), "periods": (*timeline.periods,)}


def deck_history(
    deck: Deck, ending: Ending, period: Period, *, keeps_drsdt: bool, own_names: bool = False
) -> DeckSchedule:
    timeline = for_ever(period)
    forecast = forecast_of(timeline, ending.date)
    return deck_schedule(deck, ending, [[]], forecast, timeline.periods, keeps_drsdt=keeps_drsdt, own_names=own_names)


def handover_keywords(history: DeckHistory, wells: dict[str, Well]) -> Iterator[str]:
    kept = [name for name in wells if name in history.wells]
    if reworked := [name for name in kept if wells[name].reworks]:
        raise unwritable(f"a change to the connections of {reworked[0]!a}, a well of the history")
    yield from _lifting(history, kept)
    yield keyword("WELOPEN", (f"'{name}' 'SHUT'" for name in history.wells if name not in wells))


def _lifting(history: DeckHistory, kept: list[str]) -> Iterator[str]:
    for name in history.actions:
        yield f"-- From here on this action is never taken.\nACTIONX\n '{name}' 0 /\n DAY < 0 /\n/\nENDACTIO\n"
    controls = history.group_controls
    yield keyword("GCONPROD", (f"'{group}' 'NONE'" for group, kind in controls if kind == "producer"))
    yield keyword("GCONINJE", (f"'{group}' '{PHASES[kind]}' 'NONE'" for group, kind in controls if kind != "producer"))
    yield keyword("WECON", (f"'{name}' 5* 'NONE'" for name in kept if history.wells[name].has_economic_limits))
    yield keyword("WGRUPCON", (f"'{name}' 'YES'" for name in kept if history.wells[name].has_own_share))


def _wells(self: DeckSchedule) -> dict[str, PastWell]:
    period, acted_on = self.periods[0], bool(_actions(self)) and _has(self, "WECON")
    return {
        self.aliases.get(name, name): PastWell(
            tuple(lineage(period.groups, well.group)),
            well.efficiency * group_efficiency(period, well.group),
            well.economic_limits.keyword is not None or acted_on,
            well.guide_rate is not None or not well.follows_group,
        )
        for name, well in period.wells.items()
    }


def _group_controls(self: DeckSchedule) -> tuple[tuple[str, str], ...]:
    groups = self.periods[0].groups
    controls = {(name, str(kind)) for name, group in groups.items() for kind in group.controls}
    if _actions(self) or _has(self, "UDQ"):  # they may have set what the timeline lacks
        kinds = ["producer"] * _has(self, "GCONPROD") + ["water_injector"] * _has(self, "GCONINJE")
        controls |= {(name, kind) for name in groups for kind in kinds}
    return tuple(sorted(controls))


def _actions(self: DeckSchedule) -> tuple[str, ...]:
    return tuple(dict.fromkeys(re.findall(r"(?m)^ACTIONX\s+'?([^\s']+)", self.earlier)))


def _has(history: DeckSchedule, name: str) -> bool:
    return bool(re.search(rf"(?m)^{name}\b", history.earlier))


wells, group_controls, actions = property(_wells), property(_group_controls), property(_actions)
group_efficiencies = property(
    lambda self: {name: group_efficiency(self.periods[0], name) for name in self.periods[0].groups}
)
most_connections = property(lambda self: max([1, *(len(bore.cells) for bore in self.forecast.bores)]))
