"""How wells flow in one report step: WCONPROD, WCONINJE, WCONHIST and WELTARG."""

import math
from collections.abc import Collection, Iterator, Mapping

from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.schedule.text import (
    DECK_UNITS,
    INJECTED,
    PHASES,
    RATE_MODES,
    item,
    keyword,
    unwritable,
)
from wellopt_cli.simulators.flow.schedule.wells import as_of, has_water_cut_limit
from wellopt_cli.wells.plan import Stream, Well
from wellopt_cli.wells.schedule.state import MAIN_STREAM

_NO_LIMIT = 1e20


def first_step(well: Well) -> int:
    """In which anything may flow in it. One that never opens counts from the start."""
    return next((step for step in range(len(well.bhp)) if _status(well, step) != "SHUT"), 0)


def is_observed(well: Well, step: int) -> bool:
    return well.observed_rates is not None and bool(well.observed_rates[step].any())


def controls_change(well: Well, step: int) -> bool:
    series = [well.bhp, *well.rate_limits.values(), *(() if well.observed_rates is None else well.observed_rates.T)]
    return _status(well, step) != _status(well, step - 1) or any(each[step] != each[step - 1] for each in series)


def control_keywords(
    reservoir: Reservoir,
    wells: dict[str, Well],
    step: int,
    held_at_zero: Collection[str],
    efficiencies: Mapping[str, float],
) -> Iterator[str]:
    """A deck gives the rates at which a well flows while it works, so they are divided by its efficiency."""
    units = DECK_UNITS[reservoir.deck_units]
    producers, observed, targets, injectors = [], [], [], []
    for name, well in wells.items():
        bhp, efficiency = well.bhp[step] / units.pressure, efficiencies.get(name) or 1.0
        limits: dict[Stream, float] = {
            stream: values[step] / units.rate(stream) / efficiency
            for stream, values in well.rate_limits.items()
            if stream != "gas" or reservoir.fluids.gas is not None
        }
        status = "SHUT" if name in held_at_zero else _status(well, step)
        if status == "STOP":  # Flow lets a flowing well go on unless its rate is zero
            limits[MAIN_STREAM[well.kind]] = 0.0
        if status == "OPEN" and is_observed(well, step):
            assert well.observed_rates is not None
            has_others = limits.pop("reservoir", 0.0) or any(map(math.isfinite, limits.values()))
            if has_others or well.kind != "producer" or _may_be_closed(well, step):
                raise unwritable(f"observed rates together with other limits, as in the well {well.name!a}")
            water, oil, gas = well.observed_rates[step] / (units.liquid, units.liquid, units.gas) / efficiency
            observed.append(f"'{name}' 'OPEN' 'RESV' {oil:.10g} {water:.10g} {gas:.10g}")
            targets.append(f"'{name}' 'BHP' {bhp:.10g}")
        elif well.kind != "producer":
            rate = min(limits.get(stream, math.inf) for stream in INJECTED[well.kind])
            voidage = limits.get("reservoir", math.inf)
            mode = "RATE" if math.isfinite(rate) else "RESV" if math.isfinite(voidage) else "BHP"
            rates = f"{item(rate)} {item(voidage)}"
            injectors.append(f"'{name}' '{PHASES[well.kind]}' '{status}' '{mode}' {rates} {item(bhp)}")
        elif _may_be_closed(well, step) and status == _status(well, step - 1) == "OPEN":
            # WCONPROD would reopen a well that is closed for good.
            values = {"BHP": bhp} | {RATE_MODES[stream]: limit for stream, limit in limits.items()}
            targets += [f"'{name}' '{mode}' {min(value, _NO_LIMIT):.10g}" for mode, value in values.items()]
        else:
            mode = next((RATE_MODES[stream] for stream, limit in limits.items() if math.isfinite(limit)), "BHP")
            if _may_be_closed(well, step + 1):  # Flow takes WELTARG for a defaulted rate in metric units
                limits = {stream: min(limit, _NO_LIMIT) for stream, limit in limits.items()}
            rates = " ".join(item(limits.get(stream, math.inf)) for stream in RATE_MODES) if limits else "5*"
            producers.append(f"'{name}' '{status}' '{mode}' {rates} {item(bhp)}")
    yield keyword("WCONPROD", producers)
    yield keyword("WCONHIST", observed)
    yield keyword("WELTARG", targets)
    yield keyword("WCONINJE", injectors)


def _status(well: Well, step: int) -> str:
    if not as_of(well, step).connection_factors.any():
        return "SHUT"
    if well.stopped is not None and step in well.stopped:
        return "STOP"
    limits = (
        rates for stream, rates in well.rate_limits.items() if stream != "reservoir" or not is_observed(well, step)
    )
    return "SHUT" if any(rates[step] <= 0 for rates in limits) else "OPEN"


def _may_be_closed(well: Well, step: int) -> bool:
    """Whether its water cut, or a failure to flow, may have closed it since it was last opened."""
    opened = max((rework.step for rework in well.reworks if rework.reopens and rework.step <= step), default=0)
    changes = [change for change in (opened, *(rework.step for rework in well.reworks)) if opened <= change < step]
    return any(has_water_cut_limit(well, change) or not as_of(well, change).retested for change in changes)
