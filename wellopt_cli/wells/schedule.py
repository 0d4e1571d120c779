"""A deck's own schedule as a plan."""

from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.deck import reservoir_of_file
from wellopt_cli.reservoir.eclipse import limits
from wellopt_cli.reservoir.eclipse.keywords import Deck, Keyword, Record
from wellopt_cli.reservoir.eclipse.scanner import scan_file
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.reservoir.support import check_keyword
from wellopt_cli.wells.plan import Plan, Stream, Well
from wellopt_cli.wells.schedule_keywords import Completion, Setting, WellKeywords

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH_SPELLINGS = {"JLY": "JUL", "MAI": "MAY", "OKT": "OCT", "DES": "DEC"}


def read_simulation(path: Path | str, note: Callable[[str], None] | None = None) -> tuple[Reservoir, Plan]:
    """The deck's reservoir and schedule. `note` is told where the built-in simulator's wells differ from the deck's.

    A well whose role or connections change becomes several wells of the same name, open at different times.
    """
    deck = Deck(str(path), scan_file(Path(path)))
    reservoir = reservoir_of_file(deck)
    wells = WellKeywords(deck, reservoir)
    days: list[float] = []
    periods: dict[tuple[str, Completion], dict[int, Setting]] = {}
    for keyword in deck.section("SCHEDULE"):
        check_keyword(deck, keyword)
        if keyword.name not in ("TSTEP", "DATES"):
            wells.apply(keyword)
            continue
        first = len(days)
        days += _report_days(deck, keyword, days)
        steps = range(first, len(days))
        for name, completion, setting in wells.open_wells() if steps else ():
            periods.setdefault((name, completion), {}).update(dict.fromkeys(steps, setting))
        if len(periods) > limits.MAX_WELLS:
            raise keyword.error(f"the wells and their recompletions exceed the limit of {limits.MAX_WELLS:,}.")
    if not days:
        raise InputError(f"{path}: there is nothing to simulate. Add a SCHEDULE section with wells and TSTEP or DATES.")

    crossflowing = sorted({name for name, done in periods if len(done.connections) > 1 and wells.may_crossflow(name)})
    if crossflowing and note:
        note(
            f"The deck allows cross-flow in {', '.join(crossflowing)} (WELSPECS item 10). The built-in simulator lets "
            "nothing flow backwards through a connection, as if that item were 'NO'."
        )
    if note and any(completion.max_water_cut for _, completion in periods):
        note("WECON's water cut is checked at each report, and a well above it stays shut unless it is recompleted.")
    order = list(wells.names)
    ordered = sorted(periods.items(), key=lambda period: order.index(period[0][0]))
    return reservoir, Plan(np.array(days), tuple(_well(*key, settings, len(days)) for key, settings in ordered))


def _well(name: str, completion: Completion, settings: dict[int, Setting], step_count: int) -> Well:
    streams: set[Stream] = {stream for setting in settings.values() for stream in setting.rate_limits}
    if len(settings) < step_count and not streams:
        streams.add(completion.main_stream)
    rate_limits = {stream: np.zeros(step_count) for stream in sorted(streams)}
    bhp = np.full(step_count, next(iter(settings.values())).bhp)
    for step, setting in settings.items():
        bhp[step] = setting.bhp
        for stream, limit in rate_limits.items():
            limit[step] = setting.rate_limits.get(stream, np.inf)
    cells, factors = zip(*completion.connections, strict=True)
    return Well(
        name=name,
        kind=completion.kind,
        cells=np.array(cells),
        connection_factors=np.array(factors),
        reference_depth=completion.reference_depth,
        bhp=bhp,
        rate_limits=rate_limits,
        max_water_cut=completion.max_water_cut,
        radius=completion.radius,
    )


def _report_days(deck: Deck, keyword: Keyword, earlier: list[float]) -> list[float]:
    now = earlier[-1] if earlier else 0.0
    if len(earlier) + len(keyword.numbers if keyword.name == "TSTEP" else keyword.records) > limits.MAX_REPORT_STEPS:
        raise keyword.error(f"the schedule has more than the limit of {limits.MAX_REPORT_STEPS:,} report steps.")
    if keyword.name == "TSTEP":
        days = now + keyword.numbers.cumsum()
    else:
        start = deck.find("START")
        origin = _date(start, start.items(1, "JAN", 1983, None)) if start else datetime(1983, 1, 1)
        days = np.array([(_date(keyword, record) - origin) / timedelta(days=1) for record in keyword.records])
        if not earlier and len(days) and days[0] == 0:
            days = days[1:]
    if not (np.diff(days, prepend=now) > 0).all():
        raise keyword.error("each report must come later than the one before it, and than START.")
    return list(days.tolist())


def _date(keyword: Keyword, record: Record) -> datetime:
    day, month, year, time = keyword.fill(record, ..., ..., ..., "0:0:0")
    try:
        hours, minutes, seconds = (float(part) for part in [*time.split(":"), "0"][:3])
        number = _MONTHS.index(_MONTH_SPELLINGS.get(month.strip(), month.strip())) + 1
        return datetime(year, number, day) + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    except (ValueError, OverflowError):
        raise keyword.error(f"'{day} {month} {year}' is not a date. Write it like 1 JAN 2030 12:00:00.") from None
