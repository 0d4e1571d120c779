"""The wells of a restart file: what a simulation has made of those that the deck describes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.schedule.forecast import close_wells
from wellopt_cli.deck.schedule.short_names import LONGEST, short_names
from wellopt_cli.deck.schedule.state import Connection, Control, FieldState, WellState
from wellopt_cli.deck.syntax.keywords import DeckUnits, Keyword
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.plan import MAIN_STREAM, Stream, WellKind

# Places in INTEHEAD of the number of wells, of connections for each, and of each array's items
_WELLS, _CONNECTIONS = 16, 17
_WIDTHS = {"IWEL": 24, "SWEL": 25, "XWEL": 26, "ZWEL": 27, "ICON": 32, "SCON": 33}
# Places in a well's row
_CONNECTION_COUNT, _KIND, _MODE, _STATUS, _HISTORY_MODE = 4, 6, 7, 10, 49  # IWEL
_TARGETS: dict[Stream, int] = {"oil": 0, "water": 1, "gas": 2, "liquid": 3, "reservoir": 4}  # SWEL
_THP_LIMIT, _BHP_LIMIT, _DATUM = 5, 6, 9  # SWEL
_BHP = 6  # XWEL
_TOTALS = {"WOPT": 18, "WWPT": 19, "WGPT": 20, "WWIT": 23, "WGIT": 24}  # XWEL
# Each array's NumPy kinds, and the places that are read in a row of it
_READ = {
    "IWEL": ("i", [_CONNECTION_COUNT, _KIND, _STATUS, _HISTORY_MODE]),
    "SWEL": ("f", [*_TARGETS.values(), _THP_LIMIT, _BHP_LIMIT, _DATUM]),
    "XWEL": ("f", [_BHP, *_TOTALS.values()]),
    "ZWEL": ("SU", [0]),
    "ICON": ("i", [1, 2, 3, 5]),
    "SCON": ("f", [0, 2]),
}
_KINDS: dict[int, WellKind] = {1: "producer", 3: "water_injector", 4: "gas_injector"}
_NO_LIMIT = 1e19


@dataclass(frozen=True)
class _Rows:
    whole: Any
    single: Any
    double: Any
    links: Any
    factors: Any


def totals_in(snapshot: Snapshot) -> dict[str, float]:
    """Under a summary's keys, such as WOPT:P1, and in the file's units."""
    wells = _wells(snapshot)
    return {f"{key}:{name}": float(rows.double[at]) for name, rows in wells.items() for key, at in _TOTALS.items()}


def take_wells(state: FieldState, snapshot: Snapshot, *, steered: bool, without_tubing: bool) -> None:
    """Changes the deck's wells at the end of a history to what the simulation has made of them.

    The file tells which are shut. If the schedule is `steered`, it also tells their connections and controls.
    """
    wells = state.wells
    # wellopt gives Flow short names, and another simulator cuts them.
    own = {name[:LONGEST]: name for name in wells if sum(name[:LONGEST] == other[:LONGEST] for other in wells) == 1}
    own |= {alias: name for name, alias in short_names(wells).items()}
    ambiguous = {name[:LONGEST] for name in wells if len(name) > LONGEST} - own.keys()
    for written, rows in _wells(snapshot).items():
        name = own.get(written, written)
        if written in ambiguous or (name not in wells and not steered):
            continue
        well = wells.setdefault(name, WellState(name, FIELD, (1, 1), (1, 1)))
        if steered:
            well.connections = tuple(_connections(rows, state.reservoir.grid, snapshot))
            well.datum = well.datum or float(rows.single[_DATUM]) * snapshot.units.length
        status = int(rows.whole[_STATUS])
        if status < 0 and steered:
            well.status = "SHUT"
        elif status < 0 and "P" not in well.retests:  # it can only have failed to flow
            close_wells(state, [name], dead=[name])
        elif steered:
            well.status = "OPEN" if status else "STOP"
            if not (well.control and well.control.observed is not None and rows.whole[_HISTORY_MODE] > 0):
                well.control = _control(rows, well.control, snapshot.units)
        if without_tubing:
            well.control = _without_tubing(well.control, rows, snapshot.units)


def _wells(snapshot: Snapshot) -> dict[str, _Rows]:
    header = snapshot.header
    count, most = header[_WELLS], header[_CONNECTIONS]
    if count <= 0 or any(snapshot.get(name) is None for name in _WIDTHS):
        return {}

    def rows(name: str, *shape: int) -> Any:
        shape = (count, *shape, header[_WIDTHS[name]])
        kinds, places = _READ[name]
        values = snapshot.array(name, kinds)
        if min(shape) < 0 or shape[-1] <= max(places) or len(values) < prod(shape):
            raise snapshot.damage(name)
        values = values[: prod(shape)].reshape(shape)
        if kinds == "f" and not np.isfinite(values[..., places]).all():
            raise snapshot.damage(name)
        return values

    names = (text.decode("latin-1") if isinstance(text, bytes) else str(text) for text in rows("ZWEL")[:, 0])
    parts = zip(rows("IWEL"), rows("SWEL"), rows("XWEL"), rows("ICON", most), rows("SCON", most), strict=True)
    return {name.strip(): _Rows(*part) for name, part in zip(names, parts, strict=True)}


def _connections(rows: _Rows, grid: Grid, snapshot: Snapshot) -> Iterator[Connection]:
    count, units = rows.whole[_CONNECTION_COUNT], snapshot.units
    if not 0 <= count <= len(rows.links):
        raise snapshot.damage("IWEL")
    if ((positions := rows.links[:count, 1:4]) < 1).any() or (positions > grid.shape).any():
        raise snapshot.damage("ICON")
    for link, values in zip(rows.links[:count].tolist(), rows.factors[:count].tolist(), strict=True):
        i, j, k = link[1:4]
        cell = int(grid.active_index[np.ravel_multi_index((i - 1, j - 1, k - 1), grid.shape, order="F")])
        if cell >= 0:
            factor, radius = values[0] * units.transmissibility, values[2] * units.length / 2
            yield Connection(cell, (i, j, k), float(grid.depth[cell]), 0, link[5] > 0, factor, radius, 0.0, 0.0)


def _control(rows: _Rows, before: Control | None, units: DeckUnits) -> Control | None:
    kind = _KINDS.get(int(rows.whole[_KIND]))
    if kind is None:
        return before
    streams: list[Stream] = list(_TARGETS) if kind == "producer" else [MAIN_STREAM[kind], "reservoir"]
    targets: list[float] = rows.single.tolist()
    rates: dict[Stream, float] = {
        stream: targets[_TARGETS[stream]] * (units.gas if stream == "gas" else units.liquid)
        for stream in streams
        if 0 < targets[_TARGETS[stream]] < _NO_LIMIT
    }
    if before is not None and before.kind == kind:  # a file can't tell a rate of zero from none
        rates = rates or {stream: rate for stream, rate in before.rate_limits.items() if not rate}
        return replace(before, bhp=targets[_BHP_LIMIT] * units.pressure, rate_limits=rates, observed=None)
    return Control(Keyword("ACTIONX"), kind, "", targets[_BHP_LIMIT] * units.pressure, rates)


def _without_tubing(control: Control | None, rows: _Rows, units: DeckUnits) -> Control | None:
    """A well with a limit on its tubing-head pressure may go no further than the bottom-hole pressure that it had."""
    bhp = float(rows.double[_BHP]) * units.pressure
    if control is None or control.observed is not None or not (0 < rows.single[_THP_LIMIT] < _NO_LIMIT and bhp > 0):
        return control
    tighter = max(control.bhp, bhp) if control.kind == "producer" else min(control.bhp, bhp)
    return replace(control, bhp=tighter, stands_for_tubing=True)
