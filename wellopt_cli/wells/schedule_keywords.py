"""The wells of a deck's schedule, as its keywords leave them at one moment."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import NamedTuple

from wellopt_cli import units
from wellopt_cli.reservoir.eclipse import limits
from wellopt_cli.reservoir.eclipse.keywords import Deck, Keyword, Record
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.wells.plan import Stream, WellKind

_LOWEST_BHP, _HIGHEST_BHP = 1.01325, 6895.0  # Eclipse's defaults
_RATE_MODES: dict[str, Stream] = {"ORAT": "oil", "WRAT": "water", "GRAT": "gas", "LRAT": "liquid"}
_MAIN_STREAM: dict[WellKind, Stream] = {"producer": "liquid", "water_injector": "water", "gas_injector": "gas"}


class Completion(NamedTuple):
    """What a plan's well can't change."""

    kind: WellKind
    connections: tuple[tuple[int, float], ...]  # active cell and connection factor, shallowest first
    reference_depth: float
    radius: float
    max_water_cut: float | None

    @property
    def main_stream(self) -> Stream:
        return _MAIN_STREAM[self.kind]


class Setting(NamedTuple):
    bhp: float
    rate_limits: dict[Stream, float]


@dataclass
class _Connection:
    position: tuple[int, int, int]
    factor: float
    is_open: bool


@dataclass
class _Well:
    head: tuple[int, int] = (0, 0)
    reference_depth: float | None = None
    may_crossflow: bool = True
    order: str = "TRACK"
    connections: dict[int, _Connection] = field(default_factory=dict)
    radius: float = 0.1
    kind: WellKind | None = None
    is_open: bool = False
    setting: Setting = field(default_factory=lambda: Setting(_LOWEST_BHP, {}))
    max_water_cut: float | None = None


class WellKeywords:
    def __init__(self, deck: Deck, reservoir: Reservoir) -> None:
        self._deck = deck
        self._units = deck.units
        self._grid = reservoir.grid
        self._has_gas = reservoir.fluids.gas is not None
        self._wells: dict[str, _Well] = {}

    @property
    def names(self) -> Iterable[str]:
        return self._wells.keys()

    def may_crossflow(self, name: str) -> bool:
        return self._wells[name].may_crossflow

    def apply(self, keyword: Keyword) -> None:
        handler = {
            "COMPDAT": self._compdat,
            "WCONPROD": self._wconprod,
            "WCONINJE": self._wconinje,
            "WELOPEN": self._welopen,
            "WELTARG": self._weltarg,
            "WECON": self._wecon,
            "COMPORD": self._compord,
        }.get(keyword.name)
        if handler:
            for record in keyword.records:
                for well in self._named(keyword, record):
                    handler(keyword, record, well)
        elif keyword.name == "WELSPECS":
            for record in keyword.records:
                self._welspecs(keyword, record)
        elif keyword.name == "WEFAC" and any(record[1] not in (None, 1) for record in keyword.records):
            self._deck.refuse(keyword, "efficiency factors other than 1")
        elif keyword.name == "WTEST" and any("E" in (record[2] or "") for record in keyword.records):
            self._deck.refuse(keyword, "reopening wells that were shut on economic grounds")

    def open_wells(self) -> Iterator[tuple[str, Completion, Setting]]:
        depth = self._grid.depth
        for name, well in self._wells.items():
            cells = sorted((cell for cell, link in well.connections.items() if link.is_open), key=depth.__getitem__)
            if well.kind and well.is_open and cells:
                connections = tuple((cell, well.connections[cell].factor) for cell in cells)
                limit = well.max_water_cut if well.kind == "producer" else None
                yield name, Completion(well.kind, connections, self._datum(well), well.radius, limit), well.setting

    def _datum(self, well: _Well) -> float:
        """By default, the depth of the connection that comes first in COMPORD's order."""
        if well.reference_depth is not None:
            return well.reference_depth
        depths = [float(self._grid.depth[cell]) for cell in well.connections]
        if well.order != "TRACK":
            return depths[0] if well.order == "INPUT" else min(depths)
        offsets = (math.dist(link.position[:2], well.head) for link in well.connections.values())
        return min(zip(offsets, depths, strict=True))[1]

    def _named(self, keyword: Keyword, record: Record) -> list[_Well]:
        pattern = keyword.fill(record, ...)[0].strip()
        if pattern in self._wells:
            return [self._wells[pattern]]
        wells = [well for name, well in self._wells.items() if fnmatchcase(name, pattern)]
        if not wells and "*" not in pattern:
            raise keyword.error(f"there is no well '{pattern}'. Declare it in WELSPECS first.")
        return wells

    def _refuse_items(self, keyword: Keyword, record: Record, features: dict[int, str], inert: object = 0) -> None:
        for item, feature in features.items():
            if record[item - 1] not in (None, inert):
                self._deck.refuse(keyword, f"{feature} (item {item}, well {record[0]})")

    def _quantity(self, keyword: Keyword, value: float | str, unit: float) -> float:
        if isinstance(value, str):
            raise keyword.error(f"'{value}' is not a number. User-defined quantities are not supported.")
        if value < 0:
            raise keyword.error(f"a rate or pressure is negative ({value:g}).")
        return value * unit

    def _rate(self, keyword: Keyword, stream: Stream, value: float | str) -> float:
        return self._quantity(keyword, value, self._units.gas if stream == "gas" else self._units.liquid)

    def _is_open(self, keyword: Keyword, status: str) -> bool:
        if status.strip() not in ("OPEN", "SHUT", "STOP"):
            self._deck.refuse(keyword, f"the status '{status}'")
        return status.strip() == "OPEN"

    def _welspecs(self, keyword: Keyword, record: Record) -> None:
        name, _, i, j, depth, _, _, inflow, _, crossflow = keyword.fill(
            record, ..., None, ..., ..., -1.0, None, None, "STD", None, "YES"
        )
        if inflow.strip() not in ("STD", "NO"):
            self._deck.refuse(keyword, f"special inflow equations (item 8, well {name})")
        self._refuse_items(keyword, record, {12: "averaged wellbore density"}, "SEG")
        well = self._wells.setdefault(name.strip(), _Well())
        if len(self._wells) > limits.MAX_WELLS:
            raise keyword.error(f"there are more than the limit of {limits.MAX_WELLS:,} wells.")
        well.head, well.may_crossflow = (i, j), crossflow.strip() != "NO"
        well.reference_depth = depth * self._units.length if depth >= 0 else None

    def _compord(self, keyword: Keyword, record: Record, well: _Well) -> None:
        well.order = (record[1] or "TRACK").strip()

    def _compdat(self, keyword: Keyword, record: Record, well: _Well) -> None:
        _, i, j, top, bottom, status, table, factor, diameter = keyword.fill(
            record, ..., 0, 0, ..., ..., "OPEN", 0, 0.0, units.FOOT / self._units.length
        )
        if table > 1:
            self._deck.refuse(keyword, f"a connection's own saturation table (item 7, well {record[0]})")
        self._refuse_items(keyword, record, {12: "non-Darcy flow"})
        i, j = i or well.head[0], j or well.head[1]
        nx, ny, nz = self._grid.shape
        if not (1 <= i <= nx and 1 <= j <= ny and 1 <= top <= bottom <= nz):
            raise keyword.error(f"{record[0]} at {i} {j} {top} {bottom} is outside the {nx} x {ny} x {nz} grid.")
        if diameter <= 0 or factor < 0:
            raise keyword.error(f"the diameter and connection factor of {record[0]} must be positive.")
        well.radius = diameter * self._units.length / 2
        for k in range(top, bottom + 1):
            cell = int(self._grid.active_index[i - 1 + nx * (j - 1 + ny * (k - 1))])
            if cell >= 0:
                value = factor * self._units.transmissibility or self._peaceman(keyword, record, cell, well.radius)
                well.connections[cell] = _Connection((i, j, k), value, self._is_open(keyword, status))

    def _peaceman(self, keyword: Keyword, record: Record, cell: int, radius: float) -> float:
        kh, skin, _, direction, equivalent_radius = keyword.fill(record[9:], 0.0, 0.0, None, "Z", 0.0)
        if direction.strip() not in ("X", "Y", "Z"):
            raise keyword.error(f"the direction of {record[0]} must be X, Y or Z.")
        along = "XYZ".index(direction.strip())
        size = self._grid.size[cell] * (1, 1, self._grid.net_to_gross[cell])
        (k1, d1), (k2, d2) = ((self._grid.permeability[cell, axis], size[axis]) for axis in range(3) if axis != along)
        if k1 * k2 == 0:
            return 0.0
        kh = kh * self._units.length if kh > 0 else math.sqrt(k1 * k2) * size[along]
        equivalent_radius *= self._units.length
        if equivalent_radius <= 0:
            equivalent_radius = 0.28 * math.sqrt(k2 * d1**2 + k1 * d2**2) / (math.sqrt(k1) + math.sqrt(k2))
        resistance = math.log(max(equivalent_radius / radius, 1.0)) + skin
        if resistance <= 0:
            raise keyword.error(f"{record[0]} is too wide, or its skin too negative, for its cell. Give item 8.")
        return float(2 * math.pi * units.DARCY * kh / resistance)

    def _wconprod(self, keyword: Keyword, record: Record, well: _Well) -> None:
        _, status, mode = keyword.fill(record, ..., "OPEN", "")
        self._refuse_items(keyword, record, {8: "reservoir-volume rates"}, None)
        self._refuse_items(keyword, record, {10: "tubing-head pressures"})
        well.kind, well.is_open = "producer", self._is_open(keyword, status)
        rates = {
            stream: self._rate(keyword, stream, value)
            for stream, value in zip(_RATE_MODES.values(), record[3:7], strict=True)
            if value is not None and (stream != "gas" or self._has_gas)
        }
        mode = mode.strip()
        if well.is_open and mode and mode not in ("BHP", *_RATE_MODES):
            self._deck.refuse(keyword, f"{mode} control (well {record[0]})")
        if well.is_open and mode != "BHP" and _RATE_MODES.get(mode) not in rates:
            raise keyword.error(f"{record[0]} needs a control mode in item 3, and that mode's target.")
        bhp = _LOWEST_BHP if record[8] is None else self._quantity(keyword, record[8], self._units.pressure)
        well.setting = Setting(bhp, rates)

    def _wconinje(self, keyword: Keyword, record: Record, well: _Well) -> None:
        _, fluid, status, mode, rate, _, bhp = keyword.fill(record, ..., ..., "OPEN", "", None, None, None)
        self._refuse_items(keyword, record, {6: "reservoir-volume rates"}, None)
        self._refuse_items(keyword, record, {8: "tubing-head pressures", 10: "wet gas"})
        if fluid.strip() not in ("WATER", "WAT", "GAS"):
            self._deck.refuse(keyword, f"injecting {fluid} (well {record[0]})")
        well.kind = "gas_injector" if fluid.strip() == "GAS" else "water_injector"
        if well.kind == "gas_injector" and not self._has_gas:
            raise keyword.error(f"{record[0]} injects gas, but RUNSPEC has no GAS.")
        well.is_open, mode = self._is_open(keyword, status), mode.strip()
        if well.is_open and mode and mode not in ("RATE", "BHP"):
            self._deck.refuse(keyword, f"{mode} control (well {record[0]})")
        if well.is_open and mode != "BHP" and (not mode or rate is None):
            raise keyword.error(f"{record[0]} needs a control mode in item 4, and that mode's target.")
        stream = _MAIN_STREAM[well.kind]
        well.setting = Setting(
            _HIGHEST_BHP if bhp is None else self._quantity(keyword, bhp, self._units.pressure),
            {} if rate is None else {stream: self._rate(keyword, stream, rate)},
        )

    def _welopen(self, keyword: Keyword, record: Record, well: _Well) -> None:
        is_open = self._is_open(keyword, record[1] or "OPEN")
        if all(item is None or item < 0 for item in record[2:]):
            well.is_open = is_open
            return
        self._refuse_items(keyword, record, {6: "completion numbers", 7: "completion numbers"})
        for connection in well.connections.values():
            if all(
                (wanted or 0) <= 0 or wanted == own
                for wanted, own in zip(record[2:5], connection.position, strict=True)
            ):
                connection.is_open = is_open

    def _weltarg(self, keyword: Keyword, record: Record, well: _Well) -> None:
        _, mode, value = keyword.fill(record, ..., ..., ...)
        if well.kind is None:
            raise keyword.error(f"{record[0]} has no controls yet. Give WCONPROD or WCONINJE first.")
        bhp, rates = well.setting
        stream = _RATE_MODES.get(mode.strip())
        if mode.strip() == "BHP":
            well.setting = Setting(self._quantity(keyword, value, self._units.pressure), rates)
        elif stream and (well.kind == "producer" or stream == _MAIN_STREAM[well.kind]):
            well.setting = Setting(bhp, {**rates, stream: self._rate(keyword, stream, value)})
        else:
            self._deck.refuse(keyword, f"a {mode} target for {record[0]}")

    def _wecon(self, keyword: Keyword, record: Record, well: _Well) -> None:
        others = dict.fromkeys((2, 3, 5, 6, 11, 13, 14, 16), "economic limits other than the water cut")
        self._refuse_items(keyword, record, others)
        self._refuse_items(keyword, record, {8: "ending the run early"}, "NO")
        self._refuse_items(keyword, record, {9: "follow-on wells"}, "")
        limit, action = self._quantity(keyword, record[3] or 0.0, 1.0), (record[6] or "NONE").strip()
        if limit and action not in ("WELL", "NONE"):
            self._deck.refuse(keyword, f"workovers other than shutting the well (item 7, well {record[0]})")
        well.max_water_cut = limit if limit and action == "WELL" else None
