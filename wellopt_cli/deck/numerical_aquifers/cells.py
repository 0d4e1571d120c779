"""The cells that AQUNUM takes from the grid."""

from typing import NamedTuple

from wellopt_cli import units
from wellopt_cli.deck.grid.cell_arrays import CellArrays
from wellopt_cli.deck.syntax.keywords import Deck, Keyword

_LEAST_PORE_VOLUME = 1e-6


class AquiferCell(NamedTuple):
    """In internal units. None stands for the value of the grid's cell, or for the pressure of EQUIL."""

    keyword: Keyword
    aquifer: int
    cell: int  # in the full grid
    area: float
    length: float
    porosity: float | None
    permeability: float
    depth: float | None
    pressure: float | None
    tables: dict[str, int | None]

    def half_transmissibility(self) -> float:
        return 2 * units.DARCY * self.permeability * self.area / self.length


def read_aquifer_cells(deck: Deck, shape: tuple[int, int, int]) -> list[AquiferCell]:
    """In the deck's order, which is that of each aquifer's chain."""
    found: dict[int, AquiferCell] = {}
    for keyword in deck.section("GRID"):
        for record in keyword.records if keyword.name == "AQUNUM" else ():
            items = keyword.fill(record, *[...] * 6, None, ..., *[None] * 4)
            number, i, j, k, area, length, porosity, permeability, depth, pressure, pvt, saturation = items
            if not all(1 <= index <= size for index, size in zip((i, j, k), shape, strict=True)):
                raise keyword.error(
                    f"cell {i, j, k} is outside the {' x '.join(map(str, shape))} grid. Choose another."
                )
            if (cell := i - 1 + shape[0] * (j - 1 + shape[1] * (k - 1))) in found:
                raise keyword.error(f"cell {i, j, k} is listed twice. Give each record a cell of its own.")
            positive = (number, area, length, pressure, pvt, saturation)
            if any(item is not None and item <= 0 for item in positive) or min(porosity or 0, permeability) < 0:
                raise keyword.error(
                    f"for cell {i, j, k}, items 1, 5, 6 and 10 to 12 must be positive, and 7 and 8 not negative."
                )
            metres = deck.units.length
            found[cell] = AquiferCell(
                keyword,
                number,
                cell,
                area * metres**2,
                length * metres,
                porosity,
                permeability,
                None if depth is None else depth * metres,
                None if pressure is None else pressure * deck.units.pressure,
                {"PVTNUM": pvt, "SATNUM": saturation},
            )
    return list(found.values())


def set_pore_volumes(arrays: CellArrays, cells: list[AquiferCell], unit: float) -> None:
    """As in Flow, no multiplier acts on them, and MINPV raises them instead of removing the cell."""
    for each in cells:
        porosity = arrays["PORO"][each.cell] if each.porosity is None else each.porosity
        if not porosity >= 0:
            raise each.keyword.error(f"cell {arrays.place(each.cell)} has no porosity in PORO. Give it in item 7.")
        least = max(arrays["MINPVV"][each.cell], _LEAST_PORE_VOLUME)
        arrays.values["PORV"].flat[each.cell] = max(porosity * each.area * each.length / unit, least)


def set_tables(arrays: CellArrays, cells: list[AquiferCell]) -> None:
    for each in cells:
        for name, number in each.tables.items():
            if number is not None and number != arrays[name][each.cell]:
                arrays[name] = arrays[name]
                arrays.values[name].flat[each.cell] = number
                arrays.origin.setdefault(name, each.keyword)
