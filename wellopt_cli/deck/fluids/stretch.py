"""From end points to the way in which each cell reshapes its table's curves."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.fluids.end_points import Points, points_of_cells
from wellopt_cli.deck.fluids.saturation import SaturationFunctions
from wellopt_cli.reservoir.cells import groups
from wellopt_cli.reservoir.model import EndPoints, Stretch, TableStretch

_TINY = 1e-12
_LARGEST_STEP = 2e-3  # in a relative permeability, that may be smoothed over


@dataclass(eq=False)
class Stretcher:
    functions: Sequence[SaturationFunctions]
    table_of_cell: Ints
    three_points: bool
    given: Collection[str]  # the end points that the deck gives
    broken: list[str] = field(default_factory=list)  # those that put a step into the middle of a curve

    def __post_init__(self) -> None:
        self._of_tables = points_of_cells(self.functions, self.table_of_cell)

    def water_oil(self, points: Points) -> TableStretch:
        def water(of: Points) -> list[Floats]:
            return [of["SWCR"], 1 - of["SOWCR"] - of["SGL"], of["SWU"]]

        def oil(of: Points) -> list[Floats]:
            return [of["SWL"] + of["SGL"], of["SWCR"] + of["SGL"], 1 - of["SOWCR"]]

        tables = self._of_tables
        return TableStretch(
            self._relperm("water_oil", "relperm", water(tables), water(points), points, "KRWR", "KRW"),
            self._relperm("water_oil", "oil_relperm", oil(tables), oil(points), points, "KRORW", "KRO"),
            self._capillary("water_oil", points, "SWL", "SWU", "PCW"),
        )

    def gas_oil(self, points: Points, connate_water: Floats) -> TableStretch | None:
        """Flow enters these curves by the oil's saturation, so they move if `connate_water` is not the points' own."""
        if self.functions[0].gas_oil is None:
            return None

        def gas(of: Points, shift: Floats | float = 0.0) -> list[Floats]:
            return [point + shift for point in (of["SGCR"], 1 - of["SOGCR"] - of["SWL"], of["SGU"])]

        def oil(of: Points, shift: Floats | float = 0.0) -> list[Floats]:
            return [point + shift for point in (of["SGL"], of["SGCR"], 1 - of["SOGCR"] - of["SWL"])]

        tables, shift = self._of_tables, points["SWL"] - connate_water
        return TableStretch(
            self._relperm("gas_oil", "relperm", gas(tables), gas(points, shift), points, "KRGR", "KRG"),
            self._relperm("gas_oil", "oil_relperm", oil(tables), oil(points, shift), points, "KRORG", "KRO"),
            self._capillary("gas_oil", points, "SGL", "SGU", "PCG"),
        )

    def _relperm(
        self, table: str, column: str, in_table: list[Floats], in_cell: list[Floats], points: Points, *heights: str
    ) -> Stretch:
        """`heights` name the curve's value at its middle point, and its largest."""
        rises = column == "relperm"
        table_saturation, saturation = _pair_up(in_table, in_cell, self.three_points, rises)
        value = self._read(table, column, table_saturation)
        middle, most = (points[name] if name in self.given else self._of_tables[name] for name in heights)
        table_middle, table_most = (self._of_tables[name] for name in heights)
        if heights[0] not in self.given:
            return Stretch(table_saturation, saturation, value * _ratio(most, table_most)[:, None])
        before = value[:, 1] * _ratio(middle, table_middle)
        beyond = middle + (most - middle) * _ratio(value[:, 1] - table_middle, table_most - table_middle, 0.0)
        has_both = (np.diff(saturation, axis=1) > _TINY).all(axis=1)
        if (np.abs(beyond - before)[has_both] > _LARGEST_STEP).any():
            self.broken.append(heights[0])
        still = value[:, 0 if rises else 2] * _ratio(middle, table_middle)
        has_start = np.diff(saturation, axis=1)[:, 0 if rises else 1] > _TINY
        value = np.column_stack([still, np.where(has_start, before, beyond), most])
        return Stretch(table_saturation, saturation, value if rises else value[:, ::-1].copy())

    def _capillary(self, table: str, points: Points, least: str, most: str, highest: str) -> Stretch:
        table_saturation, saturation = (
            np.linspace(of[least], np.maximum(of[least], of[most]), 3, axis=1) for of in (self._of_tables, points)
        )
        factor = _ratio(points[highest], self._of_tables[highest])[:, None]
        return Stretch(table_saturation, saturation, factor * self._read(table, "capillary_pressure", table_saturation))

    def _read(self, table: str, column: str, saturation: Floats) -> Floats:
        values = np.empty_like(saturation)
        for region, cells in groups(self.table_of_cell):
            rows = getattr(self.functions[region], table)
            values[cells] = np.interp(saturation[cells], rows.saturation, getattr(rows, column))
        return values.round(14)  # or 1 - (1 - s) would let a phase flow at its critical saturation


def oil_jumps(end_points: EndPoints) -> Floats:
    """For each cell, the share by which oil's relative permeability falls as soon as any water or gas arrives."""
    curves = [table.oil_relperm for table in (end_points.water_oil, end_points.gas_oil) if table]
    at_once = [np.where(np.diff(one.saturation)[:, 0] > _TINY, one.value[:, 0], one.value[:, 1]) for one in curves]
    return 1 - _ratio(np.min(at_once, axis=0), curves[0].value[:, 0])


def _pair_up(in_table: list[Floats], in_cell: list[Floats], three_points: bool, rises: bool) -> tuple[Floats, Floats]:
    """Three saturations in the table and in the cell, in order even where the deck's are not."""
    low, middle, high = np.maximum.accumulate(in_table)
    first, second, third = in_cell
    # A phase whose critical saturation is beyond its largest never flows.
    first, third = (first, np.maximum(first, third)) if rises else (np.minimum(first, third), third)
    within = np.clip(second, first, third)
    if three_points:
        cut_short = low + (middle - low) * _ratio(within - first, second - first)
        started_late = high - (high - middle) * _ratio(third - within, third - second)
        middle = np.where(second > third, cut_short, np.where(second < first, started_late, middle))
    else:
        middle = low + (high - low) * _ratio(within - first, third - first, 0.5)
    return np.column_stack([low, np.clip(middle, low, high), high]), np.column_stack([first, within, third])


def _ratio(top: Floats, bottom: Floats, otherwise: float = 1.0) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), otherwise), where=np.abs(bottom) > _TINY)
