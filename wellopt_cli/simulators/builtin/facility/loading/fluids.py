"""The tables in which a facility looks up the fluids in a wellbore."""

from dataclasses import replace
from typing import Any

import numpy as np

from wellopt_cli.reservoir.fluids.properties import Properties
from wellopt_cli.reservoir.model import Fluids, PvtRegion, Reservoir
from wellopt_cli.simulators.builtin.facility.fluid import PRESSURES, SHARES
from wellopt_cli.simulators.builtin.facility.state import FLUID

_REACH = 3.0  # times the highest initial pressure
_LEAST = 1e-3  # keeps a table positive where it is extrapolated far


def fluid_rows(reservoir: Reservoir) -> np.ndarray:
    """One region after another."""
    highest = max(_REACH * float(reservoir.initial.pressure.max()), 500.0)
    regions = reservoir.regions.pvt if reservoir.regions else (reservoir.fluids,)
    return np.concatenate([_tabulated(region, highest) for region in regions])


def _tabulated(pvt: PvtRegion | Fluids, highest: float) -> np.ndarray:
    rows, fluid = np.zeros(PRESSURES * SHARES, FLUID), Properties(pvt)
    rows["pressure"] = pressure = np.repeat(highest * (np.arange(1, PRESSURES + 1) / PRESSURES) ** 2, SHARES)
    rows["solution_gas"], rows["vaporized_oil"] = fluid.most_solution_gas(pressure), fluid.most_vaporized_oil(pressure)
    shares = np.tile(np.linspace(0, 1, SHARES), PRESSURES)
    dissolved, vaporized = shares * rows["solution_gas"], shares * rows["vaporized_oil"]
    thick = Properties(replace(pvt, oil=_times_viscosity(pvt.oil), gas=_times_viscosity(pvt.gas)))
    shrinkage, over_viscosity = (
        np.maximum([each.oil_shrinkage(pressure, dissolved), each.gas_shrinkage(pressure, vaporized)], _LEAST)
        for each in (fluid, thick)
    )
    water = pvt.water.viscosity * np.exp(pvt.water.viscosibility * (pressure - pvt.water.reference_pressure))
    rows["shrinkage"] = np.column_stack([fluid.water_shrinkage(pressure), *shrinkage])
    rows["viscosity"] = np.column_stack([water, *(shrinkage / over_viscosity)])
    rows["surface_density"] = pvt.surface_density
    return rows


def _times_viscosity(table: Any) -> Any:
    """Its shrinkage is 1/(B mu), which is what a deck's tables interpolate."""
    if hasattr(table, "branches"):
        return replace(table, branches=tuple(map(_times_viscosity, table.branches)))
    return table and replace(table, volume_factor=table.volume_factor * table.viscosity)
