"""The wells and groups of a restart file, as the keywords that would set them up. All is in the file's units."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from wellopt_cli.deck.restart.rows import NO_LIMIT, GroupRows, Row, WellRows, groups_in, wells_in
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.wells.group_tree import FIELD

Item = str | float | None
Records = Iterator[tuple[str, Sequence[Item]]]

# Places in a well's rows
KIND, CLOSED_FOR, HISTORY_MODE = 6, 39, 49  # IWEL
_MODE, TABLE, _WORKOVER, _PHASE, _CROSS_FLOW, _FOLLOWS_GROUP, _ENDS_RUN = 7, 11, 14, 15, 22, 24, 29
_GUIDE_PHASE, _TESTS, _TESTS_LEFT, _SEGMENTED = 32, 40, 45, 70
THP, BHP, DATUM, EFFICIENCY = 5, 6, 9, 24  # SWEL, which starts with the five rates
LIFT, _GUIDE_RATE, _TEST_INTERVAL, _OBSERVED_GAS, _OBSERVED_BHP, _LEAST_LIQUID = 10, 17, 32, 54, 55, 82
_ECONOMIC_LIMITS, _GUIDE_SCALE = (12, 13, 14, 15, 18), 84
# In a group's
_GUIDE, _EXCEEDING, _GROUP_MODE, _INJECTION_MODES = 6, 7, 10, {"WATER": 19, "GAS": 24}  # IGRP
_GROUP_GUIDE_RATE, _GROUP_RATES, _GROUP_RESV, _GROUP_EFFICIENCY = 2, (6, 7, 8, 9), 35, 92  # SGRP
_INJECTION_LIMITS = {"WATER": 15, "GAS": 20}
# In INTEHEAD: each count tells of a feature, for which a keyword without data stands.
_FEATURES = {"GUIDERAT": 58, "LIFTOPT": 59, "BRANPROP": 129, "IUAD": 290, "ACTIONX": 156}
_HISTORY_OVERRIDE = 71

FAILED_TO_FLOW = 3  # under CLOSED_FOR
_MODES = {-1: "GRUP", 1: "ORAT", 2: "WRAT", 3: "GRAT", 4: "LRAT", 5: "RESV", 6: "THP", 7: "BHP"}
_FLUIDS = {2: "OIL", 3: "WATER", 4: "GAS"}
_PHASES = {1: "OIL", 2: "WAT", 3: "GAS", 4: "LIQ"}
_WORKOVERS = {1: "CON", 2: "+CON", 3: "WELL", 4: "RATE", 6: "PLUG"}
_TEST_PRIMES = {"P": 2, "E": 3, "G": 5, "D": 7, "C": 11}
_GROUP_INJECTION = {1: "RATE", 2: "RESV", 3: "REIN", 4: "VREP"}
_ORDER = (
    *("GRUPTREE", "COMPORD", "WELSPECS", "COMPDAT", "COMPLUMP", "WLIST", "WCONHIST", "WCONINJH", "WELTARG"),
    *("WCONPROD", "WCONINJE", "WEFAC", "WECON", "WTEST", "WGRUPCON", "GEFAC", "GCONPROD", "GCONINJE", "WHISTCTL"),
)


def keywords_in(snapshot: Snapshot, names: Mapping[str, str] | None = None) -> list[Keyword]:
    """Their `file` is the snapshot's source. `names` has the deck's name for a well that the file calls otherwise."""
    wells, header = wells_in(snapshot), snapshot.header
    records = [record for group in groups_in(snapshot) for record in _of_group(group)]
    records += [("WLIST", [name, "NEW"]) for name in dict.fromkeys(name for well in wells for name in well.lists)]
    records += [record for well in wells for record in _of_well(well, (names or {}).get(well.name, well.name))]
    if mode := _MODES.get(max(header[_HISTORY_OVERRIDE], 0)):
        records.append(("WHISTCTL", [mode]))
    keywords = [_keyword(snapshot, name, (items for of, items in records if of == name)) for name in _ORDER]
    features = ["ISEG"] * any(well.whole.at(_SEGMENTED) > 0 for well in wells)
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
    is_retried = whole.at(CLOSED_FOR) == FAILED_TO_FLOW and "P" in _tests(whole)
    status, fluid = "OPEN" if is_retried else well.status, _FLUIDS.get(whole.at(KIND))
    rates, bhp, thp = [single.limit(at) for at in range(5)], single.limit(BHP), single.limit(THP)
    injected = rates[whole.at(KIND) - 2] if fluid else None
    table = max(whole.at(TABLE), 0) or None
    if observed := _MODES.get(max(whole.at(HISTORY_MODE), 0)):
        pressure = single.limit(_OBSERVED_BHP) or bhp if observed == "BHP" else None
        if fluid:
            mode = "BHP" if observed == "BHP" else "RATE"
            yield "WCONINJH", [name, fluid, status, injected or 0.0, pressure, *[None] * 6, mode]
        else:
            gas = single.limit(_OBSERVED_GAS) or rates[2]
            yield "WCONHIST", [name, status, observed, *rates[:2], gas, None, None, None, pressure]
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
    yield "WECON", [name, *limits, workover, ends, *[None] * 5, single.limit(_LEAST_LIQUID)]
    if tests := _tests(whole):
        yield "WTEST", [name, single.limit(_TEST_INTERVAL) or 0.0, tests, max(whole.at(_TESTS_LEFT) - 1, 0)]
    follows = "YES" if whole.at(_FOLLOWS_GROUP, 1) or whole.at(HISTORY_MODE) > 0 else "NO"
    phase = (_PHASES | {5: "RAT", 6: "RES"}).get(whole.at(_GUIDE_PHASE))
    yield "WGRUPCON", [name, follows, single.limit(_GUIDE_RATE), phase, single.limit(_GUIDE_SCALE)]


def _tests(whole: Row) -> str:
    product = whole.at(_TESTS)
    return "".join(reason for reason, prime in _TEST_PRIMES.items() if product > 0 and product % prime == 0)


def _of_group(group: GroupRows) -> Records:
    name, whole, single = group.name, group.whole, group.single

    def limit(place: int) -> float | None:
        """Unlike a well's, a group's zero is a limit."""
        return value if 0 <= (value := single.at(place, NO_LIMIT)) < NO_LIMIT else None

    if group.parent:
        yield "GRUPTREE", [name, group.parent]
    if group.parent and single:
        yield "GEFAC", [name, single.limit(_GROUP_EFFICIENCY) or 1.0]
    if not single:
        return
    rates, number = [limit(at) for at in (*_GROUP_RATES, _GROUP_RESV)], whole.at(_GROUP_MODE)
    mode = _MODES[number] if 1 <= number <= len(rates) else "NONE"
    rates = [rate or (0.0 if at == number else None) for at, rate in enumerate(rates, start=1)]
    guide = (_PHASES | {7: "POTN", 8: "FORM"}).get(whole.at(_GUIDE))
    sharing = [single.limit(_GROUP_GUIDE_RATE) if guide else None, guide]
    action = _WORKOVERS.get(whole.at(_EXCEEDING), "NONE")
    yield "GCONPROD", [name, mode, *rates[:4], action, None, *sharing, None, None, None, rates[4]]
    for fluid, first in _INJECTION_LIMITS.items():
        number = whole.at(_INJECTION_MODES[fluid])
        limits = [limit(first + at) or (0.0 if at + 1 == number else None) for at in range(4)]
        if any(each is not None for each in limits):
            yield "GCONINJE", [name, fluid, _GROUP_INJECTION.get(number, "NONE"), *limits]
