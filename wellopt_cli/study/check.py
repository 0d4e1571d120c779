"""Every obstacle in a deck, and which simulator it stops."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from wellopt_cli.deck.inspection import inspect_deck
from wellopt_cli.deck.schedule import read_schedule
from wellopt_cli.deck.schedule.ending import shown
from wellopt_cli.deck.support import allow_list
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.omissions import omissions
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.dry_run import FlowRefuses, dry_run
from wellopt_cli.study.init.forecast import followed
from wellopt_cli.study.init.schedule import OwnSchedule
from wellopt_cli.wells.forecast import Forecast


@dataclass
class DeckCheck:
    faults: list[str]  # they stop both simulators
    builtin_obstacles: list[str]
    flow_obstacles: list[str] = field(default_factory=list)
    schedule_obstacles: list[str] = field(default_factory=list)  # they stop only `wellopt simulate`
    notes: list[str] = field(default_factory=list)
    summary: str = ""
    read_to_the_end: bool = True
    flow_missing: str = ""  # why Flow was not tried
    forecast_start: str = ""  # the date on which the history ends, or else the deck's first
    omissions: list[str] = field(default_factory=list)  # what a forecast from then does without

    @property
    def builtin_optimizes(self) -> bool:
        return not (self.faults or self.builtin_obstacles)

    @property
    def flow_optimizes(self) -> bool:
        return not (self.faults or self.flow_obstacles)

    @property
    def simulates(self) -> bool:
        return self.builtin_optimizes and not self.schedule_obstacles


def check_deck(path: Path) -> DeckCheck:
    found = inspect_deck(path)
    check = DeckCheck(found.faults, list(found.deck.unsupported), read_to_the_end=found.reservoir is not None)
    schedule = Deck(found.deck.source, found.deck.keywords, for_flow=True)
    obstacles = _schedule_obstacles(schedule, found.reservoir)
    check.schedule_obstacles = [text for text in obstacles if text not in check.faults + check.builtin_obstacles]
    check.notes = list(dict.fromkeys(found.deck.notes + schedule.notes))
    if found.reservoir is not None and not found.faults:
        check.summary = _summary(found.deck, found.reservoir)
        _try_flow(check, found.reservoir)
        if check.builtin_optimizes:
            with suppress(InputError):  # it is among the schedule's obstacles
                forecast = _own_forecast(path, found.reservoir)
                check.forecast_start, check.omissions = shown(forecast.date), omissions(forecast, math.inf)
    return check


def _own_forecast(deck: Path, reservoir: Reservoir) -> Forecast:
    """What follows the last observed rates, or all of a schedule without any."""
    schedule = OwnSchedule(deck, reservoir)
    steps = schedule.observed_steps
    return followed(reservoir, schedule.date_after(steps) if steps else None).outline()


def _schedule_obstacles(deck: Deck, reservoir: Reservoir | None) -> list[str]:
    errors: list[InputError] = []
    if reservoir is not None:
        try:
            read_schedule(deck, reservoir, errors=errors)
        except InputError as error:
            errors.append(error)
    else:
        for keyword in deck.section("SCHEDULE"):
            try:
                allow_list.check_keyword(deck, keyword)
            except InputError as error:
                errors.append(error)
    return list(dict.fromkeys([*map(str, errors), *deck.unsupported]))


def _try_flow(check: DeckCheck, reservoir: Reservoir) -> None:
    try:
        find_backend()
    except InputError as error:
        check.flow_missing = str(error)
        return
    try:
        check.notes += dry_run(reservoir)
    except FlowRefuses as refusal:
        check.flow_obstacles = refusal.reasons
    except InputError as error:
        check.flow_obstacles = [str(error)]


def _summary(deck: Deck, reservoir: Reservoir) -> str:
    nx, ny, nz = reservoir.grid.shape
    phases = "oil, water and gas" if "GAS" in deck else "oil and water"
    return f"{nx} x {ny} x {nz} cells, {len(reservoir.grid.depth):,} active; {phases}; {reservoir.deck_units} units"
