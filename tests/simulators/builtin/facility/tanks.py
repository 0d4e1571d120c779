"""Cells so large and so sealed that a few days of production leave them as they were. Hand calculations hold there."""

from dataclasses import replace

import numpy as np

from tests.support.reservoirs import box_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import Failure

PRESSURE, MIDDLE = 200.0, 2002.5  # of every cell; the depth of the top layer
OIL_DENSITY, OIL_VISCOSITY, OIL_FACTOR = 850 / 1.1, 2.1, 1.1
OIL_MOBILITY = 0.9 / OIL_VISCOSITY  # at connate water


def tanks(folder, schedule, shape=(1, 1, 1), *, water=0.2, gas=False, side=2e4):
    """The reservoir and the plan. `water` is each cell's saturation."""
    sealed = {name: np.zeros(np.prod(shape)) for name in ("MULTX", "MULTY", "MULTZ")}
    (folder / "TANKS.DATA").write_text(box_deck(shape, schedule=schedule, gas=gas, cell=(side, side, 5.0), GRID=sealed))
    reservoir, plan = read_simulation(folder / "TANKS.DATA")
    ones = np.ones(reservoir.grid.active_count)
    initial = replace(reservoir.initial, pressure=PRESSURE * ones, water_saturation=water * ones)
    return replace(reservoir, initial=initial), plan


def produced(folder, schedule, *arguments, **options):
    """The simulation, and each well's rates in each report."""
    reservoir, plan = tanks(folder, schedule, *arguments, **options)
    production = BuiltinSimulator(reservoir).simulate_to_state(plan)
    assert not isinstance(production, Failure), production.reason
    days = np.diff(plan.report_days, prepend=0)
    return production, np.diff(production.volumes, axis=0, prepend=0) / days[:, None, None]


def well_at(name, i, layers="1 1", factor=50, group="G", datum=MIDDLE, fluid="OIL"):
    head = f"WELSPECS\n {name} {group} {i} 1 {datum} {fluid} /\n/\n"
    return f"{head}COMPDAT\n {name} 2* {layers} OPEN 1* {factor} 0.2 /\n/\n"
