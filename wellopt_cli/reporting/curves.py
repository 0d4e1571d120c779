"""A plan's production under Eclipse's summary names."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.protocol import GAS, OIL, WATER, Production
from wellopt_cli.simulators.well_states import states_by_name, with_states
from wellopt_cli.store.readable import STATE_COLUMNS, UNITS
from wellopt_cli.store.records import UnitSystem
from wellopt_cli.wells.plan import Plan

STREAMS = {
    "producer": {"OP": OIL, "WP": WATER, "GP": GAS},
    "water_injector": {"WI": WATER},
    "gas_injector": {"GI": GAS},
}
_STORED_AS = {"OP": "oil", "WP": "water", "GP": "gas", "WI": "water injected", "GI": "gas injected"}


class Vector(NamedTuple):
    keyword: str
    well: str | None
    unit: str
    values: Floats  # one for each report

    @property
    def key(self) -> str:
        return self.keyword if self.well is None else f"{self.keyword}:{self.well}"


def vectors(plan: Plan, production: Production, system: UnitSystem) -> list[Vector]:
    """The field's, and then each well's. Rates are means over the report step. What is not known is left out."""
    units, steps = UNITS[system], np.diff(plan.report_days, prepend=0.0)
    totals: dict[str | None, dict[str, Floats]] = {None: {stream: np.zeros(len(steps)) for stream in _STORED_AS}}
    for place, well in enumerate(plan.wells):
        for stream, phase in STREAMS[well.kind].items():
            for owner in (None, well.name):  # a well that changes its kind is several of one name
                own = totals.setdefault(owner, {})
                own[stream] = own.get(stream, 0.0) + production.volumes[:, place, phase]
    states = states_by_name(plan, production, units.pressure.size)

    def of(name: str | None) -> Iterator[Vector]:
        letter, rates = "F" if name is None else "W", {}
        for stream, total in totals[name].items():
            unit = units.gas_rate if stream[0] == "G" else units.liquid_rate
            rates[stream] = np.diff(total, prepend=0.0) / steps / unit.size
            yield Vector(f"{letter}{stream}R", name, unit.name, rates[stream])
            yield Vector(f"{letter}{stream}T", name, unit.name.removesuffix("/d"), total / unit.size)
        if "OP" in rates:
            liquid = rates["OP"] + rates["WP"]
            yield Vector(f"{letter}WCT", name, "", rates["WP"] / np.where(liquid > 0, liquid, np.inf))
        if name is None and np.isfinite(production.mean_pressure).all():
            yield Vector("FPR", None, units.pressure.name, production.mean_pressure / units.pressure.size)
        if name is not None and (state := states.get(name)):
            yield Vector("WBHP", name, units.pressure.name, state.bhp)
            yield Vector("WTHP", name, units.pressure.name, state.thp)
            yield Vector("WMCTL", name, "", state.mode)

    return [vector for name in totals for vector in of(name)]


def stored_production(
    plan: Plan, rates: dict[tuple[str, str], Floats], system: UnitSystem, pressure: Floats | None = None
) -> Production | None:
    """From the columns of well_rates.csv. None if there are none, or if they are another plan's."""
    days, units = rates.get(("", "days")), UNITS[system]
    if days is None or days.shape != plan.report_days.shape or not np.allclose(days, plan.report_days, rtol=1e-6):
        return None
    flows = np.zeros((len(days), len(plan.wells), 3))
    for place, well in enumerate(plan.wells):
        for stream, phase in STREAMS[well.kind].items():
            if (column := rates.get((well.name, _STORED_AS[stream]))) is not None:
                flows[:, place, phase] = column * (units.gas_rate if phase == GAS else units.liquid_rate).size
            elif stream != "GP":  # a model without gas has no such column
                return None
    volumes = np.cumsum(flows * np.diff(plan.report_days, prepend=0.0)[:, None, None], axis=0)
    production = Production(volumes, np.full(len(days), np.nan) if pressure is None else pressure)
    if not plan.wells or not all((well.name, key) in rates for well in plan.wells for key in ("bhp", "limit")):
        return production
    bhp, thp, modes = (
        np.column_stack([rates.get((well.name, key), 0 * days) for well in plan.wells]) for key in STATE_COLUMNS
    )
    return with_states(plan, production, bhp * units.pressure.size, thp * units.pressure.size, modes)
