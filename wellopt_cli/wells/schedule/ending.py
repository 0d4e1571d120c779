"""A schedule cut off at a date."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.eclipse.keywords import Deck, Keyword
from wellopt_cli.wells.schedule.dates import report_days, start_date

SAME_MOMENT = 1e-4  # days

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class Ending:
    keywords: list[Keyword]  # the last of them is a TSTEP or DATES of one step, which reaches the date
    at_the_date: list[Keyword]  # those that follow, up to the next step
    report_days: list[float]
    start: datetime

    @property
    def date(self) -> datetime:
        return date_after(self.start, self.report_days[-1])


def date_after(start: datetime, days: float) -> datetime:
    return start + timedelta(seconds=round(days * 86400))


def date_record(date: datetime) -> str:
    """For DATES, without the closing slash."""
    time = f" '{date:%H:%M:%S}'" if (date.hour, date.minute, date.second) != (0, 0, 0) else ""
    return f"{date.day} '{_MONTHS[date.month - 1]}' {date.year}{time}"


def shown(date: datetime) -> str:
    return date.isoformat(" ", "seconds").removesuffix(" 00:00:00")


def schedule_until(deck: Deck, until: datetime | None, subject: str = "history.until") -> Ending:
    """All of the schedule if there is no date. `subject` says where the date came from, should it lie outside."""
    start, keywords = start_date(deck), list(deck.section("SCHEDULE"))
    days: list[float] = []
    steps: list[tuple[int, list[float]]] = []
    for index, keyword in enumerate(keywords):
        if keyword.name in ("TSTEP", "DATES") and (added := report_days(deck, keyword, days)):
            steps.append((index, added))
            days += added
    if not days:
        raise InputError(f"{deck.source} has no history: its schedule has no TSTEP or DATES. Leave out `history`.")
    end = days[-1] if until is None else (until - start) / timedelta(days=1)
    if until is not None and not SAME_MOMENT < end <= days[-1] + SAME_MOMENT:
        raise InputError(
            f"{subject}: {shown(until)} is outside the history of {deck.source}, which runs from {shown(start)} to "
            f"{shown(date_after(start, days[-1]))}. Give a date after its start and no later than its end."
        )
    index, added = next(step for step in steps if step[1][-1] >= end - SAME_MOMENT)
    earlier = [day for day in days if day < end - SAME_MOMENT]
    first = days.index(added[0])
    parts = [(earlier[first:], days[first - 1] if first else 0.0), ([end], earlier[-1] if earlier else 0.0)]
    last = [_reporting(keywords[index], reports, before, start) for reports, before in parts if reports]
    following = next((later for later, _ in steps if later > index), len(keywords))
    waiting = keywords[index + 1 : following] if added[-1] <= end + SAME_MOMENT else []
    return Ending([*keywords[:index], *last], waiting, [*earlier, end], start)


def _reporting(like: Keyword, days: list[float], before: float, start: datetime) -> Keyword:
    """A TSTEP or DATES for these reports."""
    if like.name == "TSTEP":
        lines = [f"{length:.12g}" for length in np.diff(days, prepend=before)]
    else:
        lines = [f"{date_record(date_after(start, day))} /" for day in days]
    return Keyword(like.name, like.section, like.file, like.line, [*lines, "/"])
