"""Carter-Tracy (AQUCT) and Fetkovich (AQUFETP) aquifers."""

from collections.abc import Iterator

from wellopt_cli import units
from wellopt_cli.deck.fluids.pvt import read_densities, read_water
from wellopt_cli.deck.fluids.tables import of_region, table
from wellopt_cli.deck.initial.aquifer_faces import read_connections
from wellopt_cli.deck.syntax.keywords import Deck, Keyword, Record
from wellopt_cli.reservoir.fluids.cell_values import by_pvt, phase_pressures
from wellopt_cli.reservoir.fluids.properties import Properties
from wellopt_cli.reservoir.initial.aquifer_influence import INFINITE_AQUIFER
from wellopt_cli.reservoir.model import Aquifer, CarterTracy, Fetkovich, Reservoir

_FULL_CIRCLE = 6.283  # as Eclipse and Flow round it


def read_aquifers(deck: Deck, reservoir: Reservoir) -> tuple[Aquifer, ...]:
    definitions = {keyword.fill(record, ...)[0]: (keyword, record) for keyword, record in _records(deck)}
    connections = read_connections(deck, reservoir.grid, definitions)
    if not definitions:
        return ()
    water_pressure = phase_pressures(reservoir)[0]
    density = by_pvt(reservoir, Properties.water_density, water_pressure)
    aquifers = []
    for number, (keyword, record) in sorted(definitions.items()):
        if number not in connections:
            deck.note(keyword, f"aquifer {number} touches no open face of an active cell, so it has no effect.")
            continue
        members, shares = connections[number]
        _, datum, pressure = keyword.fill(record, ..., ..., None)
        head = units.GRAVITY * (reservoir.grid.depth[members] - datum * deck.units.length)
        if pressure is not None and pressure <= 0:
            raise keyword.error("the pressure must be positive. Default it for a balance with the reservoir.")
        if pressure is None:
            pressure = float(shares @ (water_pressure[members] - density[members] * head))
        else:
            pressure *= deck.units.pressure
        own_density, viscosity = _water(deck, keyword, record, pressure)
        is_tank = keyword.name == "AQUFETP"
        response = _fetkovich(deck, keyword, record) if is_tank else _carter_tracy(deck, keyword, record, viscosity)
        aquifers.append(Aquifer(response, members, shares, pressure + own_density * head))
    return tuple(aquifers)


def _records(deck: Deck) -> Iterator[tuple[Keyword, Record]]:
    numbers = set()
    for name in ("AQUCT", "AQUFETP"):
        keywords = [keyword for keyword in deck.keywords if keyword.name == name and keyword.section != "SCHEDULE"]
        if len(keywords) > 1:
            raise keywords[1].error(f"Flow reads only the last {name}. List all of its aquifers under one keyword.")
        for keyword in keywords:
            for record in keyword.records:
                if (number := keyword.fill(record, ...)[0]) in numbers:
                    raise keyword.error(f"aquifer {number} is defined twice. Give each its own number.")
                numbers.add(number)
                yield keyword, record


def _water(deck: Deck, keyword: Keyword, record: Record, pressure: float) -> tuple[float, float]:
    """Density and viscosity in the aquifer, to first order in its pressure."""
    number = keyword.fill(record, *[None] * (6 if keyword.name == "AQUFETP" else 9), 1)[-1]
    if number < 1:
        raise keyword.error("the water's tables count from 1.")
    water, surface_density = read_water(deck, number - 1), read_densities(deck, number - 1)[0]
    excess = pressure - water.reference_pressure
    volume_factor = water.volume_factor * (1 - water.compressibility * excess)
    return surface_density / volume_factor, water.viscosity * (1 + water.viscosibility * excess)


def _fetkovich(deck: Deck, keyword: Keyword, record: Record) -> Fetkovich:
    volume, compressibility, productivity = keyword.fill(record, None, None, None, ..., ..., ...)[3:]
    if min(volume, compressibility, productivity) <= 0:
        raise keyword.error("the volume, compressibility and productivity index must be positive.")
    unit = deck.units.liquid / deck.units.pressure
    return Fetkovich(productivity * unit, volume * compressibility * unit)


def _carter_tracy(deck: Deck, keyword: Keyword, record: Record, viscosity: float) -> CarterTracy:
    items = keyword.fill(record, None, None, None, ..., 1.0, ..., ..., ..., 360.0, 1, 1)[3:]
    if min(items) <= 0:
        raise keyword.error("items 4 to 11 must be positive.")
    permeability, porosity, compressibility, radius, thickness, angle, _, influence = items
    storage = porosity * compressibility / deck.units.pressure * (radius * deck.units.length) ** 2
    rows = INFINITE_AQUIFER if influence == 1 else table(of_region(deck["AQUTAB"], influence - 2), 2)
    times, pressures = rows.T.copy()
    return CarterTracy(
        _FULL_CIRCLE * angle / 360 * thickness * deck.units.length * storage,
        viscosity * storage / (permeability * units.DARCY),
        times,
        pressures,
    )
