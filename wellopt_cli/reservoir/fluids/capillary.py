"""One table's capillary pressure, stretched to the end points of some cells."""

from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import SaturationTable

_NARROWEST = 1e-12


@dataclass(eq=False)
class Capillary:
    """The pressure is highest at the drained end (least water, or most gas), and lowest at the flooded end."""

    table: SaturationTable
    table_ends: tuple[float, float]  # drained, flooded
    drained: Floats
    flooded: Floats
    highest: Floats

    @property
    def factor(self) -> Floats:
        """The cells' pressures over the table's."""
        highest = np.interp(self.table_ends[0], self.table.saturation, self.table.capillary_pressure)
        return self.highest / highest if highest else np.ones_like(self.highest)

    @property
    def is_level(self) -> Floats:
        return self.pressure(self.drained) == self.pressure(self.flooded)

    def part(self, cells: Ints) -> "Capillary":
        return Capillary(self.table, self.table_ends, self.drained[cells], self.flooded[cells], self.highest[cells])

    def pressure(self, saturation: Floats) -> Floats:
        width = self.flooded - self.drained
        share = (saturation - self.drained) / np.where(np.abs(width) < _NARROWEST, np.inf, width)
        in_table = (1 - share) * self.table_ends[0] + share * self.table_ends[1]
        return self.factor * np.interp(in_table, self.table.saturation, self.table.capillary_pressure)

    def saturation(self, pressure: Floats) -> Floats:
        drained, flooded = self.table_ends
        rising = slice(None, None, 1 if drained > flooded else -1)
        unscaled = pressure / np.where(self.factor > 0, self.factor, 1.0)
        in_table = np.interp(unscaled, self.table.capillary_pressure[rising], self.table.saturation[rising])
        between = self.drained + (in_table - drained) / (flooded - drained) * (self.flooded - self.drained)
        between = np.where(pressure <= self.pressure(self.flooded), self.flooded, between)
        return np.where(pressure >= self.pressure(self.drained), self.drained, between)
