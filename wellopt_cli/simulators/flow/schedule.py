"""A plan as the keywords of a SCHEDULE section, for Flow or Eclipse."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import StalledWells
from wellopt_cli.units import BARREL, FOOT, MSCF, PSI
from wellopt_cli.wells.plan import Plan, Rework, Stream, Well

_RATE_MODES: dict[Stream, str] = {"oil": "ORAT", "water": "WRAT", "gas": "GRAT", "liquid": "LRAT", "reservoir": "RESV"}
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
    return {name: well for name, well in named if _ever_open(well).any()}


def schedule_text(
    reservoir: Reservoir, plan: Plan, stalled_wells: StalledWells = "retest", *, final_state: bool = False
) -> str:
    """Everything between SCHEDULE and END. `final_state` asks for a restart file at the last report."""
    if plan.group_limits or any(well.observed_rates is not None for well in plan.wells):
        raise InputError("A plan with group limits or observed rates can't be written for Flow. Run the deck itself.")
    units = DECK_UNITS[reservoir.deck_units]
    wells = connected_wells(plan)
    parts = [*_notes(plan), dissolution_keyword(reservoir), reservoir.deck_schedule]
    for step, days in enumerate(np.diff(plan.report_days, prepend=0)):
        changed = {name: well for name, well in wells.items() if _as_of(well, step).step == step}
        parts += _well_keywords(reservoir, changed, step, stalled_wells)
        parts += _control_keywords(wells, step, units)
        parts.append(_keyword("WECON", _water_cut_limits(changed, step)))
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


def dissolution_keyword(reservoir: Reservoir) -> str:
    fluids, units = reservoir.fluids, DECK_UNITS[reservoir.deck_units]
    if "\nDISGAS\n" not in reservoir.deck_text or fluids.gas is None:
        return ""
    if not fluids.gas_redissolves:
        return "DRSDT\n 0 /\n"
    if limit := fluids.dissolution_limit:
        cells = "FREE" if limit.only_with_free_gas else "ALL"
        return f"DRSDT\n {limit.rate * units.liquid / units.gas:.10g} '{cells}' /\n"
    return ""


def _ever_open(well: Well) -> np.ndarray:
    return np.max([well.connection_factors, *(rework.connection_factors for rework in well.reworks)], axis=0) > 0


def _as_of(well: Well, step: int) -> Rework:
    first = Rework(0, well.connection_factors, well.reference_depth, well.max_water_cut, well.cross_flow)
    return next((rework for rework in reversed(well.reworks) if rework.step <= step), first)


def _well_keywords(
    reservoir: Reservoir, wells: dict[str, Well], step: int, stalled_wells: StalledWells
) -> Iterator[str]:
    grid, units = reservoir.grid, DECK_UNITS[reservoir.deck_units]
    heads, connections = [], []
    for name, well in wells.items():
        now, kept = _as_of(well, step), _ever_open(well)
        cells = np.column_stack(np.unravel_index(grid.full_index[well.cells[kept]], grid.shape, order="F")) + 1
        factors = now.connection_factors[kept] * units.pressure / units.liquid
        depth, diameter = now.reference_depth / units.length, 2 * well.radius / units.length
        i, j, _ = cells[0]
        # A well that its water cut has closed must be shut, or its layers would go on feeding each other.
        closing = "SHUT" if now.cross_flow and _has_water_cut_limit(well, step) else "STOP"
        crossflow = "YES" if now.cross_flow or stalled_wells == "crossflow" else "NO"
        heads.append(f"'{name}' 'PLAN' {i} {j} {depth:.10g} '{_PHASES[well.kind]}' 2* '{closing}' '{crossflow}'")
        for (i, j, k), factor in zip(cells, factors, strict=True):
            status = f"'OPEN' 1* {factor:.10g}" if factor > 0 else "'SHUT' 1* 1"  # a deck's zero means "work it out"
            connections.append(f"'{name}' {i} {j} {k} {k} {status} {diameter:.6g}")
    yield _keyword("WELSPECS", heads)
    # The wellbore's head is summed along the connections, in the order in which the plan lists them.
    yield _keyword("COMPORD", (f"'{name}' 'INPUT'" for name in wells))
    yield _keyword("COMPDAT", connections)
    if stalled_wells == "retest" and step == 0:
        yield _keyword("WTEST", (f"'{name}' 0.001 'P'" for name in wells))


def _water_cut_limits(wells: dict[str, Well], step: int) -> Iterator[str]:
    for name, well in wells.items():
        if _has_water_cut_limit(well, step):
            yield f"'{name}' 2* {_as_of(well, step).max_water_cut:.10g} 2* 'WELL'"
        elif _has_water_cut_limit(well, step - 1):
            yield f"'{name}' 5* 'NONE'"


def _control_keywords(wells: dict[str, Well], step: int, units: DeckUnits) -> Iterator[str]:
    producers, targets, injectors = [], [], []
    for name, well in wells.items():
        bhp = well.bhp[step] / units.pressure
        limits = {
            stream: values[step] / (units.gas if stream == "gas" else units.liquid)
            for stream, values in well.rate_limits.items()
        }
        status = _status(well, step)
        if well.kind != "producer":
            voidage = limits.pop("reservoir", math.inf)
            rate = min(limits.values(), default=math.inf)
            mode = "RATE" if math.isfinite(rate) else "RESV" if math.isfinite(voidage) else "BHP"
            rates = f"{_item(rate)} {_item(voidage)}"
            injectors.append(f"'{name}' '{_PHASES[well.kind]}' '{status}' '{mode}' {rates} {_item(bhp)}")
        elif _may_be_closed(well, step) and status == _status(well, step - 1) == "OPEN":
            # WCONPROD would reopen a well that its water cut has shut.
            values = {"BHP": bhp} | {_RATE_MODES[stream]: limit for stream, limit in limits.items()}
            targets += [f"'{name}' '{mode}' {min(value, _NO_LIMIT):.10g}" for mode, value in values.items()]
        else:
            mode = next((_RATE_MODES[stream] for stream, limit in limits.items() if math.isfinite(limit)), "BHP")
            rates = " ".join(_item(limits.get(stream, math.inf)) for stream in _RATE_MODES) if limits else "5*"
            producers.append(f"'{name}' '{status}' '{mode}' {rates} {_item(bhp)}")
    yield _keyword("WCONPROD", producers)
    yield _keyword("WELTARG", targets)
    yield _keyword("WCONINJE", injectors)


def _status(well: Well, step: int) -> str:
    if not _as_of(well, step).connection_factors.any():
        return "SHUT"
    if well.stopped is not None and step in well.stopped:
        return "STOP"
    return "SHUT" if any(limits[step] <= 0 for limits in well.rate_limits.values()) else "OPEN"


def _has_water_cut_limit(well: Well, step: int) -> bool:
    return well.kind == "producer" and step >= 0 and _as_of(well, step).max_water_cut is not None


def _may_be_closed(well: Well, step: int) -> bool:
    """Whether its water cut may have closed it since it was last opened."""
    opened = max((rework.step for rework in well.reworks if rework.reopens and rework.step <= step), default=0)
    changes = [opened, *(rework.step for rework in well.reworks)]
    return any(_has_water_cut_limit(well, change) for change in changes if opened <= change < step)


def _item(value: float) -> str:
    return f"{value:.10g}" if math.isfinite(value) else "1*"


def _keyword(name: str, records: Iterable[str]) -> str:
    body = "".join(f" {record} /\n" for record in records)
    return f"{name}\n{body}/\n" if body else ""
