"""The PVT tables of the PROPS section."""

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.eclipse.keywords import Deck, Keyword
from wellopt_cli.reservoir.model import LiveOil, PvtTable, Rock, Water

_ATMOSPHERE = 1.01325
_WATER_DENSITY, _AIR_DENSITY = 1000.0, 1.22


def read_rock(deck: Deck) -> Rock:
    keyword = deck.find("ROCK")
    if keyword is None:
        return Rock(_ATMOSPHERE, 0.0)
    pressure, compressibility = keyword.items(_ATMOSPHERE / deck.units.pressure, 0.0)
    if compressibility < 0:
        raise keyword.error("the compressibility is negative.")
    return Rock(pressure * deck.units.pressure, compressibility / deck.units.pressure)


def read_water(deck: Deck) -> Water:
    return _slightly_compressible(deck, deck["PVTW"], ..., 1.0, 4e-5 * deck.units.pressure, 0.5, 0.0)


def read_densities(deck: Deck) -> tuple[float, float, float]:
    """Of water, oil and gas at the surface."""
    keyword = deck.find("DENSITY", "GRAVITY") or deck["DENSITY"]
    if keyword.name == "GRAVITY":
        api, water, gas = keyword.items(45.5, 1.0, 0.7773)
        densities = water * _WATER_DENSITY, 141.5 / max(131.5 + api, 1.0) * _WATER_DENSITY, gas * _AIR_DENSITY
    else:
        unit = deck.units.density
        oil, water, gas = keyword.items(600 / unit, 999.014 / unit, 1 / unit)
        densities = water * unit, oil * unit, gas * unit
    if min(densities if "GAS" in deck else densities[:2]) <= 0:
        raise keyword.error("each phase's density must be positive.")
    return densities


def read_gas(deck: Deck) -> PvtTable:
    return _pvt_table(deck, deck["PVDG"], deck["PVDG"].table(3), deck.units.liquid / deck.units.gas)


def read_oil(deck: Deck) -> PvtTable | LiveOil:
    keyword = deck.find("PVTO", "PVDO", "PVCDO")
    if keyword is None:
        raise InputError(f"{deck.source}: the oil has no PVT table. Add PVTO, PVDO or PVCDO.")
    if (keyword.name == "PVTO") != ("DISGAS" in deck and "GAS" in deck):
        raise keyword.error("live oil needs PVTO with GAS and DISGAS; dead oil needs PVDO or PVCDO, without DISGAS.")
    if keyword.name == "PVTO":
        return _live_oil(deck, keyword)
    if keyword.name == "PVDO":
        return _pvt_table(deck, keyword, keyword.table(3))
    return _sampled(_slightly_compressible(deck, keyword, ..., ..., ..., ..., 0.0))


def _slightly_compressible(deck: Deck, keyword: Keyword, *defaults: object) -> Water:
    pressure, volume_factor, compressibility, viscosity, viscosibility = keyword.items(*defaults)
    if min(volume_factor, viscosity) <= 0 or compressibility < 0:
        raise keyword.error("the volume factor and viscosity must be positive, and the compressibility not negative.")
    unit = deck.units.pressure
    return Water(pressure * unit, volume_factor, compressibility / unit, viscosity, viscosibility / unit)


def _sampled(liquid: Water) -> PvtTable:
    """PVCDO as a table, with rows close enough for 1/B to be right to about one part in a million."""
    highest = max(1000.0, 2 * liquid.reference_pressure)
    steepest = max(liquid.compressibility, abs(liquid.compressibility - liquid.viscosibility))
    pressure = np.linspace(0, highest, int(np.clip(highest * steepest / 3e-3, 2, 64)) + 1)
    excess = pressure - liquid.reference_pressure
    expansion = _exponential(liquid.compressibility * excess)
    mobility = _exponential((liquid.compressibility - liquid.viscosibility) * excess)
    return PvtTable(pressure, liquid.volume_factor / expansion, liquid.viscosity * expansion / mobility)


def _exponential(x: Floats) -> Floats:
    """To second order, as Eclipse defines PVTW and PVCDO."""
    return 1 + x + x * x / 2


def _pvt_table(deck: Deck, keyword: Keyword, rows: Floats, volume_unit: float = 1.0) -> PvtTable:
    if not (rows[:, 1:] > 0).all() or not (np.diff(rows[:, 0]) > 0).all():
        raise keyword.error("pressures must rise from row to row, and volume factors and viscosities be positive.")
    return PvtTable(rows[:, 0] * deck.units.pressure, rows[:, 1] * volume_unit, rows[:, 2].copy())


def _live_oil(deck: Deck, keyword: Keyword) -> LiveOil:
    records = keyword.records
    if len(records) < 2 or any(len(values) % 3 or not len(values) for _, values in records):
        raise keyword.error("needs two or more records, each of Rs and then rows of pressure, Bo and viscosity.")
    solution_gas = np.array([ratio for ratio, _ in records]) * deck.units.gas / deck.units.liquid
    branches = [np.reshape(values, (-1, 3)) for _, values in records]
    if not (np.diff(solution_gas) > 0).all() or not (np.diff([rows[0, 0] for rows in branches]) > 0).all():
        raise keyword.error("Rs and the bubble point must both rise from record to record.")
    if len(branches[-1]) < 2:
        raise keyword.error("the last record needs a row above its bubble point.")
    tables = [_pvt_table(deck, keyword, rows) for rows in branches]
    for index in reversed(range(len(tables) - 1)):
        own, above = tables[index], tables[index + 1]
        if len(own.pressure) == 1:
            tables[index] = PvtTable(
                own.pressure + (above.pressure - above.pressure[0]),
                own.volume_factor * (above.volume_factor / above.volume_factor[0]),
                own.viscosity * (above.viscosity / above.viscosity[0]),
            )
    return LiveOil(solution_gas, tuple(tables))
