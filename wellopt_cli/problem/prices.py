"""Prices that change from year to year, and calendar dates as days of a plan."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TypeAlias

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError

DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class ByYear:
    """Each value holds from the start of its year until the next value's. The first also holds before its year."""

    years: tuple[int, ...]  # rising; of the calendar, or else counted from zero at the plan's start
    values: tuple[float, ...]
    calendar: bool = False


Price: TypeAlias = float | ByYear


def step_prices(price: Price, report_days: Floats, start: str | None) -> Floats:
    """The mean price over each report step. `start` is the date of day zero."""
    if not isinstance(price, ByYear):
        return np.full(len(report_days), price)
    changes = [day_of(f"{year}-01-01", start) if price.calendar else year * DAYS_PER_YEAR for year in price.years[1:]]
    begins, ends = np.append(0.0, report_days[:-1])[:, None], report_days[:, None]
    overlaps = np.minimum(ends, [*changes, np.inf]) - np.maximum(begins, [-np.inf, *changes])
    return np.maximum(overlaps, 0.0) / (ends - begins) @ np.array(price.values)


def day_of(date: str | float, start: str | None) -> float:
    """Days from the plan's start to an ISO date. A number is such days already."""
    if not isinstance(date, str):
        return date
    if start is None:
        raise InputError(f"The date {date} cannot be placed, because the plan's own starting date is not known.")
    return (datetime.fromisoformat(date) - datetime.fromisoformat(start)) / timedelta(days=1)


def date_of(day: float, start: str) -> str:
    return (datetime.fromisoformat(start) + timedelta(days=day)).date().isoformat()
