"""A simulation's field totals under Eclipse's summary names, in a deck's units."""

from pathlib import Path

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.restart.point import restart_point
from wellopt_cli.deck.restart.wells import field_totals_in, totals_in
from wellopt_cli.deck.syntax.keywords import UNITS, Deck
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.wells.plan import Plan

UNIT_NAMES = {
    "METRIC": {"days": "", "FOPT": "sm3", "FWPT": "sm3", "FGPT": "sm3", "FWIT": "sm3", "FPR": "bar"},
    "FIELD": {"days": "", "FOPT": "STB", "FWPT": "STB", "FGPT": "Mscf", "FWIT": "STB", "FPR": "psi"},
}


def totals_before(deck: Path) -> dict[str, float]:
    """What a deck with RESTART carries on from its first run: the days, and the totals of the field and its wells."""
    point = restart_point(Deck(str(deck), scan_file(deck), for_flow=True))
    wells, field = totals_in(point.snapshot), {"days": point.days}
    for key, total in wells.items():
        field[f"F{key[1:4]}"] = field.get(f"F{key[1:4]}", 0.0) + total
    return wells | field | field_totals_in(point.snapshot)


def field_totals(plan: Plan, volumes: Floats, mean_pressure: Floats, deck_units: str) -> dict[str, Floats]:
    """`volumes` is (reports, wells, 3): water, oil and gas."""
    units = UNITS[deck_units]
    produces = np.array([well.kind == "producer" for well in plan.wells], dtype=bool)
    water, oil, gas = volumes[:, produces].sum(axis=1).T
    return {
        "days": plan.report_days,
        "FOPT": oil / units.liquid,
        "FWPT": water / units.liquid,
        "FGPT": gas / units.gas,
        "FWIT": volumes[:, ~produces, 0].sum(axis=1) / units.liquid,
        "FPR": mean_pressure / units.pressure,
    }
