"""The group tree and its limits: GRUPTREE, GEFAC, GCONPROD, GCONINJE, WGRUPCON and GUIDERAT."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from wellopt_cli.deck.schedule.entry import Entry, Obstacle
from wellopt_cli.deck.schedule.names import groups_named, matching, wells_named
from wellopt_cli.deck.schedule.state import RATE_MODES, FieldState, Group, GroupControl, WellState
from wellopt_cli.wells.group_tree import FIELD, Guide, GuideFormula
from wellopt_cli.wells.plan import MAIN_STREAM, Stream, WellKind

_ACTIONS = "NONE CON +CON WELL PLUG RATE"
_LIMIT_AND_ACTION_ITEMS = {"ORAT": (3, 7), "WRAT": (4, 11), "GRAT": (5, 12), "LRAT": (6, 13), "RESV": (14, 7)}
_STREAMS: dict[str, Any] = {"OIL": "oil", "WAT": "water", "GAS": "gas", "LIQ": "liquid", "RES": "reservoir"}
_WORKED_OUT: dict[str, Any] = {"POTN": "potential", "FORM": "formula", "VOID": "voidage", "NETV": "net_voidage"}


def lineage(groups: Mapping[str, Group], name: str) -> Iterator[str]:
    """A group and those above it, up to FIELD."""
    group: str | None = name
    while group is not None:
        yield group
        group = groups[group].parent


def gruptree(state: FieldState, entry: Entry) -> None:
    child, parent = entry.get(1, ...), entry.get(2, FIELD)
    for name in (child, parent):
        state.groups.setdefault(name, Group())
    if child in lineage(state.groups, parent):
        raise entry.keyword.error(f"{child} would be above itself. Remove the loop.")
    state.groups[child].parent = parent


def gefac(state: FieldState, entry: Entry) -> None:
    for group in groups_named(state, entry):
        if group.parent is not None:
            group.efficiency = entry.amount(2, default=1.0)
        elif entry.get(2, 1) != 1:
            state.obstacles.append(entry.obstacle("an efficiency factor for the whole field", 2))


def gconprod(state: FieldState, entry: Entry) -> None:
    """The mode's own rate is always held. Another is only if its action, by default item 7, is RATE."""
    mode = entry.choice(2, "NONE FLD ORAT WRAT GRAT LRAT CRAT RESV PRBL", "NONE")
    usual = entry.choice(7, _ACTIONS, "NONE")
    rates: dict[Stream, float] = {}
    obstacles = [entry.obstacle(f"a group's {mode} control", 2)] if mode in ("CRAT", "PRBL") else []
    obstacles += [entry.obstacle("this limit on a group", item) for item in range(15, 21) if entry.get(item)]
    for name, (item, action_item) in _LIMIT_AND_ACTION_ITEMS.items():
        stream, action = RATE_MODES[name], "RATE" if name == mode else entry.choice(action_item, _ACTIONS, usual)
        limit = entry.amount(item, state.rate_unit(stream), ... if name == mode else None)
        if limit is None or action == "NONE" or (stream == "gas" and not state.has_gas):
            continue
        if action == "RATE":
            rates[stream] = limit
        else:
            obstacles.append(entry.obstacle("workovers to keep a group's limit", action_item))
    _control(state, entry, "producer", GroupControl(entry.keyword, rates, tuple(obstacles), entry.record))


def gconinje(state: FieldState, entry: Entry) -> None:
    """Each of items 4 to 7 that is given is a limit, whatever the mode."""
    fluid = entry.choice(2, "WATER WAT GAS OIL")
    mode = entry.choice(3, "NONE FLD RATE RESV REIN VREP", "NONE")
    kind: WellKind = "gas_injector" if fluid == "GAS" else "water_injector"
    stream, units = MAIN_STREAM[kind], (state.rate_unit(MAIN_STREAM[kind]), state.units.liquid, 1.0, 1.0)
    given = {name: entry.amount(4 + at, units[at]) for at, name in enumerate(("RATE", "RESV", "REIN", "VREP"))}
    if mode == "RATE":
        entry.get(4, ...)
    elif mode in given and given[mode] is None:
        given[mode] = 0.0
        state.deck.note(entry.keyword, f"{entry.get(1)} has no target for {mode}, so as in Flow it injects nothing.")
    targets: dict[Stream, float | None] = {stream: given["RATE"], "reservoir": given["RESV"]}
    rates = {name: rate for name, rate in targets.items() if rate is not None}
    shares = {
        (name == "VREP", _source(state, entry, item)): given[name]
        for name, item in (("REIN", 11), ("VREP", 12))
        if given[name] is not None
    }
    obstacles = (entry.obstacle("a limit on a group's wet gas", 13),) if entry.get(13) is not None else ()
    if fluid != "OIL":  # a well that injects oil is refused itself
        _control(state, entry, kind, GroupControl(entry.keyword, rates, obstacles, entry.record, Guide(), shares))


def _source(state: FieldState, entry: Entry, item: int) -> str:
    """Empty for the group itself."""
    if (name := entry.get(item)) is None:
        return ""
    if not (names := matching(name, state.groups)):
        raise entry.error(f"there is no group '{name}' for item {item}. Declare it in WELSPECS or GRUPTREE first.")
    return names[0]


def _control(state: FieldState, entry: Entry, kind: WellKind, control: GroupControl) -> None:
    is_free = entry.choice(8, "YES NO Y N", "YES").startswith("N")
    follows = not is_free or str(entry.get(2 if kind == "producer" else 3)).upper() == "FLD"
    guide, sharing = _group_guide(state, entry, kind)
    for group in groups_named(state, entry):
        own = replace(guide, is_controlled=follows) if group.parent else Guide()
        group.controls, group.sharing = {**group.controls, kind: replace(control, guide=own)}, sharing


def _group_guide(state: FieldState, entry: Entry, kind: WellKind) -> tuple[Guide, tuple[Obstacle, ...]]:
    options = "OIL WAT GAS LIQ RES COMB WGA CVAL INJV POTN FORM" if kind == "producer" else "RATE VOID NETV RESV"
    word, rate = entry.choice(10, options, ""), entry.amount(9)
    if basis := (_STREAMS | {"RATE": MAIN_STREAM[kind], "RESV": "reservoir"}).get(word):
        return Guide(basis, rate * state.rate_unit(basis)) if rate else Guide("potential"), ()
    if word in _WORKED_OUT or not word:
        return Guide(_WORKED_OUT.get(word, "")), ()
    return Guide(), (entry.obstacle(f"guide rates of the kind {word}", 10),)


def wgrupcon(state: FieldState, entry: Entry) -> None:
    word, rate, scale = entry.choice(4, "OIL WAT GAS LIQ RES RAT", ""), entry.get(3, -1.0), entry.amount(5, default=1.0)
    for well in wells_named(state, entry):
        well.follows_group = entry.choice(2, "YES NO Y N", "YES").startswith("Y")
        # Without a stream the rate is of whatever the well mainly flows, and stays in the deck's units until then.
        basis = _STREAMS.get(word, "")
        well.guide_rate = Guide(basis * (rate > 0), max(rate, 0.0) * (state.rate_unit(basis) if basis else 1.0), scale)


def guide_of(state: FieldState, well: WellState) -> Guide:
    """A guide rate without a stream becomes one of what the well mainly flows."""
    guide = well.guide_rate or Guide()
    if guide.basis or not guide.rate or well.control is None:
        return guide
    stream: Stream = "oil" if well.control.kind == "producer" else MAIN_STREAM[well.control.kind]
    return replace(guide, basis=stream, rate=guide.rate * state.rate_unit(stream))


def guiderat(state: FieldState, entry: Entry) -> None:
    word = entry.choice(2, "NONE OIL LIQ GAS RES COMB", "NONE")
    if word == "COMB":
        state.obstacles.append(entry.obstacle("guide rates of the kind COMB", 2))
    if entry.choice(11, "YES NO", "NO") == "YES":
        state.obstacles.append(entry.obstacle("guide rates from free gas alone", 11))
    terms: Any = tuple(entry.number(item, 0.0) for item in range(3, 9))
    updates = entry.amount(1, default=0.0), entry.amount(10, default=1.0), entry.choice(9, "YES NO", "YES") == "YES"
    units = state.units.liquid, state.units.gas
    state.guide_formula = GuideFormula(_STREAMS[word], terms, *updates, *units) if word in _STREAMS else None
