"""The wells of a restart file: what a simulation has made of those that the deck describes."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from wellopt_cli.deck.restart.keywords import (
    BHP,
    CLOSED_FOR,
    FAILED_TO_FLOW,
    HISTORY_MODE,
    KIND,
    LIFT,
    TABLE,
    TESTS_LEFT,
    THP,
    keywords_in,
    untold,
)
from wellopt_cli.deck.restart.rows import WellRows, groups_in, wells_in
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.schedule.entry import Entry
from wellopt_cli.deck.schedule.handlers.economic_limits import close
from wellopt_cli.deck.schedule.handlers.groups import lineage
from wellopt_cli.deck.schedule.short_names import LONGEST, short_names
from wellopt_cli.deck.schedule.state import Connection, Control, FieldState, WellState
from wellopt_cli.deck.schedule.timeline import HANDLERS
from wellopt_cli.deck.syntax.keywords import DeckUnits, Keyword
from wellopt_cli.wells.lift import Tubing
from wellopt_cli.wells.plan import MAIN_STREAM, Stream, WellKind
from wellopt_cli.wells.setup import Closure

_TARGETS: dict[Stream, int] = {"oil": 0, "water": 1, "gas": 2, "liquid": 3, "reservoir": 4}  # in SWEL
_FLOWING_MODE, _IDLE = 8, -1  # a place in IWEL, and its value for a well that is not truly shut
_TOTALS = {"WOPT": 18, "WWPT": 19, "WGPT": 20, "WWIT": 23, "WGIT": 24}  # in XWEL
_FIELD_TOTALS = {"FOPT": 10, "FWPT": 11, "FGPT": 12, "FWIT": 15, "FGIT": 16}  # in XGRP
_KINDS: dict[int, WellKind] = {1: "producer", 3: "water_injector", 4: "gas_injector"}

# The keywords by which a simulation may come to differ from the deck's words, in each respect
_ANYTHING = "PYACTION"
_CONTROLS = {"UDQ", "WCONPROD", "WCONINJE", "WCONHIST", "WCONINJH", "WELTARG", "WTMULT", _ANYTHING}
_STATUS = {"WELOPEN", *_CONTROLS}
_FACTORS = {"COMPDAT", "COMPTRAJ", "WELPI", "WPIMULT", "CSKIN", _ANYTHING}
# What these have set is read back as the same keyword.
_SETTINGS = {"GRUPTREE", "WELSPECS", "WLIST", "WEFAC", "WECON", "WTEST", "WGRUPCON", "GEFAC", "GCONPROD", "GCONINJE"}
_SETTINGS |= {"WVFPDP", "WVFPEXP", "WSEGVALV", "GUIDERAT"}
_TOLD_BY = {
    "ZWEL IWEL": "which wells the simulation closed",
    "ICON": "which connections the simulation closed",
    "SWEL": "the controls and efficiency factors that the simulation gave the wells",
    "SCON": "the connection factors that the simulation changed",
    "ZGRP IGRP SGRP": "what the simulation did to the groups",
}


def totals_in(snapshot: Snapshot) -> dict[str, float]:
    """Under a summary's keys, such as WOPT:P1, and in the file's units."""
    return {f"{key}:{well.name}": well.double.at(at, 0.0) for well in wells_in(snapshot) for key, at in _TOTALS.items()}


def field_totals_in(snapshot: Snapshot) -> dict[str, float]:
    """Empty if the file has none."""
    rows = [group.double for group in groups_in(snapshot) if group.parent is None and group.double]
    return {key: row.at(at, 0.0) for row in rows for key, at in _FIELD_TOTALS.items()}


def take_wells(
    state: FieldState,
    snapshot: Snapshot,
    *,
    steered: bool,
    steering: Collection[Keyword] = (Keyword(_ANYTHING),),
) -> None:
    """Changes the deck's wells and groups at the end of a history to what the simulation has made of them.

    The file tells which wells are shut. If the schedule is `steered`, it also tells whatever the `steering` keywords
    may have changed: those inside actions, and those whose outcome only a simulation knows.
    """
    wells, steering = state.wells, steering if steered else ()
    acts = {keyword.name for keyword in steering}
    # wellopt gives Flow short names, and another simulator cuts them.
    own = {name[:LONGEST]: name for name in wells if sum(name[:LONGEST] == other[:LONGEST] for other in wells) == 1}
    own |= {alias: name for name, alias in short_names(wells).items()}
    ambiguous = {name[:LONGEST] for name in wells if len(name) > LONGEST} - own.keys()
    listed = {own.get(rows.name, rows.name): rows for rows in wells_in(snapshot) if rows.name not in ambiguous}
    if steered:
        _take_settings(state, keywords_in(snapshot, own), steering, listed)
    for name, rows in listed.items():
        if (well := wells.get(name)) is None:
            continue
        if steered and rows.links is not None:
            well.connections = tuple(_connections(state, well, rows, snapshot.units, bool(acts & _FACTORS)))
            well.datum = well.datum or next((link.depth for link in well.connections), None)
        is_observed = well.control and well.control.observed is not None and rows.whole.at(HISTORY_MODE) > 0
        if acts & _CONTROLS and rows.single and not is_observed and (well.control or rows.status != "SHUT"):
            well.control = _control(rows, well.control, snapshot.units)
        _take_status(state, well, rows, acts)


def what_it_lacks(snapshot: Snapshot, steering: Collection[Keyword]) -> tuple[str, ...]:
    """Notes on what the simulation may have changed, and the file does not tell."""
    acts = {keyword.name for keyword in steering}
    of_groups = acts & {"GRUPTREE", "GEFAC", "GCONPROD", "GCONINJE", "WELSPECS", _ANYTHING}
    matters = (True, acts, acts & {*_CONTROLS, "WEFAC", "WGRUPCON"}, acts & _FACTORS, of_groups)
    lacking = [
        f"{fact} ({missing[0]})"
        for (arrays, fact), counts in zip(_TOLD_BY.items(), matters, strict=True)
        if counts and (missing := [name for name in arrays.split() if snapshot.get(name) is None])
    ]
    links = [link for well in wells_in(snapshot) for link in well.links or () if link.factor > 0]
    if acts & _FACTORS and not all(link.has_plain_factor for link in links):
        lacking.append("the connection factors before any compaction of the rock (item 12 of SCON)")
    notes = [f"{snapshot.source} does not tell {', or '.join(lacking)}. The deck's words stand in."] * bool(lacking)
    told = (each for each in keywords_in(snapshot) if each.name in ("IWEL", "WTEST", *of_groups))
    notes += [f"{snapshot.source} does not tell {fact}." for fact in untold(told)]
    return *notes, *(
        f"{keyword.place}: a restart file does not tell whether an action carried this out, so it is left out."
        for keyword in steering
        if keyword.name in ("FBHPDEF", "COMPLUMP", "CECON", "GECON", "WELSEGS", "COMPSEGS", "WSEGSICD", "WSEGAICD")
    )


def _take_settings(
    state: FieldState, keywords: list[Keyword], steering: Collection[Keyword], wells: Collection[str]
) -> None:
    """A file holds less than a keyword can say, so it speaks only for the wells and groups that an action names."""

    def is_steered(keyword: Keyword, name: str) -> bool:
        patterns = [str(record[0]).strip() for one in steering if one.name == keyword.name for record in one.records]
        is_chosen_later = any(pattern == "?" or (pattern[:1] == "*" and name in wells) for pattern in patterns)
        return is_chosen_later or any(fnmatchcase(name, pattern) for pattern in patterns)

    anything = any(keyword.name == _ANYTHING for keyword in steering)
    new = {*wells} - state.wells.keys()
    if anything or any(keyword.name == "WLIST" for keyword in steering):
        state.lists = {name: [] for name in state.lists}
    for keyword in (keyword for keyword in keywords if keyword.name in _SETTINGS):
        for entry in (Entry(keyword, record) for record in keyword.records):
            name = entry.get(1)
            if keyword.name in ("GUIDERAT", "WSEGVALV"):
                is_known = keyword.name == "GUIDERAT" or (name in state.wells and state.wells[name].segmentation)
                if is_known and (anything or any(one.name == keyword.name for one in steering)):
                    HANDLERS[keyword.name](state, entry)
            elif keyword.name == "WLIST":
                if entry.get(3) in state.wells and (anything or any(one.name == "WLIST" for one in steering)):
                    state.lists[name] = [*state.lists.get(name, ()), entry.get(3)]
            elif keyword.name == "WELSPECS" and name in state.wells:
                if (anything or is_steered(keyword, name)) and entry.get(2) in state.groups:
                    state.wells[name].group = entry.get(2)
            elif name not in wells and name not in state.groups:
                if keyword.name == "GRUPTREE":
                    HANDLERS[keyword.name](state, entry)
            elif anything or name in new or is_steered(keyword, name):
                HANDLERS[keyword.name](state, entry)


def _take_status(state: FieldState, well: WellState, rows: WellRows, acts: set[str]) -> None:
    """A file gives the reason why a well is closed only if WTEST was in force. Otherwise the deck must tell."""
    if rows.status != "SHUT":
        well.status = rows.status if acts else well.status
        well.closure = None  # a well that waited for another has opened
        return
    reason = rows.whole.at(CLOSED_FOR)
    if reason <= 0 and _is_only_idle(state, well, rows, acts):
        return
    tests = max(well.most_tests + 1 - rows.whole.at(TESTS_LEFT), 0) if well.most_tests and reason > 0 else 0
    due = Closure(days=well.days_between_tests, tests=tests)  # Flow too tests it at once
    groups = (state.groups[name] for name in lineage(state.groups, well.group))
    is_limited = (own := well.economic_limits).max_water_cut or own.cutoffs or own.obstacles
    is_watched = well.control and well.control.kind == "producer" and any(each.economic_limits for each in groups)
    if reason == FAILED_TO_FLOW or (reason <= 0 and not (acts & _STATUS or (acts and (is_limited or is_watched)))):
        if well.status == "OPEN" and well.closed_for != "waiting":
            close(well, replace(due, reason="physical"))
    elif well.status == "OPEN" and (reason > 0 or is_limited or is_watched):
        close(well, replace(due, reason="economic" if is_limited or not is_watched else "group"))
    else:
        well.status = "SHUT"


def _is_only_idle(state: FieldState, well: WellState, rows: WellRows, acts: set[str]) -> bool:
    """Flow also calls a well shut if it is stopped or held at zero, and nothing flows between its layers."""
    if well.control is None or rows.whole.at(_FLOWING_MODE) != _IDLE:
        return False
    limits = (state.groups[name].controls.get(well.control.kind) for name in lineage(state.groups, well.group))
    is_held = any(not all(each.rate_limits.values()) for each in (well.control, *limits) if each)
    return is_held or well.status == "STOP" or not (well.stops_when_closed or acts & _STATUS)


def _connections(
    state: FieldState, well: WellState, rows: WellRows, units: DeckUnits, takes_factors: bool
) -> Iterator[Connection]:
    grid, known = state.reservoir.grid, {link.position: link for link in well.connections}
    for number, link in enumerate(rows.links or (), start=1):
        factor = link.factor * units.transmissibility
        if own := known.get(link.position):
            yield replace(own, is_open=link.is_open, factor=factor if takes_factors and link.single else own.factor)
            continue
        cell = int(grid.active_index[np.ravel_multi_index(np.subtract(link.position, 1), grid.shape, order="F")])
        if cell >= 0 and link.single:
            sizes = factor, link.single.at(2) * units.length / 2, link.single.at(4), link.single.at(6)
            completion = abs(link.whole.at(12)) or number
            yield Connection(cell, link.position, float(grid.depth[cell]), completion, link.is_open, *sizes)


def _control(rows: WellRows, before: Control | None, units: DeckUnits) -> Control | None:
    kind = _KINDS.get(rows.whole.at(KIND))
    if kind is None:
        return before
    streams: list[Stream] = list(_TARGETS) if kind == "producer" else [MAIN_STREAM[kind], "reservoir"]
    rates: dict[Stream, float] = {
        stream: rate * (units.gas if stream == "gas" else units.liquid)
        for stream in streams
        if (rate := rows.single.limit(_TARGETS[stream]))
    }
    bhp = rows.single.at(BHP) * units.pressure
    table, limit = rows.whole.at(TABLE), (rows.single.limit(THP) or 0.0) * units.pressure
    tubing = Tubing(table, limit, rows.single.limit(LIFT) or 0.0) if table > 0 else None
    if before is not None and before.kind == kind:  # a file can't tell a rate of zero from none
        rates = rates or {stream: rate for stream, rate in before.rate_limits.items() if not rate}
        return replace(before, bhp=bhp, rate_limits=rates, observed=None, tubing=tubing)
    return Control(Keyword("ACTIONX"), kind, "", bhp, rates, tubing=tubing)
