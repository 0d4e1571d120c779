"""How a well flows in one report step: WCONPROD, WCONINJE, WCONHIST and WELTARG."""

import math
from collections.abc import Iterator

import numpy as np

from wellopt_cli.deck.schedule.state import Control
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.writing.schedule.text import (
    DECK_UNITS,
    INJECTED,
    PHASES,
    RATE_MODES,
    item,
    unwritable,
)
from wellopt_cli.wells.plan import HIGHEST_BHP, MAIN_STREAM, Stream, Well

_NO_LIMIT = 1e20


def statuses(well: Well) -> np.ndarray:
    """OPEN, STOP or SHUT for each report step."""
    status = np.where(well.is_open, "OPEN", "SHUT")
    if well.stopped is not None:
        status[well.stopped] = "STOP"
    connected = np.array([each.connection_factors.any() for each in well.completions])
    return np.where(connected[well.completion_numbers], status, "SHUT")


def first_step(well: Well) -> int:
    """In which anything may flow in it. One that never opens counts from the start."""
    return int(np.argmax(statuses(well) != "SHUT"))


def is_observed(well: Well, step: int) -> bool:
    return well.observed_rates is not None and bool(well.observed_rates[step].any())


def control_table(well: Well) -> np.ndarray:
    """A row for each report step: all the numbers that decide how it flows."""
    steps = len(well.bhp)
    observed = np.zeros((steps, 3)) if well.observed_rates is None else well.observed_rates
    limits = (well.rate_limits.get(stream, np.full(steps, np.inf)) for stream in RATE_MODES)
    at_head = np.array([each.setup.tubing_limit for each in well.completions])[well.completion_numbers]
    return np.column_stack([well.bhp, at_head, *limits, observed])


def control_changes(well: Well) -> np.ndarray:
    """For each report step, whether its controls differ from those of the step before."""
    table, status = control_table(well), statuses(well)
    return np.append(True, (table[1:] != table[:-1]).any(axis=1) | (status[1:] != status[:-1]))


def control_records(
    reservoir: Reservoir,
    name: str,
    well: Well,
    step: int,
    status: str,
    *,
    amends: bool = False,
    is_amended_later: bool = False,
    in_force: Control | None = None,
) -> Iterator[tuple[str, str]]:
    """Each with its keyword's name. A deck gives the rates at which a well flows while it works.

    Controls that are given afresh open a well that was closed for good, and those that one `amends` do not. What is
    `in_force` is the deck's own control, whose mode is kept if it leaves the rate to a group or to the tubing.
    """
    units, efficiency = DECK_UNITS[reservoir.deck_units], well.efficiencies[step] or 1.0
    bhp, produces = well.bhp[step] / units.pressure, well.kind == "producer"
    limits: dict[Stream, float] = {
        stream: values[step] / units.rate(stream) / efficiency
        for stream, values in well.rate_limits.items()
        if stream != "gas" or reservoir.fluids.gas is not None
    }
    if status == "STOP":  # Flow lets a flowing well go on unless its rate is zero
        limits[MAIN_STREAM[well.kind]] = 0.0
    if status == "OPEN" and is_observed(well, step):
        assert well.observed_rates is not None
        if limits.pop("reservoir", 0.0) or any(map(math.isfinite, limits.values())) or not produces:
            raise unwritable(f"observed rates together with other limits, as in the well {well.name!a}")
        water, oil, gas = well.observed_rates[step] / (units.liquid, units.liquid, units.gas) / efficiency
        if not amends:
            yield "WCONHIST", f"'{name}' 'OPEN' 'RESV' {oil:.10g} {water:.10g} {gas:.10g}"
        elif not np.allclose(*(well.observed_rates[at] / (well.efficiencies[at] or 1.0) for at in (step, step - 1))):
            raise unwritable(f"new observed rates for the well {well.name!a}, which may have been closed")
        yield "WELTARG", f"'{name}' 'BHP' {bhp:.10g}"
        return
    if not produces and (rates := [limits.pop(stream) for stream in INJECTED[well.kind] if stream in limits]):
        limits = {MAIN_STREAM[well.kind]: min(rates), **limits}
    if amends:
        targets = {"BHP": min(bhp, HIGHEST_BHP / units.pressure)} | {RATE_MODES[key]: limits[key] for key in limits}
        targets |= _tubing_targets(well, step, units.pressure, in_force)
        yield from (("WELTARG", f"'{name}' '{key}' {min(value, _NO_LIMIT):.10g}") for key, value in targets.items())
        return

    mode = next((RATE_MODES[stream] for stream, limit in limits.items() if math.isfinite(limit)), "BHP")
    if is_amended_later:  # Flow gives an injector no limit that it lacks, and reads a producer's in metric units
        limits = {stream: min(limit, _NO_LIMIT) for stream, limit in limits.items()}
    same_kind = in_force if in_force and in_force.kind == well.kind else None
    mode = same_kind.mode if same_kind and same_kind.mode in ("GRUP", "THP") and status == "OPEN" else mode
    last = item(bhp)
    if tubing := well.as_of(step).setup.tubing:
        last += f" {item(tubing.limit / units.pressure or math.inf)} {tubing.table}"
        last += f" {tubing.lift_quantity:.10g}" * produces
    if produces:
        given = " ".join(item(limits.get(stream, math.inf)) for stream in RATE_MODES) if limits else "5*"
        yield "WCONPROD", f"'{name}' '{status}' '{mode}' {given} {last}"
    else:
        given = " ".join(item(limits.get(stream, math.inf)) for stream in (MAIN_STREAM[well.kind], "reservoir"))
        mode = "RATE" if mode in ("WRAT", "GRAT") else mode
        yield "WCONINJE", f"'{name}' '{PHASES[well.kind]}' '{status}' '{mode}' {given} {last}"


def _tubing_targets(well: Well, step: int, unit: float, in_force: Control | None) -> dict[str, float]:
    """For WELTARG: what differs from the step before, or from the deck's own control."""
    now, before = well.as_of(step).setup.tubing, well.as_of(max(step - 1, 0)).setup.tubing
    if in_force is not None:  # its table is the deck's
        limits = {each.limit for each in (now, before, in_force.tubing) if each}
        return {"THP": now.limit / unit} if now and now.limit and len(limits) > 1 else {}
    if now == before:
        return {}
    if before and before.limit and not (now and now.limit):
        raise unwritable(f"the end of the tubing-head limit of {well.name!a}, which may have been closed")
    if now is None:
        return {}
    targets = {"VFP": float(now.table)} | ({"LIFT": now.lift_quantity} if well.kind == "producer" else {})
    return targets | ({"THP": now.limit / unit} if now.limit else {})
