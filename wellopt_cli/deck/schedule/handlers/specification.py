"""WELSPECS and COMPORD: a well's head, its datum and the order of its connections."""

from wellopt_cli.deck.schedule.entry import Entry
from wellopt_cli.deck.schedule.names import is_pattern, matching, wells_named
from wellopt_cli.deck.schedule.state import Connection, FieldState, Group, WellState
from wellopt_cli.deck.syntax import limits

_ORDERS = "TRACK INPUT DEPTH"


def welspecs(state: FieldState, entry: Entry) -> None:
    name, group = entry.get(1, ...), entry.get(2, "FIELD")
    if not is_pattern(name) and name not in state.wells:
        _declare(state, entry, name, group)
    state.groups.setdefault(group, Group())
    if entry.choice(12, "SEG AVG", "SEG") == "AVG":
        state.deck.note(entry.keyword, "the wellbore's density is never averaged (item 12), as in Flow.")
    inflow = entry.choice(8, "STD NO R-G YES P-P GPP", "STD")
    special_inflow = state.has_gas and inflow not in ("STD", "NO")
    for well in wells_named(state, entry):
        # Given again, a defaulted head or datum is kept, but items 9 and 10 return to their defaults.
        well.group, well.head = group, (entry.get(3, well.head[0]), entry.get(4, well.head[1]))
        well.stops_when_closed = entry.choice(9, "SHUT STOP", "SHUT") == "STOP"
        well.preferred, well.has_drainage_radius = entry.get(6, well.preferred).upper(), entry.get(7, 0.0) > 0
        well.cross_flow = entry.choice(10, "YES NO", "YES") == "YES"
        well.obstacles = (entry.obstacle("special inflow equations", 8),) if special_inflow else ()
        if (depth := entry.get(5)) is not None and not well.segmentation:
            well.datum, well.datum_is_derived = depth * state.units.length, depth < 0
        if well.datum_is_derived:
            well.datum = well.connections[0].depth if well.connections else None


def _declare(state: FieldState, entry: Entry, name: str, group: str) -> None:
    if len(state.wells) >= limits.MAX_WELLS:
        raise entry.keyword.error(f"there are more than the limit of {limits.MAX_WELLS:,} wells.")
    head = entry.get(3, 0), entry.get(4, 0)
    well = state.wells[name] = WellState(name, group, head, head)
    state.new_wells.add(name)
    for record in state.ordering.records if state.ordering else ():
        ordering = Entry(state.ordering or entry.keyword, record)
        if matching(ordering.get(1, ...), [name]):
            well.order = ordering.choice(2, _ORDERS, "TRACK")


def compord(state: FieldState, entry: Entry) -> None:
    """Flow looks up a step's first COMPORD when it declares a well, wherever that stands, and reads no other."""
    order = entry.choice(2, _ORDERS, "TRACK")
    for name in matching(entry.get(1, ...), state.wells):
        if state.wells[name].order != order and (entry.keyword is not state.ordering or name not in state.new_wells):
            state.deck.note(
                entry.keyword,
                f"{name} keeps its order. As in Flow, only the first COMPORD at the date of a well's WELSPECS counts.",
            )


def in_order(well: WellState, connections: list[Connection]) -> tuple[Connection, ...]:
    """TRACK goes from the head to the nearest connection, and on to the next: nearest in columns, then in depth."""
    if well.order != "TRACK":
        return tuple(connections if well.order == "INPUT" else sorted(connections, key=lambda link: link.depth))
    (i, j), depth = well.track_head, 0.0
    track = list(connections)
    for place in range(len(track)):
        distances = [
            ((link.position[0] - i) ** 2 + (link.position[1] - j) ** 2, abs(link.depth - depth))
            for link in track[place:]
        ]
        nearest = place + distances.index(min(distances))
        track[place], track[nearest] = track[nearest], track[place]
        (i, j, _), depth = track[place].position, track[place].depth
    return tuple(track)
