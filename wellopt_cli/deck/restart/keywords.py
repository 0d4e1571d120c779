"""The wells and groups of a restart file, as the keywords that would set them up. All is in the file's units."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from wellopt_cli.deck.restart.rows import NO_LIMIT, SEGMENTED, GroupRows, Row, WellRows, groups_in, wells_in
from wellopt_cli.deck.restart.segments import Item, Records, is_readable, segment_records
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.wells.group_tree import FIELD

# Places in a well's rows
KIND, CLOSED_FOR, HISTORY_MODE = 6, 39, 49  # IWEL
_MODE, TABLE, _WORKOVER, _PHASE, _CROSS_FLOW, _FOLLOWS_GROUP, _ENDS_RUN = 7, 11, 14, 15, 22, 24, 29
_GUIDE_PHASE, _TESTS, TESTS_LEFT, _ON_POTENTIAL, _SECOND_WORKOVER = 32, 40, 45, 55, 66
_CLOSES_UNSTABLE, _LIFTS_LOW_RATES = 86, 93
THP, BHP, DATUM, EFFICIENCY = 5, 6, 9, 24  # SWEL, which starts with the five rates
LIFT, _GUIDE_RATE, _TEST_INTERVAL, _OBSERVED_GAS, _OBSERVED_BHP, _LEAST_LIQUID = 10, 17, 32, 54, 55, 82
_ECONOMIC_LIMITS, _SECOND_CUT, _ADDED_LOSS, _LOSS_FACTOR, _GUIDE_SCALE = (12, 13, 14, 15, 18), 71, 78, 83, 84
# In a group's
_HIGHER_CONTROL, _GUIDE, _EXCEEDING, _GROUP_MODE, _VOIDAGE_GROUP = 5, 6, 7, 10, 89  # IGRP
_INJECTION_MODES = {"WATER": 19, "GAS": 24}  # with its higher control two places before, and its guide after
_GROUP_GUIDE_RATE, _GROUP_RATES, _GROUP_RESV, _GROUP_EFFICIENCY = 2, (6, 7, 8, 9), 35, 92  # SGRP
_INJECTION_LIMITS = {"WATER": 15, "GAS": 20}
# In INTEHEAD: each count tells of a feature, for which a keyword without data stands.
_FEATURES = {"LIFTOPT": 59, "BRANPROP": 129, "IUAD": 290, "ACTIONX": 156}
_GUIDE_STREAM, _HISTORY_OVERRIDE = 58, 71
_GUIDE_INTERVAL, _GUIDE_TERMS, _GUIDE_DAMPING = 97, range(87, 93), 144  # in DOUBHEAD
_LONGEST_INTERVAL = 800  # days; a higher number is in seconds, as Flow writes it

FAILED_TO_FLOW = 3  # under CLOSED_FOR
_CLOSURES = {FAILED_TO_FLOW: "P", 5: "E", 6: "G"}
_MODES = {-1: "GRUP", 1: "ORAT", 2: "WRAT", 3: "GRAT", 4: "LRAT", 5: "RESV", 6: "THP", 7: "BHP"}
_FLUIDS = {2: "OIL", 3: "WATER", 4: "GAS"}
_PHASES = {1: "OIL", 2: "WAT", 3: "GAS", 4: "LIQ"}
_WORKOVERS = {1: "CON", 2: "+CON", 3: "WELL", 4: "RATE", 6: "PLUG"}
_TEST_PRIMES = {"P": 2, "E": 3, "G": 5, "D": 7, "C": 11}
_GROUP_INJECTION = {1: "RATE", 2: "RESV", 3: "REIN", 4: "VREP"}
_INJECTION_GUIDES = {1: "RATE", 2: "RESV", 3: "VOID", 4: "NETV"}
_ORDER = (
    *("GRUPTREE", "COMPORD", "WELSPECS", "COMPDAT", "COMPLUMP", "WLIST", "WCONHIST", "WCONINJH", "WELTARG"),
    *("WCONPROD", "WCONINJE", "WEFAC", "WECON", "WTEST", "WGRUPCON", "GEFAC", "GCONPROD", "GCONINJE", "WHISTCTL"),
    *("WVFPDP", "WVFPEXP", "GUIDERAT", "IWEL"),
)


def keywords_in(snapshot: Snapshot, names: Mapping[str, str] | None = None) -> list[Keyword]:
    """Their `file` is the snapshot's source. `names` has the deck's name for a well that the file calls otherwise."""
    wells, header = wells_in(snapshot), snapshot.header
    groups = groups_in(snapshot)
    records = [record for group in groups for record in _of_group(group, groups)] + [*_formula(snapshot)]
    records += [("WLIST", [name, "NEW"]) for name in dict.fromkeys(name for well in wells for name in well.lists)]
    records += [record for well in wells for record in _of_well(well, (names or {}).get(well.name, well.name))]
    if mode := _MODES.get(max(header[_HISTORY_OVERRIDE], 0)):
        records.append(("WHISTCTL", [mode]))
    keywords = [_keyword(snapshot, name, (items for of, items in records if of == name)) for name in _ORDER]
    segmented = [well for well in wells if well.whole.at(SEGMENTED) > 0]
    for well in filter(is_readable, segmented):
        own = [*segment_records(well, (names or {}).get(well.name, well.name))]
        keywords += [_keyword(snapshot, name, (items for of, items in own if of == name)) for name in dict(own)]
    features = ["ISEG"] * (not all(map(is_readable, segmented)))
    features += [name for name, at in _FEATURES.items() if at < len(header) and header[at] > 0]
    features += ["ENDACTIO"] * ("ACTIONX" in features)
    standing_in = [Keyword(name, "SCHEDULE", snapshot.source, lines=["/"]) for name in features]
    return [*(keyword for keyword in keywords if keyword.lines[0] != "/"), *standing_in]


def limits_that_flow_drops(keywords: list[Keyword]) -> list[str]:
    """Those records of a file's GCONPROD that hold a group by their mode alone, with no action in item 7."""
    if any(keyword.name == "IUAD" for keyword in keywords):  # a number would then replace a user-defined target
        return []
    pairs = (pair for one in keywords if one.name == "GCONPROD" for pair in zip(one.lines, one.records, strict=False))
    return [line for line, record in pairs if record[1] != "NONE" and record[6] == "NONE"]


def untold(keywords: Iterable[Keyword]) -> Iterator[str]:
    """What a restart file does not tell of these keywords of its own, and what stands in for it."""
    doubtful = (keyword for keyword in keywords if keyword.name in ("IWEL", "WTEST", "GCONPROD", "GCONINJE"))
    records = [(keyword.name, [*record, *[None] * 10]) for keyword in doubtful for record in keyword.records]

    def owners(name: str, has: Callable[[list[Any]], object]) -> str:
        return ", ".join(dict.fromkeys(str(record[0]) for of, record in records if of == name and has(record)))

    if wells := owners("IWEL", bool):
        yield f"when it last tested the closed wells {wells}, so any test of them is due at once"
    if wells := owners("WTEST", lambda record: "C" in record[2]):
        yield f"which shut connections of {wells} a workover closed, so no test opens them"
    if groups := owners("GCONPROD", lambda record: record[9] in (*_PHASES.values(), "RES") and not record[8]):
        yield f"the guide rates of the groups {groups}, so their potentials stand in"
    if groups := owners("GCONINJE", lambda record: record[5] is not None):
        yield f"whose production is reinjected by {groups}, so it is that group's own"


def _keyword(snapshot: Snapshot, name: str, records: Iterable[Sequence[Item]]) -> Keyword:
    def word(item: Item) -> str:
        return "1*" if item is None else f"'{item}'" if isinstance(item, str) else f"{item:.8g}"

    lines = [" ".join([*map(word, record), "/"]) for record in records]
    return Keyword(
        name, "SCHEDULE", snapshot.source, lines=lines + ["/"] * (name in vocabulary.RECORD_LISTS or not lines)
    )


def _of_well(well: WellRows, name: str) -> Records:
    whole, single = well.whole, well.single
    datum = depth if abs(depth := single.at(DATUM, NO_LIMIT)) < NO_LIMIT else None
    phase, cross_flow = _PHASES.get(whole.at(_PHASE), "OIL"), "YES" if whole.at(_CROSS_FLOW, 1) else "NO"
    yield "COMPORD", [name, "INPUT"]
    yield "WELSPECS", [name, well.group or FIELD, whole.at(0), whole.at(1), datum, phase, None, None, None, cross_flow]
    for link in well.links or ():
        (i, j, k), values = link.position, link.single
        if link.factor > 0:
            sizes = [link.factor, values.limit(2), values.limit(3), values.at(4)]
            along = {1: "X", 2: "Y"}.get(link.whole.at(13), "Z")
            yield "COMPDAT", [name, i, j, k, k, "OPEN" if link.is_open else "SHUT", None, *sizes, None, along]
            yield "COMPLUMP", [name, i, j, k, k, abs(link.whole.at(12)) or 1]
    yield from (("WLIST", [among, "ADD", name]) for among in well.lists)
    if single:
        yield from _controls(well, name)
        yield from _limits(well, name)


def _controls(well: WellRows, name: str) -> Records:
    whole, single = well.whole, well.single
    closure = _CLOSURES.get(whole.at(CLOSED_FOR))
    if closure:  # it is open by its controls, so that a test can open it
        yield "IWEL", [name, closure]
    status, fluid = "OPEN" if closure else well.status, _FLUIDS.get(whole.at(KIND))
    rates, bhp, thp = [single.limit(at) for at in range(5)], single.limit(BHP), single.limit(THP)
    injected = rates[whole.at(KIND) - 2] if fluid else None
    table = max(whole.at(TABLE), 0) or None
    if observed := _MODES.get(max(whole.at(HISTORY_MODE), 0)):
        pressure = single.limit(_OBSERVED_BHP) or bhp if observed == "BHP" else None
        if fluid:
            mode = "BHP" if observed == "BHP" else "RATE"
            yield "WCONINJH", [name, fluid, status, injected or 0.0, pressure, None, table, *[None] * 4, mode]
        else:
            gas = single.limit(_OBSERVED_GAS) or rates[2]
            yield "WCONHIST", [name, status, observed, *rates[:2], gas, table, single.limit(LIFT), None, pressure]
        if bhp and not pressure:
            yield "WELTARG", [name, "BHP", bhp]
    elif fluid:
        mode = "RATE" if injected else "RESV" if rates[4] else "GRUP" if whole.at(_MODE) < 0 else "BHP"
        yield "WCONINJE", [name, fluid, status, mode, injected, rates[4], bhp, thp if table else None, table]
    elif bhp or any(rates) or status == "OPEN":
        active = whole.at(_MODE)
        if 1 <= active <= len(rates) and rates[active - 1] is None:  # the rate that holds it can only be zero
            rates[active - 1] = 0.0
        mode = "BHP" if _MODES.get(active) in (None, "THP") else _MODES[active]
        yield "WCONPROD", [name, status, mode, *rates, bhp, thp if table else None, table, single.limit(LIFT)]


def _limits(well: WellRows, name: str) -> Records:
    whole, single = well.whole, well.single
    if (efficiency := single.at(EFFICIENCY, -1.0)) >= 0:
        yield "WEFAC", [name, efficiency if 0 < efficiency < NO_LIMIT else 1.0]
    limits: list[Any] = [single.limit(at) for at in _ECONOMIC_LIMITS]
    workover, ends = _WORKOVERS.get(whole.at(_WORKOVER), "NONE"), "YES" if whole.at(_ENDS_RUN) == 1 else "NO"
    judged = "POTN" if whole.at(_ON_POTENTIAL) == 1 else "RATE"
    second = single.limit(_SECOND_CUT), _WORKOVERS.get(whole.at(_SECOND_WORKOVER))
    yield "WECON", [name, *limits, workover, ends, None, judged, *second, None, single.limit(_LEAST_LIQUID)]
    if tests := _tests(whole):
        yield "WTEST", [name, single.limit(_TEST_INTERVAL) or 0.0, tests, max(whole.at(TESTS_LEFT) - 1, 0)]
    follows = "YES" if whole.at(_FOLLOWS_GROUP, 1) or whole.at(HISTORY_MODE) > 0 else "NO"
    phase = (_PHASES | {5: "RAT", 6: "RES"}).get(whole.at(_GUIDE_PHASE))
    yield "WGRUPCON", [name, follows, single.limit(_GUIDE_RATE), phase, single.limit(_GUIDE_SCALE)]
    if whole.at(TABLE) > 0:
        added = loss if abs(loss := single.at(_ADDED_LOSS)) < NO_LIMIT else 0.0
        yield "WVFPDP", [name, added, single.limit(_LOSS_FACTOR)]
        closes, lifts = whole.at(_CLOSES_UNSTABLE) == 1, whole.at(_LIFTS_LOW_RATES) > 1
        yield "WVFPEXP", [name, None, "YES" if closes else "NO", "YES1" if lifts else "NO"]


def awaits_test(well: WellRows) -> bool:
    return _CLOSURES.get(well.whole.at(CLOSED_FOR)) in [*_tests(well.whole)]


def _tests(whole: Row) -> str:
    product = whole.at(_TESTS)
    return "".join(reason for reason, prime in _TEST_PRIMES.items() if product > 0 and product % prime == 0)


def _formula(snapshot: Snapshot) -> Records:
    """The stream's number is negative if guide rates may not rise."""
    number, values = snapshot.header[_GUIDE_STREAM], snapshot.array("DOUBHEAD")
    if stream := (_PHASES | {6: "RES", 9: "COMB"}).get(abs(number)):
        if values is None or len(values) <= _GUIDE_DAMPING:
            raise snapshot.damage("DOUBHEAD")
        row, rises = Row(snapshot, "DOUBHEAD", values), "YES" if number > 0 else "NO"
        days = interval / 86400 if (interval := row.at(_GUIDE_INTERVAL)) > _LONGEST_INTERVAL else interval
        yield "GUIDERAT", [days, stream, *map(row.at, _GUIDE_TERMS), rises, row.at(_GUIDE_DAMPING)]


def _of_group(group: GroupRows, groups: Sequence[GroupRows]) -> Records:
    name, whole, single = group.name, group.whole, group.single

    def limit(place: int) -> float | None:
        """Unlike a well's, a group's zero is a limit."""
        return value if 0 <= (value := single.at(place, NO_LIMIT)) < NO_LIMIT else None

    def follows(place: int) -> str | None:
        return "NO" if group.parent and whole.at(place, 1) == 0 else None

    if group.parent:
        yield "GRUPTREE", [name, group.parent]
    if group.parent and single:
        yield "GEFAC", [name, single.limit(_GROUP_EFFICIENCY) or 1.0]
    if not single:
        return
    rates, number = [limit(at) for at in (*_GROUP_RATES, _GROUP_RESV)], whole.at(_GROUP_MODE)
    mode = _MODES[number] if 1 <= number <= len(rates) else "NONE"
    rates = [rate or (0.0 if at == number else None) for at, rate in enumerate(rates, start=1)]
    guide = (_PHASES | {6: "RES", 7: "POTN", 8: "FORM"}).get(whole.at(_GUIDE))
    sharing = [single.limit(_GROUP_GUIDE_RATE) if guide else None, guide]
    action = _WORKOVERS.get(whole.at(_EXCEEDING), "NONE")
    yield "GCONPROD", [name, mode, *rates[:4], action, follows(_HIGHER_CONTROL), *sharing, None, None, None, rates[4]]
    source = next((each.name for each in groups if each.number == whole.at(_VOIDAGE_GROUP)), None)
    for fluid, first in _INJECTION_LIMITS.items():
        number = whole.at(place := _INJECTION_MODES[fluid])
        limits = [limit(first + at) or (0.0 if at + 1 == number else None) for at in range(4)]
        guide, mode = _INJECTION_GUIDES.get(whole.at(place + 1)), _GROUP_INJECTION.get(number, "NONE")
        if guide or any(each is not None for each in limits):
            sharing = [follows(place - 2), single.limit(first + 4) if guide else None, guide]
            yield "GCONINJE", [name, fluid, mode, *limits, *sharing, None, source if mode == "VREP" else None]
