"""A forecast's controls: WCONPROD, WCONINJE, WELTARG, WTMULT, WEFAC and FBHPDEF."""

from dataclasses import replace
from typing import cast

from wellopt_cli.deck.schedule.entry import Entry, Obstacle
from wellopt_cli.deck.schedule.handlers.lift import tubing_in, with_target
from wellopt_cli.deck.schedule.names import wells_named
from wellopt_cli.deck.schedule.state import RATE_MODES, Control, FieldState, Status, WellState
from wellopt_cli.wells.group_tree import Guide
from wellopt_cli.wells.plan import HIGHEST_BHP, LOWEST_BHP, MAIN_STREAM, Stream, WellKind

_TARGETS = "ORAT WRAT GRAT LRAT CRAT RESV BHP THP VFP LIFT GUID"
_TARGET_ITEMS = {"ORAT": 4, "WRAT": 5, "GRAT": 6, "LRAT": 7, "RESV": 8, "THP": 10}


def set_status(state: FieldState, entry: Entry, well: WellState, item: int) -> None:
    status = entry.choice(item, "OPEN SHUT STOP AUTO", "OPEN")
    if status == "AUTO":
        state.obstacles.append(entry.obstacle("wells that open automatically", item))
    elif status == "OPEN" and not well.connections:
        state.deck.note(entry.keyword, f"{well.name} has no connection to an active cell yet, so it stays shut.")
    else:
        well.was_flowing &= status == "STOP"
        if status == "STOP" and well.status == "OPEN" and not well.opened_by:
            well.was_flowing = True
            fault = "Flow 2026.4 lets a flowing well go on; a rate of zero stops it there too."
            state.deck.note(entry.keyword, f"{well.name} is stopped, as the deck says. {fault}")
        # Opening a closed well opens its closed completions too.
        is_whole = well.closure is None or (status == "OPEN" and well.closed_for not in ("", "waiting"))
        well.closure = None if is_whole or not well.closure else replace(well.closure, reason="")
        well.status = cast(Status, status)
        if status != "STOP":
            well.opened_by = entry.keyword if status == "OPEN" else None


def wconprod(state: FieldState, entry: Entry) -> None:
    mode = entry.choice(3, "ORAT WRAT GRAT LRAT CRAT RESV BHP THP GRUP NONE", "")
    if entry.choice(2, "OPEN SHUT STOP AUTO", "OPEN") == "OPEN":
        _require_target(entry, mode, _TARGET_ITEMS)
    rates = {
        stream: entry.amount(_TARGET_ITEMS[name], state.rate_unit(stream))
        for name, stream in RATE_MODES.items()
        if entry.get(_TARGET_ITEMS[name]) is not None and (stream != "gas" or state.has_gas)
    }
    obstacles = [entry.obstacle("CRAT control", 3)] if mode == "CRAT" else []
    obstacles += [entry.obstacle("a compositional model's limits", item) for item in range(13, 21) if entry.get(item)]
    bhp = entry.amount(9, state.units.pressure, state.default_bhp[0])
    tubing = tubing_in(state, entry, 10, 11, produces=True)
    for well in wells_named(state, entry):
        set_status(state, entry, well, 2)
        well.control = Control(entry.keyword, "producer", mode, bhp, rates, None, tuple(obstacles), tubing)


def wconinje(state: FieldState, entry: Entry) -> None:
    kind, obstacles = injected_fluid(state, entry, 10)
    mode = entry.choice(4, "RATE RESV BHP THP GRUP", "")
    if entry.choice(3, "OPEN SHUT STOP AUTO", "OPEN") == "OPEN":
        _require_target(entry, mode, {"RATE": 5, "RESV": 6, "THP": 8})
    stream, rate = MAIN_STREAM[kind], entry.amount(5)
    rates = {} if rate is None else {stream: rate * state.rate_unit(stream)}
    if entry.get(6) is not None:
        rates["reservoir"] = entry.amount(6, state.units.liquid)
    bhp = entry.amount(7, state.units.pressure, state.default_bhp[1])
    control = Control(
        entry.keyword, kind, mode, bhp, rates, None, obstacles, tubing_in(state, entry, 8, 9, produces=False)
    )
    for well in wells_named(state, entry):
        set_status(state, entry, well, 3)
        well.control = well.last_injection = control
        well.injection_rate = well.injection_rate if rate is None else rate


def injected_fluid(state: FieldState, entry: Entry, oil_item: int) -> tuple[WellKind, tuple[Obstacle, ...]]:
    """Item 2. `oil_item` holds the oil that injected gas carries."""
    fluid = entry.choice(2, "WATER WAT GAS OIL MULTI")
    if fluid == "GAS":
        if not state.has_gas:
            raise entry.keyword.error(f"{entry.get(1)} injects gas, but RUNSPEC has no GAS.")
        is_wet = entry.get(oil_item) and "VAPOIL" in state.deck
        return "gas_injector", (entry.obstacle("injecting wet gas", oil_item),) if is_wet else ()
    return "water_injector", () if fluid.startswith("WAT") else (entry.obstacle(f"injecting {fluid}", 2),)


def _require_target(entry: Entry, mode: str, items: dict[str, int]) -> None:
    if mode in items and entry.get(items[mode]) is None:
        raise entry.error(f"{mode} control needs its target in item {items[mode]}.")


def weltarg(state: FieldState, entry: Entry) -> None:
    target, value = entry.choice(2, _TARGETS), entry.amount(3, default=...)
    for well in wells_named(state, entry):
        if target == "GUID":
            guide = well.guide_rate or Guide()
            unit = state.rate_unit(cast(Stream, guide.basis)) if guide.basis else 1.0
            well.guide_rate = replace(guide, rate=value * unit) if value else Guide(scale=guide.scale)
        elif well.control:
            _set_target(state, entry, well, well.control, target, value)
        elif well.status == "OPEN":  # for a shut well it is only replaced by the first WCONPROD or the like
            raise entry.keyword.error(f"{well.name} has no controls yet. Give WCONPROD or WCONINJE first.")


def wtmult(state: FieldState, entry: Entry) -> None:
    target, multiplier = entry.choice(2, _TARGETS), entry.amount(3, default=...)
    if entry.get(4, 1) != 1:
        state.obstacles.append(entry.obstacle("a multiplier that is repeated", 4))
    for well in wells_named(state, entry):
        control = well.control
        if target == "GUID" and well.guide_rate:
            well.guide_rate = replace(well.guide_rate, rate=multiplier * well.guide_rate.rate)
        if control is None or target in ("VFP", "GUID") or (target == "LIFT" and control.tubing is None):
            continue
        if control.observed is not None:
            state.obstacles.append(entry.obstacle("multiplying a history's targets", 2))
            continue
        values = {name: (control.rate_limits.get(of), state.rate_unit(of)) for name, of in RATE_MODES.items()}
        if control.tubing:
            values |= {"THP": (control.tubing.limit, state.units.pressure), "LIFT": (control.tubing.lift_quantity, 1.0)}
        value, unit = (control.bhp, state.units.pressure) if target == "BHP" else values.get(target, (None, 1.0))
        if value is None:
            raise entry.keyword.error(f"{well.name} has no {target} limit to multiply. Give it one first.")
        _set_target(state, entry, well, control, target, multiplier * value / unit)


def _set_target(state: FieldState, entry: Entry, well: WellState, control: Control, target: str, value: float) -> None:
    """`value` is in the deck's units. A producer gains a limit that it lacked, but in Flow an injector does not."""
    produces, stream = control.kind == "producer", RATE_MODES.get(target)
    if target == "BHP":
        control = replace(control, bhp=value * state.units.pressure)
    elif target in ("THP", "VFP", "LIFT"):
        control = with_target(state, entry, control, target, value)
    elif target == "CRAT" or (target == "RESV" and control.observed is not None):
        control = replace(control, obstacles=(*control.obstacles, entry.obstacle(f"this {target} target", 2)))
    elif stream and not produces and stream not in (MAIN_STREAM[control.kind], "reservoir"):
        raise entry.keyword.error(f"{well.name} injects {MAIN_STREAM[control.kind]}, so it has no {target} target.")
    elif stream and (produces or stream in control.rate_limits):
        if value and stream not in {*control.rate_limits, *(control.observed or ())} and "FIELD" in state.deck:
            fault = "Flow 2026.4 reads it in metric units unless WCONPROD gave that rate too."
            state.deck.note(entry.keyword, f"{well.name} gains a {target} limit in field units. {fault}")
        if stream != "gas" or state.has_gas:
            control = _with_rate(control, stream, value * state.rate_unit(stream))
    elif stream:
        state.deck.note(entry.keyword, f"{well.name} was given no such rate to inject, so as in Flow it gains none.")
    well.control = control
    if not produces:
        well.last_injection = control
        well.injection_rate = value if stream == MAIN_STREAM[control.kind] else well.injection_rate


def _with_rate(control: Control, stream: Stream, rate: float) -> Control:
    observed = None if control.observed is None else {**control.observed, stream: rate}
    return replace(control, rate_limits={**control.rate_limits, stream: rate}, observed=observed)


def wefac(state: FieldState, entry: Entry) -> None:
    for well in wells_named(state, entry):
        well.efficiency = entry.amount(2, default=1.0)


def fbhpdef(state: FieldState, entry: Entry) -> None:
    unit = state.units.pressure
    state.default_bhp = entry.amount(1, unit, LOWEST_BHP), entry.amount(2, unit, HIGHEST_BHP)
