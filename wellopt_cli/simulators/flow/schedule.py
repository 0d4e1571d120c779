"""A plan as the keywords of a SCHEDULE section, for Flow or Eclipse."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import StalledWells
from wellopt_cli.units import BARREL, FOOT, MSCF, PSI
from wellopt_cli.wells.plan import Plan, Stream, Well

_RATE_MODES: dict[Stream, str] = {"oil": "ORAT", "water": "WRAT", "gas": "GRAT", "liquid": "LRAT"}
_PHASES = {"producer": "OIL", "water_injector": "WATER", "gas_injector": "GAS"}
_NO_LIMIT = 1e20


class DeckUnits(NamedTuple):
    """A deck's units, each in internal units."""

    length: float
    pressure: float
    liquid: float
    gas: float


DECK_UNITS = {"METRIC": DeckUnits(1.0, 1.0, 1.0, 1.0), "FIELD": DeckUnits(FOOT, PSI, BARREL, MSCF)}


def deck_names(plan: Plan) -> list[str]:
    """A deck's names have at most eight plain characters. Any other name is replaced by W1, W2 and so on."""
    taken = {"FIELD", "PLAN"}  # the groups
    names = []
    for well in plan.wells:
        usable = (
            re.fullmatch(r"[A-Za-z0-9](?:(?!--)[\w-]){0,7}", well.name, re.ASCII) and well.name.upper() not in taken
        )
        names.append(well.name if usable else "")
        taken.add(names[-1].upper())
    spare = (f"W{number}" for number in range(1, 2 * len(names) + 1) if f"W{number}" not in taken)
    return [name or next(spare) for name in names]


def connected_wells(plan: Plan) -> dict[str, Well]:
    """By name in the deck. A well with no connection is left out, since it flows nothing and has no head cell."""
    named = zip(deck_names(plan), plan.wells, strict=True)
    return {name: well for name, well in named if np.any(well.connection_factors > 0)}


def schedule_text(
    reservoir: Reservoir, plan: Plan, stalled_wells: StalledWells = "retest", *, final_state: bool = False
) -> str:
    """Everything between SCHEDULE and END. `final_state` asks for a restart file at the last report."""
    units = DECK_UNITS[reservoir.deck_units]
    wells = connected_wells(plan)
    parts = list(_notes(plan))
    if not reservoir.fluids.gas_redissolves and "\nDISGAS\n" in reservoir.deck_text:
        parts.append("DRSDT\n 0 /\n")
    parts += _well_keywords(reservoir, wells, stalled_wells)
    for step, days in enumerate(np.diff(plan.report_days, prepend=0)):
        parts += _control_keywords(wells, step, units)
        if step == 0:
            limits = {name: well.max_water_cut for name, well in wells.items() if _has_water_cut_limit(well)}
            parts.append(_keyword("WECON", (f"'{name}' 2* {cut:.10g} 2* 'WELL'" for name, cut in limits.items())))
        if final_state and step == len(plan.report_days) - 1:
            parts.append("RPTRST\n 'BASIC=2' /\n")
        parts.append(f"TSTEP\n {days:.12g} /\n")
    return "\n".join(part for part in parts if part)


def _notes(plan: Plan) -> Iterator[str]:
    connected = connected_wells(plan)
    for name, well in zip(deck_names(plan), plan.wells, strict=True):
        shown = ascii(well.name)[:60]
        if name not in connected:
            yield f"-- The well {shown} has no connection and is left out.\n"
        elif name != well.name:
            yield f"-- {name} is the well {shown}.\n"


def _well_keywords(reservoir: Reservoir, wells: dict[str, Well], stalled_wells: StalledWells) -> Iterator[str]:
    grid, units = reservoir.grid, DECK_UNITS[reservoir.deck_units]
    crossflow = "YES" if stalled_wells == "crossflow" else "NO"
    heads, connections = [], []
    for name, well in wells.items():
        open_to_flow = well.connection_factors > 0  # a deck's zero means "work it out"
        cells = np.column_stack(np.unravel_index(grid.full_index[well.cells[open_to_flow]], grid.shape, order="F")) + 1
        factors = well.connection_factors[open_to_flow] * units.pressure / units.liquid
        depth, diameter = well.reference_depth / units.length, 2 * well.radius / units.length
        i, j, _ = cells[0]
        heads.append(f"'{name}' 'PLAN' {i} {j} {depth:.10g} '{_PHASES[well.kind]}' 2* 'STOP' '{crossflow}'")
        connections += [
            f"'{name}' {i} {j} {k} {k} 'OPEN' 1* {factor:.10g} {diameter:.6g}"
            for (i, j, k), factor in zip(cells, factors, strict=True)
        ]
    yield _keyword("WELSPECS", heads)
    # The wellbore's head is summed along the connections, which the plan lists from the shallowest down.
    yield _keyword("COMPORD", (f"'{name}' 'INPUT'" for name in wells))
    yield _keyword("COMPDAT", connections)
    if stalled_wells == "retest":
        yield _keyword("WTEST", (f"'{name}' 0.001 'P'" for name in wells))


def _control_keywords(wells: dict[str, Well], step: int, units: DeckUnits) -> Iterator[str]:
    producers, targets, injectors = [], [], []
    for name, well in wells.items():
        bhp = well.bhp[step] / units.pressure
        limits = {
            stream: values[step] / (units.gas if stream == "gas" else units.liquid)
            for stream, values in well.rate_limits.items()
        }
        status = "SHUT" if _is_shut(well, step) else "OPEN"
        if well.kind != "producer":
            rate = min(limits.values(), default=math.inf)
            mode = "RATE" if math.isfinite(rate) else "BHP"
            injectors.append(f"'{name}' '{_PHASES[well.kind]}' '{status}' '{mode}' {_item(rate)} 1* {_item(bhp)}")
        elif _has_water_cut_limit(well) and step > 0 and not (_is_shut(well, step) or _is_shut(well, step - 1)):
            # WCONPROD would reopen a well that its water cut has shut.
            values = {"BHP": bhp} | {_RATE_MODES[stream]: limit for stream, limit in limits.items()}
            targets += [f"'{name}' '{mode}' {min(value, _NO_LIMIT):.10g}" for mode, value in values.items()]
        else:
            mode = next((_RATE_MODES[stream] for stream, limit in limits.items() if math.isfinite(limit)), "BHP")
            rates = " ".join(_item(limits.get(stream, math.inf)) for stream in _RATE_MODES) + " 1*" if limits else "5*"
            producers.append(f"'{name}' '{status}' '{mode}' {rates} {_item(bhp)}")
    yield _keyword("WCONPROD", producers)
    yield _keyword("WELTARG", targets)
    yield _keyword("WCONINJE", injectors)


def _is_shut(well: Well, step: int) -> bool:
    return any(limits[step] <= 0 for limits in well.rate_limits.values())


def _has_water_cut_limit(well: Well) -> bool:
    return well.kind == "producer" and well.max_water_cut is not None


def _item(value: float) -> str:
    return f"{value:.10g}" if math.isfinite(value) else "1*"


def _keyword(name: str, records: Iterable[str]) -> str:
    body = "".join(f" {record} /\n" for record in records)
    return f"{name}\n{body}/\n" if body else ""
