"""The lift tables of a plan that the deck's own keywords do not give: VFPPROD and VFPINJ."""

from collections.abc import Iterator
from dataclasses import fields
from itertools import chain
from typing import Any

import numpy as np

from wellopt_cli.deck.syntax.words import keyword_of
from wellopt_cli.simulators.flow.writing.schedule.text import DeckUnits, item
from wellopt_cli.wells.lift import LiftTable
from wellopt_cli.wells.plan import Plan, WellKind

_STREAMS = {"oil": "OIL", "liquid": "LIQ", "gas": "GAS", "water": "WAT"}
_WATER_RATIOS = {"water_oil_ratio": "WOR", "water_cut": "WCT", "water_gas_ratio": "WGR"}
_GAS_RATIOS = {"gas_oil_ratio": "GOR", "gas_liquid_ratio": "GLR", "oil_gas_ratio": "OGR"}


def lift_keywords(plan: Plan, forecast: Plan, units: DeckUnits) -> dict[int, str]:
    """By the report step at whose start they stand."""
    texts: dict[int, str] = {}
    for injects, number in dict.fromkeys((table.injects, table.number) for table in plan.lift_tables):
        for step, table in _missing(plan, forecast, number, "water_injector" if injects else "producer"):
            texts[step] = texts.get(step, "") + _text(table, units)
    return texts


def _missing(plan: Plan, forecast: Plan, number: int, kind: WellKind) -> Iterator[tuple[int, LiftTable]]:
    in_force = None
    for step in sorted({table.step for table in (*plan.lift_tables, *forecast.lift_tables)}):
        wanted, own = (each.lift_table(number, kind, step) for each in (plan, forecast))
        in_force = own if own and own.step == step else in_force
        if wanted and not (in_force and _are_alike(wanted, in_force)):
            yield step, (in_force := wanted)


def _are_alike(one: LiftTable, other: LiftTable) -> bool:
    names = (each.name for each in fields(LiftTable) if each.name != "step")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def _text(table: LiftTable, units: DeckUnits) -> str:
    header = [table.number, item(table.datum / units.length), f"'{_STREAMS[table.stream]}'"]
    axes = [table.rates / units.rate(table.stream), table.tubing_pressures / units.pressure]
    if not table.injects:
        water, gas, ratio = _WATER_RATIOS[table.water_ratio], _GAS_RATIOS[table.gas_ratio], units.gas / units.liquid
        header += [f"'{water}'", f"'{gas}'"]
        axes.append(table.water_ratios * (ratio if water == "WGR" else 1.0))
        axes += [table.gas_ratios * (ratio if gas == "OGR" else 1 / ratio), table.lift_quantities]
    pressures = np.moveaxis(table.pressures, 0, 3) / units.pressure
    places = np.ndindex(pressures.shape[:4])
    body = ([*np.add(place[: len(axes) - 1], 1).tolist(), *pressures[place].tolist()] for place in places)
    records: list[list[Any]] = [
        header,
        *([*map(item, numbers)] for numbers in chain((axis.tolist() for axis in axes), body)),
    ]
    return keyword_of("VFPINJ" if table.injects else "VFPPROD", records).text + "\n"
