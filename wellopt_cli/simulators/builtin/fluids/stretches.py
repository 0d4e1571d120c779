"""End-point scaling, arranged for the kernels: a few numbers for each curve of each cell."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import EndPoints, Reservoir, SaturationRegion, SaturationTable, Stretch
from wellopt_cli.simulators.builtin.vectors.lookup import BLANK, Table, needed_rows, table

# A stretched curve is `offset + gain * table(middle of the table + slope * x) + tilt * x`, where x is the saturation
# less MIDDLE. SLOPE and those after it hold below the middle, and the number that follows each holds above it.
LOWEST, MIDDLE, HIGHEST, TABLE_MIDDLE, SLOPE, OFFSET, GAIN, TILT = 0, 1, 2, 3, 4, 6, 8, 10
CURVE_NUMBERS = 12
# Where each curve's numbers start among a cell's. The two imbibition curves are there only with hysteresis.
CONNATE_WATER, CONNATE_OIL_RELPERM = 0, 1
WATER, OIL_IN_WATER, WATER_CAPILLARY, GAS, OIL_IN_GAS, GAS_CAPILLARY, OIL_IMBIBITION, GAS_IMBIBITION = range(
    2, 2 + 8 * CURVE_NUMBERS, CURVE_NUMBERS
)

_COLUMNS = "relperm", "oil_relperm", "capillary_pressure"
_NARROWEST = 1e-4  # saturation; a jump in a curve becomes a ramp this wide
_MARGIN = 2e-6  # saturation; a curve is read this far past its ends, so that rounding moves no immobile phase
_CURVE_TOLERANCE = 1e-6


class Curves(NamedTuple):
    """Each in a table of its own, since each is read at a different saturation."""

    water: Table = BLANK
    oil_in_water: Table = BLANK
    water_capillary: Table = BLANK
    gas: Table = BLANK
    oil_in_gas: Table = BLANK
    gas_capillary: Table = BLANK
    oil_imbibition: Table = BLANK
    gas_imbibition: Table = BLANK


class Scaling(NamedTuple):
    stride: int = 0  # numbers for each cell; zero if the tables hold as they are
    numbers: np.ndarray = np.zeros(0, np.float32)
    hysteretic: bool = False
    killough: bool = False
    trapping: float = 0.0


def curves_of(
    drainage: SaturationRegion, imbibition: SaturationRegion | None = None, wetting_on_imbibition: bool = False
) -> Curves:
    own, other = (
        [_curve(curves, column) for curves in (region.water_oil, region.gas_oil) for column in _COLUMNS]
        for region in (drainage, imbibition or drainage)
    )
    return Curves(*_arranged(own, other, wetting_on_imbibition))


def _arranged(drainage: list, imbibition: list, wetting_on_imbibition: bool) -> list:
    """From the six curves of each kind to the order of `Curves`."""
    wetting = imbibition if wetting_on_imbibition else drainage
    return [wetting[0], *drainage[1:4], wetting[4], drainage[5], imbibition[1], imbibition[3]]


def _curve(curves: SaturationTable | None, column: str) -> Table:
    if curves is None:
        return BLANK
    knots = np.concatenate([[curves.saturation[0] - 1], curves.saturation, [curves.saturation[-1] + 1]])
    values = np.pad(getattr(curves, column), 1, mode="edge")[None]
    rows = needed_rows(knots, values, _CURVE_TOLERANCE * np.abs(values))
    return table(knots[rows], values[0, rows])


def scaling_of(reservoir: Reservoir, order: Ints) -> Scaling:
    fluids, regions, hysteresis = reservoir.fluids, reservoir.regions, reservoir.hysteresis
    if reservoir.end_points is None and hysteresis is None:
        return Scaling()
    tables = regions.saturation if regions else (SaturationRegion(fluids.water_oil, fluids.gas_oil),)
    of_cell = regions.saturation_of_cell if regions else np.zeros(len(order), int)
    curves = _six_curves(tables, of_cell, reservoir.end_points)
    if reservoir.end_points:
        connate = reservoir.end_points.connate_water
    else:
        connate = np.array([region.water_oil.saturation[0] for region in tables])[of_cell]
    # Oil's curve is level up to its first point, which is never below the connate saturation.
    oil = curves[1]
    x = oil[:, LOWEST] - oil[:, MIDDLE]
    in_table = _table_values(tables, of_cell, 1, oil[:, TABLE_MIDDLE] + oil[:, SLOPE] * x)
    connate_oil = np.maximum(oil[:, OFFSET] + oil[:, GAIN] * in_table + oil[:, TILT] * x, 1e-6)
    if hysteresis:
        imbibition = _six_curves(tables, hysteresis.imbibition_of_cell, hysteresis.end_points)
        curves = _arranged(curves, imbibition, hysteresis.wetting_on_imbibition)
    elif fluids.gas is None:
        curves = curves[:3]
    numbers = np.concatenate([connate[:, None], connate_oil[:, None], *curves], axis=1, dtype=np.float32)[order]
    if hysteresis is None:
        return Scaling(numbers.shape[1], numbers)
    return Scaling(numbers.shape[1], numbers, True, hysteresis.model == "killough", float(hysteresis.trapping))


def _six_curves(tables: Sequence[SaturationRegion], of_cell: Ints, end_points: EndPoints | None) -> list[Floats]:
    curves: list[Floats] = []
    for curve in range(6):
        if curve >= 3 and tables[0].gas_oil is None:
            curves.append(np.zeros((len(of_cell), CURVE_NUMBERS)))
            continue
        pair = (end_points.water_oil, end_points.gas_oil)[curve // 3] if end_points else None
        stretch: Stretch = getattr(pair, _COLUMNS[curve % 3]) if pair else _unstretched(tables, of_cell, curve)
        curves.append(_numbers(stretch, _table_values(tables, of_cell, curve, stretch.table_saturation)))
    return curves


def _column(region: SaturationRegion, curve: int) -> tuple[Floats, Floats]:
    curves = (region.water_oil, region.gas_oil)[curve // 3]
    assert curves is not None
    return curves.saturation, getattr(curves, _COLUMNS[curve % 3])


def _table_values(tables: Sequence[SaturationRegion], of_cell: Ints, curve: int, saturations: Floats) -> Floats:
    values = np.zeros_like(saturations)
    for number, region in enumerate(tables):
        cells = np.flatnonzero(of_cell == number)
        values[cells] = np.interp(saturations[cells], *_column(region, curve))
    return values


def _unstretched(tables: Sequence[SaturationRegion], of_cell: Ints, curve: int) -> Stretch:
    """Its outer points are where a relative permeability vanishes, and the table's other end."""
    points = []
    for region in tables:
        saturation, values = _column(region, curve)
        first, last = saturation[0], saturation[-1]
        if curve % 3 == 0:
            first = saturation[values <= 0].max(initial=first)
        elif curve % 3 == 1:
            last = saturation[values <= 0].min(initial=last)
        points.append(np.linspace(first, last, 3))
    saturations = np.array(points)[of_cell]
    return Stretch(saturations, saturations, _table_values(tables, of_cell, curve, saturations))


def _numbers(stretch: Stretch, table_values: Floats) -> Floats:
    points = stretch.saturation.copy()
    points[:, 2] = np.maximum(points[:, 2], points[:, 0] + 2 * _NARROWEST)
    points[:, 1] = np.clip(points[:, 1], points[:, 0] + _NARROWEST, points[:, 2] - _NARROWEST)
    widths, rise, table_rise = np.diff(points), np.diff(stretch.value), np.diff(table_values)
    level = np.abs(table_rise) <= 1e-9 * np.abs(table_values).max(axis=1, keepdims=True)
    gain = np.divide(rise, table_rise, out=np.zeros_like(rise), where=~level)
    # Measured from the outer points, a curve that ends at zero does so exactly.
    offset = np.where(level, stretch.value[:, 1:2], stretch.value[:, ::2] - gain * table_values[:, ::2])
    slope, tilt = np.diff(stretch.table_saturation) / widths, np.where(level, rise / widths, 0)
    points[:, ::2] += np.where(level, 0, [-_MARGIN, _MARGIN])
    return np.column_stack([points, stretch.table_saturation[:, 1], slope, offset, gain, tilt])
