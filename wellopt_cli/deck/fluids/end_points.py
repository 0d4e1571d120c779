"""The end points of the saturation tables, and those that the deck gives to single cells."""

from collections.abc import Sequence

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.fluids.saturation import SaturationFunctions
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.support.sections.fluids import END_POINTS, IMBIBITION_END_POINTS
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.cells import cell_name
from wellopt_cli.reservoir.model import Grid, SaturationTable

Points = dict[str, Floats]
"""Each end point under its keyword's name, for every active cell."""

_OF_GAS = frozenset({"SGL", "SGCR", "SGU", "SOGCR", "KRG", "KRGR", "KRORG", "PCG"})
_NEED_ENDSCALE = frozenset({"SOWCR", "SOGCR", "PCW", "IPCW", "PCG", "IPCG"})
_NO_SWITCH = _NEED_ENDSCALE | {"KRO", "IKRO"}
"""Flow turns scaling on for any other end point that stands as a keyword of its own."""


def points_of_cells(functions: Sequence[SaturationFunctions], table_of_cell: Ints) -> Points:
    """Those of each cell's table."""
    tables = [_table_points(one) for one in functions]
    return {name: np.array([table[name] for table in tables])[table_of_cell] for name in END_POINTS}


def _table_points(functions: SaturationFunctions) -> dict[str, float]:
    water, gas, swu, sgu = functions
    swl, sgl = water.saturation[0], gas.saturation[0] if gas else 0.0
    swcr, oil_stops = _critical(water, swu)
    points = dict.fromkeys(END_POINTS, 0.0)
    points |= {"SWL": swl, "SWCR": swcr, "SWU": swu, "SOWCR": 1 - oil_stops, "PCW": water.capillary_pressure[0]}
    points |= {"KRW": water.relperm[-1], "KRWR": np.interp(oil_stops - sgl, water.saturation, water.relperm)}
    points |= {"KRO": water.oil_relperm[0], "KRORW": np.interp(swcr + sgl, water.saturation, water.oil_relperm)}
    if gas:
        sgcr, oil_stops = _critical(gas, sgu)
        points |= {"SGL": sgl, "SGCR": sgcr, "SGU": sgu, "SOGCR": 1 - swl - oil_stops}
        points |= {"KRG": gas.relperm[-1], "KRGR": np.interp(oil_stops, gas.saturation, gas.relperm)}
        points |= {"KRORG": np.interp(sgcr, gas.saturation, gas.oil_relperm), "PCG": gas.capillary_pressure[-1]}
    return points


def _critical(table: SaturationTable, most: float) -> tuple[float, float]:
    """The last saturation at which the table's own phase stands still, and the first at which the oil does."""
    still, oil_still = table.saturation[table.relperm == 0], table.saturation[table.oil_relperm == 0]
    own = min(still[-1], most) if len(still) else table.saturation[0]
    return own, oil_still[0] if len(oil_still) else table.saturation[-1]


def presets(deck: Deck, points: Points, prefix: str = "") -> dict[str, Floats]:
    """The values that the deck's edits start from, in its units."""
    return {prefix + name: values / _unit(deck, name) for name, values in points.items()}


def read_points(deck: Deck, grid: Grid, arrays: CellProperties, of_tables: Points, prefix: str = "") -> Points:
    """The deck's own, where it gives any. The imbibition curves have the prefix I."""
    points = dict(of_tables)
    for name in END_POINTS:
        keyword = arrays.origin.get(prefix + name)
        if keyword is None or (name in _OF_GAS and "GAS" not in deck):
            continue
        if not _scaling_is_on(deck) or (deck.find(*_NEED_ENDSCALE & {prefix + name}) and "ENDSCALE" not in deck):
            raise keyword.error(f"{prefix}{name} needs end-point scaling. Add ENDSCALE to the RUNSPEC section.")
        low, high = (-np.inf, np.inf) if name.startswith("PC") else (-1e-6, np.inf if name[0] == "K" else 1 + 1e-6)
        points[name] = arrays.checked(prefix + name, low, high) * _unit(deck, name)
        if name.startswith("PC") and len(wrong := np.flatnonzero(points[name] * of_tables[name] < 0)):
            raise keyword.error(
                f"{prefix}{name} has the other sign than its table in cell {cell_name(grid, wrong[0])}."
            )
    for least, most in (("SWL", "SWU"), ("SGL", "SGU")):
        if len(wrong := np.flatnonzero(points[least] > points[most] + 1e-6)):
            keyword = arrays.origin.get(prefix + least) or arrays.origin[prefix + most]
            raise keyword.error(f"{prefix}{least} is above {prefix}{most} in cell {cell_name(grid, wrong[0])}.")
    return points


def _scaling_is_on(deck: Deck) -> bool:
    return deck.find("ENDSCALE", "SWATINIT", *({*END_POINTS, *IMBIBITION_END_POINTS} - _NO_SWITCH)) is not None


def _unit(deck: Deck, name: str) -> float:
    return deck.units.pressure if name.startswith("PC") else 1.0


def has_three_points(deck: Deck) -> bool:
    """Whether the middle one of a curve's three points is scaled too."""
    if (scaling := deck.find("ENDSCALE")) and scaling.items("NODIR", "REVERS") != ["NODIR", "REVERS"]:
        deck.refuse(scaling, "directional or irreversible end points")
    answer = keyword.items("NO")[0] if (keyword := deck.find("SCALECRS")) else "NO"
    if keyword and answer[:1] not in ("Y", "N"):
        raise keyword.error(f"'{answer}' is neither YES nor NO.")
    return answer[:1] == "Y"
