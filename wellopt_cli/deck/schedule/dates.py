"""START, DATES and TSTEP: when the reports fall."""

from datetime import datetime, timedelta

import numpy as np

from wellopt_cli.deck.syntax import limits
from wellopt_cli.deck.syntax.keywords import Deck, Keyword, Record

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH_SPELLINGS = {"JLY": "JUL", "MAI": "MAY", "OKT": "OCT", "DES": "DEC"}


def start_date(deck: Deck) -> datetime:
    start = deck.find("START")
    return date_of(start, start.items(1, "JAN", 1983, None)) if start else datetime(1983, 1, 1)


def report_days(deck: Deck, keyword: Keyword, earlier: list[float]) -> list[float]:
    """The reports that TSTEP or DATES adds. A step of no length, or a first date at the start, adds none."""
    now = earlier[-1] if earlier else 0.0
    if len(earlier) + len(keyword.numbers if keyword.name == "TSTEP" else keyword.records) > limits.MAX_REPORT_STEPS:
        raise keyword.error(f"the schedule has more than the limit of {limits.MAX_REPORT_STEPS:,} report steps.")
    if keyword.name == "TSTEP":
        if np.isnan(keyword.numbers).any():
            raise keyword.error("a step's length has no default. Give each in days.")
        days = now + keyword.numbers[keyword.numbers != 0].cumsum()
    else:
        start = start_date(deck)
        days = np.array([(date_of(keyword, record) - start) / timedelta(days=1) for record in keyword.records])
        if not earlier and len(days) and days[0] == 0:
            days = days[1:]
    if not (np.diff(days, prepend=now) > 0).all():
        raise keyword.error("each report must come later than the one before it, and than START.")
    return list(days.tolist())


def date_of(keyword: Keyword, record: Record) -> datetime:
    day, month, year, time = keyword.fill(record, ..., ..., ..., "0:0:0")
    name = month.strip().upper()
    try:
        hours, minutes, seconds = (float(part) for part in [*time.split(":"), "0"][:3])
        number = int(name) if name.isdecimal() else _MONTHS.index(_MONTH_SPELLINGS.get(name, name)) + 1
        return datetime(year, number, day) + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    except (ValueError, OverflowError):
        raise keyword.error(f"'{day} {month} {year}' is not a date. Write it like 1 JAN 2030 12:00:00.") from None
