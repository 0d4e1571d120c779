"""The tables and end points of every active cell."""

from dataclasses import dataclass

from wellopt_cli.arrays import Ints
from wellopt_cli.deck.fluids.end_points import Points
from wellopt_cli.deck.fluids.saturation import SaturationFunctions
from wellopt_cli.reservoir.fluids.capillary import Capillary
from wellopt_cli.reservoir.model import PvtRegion


@dataclass(frozen=True, eq=False)
class Cells:
    pvt: tuple[PvtRegion, ...]
    pvt_of_cell: Ints
    functions: tuple[SaturationFunctions, ...]
    saturation_of_cell: Ints
    points: Points

    def capillary(self, cells: Ints) -> tuple[Capillary, Capillary | None]:
        """Water's and gas's, for cells that share their saturation tables."""
        water_oil, gas_oil, most_water, most_gas = self.functions[self.saturation_of_cell[cells[0]]]
        swl, swu, pcw, sgl, sgu, pcg = (self.points[name][cells] for name in ("SWL", "SWU", "PCW", "SGL", "SGU", "PCG"))
        water = Capillary(water_oil, (water_oil.saturation[0], most_water), swl, swu, pcw)
        return water, gas_oil and Capillary(gas_oil, (most_gas, gas_oil.saturation[0]), sgu, sgl, pcg)
