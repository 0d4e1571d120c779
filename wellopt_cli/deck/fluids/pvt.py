"""The PVT tables of the PROPS section."""

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.fluids.tables import filled, of_region, table
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.fluids.properties import Curve
from wellopt_cli.reservoir.model import GasBranch, LiveOil, PvtRegion, PvtTable, Water, WetGas

_WATER_DENSITY, _AIR_DENSITY = 1000.0, 1.22


def read_pvt(deck: Deck, region: int = 0) -> PvtRegion:
    gas = read_gas(deck, region) if "GAS" in deck else None
    return PvtRegion(read_water(deck, region), read_oil(deck, region), gas, read_densities(deck, region))


def read_water(deck: Deck, region: int = 0) -> Water:
    return _slightly_compressible(deck, of_region(deck["PVTW"], region), ..., 1.0, 4e-5 * deck.units.pressure, 0.5, 0.0)


def read_densities(deck: Deck, region: int = 0) -> tuple[float, float, float]:
    """Of water, oil and gas at the surface."""
    keyword = of_region(deck.find("DENSITY") or deck.find("GRAVITY") or deck["DENSITY"], region)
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


def read_gas(deck: Deck, region: int = 0) -> PvtTable | WetGas:
    keyword = of_region(_only_one(deck, "PVDG", "PVTG") or deck["PVTG" if "VAPOIL" in deck else "PVDG"], region)
    if keyword.name == "PVDG":
        if "VAPOIL" in deck:
            deck.note(keyword, "the gas is dry despite VAPOIL, as in OPM Flow. Wet gas needs PVTG.")
        return _pvt_table(deck, keyword, table(keyword, 3), deck.units.liquid / deck.units.gas)
    if "VAPOIL" in deck:
        return _wet_gas(deck, keyword)
    deck.note(keyword, "without VAPOIL the gas holds no oil, and the table is read at Rv = 0, as in OPM Flow.")
    return _without_oil(keyword, _wet_gas(deck, keyword))


def read_oil(deck: Deck, region: int = 0) -> PvtTable | LiveOil:
    keyword = _only_one(deck, "PVTO", "PVDO", "PVCDO")
    if keyword is None:
        raise InputError(f"{deck.source}: the oil has no PVT table. Add PVTO, PVDO or PVCDO.")
    keyword, is_live = of_region(keyword, region), "DISGAS" in deck and "GAS" in deck
    if keyword.name == "PVTO":
        if is_live:
            return _live_oil(deck, keyword)
        deck.note(
            keyword, "without GAS and DISGAS the oil holds no gas, and the table is read at Rs = 0, as in OPM Flow."
        )
        return _without_gas(keyword, _live_oil(deck, keyword))
    if is_live:
        deck.note(keyword, "the oil is dead despite DISGAS, as in OPM Flow. Live oil needs PVTO.")
    if keyword.name == "PVDO":
        return _pvt_table(deck, keyword, table(keyword, 3))
    return _sampled(_slightly_compressible(deck, keyword, ..., ..., ..., ..., 0.0))


def _only_one(deck: Deck, *names: str) -> Keyword | None:
    """Flow would choose between two kinds of table by a rank of its own, whatever their order."""
    keyword = deck.find(*names)
    if keyword and (other := deck.find(*(name for name in names if name != keyword.name))):
        raise keyword.error(f"the same phase is also described by {other.name}. Keep one of them.")
    return keyword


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


def _nested(keyword: Keyword, outer: str, inner: str) -> tuple[Floats, list[Floats]]:
    """Each record's first number, and its rows."""
    records = keyword.records
    if len(records) < 2 or any(len(values) % 3 or not len(values) for _, values in records):
        raise keyword.error(f"needs two or more records, each of {outer} and then rows of {inner} and viscosity.")
    firsts, branches = np.array([first for first, _ in records]), [np.reshape(values, (-1, 3)) for _, values in records]
    if not (np.diff(firsts) > 0).all() or any(np.isnan(rows[:, 0]).any() for rows in branches):
        raise keyword.error(f"{outer} must rise from record to record, and no row's first value be defaulted.")
    return firsts, branches


def _live_oil(deck: Deck, keyword: Keyword) -> LiveOil:
    solution_gas, branches = _nested(keyword, "Rs", "pressure, Bo")
    if not (np.diff([rows[0, 0] for rows in branches]) > 0).all():
        raise keyword.error("Rs and the bubble point must both rise from record to record.")
    if len(branches[-1]) < 2:
        raise keyword.error("the last record needs a row above its bubble point.")
    tables = [_pvt_table(deck, keyword, filled(keyword, rows)) for rows in branches]
    for index in reversed(range(len(tables) - 1)):
        own, above = tables[index], tables[index + 1]
        if len(own.pressure) == 1:
            tables[index] = PvtTable(
                own.pressure + (above.pressure - above.pressure[0]),
                own.volume_factor * (above.volume_factor / above.volume_factor[0]),
                own.viscosity * (above.viscosity / above.viscosity[0]),
            )
    return LiveOil(solution_gas * deck.units.gas / deck.units.liquid, tuple(tables))


def _wet_gas(deck: Deck, keyword: Keyword) -> WetGas:
    pressure, branches = _nested(keyword, "the pressure", "Rv, Bg")
    if any((np.diff(rows[:, 0]) >= 0).any() or rows[-1, 0] < 0 for rows in branches):
        raise keyword.error("within a record Rv must fall from row to row, and not below 0.")
    branches = [filled(keyword, rows[::-1])[::-1] for rows in branches]
    if not all((rows[:, 1:] > 0).all() for rows in branches):
        raise keyword.error("volume factors and viscosities must be positive.")
    if len(branches[-1]) < 2:
        raise keyword.error("the last record needs a row for drier gas than the saturated.")
    for index in reversed(range(len(branches) - 1)):
        own, above = branches[index], branches[index + 1]
        if len(own) == 1:
            changes = above[:, 1:] / above[0, 1:]
            branches[index] = np.column_stack([own[0, 0] + above[:, 0] - above[0, 0], own[:, 1:] * changes])
    unit = deck.units.liquid / deck.units.gas
    return WetGas(
        pressure * deck.units.pressure,
        tuple(GasBranch(rows[:, 0] * unit, rows[:, 1] * unit, rows[:, 2].copy()) for rows in branches),
    )


def _without_gas(keyword: Keyword, oil: LiveOil) -> PvtTable:
    """The first two branches, carried on to Rs = 0."""
    weight = oil.solution_gas[0] / (oil.solution_gas[0] - oil.solution_gas[1])
    excesses = [branch.pressure - branch.pressure[0] for branch in oil.branches[:2]]
    excess = np.unique(np.concatenate(excesses if weight else excesses[:1]).round(9))
    lower, upper = (
        np.array([branch.pressure[0] + excess, *_inverses(branch, own, excess)])
        for branch, own in zip(oil.branches, excesses, strict=False)
    )
    return _of_inverses(keyword, *(lower + weight * (upper - lower)))


def _without_oil(keyword: Keyword, gas: WetGas) -> PvtTable:
    rows = [_inverses(branch, -branch.vaporized_oil, np.zeros(1)) for branch in gas.branches]
    return _of_inverses(keyword, gas.pressure, *np.hstack(rows))


def _inverses(rows: PvtTable | GasBranch, along: Floats, at: Floats) -> Floats:
    """1/B and 1/(B mu), which are what is linear between rows."""
    return np.array([Curve(along, 1 / rows.volume_factor / factor)(at) for factor in (1, rows.viscosity)])


def _of_inverses(keyword: Keyword, pressure: Floats, shrinkage: Floats, over_viscosity: Floats) -> PvtTable:
    if min(shrinkage.min(), over_viscosity.min()) <= 0:
        raise keyword.error("the table can't be carried on to a phase with nothing dissolved. Add DISGAS or VAPOIL.")
    return PvtTable(pressure, 1 / shrinkage, shrinkage / over_viscosity)
