"""The schedule of a deck that begins with RESTART: the file's wells and groups, then what follows its date."""

from contextlib import suppress

from wellopt_cli.deck.restart.keywords import keywords_in, limits_that_flow_drops, untold
from wellopt_cli.deck.restart.point import RestartPoint, restart_point
from wellopt_cli.deck.restart.rows import NO_LIMIT, well_count
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.schedule.dates import date_of
from wellopt_cli.deck.schedule.ending import date_record, schedule_after, shown
from wellopt_cli.deck.schedule.entry import Entry
from wellopt_cli.deck.support.sections.schedule import CHANGES_RESERVOIR
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.errors import InputError

READ_WHILE_SKIPPING = ("VFPPROD", "VFPINJ", "TUNING")

_NOT_IN_THE_FILE = {"GECON", "CECON", "FBHPDEF", "GPMAINT", "GCONSALE", "WCYCLE", *CHANGES_RESERVOIR} - {
    "VAPPARS",
    "MULTREGT",
}
_DISSOLUTION, _PROPENSITIES = 25, slice(26, 28)  # in DOUBHEAD
_ONLY_WITH_FREE_GAS, _HAS_PROPENSITIES = 199, 53  # in INTEHEAD and LOGIHEAD


def since_restart(deck: Deck) -> RestartPoint | None:
    """Makes the schedule of a deck with RESTART start at that date. Any other deck stays as it is."""
    if "RESTART" not in deck:
        return None
    start_at(deck, point := restart_point(deck))
    deck.keywords.remove(point.keyword)
    return point


def start_at(deck: Deck, point: RestartPoint) -> None:
    """As in Flow, all that SKIPREST skips counts for nothing but lift tables and step sizes."""
    snapshot, rest, skipped = point.snapshot, list(deck.section("SCHEDULE")), list[Keyword]()
    if skip := next((keyword for keyword in rest if keyword.name == "SKIPREST"), None):
        skipped, rest = schedule_after(deck, snapshot.date, skip)
    dates = next((keyword for keyword in rest if keyword.name == "DATES" and keyword.records), None)
    if dates and date_of(dates, dates.records[0]) < snapshot.date:
        mend = "Add SKIPREST at the start of SCHEDULE."
        raise dates.error(f"this is before the restart date, {shown(snapshot.date)}. {mend}")
    try:
        _check_whole(snapshot)
        opening = [*_phase_changes(deck, snapshot), *keywords_in(snapshot)]
    except InputError as error:
        raise point.keyword.error(str(error)) from None
    for fact in untold(opening):
        deck.note(point.keyword, f"the file does not tell {fact}.")
    if lines := limits_that_flow_drops(opening):  # as a keyword of the deck's own, it is given to Flow
        opening.append(Keyword("GCONPROD", "SCHEDULE", point.keyword.file, point.keyword.line, [*lines, "/"]))
        groups = ", ".join(record[0] for record in opening[-1].records)
        fault = (
            "Flow 2026.4 drops it when it runs this deck itself, unless GCONPROD is repeated after the restart date."
        )
        deck.note(point.keyword, f"the file's limit on the production of {groups} is kept. {fault}")
    for lost in {keyword.name: keyword for keyword in skipped if keyword.name in _NOT_IN_THE_FILE}.values():
        deck.note(lost, "as in Flow, it is skipped, and the restart file lacks it. Repeat it after the restart date.")
    if limits := next((keyword for keyword in skipped if keyword.name == "WECON" and _says_more(keyword)), None):
        deck.note(limits, "the restart file lacks its items 9, 13 and 16. Repeat it after the restart date.")
    start = Keyword("START", "RUNSPEC", lines=[f"{date_record(snapshot.date)} /"])
    model = [keyword for keyword in deck.keywords if keyword.section != "SCHEDULE" and keyword.name != "START"]
    model.insert(next(at for at, keyword in enumerate(model) if keyword.name == "RUNSPEC") + 1, start)
    tables = [keyword for keyword in skipped if keyword.name in READ_WHILE_SKIPPING]
    tables += [keyword for keyword in skipped if keyword.name == "MULTREGT"]  # Flow reads it with the grid
    deck.keywords[:] = [*model, Keyword("SCHEDULE", "SCHEDULE"), *opening, *tables, *rest]


def _says_more(limits: Keyword) -> bool:
    with suppress(InputError):  # a faulty keyword that is skipped counts for nothing
        return any(Entry(limits, record).get(item) for record in limits.records for item in (9, 13, 16))
    return False


def _check_whole(snapshot: Snapshot) -> None:
    if not well_count(snapshot):
        return
    for name in ("ZWEL", "IWEL", "SWEL", "ICON", "SCON", "ZGRP", "IGRP", "SGRP"):
        if snapshot.get(name) is None:
            raise InputError(
                f"{snapshot.source} has no {name}, so it does not tell all of the wells. Have the first run write it "
                "without NORST, or give the first run's deck and `history: {restart: FILE}`."
            )


def _phase_changes(deck: Deck, snapshot: Snapshot) -> list[Keyword]:
    numbers, flags = snapshot.array("DOUBHEAD"), snapshot.get("LOGIHEAD")
    if numbers is None or len(numbers) < _PROPENSITIES.stop or "GAS" not in deck:
        return []
    if 0 <= numbers[_DISSOLUTION] < NO_LIMIT:
        cells = "FREE" if snapshot.header[_ONLY_WITH_FREE_GAS : _ONLY_WITH_FREE_GAS + 1] == [1] else "ALL"
        name, items = "DRSDT", f"{numbers[_DISSOLUTION]:.10g} '{cells}'"
    elif flags is not None and len(flags) > _HAS_PROPENSITIES and flags[_HAS_PROPENSITIES]:
        name, items = "VAPPARS", " ".join(f"{value:.10g}" for value in numbers[_PROPENSITIES])
    else:
        return []
    return [Keyword(name, "SCHEDULE", snapshot.source, lines=[f"{items} /"])]
