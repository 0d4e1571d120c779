"""A deck's whole schedule as far as it can be read, and where its history ends."""

from datetime import datetime
from functools import cached_property
from pathlib import Path

from wellopt_cli.deck.restart.schedule import since_restart
from wellopt_cli.deck.schedule.dates import start_date
from wellopt_cli.deck.schedule.ending import date_after
from wellopt_cli.deck.schedule.planning import plan_of
from wellopt_cli.deck.schedule.timeline import Period, Timeline, read_timeline
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.wells.plan import Plan


class OwnSchedule:
    def __init__(self, deck: Path, reservoir: Reservoir) -> None:
        self.reservoir = reservoir
        self._deck = Deck(str(deck), scan_file(deck), for_flow=True)
        since_restart(self._deck)

    @cached_property
    def timeline(self) -> Timeline:
        return read_timeline(self._deck, self.reservoir)

    @cached_property
    def plan(self) -> Plan:
        return plan_of(self.timeline, open_only=True)

    @property
    def names(self) -> set[str]:
        """Of every well, in capitals, even one that only an action would declare."""
        declaring = (keyword for keyword in self._deck.section("SCHEDULE") if keyword.name == "WELSPECS")
        return {str(record[0]).strip("'\" ").upper() for keyword in declaring for record in keyword.records if record}

    @cached_property
    def observed_steps(self) -> int:
        """To the last step in which a producer follows observed rates, or an injector where no producer ever does."""

        def kinds(period: Period) -> set[bool]:
            controls = (well.control for well in period.wells.values() if well.status == "OPEN")
            return {control.kind == "producer" for control in controls if control and control.observed is not None}

        if any(keyword.name in ("WCONHIST", "WCONINJH") for keyword in self._deck.section("SCHEDULE")):
            for produces in (True, False):
                if observed := [period for period in self.timeline.periods if produces in kinds(period)]:
                    return observed[-1].steps.stop
        return 0

    def date_after(self, steps: int) -> datetime:
        return date_after(start_date(self._deck), self.timeline.report_days[steps - 1])

    def days_after(self, steps: int) -> float:
        """To the schedule's end."""
        days = [0.0, *self.timeline.report_days]
        return days[-1] - days[steps]

    def produces_after(self, steps: int) -> bool:
        return any(well.kind == "producer" and well.is_open[steps:].any() for well in self.plan.wells)
