"""Capillary and gravity equilibrium as OPM Flow finds it, for each region of EQLNUM."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.fluids.cells import Cells
from wellopt_cli.deck.fluids.numbering import region_of_cells
from wellopt_cli.deck.fluids.tables import of_region, table
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.reservoir.cells import groups
from wellopt_cli.reservoir.fluids.properties import Properties
from wellopt_cli.reservoir.initial.hydrostatic import Equil, Extent, Field, pressure_profiles
from wellopt_cli.reservoir.initial.saturations import WantedWater, settle
from wellopt_cli.reservoir.initial.slices import corners_at_depth, slices
from wellopt_cli.reservoir.model import Grid, State

_MOST_SLICES = 20
_FLOW_STEPS = 2000


@np.errstate(invalid="ignore")  # an unbounded pressure is refused below
def equilibrate(deck: Deck, grid: Grid, arrays: CellProperties, cells: Cells) -> tuple[State, Cells]:
    """Rs and Rv are those of a phase that is alone in its cell. The end points come back as SWATINIT leaves them."""
    pressure, water, gas, solution_gas, vaporized_oil = np.zeros((5, grid.active_count))
    connate, highest = cells.points["SWL"].copy(), cells.points["PCW"].copy()
    wanted = arrays.checked("SWATINIT", high=1 + 1e-6) if "SWATINIT" in arrays else None
    for region, members in groups(region_of_cells(deck, arrays, "EQLNUM")):
        keyword = of_region(deck["EQUIL"], region)
        equil, has_rs_table, has_rv_table, accuracy = _items(deck, keyword)
        fluid = Properties(cells.pvt[_pvt_of_region(deck, cells, region, members)])
        gas_in_oil = _dissolved(deck, keyword, region, equil, fluid, "gas" if fluid.is_live else None, has_rs_table)
        oil_in_gas = _dissolved(deck, keyword, region, equil, fluid, "oil" if fluid.is_wet else None, has_rv_table)
        depths, weights = slices(grid, members, accuracy)
        profiles = pressure_profiles(equil, fluid, gas_in_oil, oil_in_gas, depths, _extent(deck, grid, members))
        for _, among in groups(cells.saturation_of_cell[members]):
            group = members[among]
            curves = cells.capillary(group)
            wanted_here = None if wanted is None else _wanted_water(deck, arrays, group, wanted[group])
            sums = np.zeros((4, len(group)))
            for level, weight in zip(depths[:, among], weights[:, among], strict=True):
                sums += weight * np.array([*settle(equil, profiles, level, curves, wanted_here), np.ones(len(group))])
            pressure[group], water[group], gas[group] = sums[:3] / sums[3]
            if accuracy < 0 and wanted is None:
                # Within one zone the slices' mean pressure is the centre's to a part in a million. Taking the centre's
                # gives such a model one fingerprint, whatever item 9 says.
                centre = settle(equil, profiles, grid.depth[group], curves, None)
                in_one_zone = np.abs(centre[1] - water[group]) + np.abs(centre[2] - gas[group]) < 1e-14
                pressure[group[in_one_zone]] = centre[0][in_one_zone]
            connate[group], highest[group] = curves[0].drained, curves[0].highest
        if not ((pressure[members] > 0) & np.isfinite(pressure[members])).all():
            raise keyword.error(
                f"the pressure comes out negative or unbounded in some cells of region {region + 1}. "
                "Check the datum depth and its pressure."
            )
        depth = grid.depth[members]
        solution_gas[members] = gas_in_oil(depth, pressure[members])
        vaporized_oil[members] = oil_in_gas(depth, profiles[2](depth))
    state = State(pressure, water, gas, solution_gas, vaporized_oil)
    return state, replace(cells, points=cells.points | {"SWL": connate, "PCW": highest})


def contacts_of_cells(deck: Deck, arrays: CellProperties) -> Floats | None:
    """(active, 2): the depths of the gas contact and of the water contact."""
    if "EQUIL" not in deck:
        return None
    numbers = region_of_cells(deck, arrays, "EQLNUM")
    depths = np.zeros((len(numbers), 2))
    for region, members in groups(numbers):
        _, _, water, _, gas, *_ = of_region(deck["EQUIL"], region).items(*[0.0] * 6, 0, 0, -5)
        depths[members] = (gas if "GAS" in deck else -np.inf, water)
    return depths * deck.units.length


def _items(deck: Deck, keyword: Keyword) -> tuple[Equil, bool, bool, int]:
    *values, rs_table, rv_table, accuracy = keyword.items(0.0, ..., 0.0, 0.0, 0.0, 0.0, 0, 0, -5)
    equil = Equil(*(np.array(values) * ([deck.units.length, deck.units.pressure] * 3)).tolist())
    if equil.pressure <= 0:
        raise keyword.error("the pressure must be positive.")
    if abs(accuracy) > _MOST_SLICES:
        raise keyword.error(f"item 9 must lie between -{_MOST_SLICES} and {_MOST_SLICES}.")
    if "GAS" in deck and equil.gas_contact > equil.water_contact:
        deck.note(keyword, "the gas contact is below the water contact, so that region has no oil zone.")
    return equil, rs_table > 0, rv_table > 0, accuracy


def _extent(deck: Deck, grid: Grid, members: Ints) -> Extent:
    corners = corners_at_depth(grid, members)[:, :, 2]
    steps = deck["EQLDIMS"].items(1, _FLOW_STEPS)[1] if "EQLDIMS" in deck else _FLOW_STEPS
    if not isinstance(steps, int | float) or steps < 1:
        raise deck["EQLDIMS"].error("item 2 must be at least 1.")
    return Extent(float(corners.min()), float(corners.max()), int(steps))


def _pvt_of_region(deck: Deck, cells: Cells, region: int, members: Ints) -> int:
    tables = cells.pvt_of_cell[members]
    if (tables != tables[0]).any():
        deck.note(deck["EQUIL"], f"region {region + 1} spans several of PVTNUM. As in Flow, its first cell's counts.")
    return int(tables[0])


def _dissolved(
    deck: Deck, keyword: Keyword, region: int, equil: Equil, fluid: Properties, what: str | None, has_table: bool
) -> Field:
    """Rs for "gas" and Rv for "oil", as far as the pressure can hold it."""
    if what is None:
        return lambda depth, pressure: np.zeros_like(pressure)
    most: Callable[[Floats], Floats] = fluid.most_solution_gas if what == "gas" else fluid.most_vaporized_oil
    item, ratios, pressures = (7, "RSVD", "PBVD") if what == "gas" else (8, "RVVD", "PDVD")
    if not has_table:
        if abs(equil.datum - equil.gas_contact) > 1e-6:
            raise keyword.error(
                f"put the datum at the gas contact, or set item {item} to 1 and give {ratios} or {pressures}."
            )
        at_contact = most(np.array([equil.pressure + (equil.gas_contact_pc if what == "oil" else 0.0)]))
        return lambda depth, pressure: np.minimum(at_contact, most(pressure))
    source = of_region(deck.find(ratios) or deck.find(pressures) or deck[ratios], region)
    depths, values = table(source, 2, least_rows=1).T
    if values.min() < 0:
        raise source.error("a value is negative.")
    depths = depths * deck.units.length
    if source.name == pressures:
        values = values * deck.units.pressure
        return lambda depth, pressure: most(np.minimum(np.interp(depth, depths, values), pressure))
    values = (
        values * deck.units.gas / deck.units.liquid if what == "gas" else values * deck.units.liquid / deck.units.gas
    )
    return lambda depth, pressure: np.minimum(np.interp(depth, depths, values), most(pressure))


def _wanted_water(deck: Deck, arrays: CellProperties, group: Ints, saturation: Floats) -> WantedWater:
    if "PPCWMAX" not in deck:
        return WantedWater(saturation)
    keyword, region = deck["PPCWMAX"], region_of_cells(deck, arrays, "SATNUM")[group[0]]
    of_region(keyword, region)
    most, raises_connate = keyword.regions[region].items(np.inf, "NO")  # a defaulted record is no limit, not a repeat
    return WantedWater(saturation, most * deck.units.pressure, raises_connate[:1] == "Y")
