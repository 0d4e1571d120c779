"""What Flow's restart file loses of a history, as keywords to give again at its date."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from wellopt_cli.deck.restart.keywords import CLOSED_FOR, HISTORY_MODE, TABLE, awaits_test, keywords_in
from wellopt_cli.deck.restart.rows import STATUS, wells_in
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.schedule.entry import Entry
from wellopt_cli.deck.schedule.state import RATE_MODES, Control, FieldState, WellState
from wellopt_cli.deck.schedule.timeline import outside_actions
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.wells.lift import Tubing
from wellopt_cli.wells.plan import MAIN_STREAM

_NEVER = 1e9  # days between tests
_MODES, _NO_MODE, _BHP_MODE = (7, 8, HISTORY_MODE), -10, 7  # places in IWEL, and values there
_LOST = ("GCONPROD", "GCONINJE", "GECON", "GUIDERAT", "FBHPDEF")


def lost_keywords(history: list[Keyword]) -> list[Keyword]:
    """Those that an action may have changed are left to the file."""
    plain = list(outside_actions(history))
    acted_on = Counter(keyword.name for keyword in history) - Counter(keyword.name for keyword in plain)
    return [each for each in plain if each.name in _LOST and each.name not in acted_on]


def with_wells_under_test(snapshot: Snapshot) -> Snapshot:
    """Flow tests only wells that the schedule has open, and the file calls those that wait for WTEST shut.

    It tests them in its first step, and then aborts if one has a lift table. Such a well is simply opened instead.
    Nor can it read back a well that has never had a control. That gets one, and stays shut.
    """
    entries = [(name, values.copy() if name == "IWEL" else values) for name, values in snapshot.entries]
    changed = replace(snapshot, entries=entries)
    for well in wells_in(changed):
        if well.whole.at(CLOSED_FOR) > 0:
            well.whole.values[STATUS] = 1
        if awaits_test(well) and well.whole.at(TABLE) > 0:
            well.whole.values[CLOSED_FOR] = 0
        for place in (place for place in _MODES if well.whole.at(place) == _NO_MODE):
            well.whole.values[place] = _BHP_MODE
    return changed


def misread_in(snapshot: Snapshot) -> Iterator[Keyword]:
    """For a deck with RESTART. Flow misreads how many tests are left, and the interval of its own GUIDERAT."""
    keywords = keywords_in(snapshot)
    yield from (each for each in keywords if each.name == "WTEST" or (each.name == "GUIDERAT" and each.records[0][0]))
    yield from _guide_rates(keywords)


def _guide_rates(keywords: list[Keyword]) -> Iterator[Keyword]:
    """The file has these, but Flow does not share by a guide rate until it changes."""
    guides = (record for one in keywords if one.name == "WGRUPCON" for record in one.records)
    for name, follows, rate, *rest in (record for record in guides if record[2]):
        yield from (_keyword("WGRUPCON", f"'{name}'", follows, each, *rest) for each in (2 * rate, rate))


def lost_of_wells(state: FieldState, snapshot: Snapshot, aliases: Mapping[str, str]) -> Iterator[Keyword]:
    """The file calls a well shut if nothing flows in it, takes zero for no limit, and lacks WELSPECS item 9."""
    written = {rows.name: rows.status for rows in wells_in(snapshot)}
    yield from _guide_rates(keywords_in(snapshot))
    for well in state.wells.values():
        if (alias := aliases.get(well.name, well.name)) not in written:
            continue
        name = f"'{alias}'"
        if well.retests and well.retested_by:  # Flow misreads how many tests are left
            records = (Entry(well.retested_by, record) for record in reversed(well.retested_by.records))
            same = (entry for entry in records if entry.get(2, 0.0) == well.days_between_tests)
            start_up = next((entry.get(5) for entry in same if entry.get(3, "").upper() == well.retests), None)
            left = well.most_tests - (well.closure.tests if well.closure else 0)
            interval = _NEVER if well.most_tests and left <= 0 else well.days_between_tests
            yield _keyword("WTEST", name, interval, well.retests, max(left, 0), start_up)
        if well.stops_when_closed:
            phase, cross_flow = well.preferred, "YES" if well.cross_flow else "NO"
            yield _keyword("WELSPECS", name, f"'{well.group}'", *well.head, None, phase, None, None, "STOP", cross_flow)
        if well.control and not well.control.obstacles and _is_lost(well.control):
            yield from _controls(state, name, well, well.control)
        elif well.control and written[alias] == "SHUT" and well.status != "SHUT":
            yield _keyword("WELOPEN", name, well.status)


def _is_lost(control: Control) -> bool:
    has_more = control.observed is not None and control.rate_limits.keys() - {RATE_MODES.get(control.mode)}
    return not all(control.rate_limits.values()) or bool(has_more and control.kind == "producer")


def _controls(state: FieldState, name: str, well: WellState, control: Control) -> Iterator[Keyword]:
    limits = {stream: rate / state.rate_unit(stream) for stream, rate in control.rate_limits.items()}
    bhp, stream = control.bhp / state.units.pressure, MAIN_STREAM[control.kind]
    tubing = control.tubing or Tubing(0)
    at_head = tubing.limit / state.units.pressure or None, tubing.table
    if control.observed is not None:
        rates = {of: rate / state.rate_unit(of) for of, rate in control.observed.items()}
        if control.kind == "producer":
            yield _keyword("WCONHIST", name, well.status, control.mode, rates["oil"], rates["water"], rates["gas"])
            yield from (_keyword("WELTARG", name, mode, limits[of]) for mode, of in RATE_MODES.items() if of in limits)
        else:
            yield _keyword("WCONINJH", name, stream.upper(), well.status, rates[stream])
        yield _keyword("WELTARG", name, "BHP", bhp)
    elif control.kind == "producer":
        mode = next(mode for mode, of in RATE_MODES.items() if limits.get(of) == 0)
        yield _keyword(
            "WCONPROD",
            name,
            well.status,
            mode,
            *map(limits.get, RATE_MODES.values()),
            bhp,
            *at_head,
            tubing.lift_quantity,
        )
    else:
        mode, both = "RATE" if limits.get(stream) == 0 else "RESV", (limits.get(stream), limits.get("reservoir"))
        yield _keyword("WCONINJE", name, stream.upper(), well.status, mode, *both, bhp, *at_head)


def _keyword(name: str, *items: object) -> Keyword:
    return Keyword.of_records(name, "SCHEDULE", [items])
