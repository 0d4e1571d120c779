"""A schedule's keywords, cut in two at a date."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from wellopt_cli.deck.schedule.dates import report_days, start_date
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.support.sections.general import NOT_FOR_FLOW
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.errors import InputError
from wellopt_cli.wells.reports import SAME_MOMENT

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_OUTPUT = frozenset({"SAVE", "SKIPREST", "SUMTHIN", "WRFT", "WRFTPLT", "WTRACER", "MESSAGES", "NOSIM"})
_TIME = ("TSTEP", "DATES")


@dataclass(frozen=True)
class Ending:
    keywords: list[Keyword]  # the last of them is a TSTEP or DATES of one step, which reaches the date
    at_the_date: list[Keyword]  # those that follow, up to the next step
    report_days: list[float]  # none if the date is the start
    start: datetime
    # The keywords of each later date that has any, by their days after this one. The schedule's end is among them.
    later: dict[float, list[Keyword]] = field(default_factory=dict)

    @property
    def days(self) -> float:
        return self.report_days[-1] if self.report_days else 0.0

    @property
    def date(self) -> datetime:
        return date_after(self.start, self.days)


def changes_nothing(keyword: Keyword) -> bool:
    """Whether it only asks for output, or is for another simulator."""
    name = keyword.name
    return name in _OUTPUT or name in NOT_FOR_FLOW or name.startswith("RPT") or vocabulary.is_tracer(name)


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
    steps = _steps(deck, keywords)
    if not (days := [day for added in steps.values() for day in added]):
        raise InputError(f"{deck.source} has no history: its schedule has no TSTEP or DATES. Leave out `history`.")

    end = days[-1] if until is None else (until - start) / timedelta(days=1)
    if until is not None and not SAME_MOMENT < end <= days[-1] + SAME_MOMENT:
        raise InputError(
            f"{subject}: {shown(until)} is outside the history of {deck.source}, which runs from {shown(start)} to "
            f"{shown(date_after(start, days[-1]))}. Give a date after its start and no later than its end."
        )
    index, added = next(step for step in steps.items() if step[1][-1] >= end - SAME_MOMENT)
    earlier = [day for day in days if day < end - SAME_MOMENT]
    first = days.index(added[0])
    parts = [(earlier[first:], days[first - 1] if first else 0.0), ([end], earlier[-1] if earlier else 0.0)]
    last = [_reporting(keywords[index], reports, before, start) for reports, before in parts if reports]
    later = _dated(keywords, steps, index, end)
    return Ending([*keywords[:index], *last], later.pop(0.0), [*earlier, end], start, later)


def schedule_from_start(deck: Deck) -> Ending:
    """No history at all."""
    keywords = list(deck.section("SCHEDULE"))
    later = _dated(keywords, _steps(deck, keywords), 0, 0.0)
    return Ending([], later.pop(0.0), [], start_date(deck), later)


def schedule_after(deck: Deck, date: datetime, skip: Keyword) -> tuple[list[Keyword], list[Keyword]]:
    """The keywords that SKIPREST passes over on the way to a date, and those that are left."""
    start, keywords = start_date(deck), list(deck.section("SCHEDULE"))
    end = (date - start) / timedelta(days=1)
    for index, added in _steps(deck, keywords).items():
        if any(abs(day - end) <= SAME_MOMENT for day in added):
            later = [day for day in added if day > end + SAME_MOMENT]
            rest = [_reporting(keywords[index], later, end, start)] if later else []
            return keywords[:index], [*rest, *keywords[index + 1 :]]
    raise skip.error(
        f"no TSTEP or DATES reaches the restart date, {shown(date)}. Add that date, or remove SKIPREST if the schedule "
        "holds only what follows it."
    )


def _steps(deck: Deck, keywords: list[Keyword]) -> dict[int, list[float]]:
    """The reports that each TSTEP or DATES adds, by its place."""
    days: list[float] = []
    steps = {}
    for index, keyword in enumerate(keywords):
        if keyword.name in _TIME and (added := report_days(deck, keyword, days)):
            steps[index] = added
            days += added
    return steps


def _dated(
    keywords: list[Keyword], steps: dict[int, list[float]], first: int, since: float
) -> dict[float, list[Keyword]]:
    """The keywords from the `first` on, by their days since a day. Dates a few seconds apart are one."""
    dated: dict[float, list[Keyword]] = {0.0: []}
    now = 0.0
    for index, keyword in enumerate(keywords[first:], start=first):
        if index in steps and steps[index][-1] - since > now + SAME_MOMENT:
            now = steps[index][-1] - since
        elif keyword.name not in _TIME and not changes_nothing(keyword):
            dated.setdefault(now, []).append(keyword)
    dated.setdefault(now, [])
    return dated


def _reporting(like: Keyword, days: list[float], before: float, start: datetime) -> Keyword:
    """A TSTEP or DATES for these reports."""
    if like.name == "TSTEP":
        lines = [f"{length:.12g}" for length in np.diff(days, prepend=before)]
    else:
        lines = [f"{date_record(date_after(start, day))} /" for day in days]
    return Keyword(like.name, like.section, like.file, like.line, [*lines, "/"])
