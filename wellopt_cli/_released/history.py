"""A deck's history as it was released: read up to its end, with the controls that the forecast takes over."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from wellopt_cli.deck.schedule.forecast import forecast_of
from wellopt_cli.deck.schedule.timeline import Period, Timeline
from wellopt_cli.history import schedule
from wellopt_cli.history.running import why_in_flow
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.writing.history import DeckSchedule, deck_schedule


@dataclass(frozen=True, eq=False)
class ReadHistory:
    timeline: Timeline
    last: Period
    notes: tuple[str, ...]
    unsupported: tuple[str, ...]
    for_flow: Callable[..., DeckSchedule]  # takes `own_names`


class WrittenHistory(schedule.WrittenHistory):
    def read(self, reservoir: Reservoir) -> ReadHistory:  # type: ignore[override]
        read = super().read(reservoir)
        after, deck = self.read_on(read, read.state.copy()), read.state.deck

        @cache
        def for_flow(*, own_names: bool = False) -> DeckSchedule:
            forecast = list(self.dated.values()), forecast_of(after, self.ending.date), after.periods
            return deck_schedule(
                deck,
                self.ending,
                *forecast,
                keeps_drsdt=bool(reservoir.unsupported or reservoir.mixing),
                own_names=own_names,
            )

        return ReadHistory(read.timeline, after.periods[0], tuple(deck.notes), read.unsupported, for_flow)


def simplifications(read: ReadHistory, flow: FlowOptions | None) -> list[str]:
    return list(why_in_flow(read.unsupported, flow))
