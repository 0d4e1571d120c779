"""COMPDAT: which cells a well is connected to, and how well."""

import math
from collections.abc import Iterator

from wellopt_cli import units
from wellopt_cli.deck.schedule.entry import Entry, Obstacle
from wellopt_cli.deck.schedule.handlers.specification import in_order
from wellopt_cli.deck.schedule.names import wells_named
from wellopt_cli.deck.schedule.state import Connection, FieldState, WellState

_FULL_CIRCLE = 2 * math.pi * units.DARCY


def compdat(state: FieldState, entry: Entry) -> None:
    """A connection that is given again is replaced whole, but keeps its place and its completion number."""
    for well in wells_named(state, entry):
        links = {link.cell: link for link in well.connections}
        for cell, position in _active_cells(state, entry, well):
            number = links[cell].completion if cell in links else len(links) + 1
            if link := _connection(state, entry, cell, position, number):
                links[cell], well.renewed = link, well.renewed | {cell}
            else:
                text = f"as in Flow, {well.name} is not connected to cells that have no permeability across the well."
                state.deck.note(entry.keyword, text)
        well.connections = tuple(links.values())
        state.recompleted.add(well.name)


def finish_compdat(state: FieldState) -> None:
    """A defaulted datum is fixed by the first COMPDAT that connects the well, once all its records are read."""
    for well in (state.wells[name] for name in state.recompleted):
        well.connections = in_order(well, list(well.connections))
        if well.datum is None and well.connections:
            well.datum = well.connections[0].depth
    state.recompleted.clear()


def _active_cells(state: FieldState, entry: Entry, well: WellState) -> Iterator[tuple[int, tuple[int, int, int]]]:
    i, j = entry.get(2) or well.track_head[0], entry.get(3) or well.track_head[1]
    if (i, j) != (entry.get(2) or well.head[0], entry.get(3) or well.head[1]):
        state.deck.note(entry.keyword, f"{well.name} is connected at its former head, {i} {j}, as in Flow.")
    top, bottom = entry.get(4, ...), entry.get(5, ...)
    grid = state.reservoir.grid
    nx, ny, nz = grid.shape
    if top > bottom:
        raise entry.error(f"the upper layer, {top}, is below the lower one, {bottom}. Swap items 4 and 5.")
    if not (1 <= i <= nx and 1 <= j <= ny and top >= 1 and bottom <= nz):
        raise entry.keyword.error(f"{well.name} at {i} {j} {top} {bottom} is outside the {nx} x {ny} x {nz} grid.")
    for k in range(top, bottom + 1):
        if (cell := int(grid.active_index[i - 1 + nx * (j - 1 + ny * (k - 1))])) >= 0:
            yield cell, (i, j, k)


def _connection(
    state: FieldState, entry: Entry, cell: int, position: tuple[int, int, int], number: int
) -> Connection | None:
    """None where Peaceman's radius is needed but the rock is tight. Negative items count as defaulted."""
    grid, length = state.reservoir.grid, state.units.length
    status = entry.choice(6, "OPEN SHUT STOP AUTO", "OPEN")
    factor, kh = entry.get(8, 0.0) * state.units.transmissibility, entry.get(10, -1.0) * length
    radius, skin = entry.amount(9, length, units.FOOT) / 2, entry.get(11, 0.0)
    along = "XYZ".index(entry.choice(13, "X Y Z", "Z"))
    size = grid.size[cell] * (1, 1, grid.net_to_gross[cell])
    (k1, d1), (k2, d2) = ((float(grid.permeability[cell, axis]), size[axis]) for axis in range(3) if axis != along)
    own_kh = math.sqrt(k1 * k2) * float(size[along])

    if factor > 0 and kh > 0:
        resistance = _FULL_CIRCLE * kh / factor
    else:
        equivalent_radius = entry.get(14, -1.0) * length
        if equivalent_radius < 0:
            if k1 <= 0 or k2 <= 0:
                return None
            equivalent_radius = 0.28 * math.sqrt(k2 * d1**2 + k1 * d2**2) / (math.sqrt(k1) + math.sqrt(k2))
        sized = radius > 0 and equivalent_radius > 0
        resistance = math.log(max(equivalent_radius / radius, 1.0)) + skin if sized else math.nan
        if factor <= 0:
            if not sized:
                raise entry.error("the diameter and the equivalent radius must be positive. Mend items 9 and 14.")
            if resistance <= 0:
                raise entry.error("the well is too wide, or its skin too negative, for its cell. Give item 8.")
            factor = _FULL_CIRCLE * (kh if kh > 0 else own_kh) / resistance
        elif kh == 0:
            resistance = _FULL_CIRCLE * own_kh / factor
    obstacles = tuple(_obstacles(state, entry, cell, status))
    depth = float(grid.depth[cell])
    return Connection(
        cell, position, depth, number, status in ("OPEN", "AUTO"), factor, radius, skin, resistance, obstacles
    )


def _obstacles(state: FieldState, entry: Entry, cell: int, status: str) -> Iterator[Obstacle]:
    if status == "AUTO":
        yield entry.obstacle("connections that open automatically", 6)
    if entry.get(7, 0) > 0 and entry.get(7) != _saturation_table(state, cell):
        yield entry.obstacle("a connection's own saturation table", 7)
    if entry.get(12, 0.0) and state.has_gas:
        yield entry.obstacle("non-Darcy flow", 12)


def _saturation_table(state: FieldState, cell: int) -> int:
    regions = state.reservoir.regions
    return 1 if regions is None else int(regions.saturation_of_cell[cell]) + 1
