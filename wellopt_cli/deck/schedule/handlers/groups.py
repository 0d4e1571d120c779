"""The group tree and its limits: GRUPTREE, GEFAC, GCONPROD, GCONINJE, WGRUPCON and GUIDERAT."""

from collections.abc import Iterator, Mapping

from wellopt_cli.deck.schedule.entry import Entry, Obstacle
from wellopt_cli.deck.schedule.names import groups_named, wells_named
from wellopt_cli.deck.schedule.state import RATE_MODES, FieldState, Group, GroupControl
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.plan import MAIN_STREAM, Stream, WellKind

_ACTIONS = "NONE CON +CON WELL PLUG RATE"
_LIMIT_AND_ACTION_ITEMS = {"ORAT": (3, 7), "WRAT": (4, 11), "GRAT": (5, 12), "LRAT": (6, 13)}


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
    obstacles += [entry.obstacle("this limit on a group", item) for item in range(14, 21) if entry.get(item)]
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
    fluid = entry.choice(2, "WATER WAT GAS OIL")
    mode = entry.choice(3, "NONE FLD RATE RESV REIN VREP", "NONE")
    kind: WellKind = "gas_injector" if fluid == "GAS" else "water_injector"
    stream = MAIN_STREAM[kind]
    rate = entry.amount(4, state.rate_unit(stream), ... if mode == "RATE" else None)
    others = (item for item in (5, 6, 7, 13) if entry.get(item) is not None)
    obstacles = tuple(
        entry.obstacle("limits on a group's injection other than a surface rate", item) for item in others
    )
    if fluid != "OIL":  # a well that injects oil is refused itself
        rates = {} if rate is None else {stream: rate}
        _control(state, entry, kind, GroupControl(entry.keyword, rates, obstacles, entry.record))


def _control(state: FieldState, entry: Entry, kind: WellKind, control: GroupControl) -> None:
    sharing = [entry.obstacle("guide rates", 10)] if entry.get(10) else []
    if entry.choice(8, "YES NO Y N", "YES").startswith("N"):
        sharing.append(entry.obstacle("a group that is free of the limits above it", 8))
    for group in groups_named(state, entry):
        group.controls, group.sharing = {**group.controls, kind: control}, tuple(sharing)


def wgrupcon(state: FieldState, entry: Entry) -> None:
    is_guided = entry.get(3, -1.0) >= 0 or entry.get(5, 1.0) != 1
    for well in wells_named(state, entry):
        well.follows_group = entry.choice(2, "YES NO Y N", "YES").startswith("Y")
        well.guide_rate = entry.obstacle("guide rates", 3) if is_guided else None


def guiderat(state: FieldState, entry: Entry) -> None:
    state.guide_formula = Obstacle(entry.keyword, "guide rates")
