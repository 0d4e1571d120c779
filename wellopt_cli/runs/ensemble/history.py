"""The histories and forecasts of an ensemble of decks."""

from collections.abc import Callable
from contextlib import suppress

from wellopt_cli.deck.schedule.ending import shown
from wellopt_cli.errors import InputError
from wellopt_cli.history import Start
from wellopt_cli.history.running import FlowMissing
from wellopt_cli.history.schedule import HistorySpec
from wellopt_cli.runs.ensemble import cache
from wellopt_cli.runs.ensemble.decks import Decks
from wellopt_cli.runs.ensemble.realization import Realization
from wellopt_cli.runs.ensemble.spreading import for_each, refuse_broken
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.wells.forecast import Forecast


class DeckHistories:
    """In place of a `FieldHistory`, where each realization has a schedule of its own."""

    def __init__(
        self, decks: Decks, spec: HistorySpec, flow: FlowOptions | None, refinement: int, notify: Callable[[str], None]
    ) -> None:
        self._decks, self._have_started = decks, False
        self.realizations = [
            Realization(member, spec, flow, refinement, decks.survey_for(index))
            for index, member in enumerate(decks.members)
        ]
        unread = [each for each in self.realizations if not cache.has(each.entry("outline"))]
        faults = self._for_each(_read, unread, "Reading the schedules of {} decks", notify)
        refuse_broken(decks.names, faults)
        dates, self.digests, reasons = zip(*(each.outline()[:3] for each in self.realizations), strict=True)
        self.date, self.needs_flow = dates[0], next(filter(None, reasons), ())
        mend = "Give `history: {until: DATE}` with a date that all have" if spec.has_history else "Give all one START"
        fault = f"its plan would start on {{}}, and the first deck's on {shown(self.date)}"
        late = [date != self.date and InputError(f"{fault.format(shown(date))}. {mend}.") for date in dates]
        refuse_broken(decks.names, late)

    def outline(self, realization: int = 0) -> Forecast:
        return self.realizations[realization].outline().forecast

    def forecast(self, realization: int = 0, notify: Callable[[str], None] = lambda message: None) -> Forecast:
        self._simulate_all(notify)
        return self.realizations[realization].forecast()

    def start(self, realization: int = 0, notify: Callable[[str], None] = lambda message: None) -> Start:
        self._simulate_all(notify)
        return self.realizations[realization].start()

    def for_flow(self, realization: int = 0, *, own_names: bool = False) -> DeckSchedule:
        history = self.realizations[realization].field_history()
        with suppress(FlowMissing):
            history.start()
        return history.for_flow(own_names=own_names)

    def _simulate_all(self, notify: Callable[[str], None]) -> None:
        if self._have_started:
            return
        waiting = [each for each in self.realizations if not each.has_started]
        doing = f"Simulating the histories of {{}} realizations to {shown(self.date)}"
        refuse_broken(self._decks.names, self._for_each(Realization.simulate_history, waiting, doing, notify))
        self._have_started = True

    def _for_each(
        self, job: Callable[[Realization], object], some: list[Realization], doing: str, notify: Callable[[str], None]
    ) -> list[object]:
        """An outcome for every realization, and None for those that are not among `some`."""
        outcomes = dict(zip(some, for_each(job, some, self._decks.workers, doing, notify), strict=True))
        return [outcomes.get(each) for each in self.realizations]


def _read(realization: Realization) -> None:
    realization.outline()
