"""Which tables each cell has, and how it reshapes them."""

from dataclasses import dataclass, replace

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.fluids.cells import Cells
from wellopt_cli.deck.fluids.end_points import Points, has_three_points, points_of_cells, presets, read_points
from wellopt_cli.deck.fluids.hysteresis import has_hysteresis, read_hysteresis
from wellopt_cli.deck.fluids.numbering import region_of_cells
from wellopt_cli.deck.fluids.pvt import read_pvt
from wellopt_cli.deck.fluids.saturation import read_saturation_functions
from wellopt_cli.deck.fluids.stretch import Stretcher, oil_jumps
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.support.sections.fluids import END_POINTS
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.model import EndPoints, Grid, Hysteresis

_NOTABLE_JUMP = 0.03


@dataclass(frozen=True, eq=False)
class Tables:
    deck: Deck
    arrays: CellProperties
    cells: Cells
    hysteresis: Hysteresis | None  # without its end points
    imbibition: Points

    def curves(self, settled: Points) -> tuple[EndPoints | None, Hysteresis | None]:
        """`settled` are the end points after SWATINIT, which changes only the curves of water against oil."""
        points = self.cells.points
        drainage = self._end_points(self.cells.saturation_of_cell, settled, points, points["SWL"], "")
        if drainage and "SCALECRS" in self.deck and (jump := oil_jumps(drainage).max()) > _NOTABLE_JUMP:
            self.deck.note(
                self.deck["SCALECRS"],
                f"in some cells oil's relative permeability jumps by up to {jump:.0%} at connate water, because a "
                "critical saturation equals the lowest one there. Simulators can then differ by a few per cent. Raise "
                "SWCR or SGCR a little, or check the plan with `wellopt verify`.",
            )
        if not self.hysteresis:
            return drainage, None
        of_cell = self.hysteresis.imbibition_of_cell
        imbibition = self._end_points(of_cell, self.imbibition, self.imbibition, points["SWL"], "I")
        return drainage, replace(self.hysteresis, end_points=imbibition)

    def _end_points(self, of_cell: Ints, water: Points, gas: Points, connate: Floats, prefix: str) -> EndPoints | None:
        functions, three_points = self.cells.functions, has_three_points(self.deck)
        of_tables = points_of_cells(functions, of_cell)
        given = {name for name in END_POINTS if name in self.arrays}
        for name, middles in (("KRW", {"KRWR"}), ("KRO", {"KRORW", "KRORG"}), ("KRG", {"KRGR"})):
            given |= {name} if given & middles else set()
        for name in END_POINTS:
            if name[0] == "K" and name not in given and prefix + name in self.arrays:
                raise self.arrays.origin[prefix + name].error(f"Flow ignores {prefix}{name} without {name}. Give both.")
        pairs = [*((water[name], of_tables[name]) for name in END_POINTS), (connate, of_tables["SWL"])]
        if all(np.allclose(own, tabulated, rtol=1e-12, atol=1e-12) for own, tabulated in pairs):
            return None
        stretcher = Stretcher(functions, of_cell, three_points, given)
        end_points = EndPoints(connate, stretcher.water_oil(water), stretcher.gas_oil(gas, connate))
        for name in stretcher.broken:
            self.deck.refuse(
                self.arrays.origin[name], f"{name} where two-point scaling moves its saturation (SCALECRS YES mends it)"
            )
        return end_points


def read_tables(deck: Deck, grid: Grid) -> Tables:
    """Only the tables in use are read, and they are numbered afresh."""
    arrays = CellProperties(deck, grid)
    used, pvt_of_cell = np.unique(region_of_cells(deck, arrays, "PVTNUM"), return_inverse=True)
    pvt = tuple(read_pvt(deck, region) for region in used)

    drainage = imbibition = region_of_cells(deck, arrays, "SATNUM")
    if is_hysteretic := has_hysteresis(deck):
        if drainage.any() and "IMBNUM" not in arrays:
            raise deck["SATOPTS"].error("hysteresis with several saturation regions needs IMBNUM. Add it to REGIONS.")
        imbibition = region_of_cells(deck, arrays, "IMBNUM")
    used, of_cell = np.unique([drainage, imbibition], return_inverse=True)
    drainage, imbibition = of_cell.reshape(2, -1)
    functions = tuple(read_saturation_functions(deck, region) for region in used)

    points, imbibition_points = points_of_cells(functions, drainage), points_of_cells(functions, imbibition)
    arrays.read(presets(deck, points) | presets(deck, imbibition_points, "I"))
    points = read_points(deck, grid, arrays, points)
    hysteresis = read_hysteresis(deck, functions, imbibition) if is_hysteretic else None
    if hysteresis:
        imbibition_points = read_points(deck, grid, arrays, imbibition_points, "I")
    return Tables(deck, arrays, Cells(pvt, pvt_of_cell, functions, drainage, points), hysteresis, imbibition_points)
