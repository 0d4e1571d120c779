"""What opens, shuts or changes connections that exist: WELOPEN, COMPLUMP, WPIMULT, WELPI and CSKIN."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from wellopt_cli.deck.schedule.entry import Entry
from wellopt_cli.deck.schedule.handlers.controls import set_status
from wellopt_cli.deck.schedule.handlers.lift import check_table
from wellopt_cli.deck.schedule.handlers.segments import check_inlets
from wellopt_cli.deck.schedule.handlers.specification import in_order
from wellopt_cli.deck.schedule.names import wells_named
from wellopt_cli.deck.schedule.state import Connection, FieldState, WellState
from wellopt_cli.wells.plan import MAIN_STREAM
from wellopt_cli.wells.setup import Closure, Productivity

_Test = Callable[[Connection], bool]


def welopen(state: FieldState, entry: Entry) -> None:
    """With any of items 3 to 7, even 0, it acts on connections and leaves the well's own status alone."""
    status = entry.choice(2, "OPEN SHUT STOP AUTO", "OPEN")
    wells = wells_named(state, entry)
    if all(entry.get(item) is None for item in range(3, 8)):
        for well in wells:
            set_status(state, entry, well, 2)
        return
    if status == "AUTO":
        state.obstacles.append(entry.obstacle("connections that open automatically", 2))
    for well in wells:
        _change(well, chosen := _by_cell_and_number(state, entry), lambda link: replace(link, is_open=status == "OPEN"))
        well.reopened |= {link.cell for link in well.connections if chosen(link) and link.is_open}


def complump(state: FieldState, entry: Entry) -> None:
    number = entry.get(6, ...)
    if number < 1:
        raise entry.error("the completion number in item 6 must be 1 or more.")
    for well in wells_named(state, entry):
        _change(well, _by_layers(state, entry), lambda link: replace(link, completion=number))


def wpimult(state: FieldState, entry: Entry) -> None:
    """Of the factors for a whole well, only the last before a report counts, and it applies after all else."""
    multiplier = entry.amount(2, default=1.0)
    for well in wells_named(state, entry):
        if all(entry.get(item, -1) < 0 for item in range(3, 8)):
            state.well_multipliers[well.name] = multiplier
        else:
            _multiply(well, _by_cell_and_number(state, entry), multiplier)


def welpi(state: FieldState, entry: Entry) -> None:
    """The index is of the fluid that the well injects, or else of the one that WELSPECS says it prefers."""
    for well in wells_named(state, entry):
        injects = well.control is not None and well.control.kind != "producer"
        preferred: Any = {"OIL": "oil", "WAT": "water", "GAS": "gas"}.get(well.preferred[:3])
        stream = MAIN_STREAM[well.control.kind] if well.control and injects else preferred
        if stream is None or well.has_drainage_radius:
            state.obstacles.append(entry.obstacle("a productivity index of liquid, or with a drainage radius", 2))
        else:
            index = entry.amount(2, state.rate_unit(stream) / state.units.pressure, ...)
            well.productivity = Productivity(index, stream)  # type: ignore[arg-type]


def cskin(state: FieldState, entry: Entry) -> None:
    skin = entry.get(6, 0.0)

    def with_skin(link: Connection) -> Connection:
        resistance = link.resistance - link.skin + skin
        if not resistance > 0:
            raise entry.error(f"a skin of {skin:g} is too negative for the cell. Give a factor in COMPDAT instead.")
        return replace(link, skin=skin, resistance=resistance, factor=link.factor * link.resistance / resistance)

    for well in wells_named(state, entry):
        _change(well, _by_layers(state, entry), with_skin)


def finish_step(state: FieldState) -> None:
    """A well whose connections are all shut is shut itself, and opening them later does not open it."""
    for name, multiplier in state.well_multipliers.items():
        _multiply(state.wells[name], lambda _: True, multiplier)
    state.well_multipliers.clear()
    for well in state.wells.values():
        if well.connections and not any(link.is_open for link in well.connections):
            well.status, well.opened_by = "SHUT", None
        if well.opened_by and not well.control:
            state.deck.note(well.opened_by, f"{well.name} has no controls yet, so nothing flows in it.")
        follower = state.wells.get(well.economic_limits.follower) if well.status == "OPEN" else None
        if follower and follower.status == "SHUT" and follower.control and not follower.closed_for:
            follower.status, follower.closure = "OPEN", Closure("waiting")


def check_wells(state: FieldState) -> None:
    for well in state.wells.values():
        check_table(state, well)
        check_inlets(well)


def _multiply(well: WellState, chosen: _Test, multiplier: float) -> None:
    _change(well, chosen, lambda link: replace(link, factor=link.factor * multiplier))


def _change(well: WellState, chosen: _Test, changed: Callable[[Connection], Connection]) -> None:
    connections = tuple(changed(link) if chosen(link) else link for link in well.connections)
    if well.track_head == well.head:
        well.connections = connections
        return
    # Only here does Flow catch up with a head that WELSPECS has moved, and only if something comes of it.
    connections = in_order(replace(well, track_head=well.head), list(connections))
    if connections != well.connections:
        well.connections, well.track_head = connections, well.head


def _by_cell_and_number(state: FieldState, entry: Entry) -> _Test:
    """Items 3 to 7 are i, j, k and a range of completion numbers. Zero, like a default, means any."""
    *position, first, last = _selectors(state, entry, 3, 7)
    return lambda link: _at(position, link) and first <= link.completion <= (last or link.completion)


def _by_layers(state: FieldState, entry: Entry) -> _Test:
    """Items 2 to 5 are i, j and a range of layers."""
    *column, top, bottom = _selectors(state, entry, 2, 5)
    return lambda link: _at(column, link) and top <= link.position[2] <= (bottom or link.position[2])


def _selectors(state: FieldState, entry: Entry, first: int, last: int) -> list[int]:
    values = [entry.get(item, 0) for item in range(first, last + 1)]
    if min(values) < 0:
        state.deck.note(entry.keyword, "a negative index is not a default, as in Flow. Write 0 or 1* to mean any.")
    return values


def _at(position: list[int], link: Connection) -> bool:
    return all(wanted in (0, own) for wanted, own in zip(position, link.position, strict=False))
