"""Segments and lift tables as rows."""

from functools import lru_cache
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.builtin.facility.loading.rows import WEIGHTS, fraction, rows_of
from wellopt_cli.simulators.builtin.facility.losses import roughness_term
from wellopt_cli.simulators.builtin.facility.state import AUTONOMOUS, PIPE, SEGMENT, SPIRAL, TABLE, VALVE
from wellopt_cli.wells.lift import LiftTable
from wellopt_cli.wells.segments import Segment, SegmentedBore


@lru_cache(maxsize=1024)
def segment_rows(bore: SegmentedBore) -> np.ndarray:
    return rows_of(SEGMENT, [_record(each, bore.segments[each.outlet].depth) for each in bore.segments])


def _record(segment: Segment, outlet_depth: float) -> dict[str, Any]:
    record: dict[str, Any] = {name: getattr(segment, name) for name in ("outlet", "length", "diameter", "area")}
    record |= {"kind": PIPE, "drop": segment.depth - outlet_depth, "rate_exponent": 2.0}
    record["roughness"] = roughness_term(segment.roughness, segment.diameter)
    if segment.valve:
        return record | {"kind": VALVE, "strength": segment.valve.coefficient * max(segment.valve.area, 1e-10)}
    if device := segment.spiral or segment.autonomous:
        return record | vars(device) | {"kind": SPIRAL if segment.spiral else AUTONOMOUS}
    return record


class LiftTables:
    """Each at the lift quantities that the wells ask for."""

    def __init__(self) -> None:
        self._places: dict[tuple[LiftTable, float], int] = {}
        self.rows, self.numbers, self.curve = np.zeros(0, TABLE), np.zeros(0), np.zeros(0)

    def place_of(self, table: LiftTable, quantity: float) -> int:
        if (table, quantity) not in self._places:
            self._places[table, quantity] = len(self.rows)
            self._add(table, _at_quantity(table, quantity))
        return self._places[table, quantity]

    def _add(self, table: LiftTable, pressures: Floats) -> None:
        arrays = table.rates, table.tubing_pressures, table.water_ratios, table.gas_ratios, pressures.ravel()
        starts = np.cumsum([len(self.numbers), *map(len, arrays)])
        record: dict[str, Any] = dict(zip(("rates", "thps", "waters", "gases", "pressures"), starts, strict=False))
        record |= {
            f"{name}_count": len(axis) for name, axis in zip(("rate", "thp", "water", "gas"), arrays, strict=False)
        }
        record["of_rate"] = WEIGHTS[table.stream]
        record["water_above"], record["water_below"] = fraction(table.water_ratio)
        record["gas_above"], record["gas_below"] = fraction(table.gas_ratio)
        self.rows = np.concatenate([self.rows, rows_of(TABLE, [record])], dtype=TABLE)
        self.numbers = np.concatenate([self.numbers, *arrays])
        self.curve = np.zeros(max(len(self.curve), len(table.rates)))


def _at_quantity(table: LiftTable, quantity: float) -> Floats:
    axis = table.lift_quantities
    if len(axis) == 1:
        return table.pressures[0]
    low = int(np.searchsorted(axis[1:-1], quantity))
    weight = (quantity - axis[low]) / (axis[low + 1] - axis[low])
    return (1 - weight) * table.pressures[low] + weight * table.pressures[low + 1]
