"""Wells that follow what was observed: WCONHIST, WCONINJH and WHISTCTL."""

from dataclasses import replace

from wellopt_cli.deck.schedule.entry import Entry
from wellopt_cli.deck.schedule.handlers.controls import injected_fluid, set_status
from wellopt_cli.deck.schedule.handlers.lift import tubing_in
from wellopt_cli.deck.schedule.names import wells_named
from wellopt_cli.deck.schedule.state import RATE_MODES, Control, FieldState
from wellopt_cli.wells.lift import Tubing
from wellopt_cli.wells.plan import MAIN_STREAM, Stream

_MODES = "ORAT WRAT GRAT LRAT RESV BHP"


def whistctl(state: FieldState, entry: Entry) -> None:
    """It overrides the mode of every later WCONHIST."""
    mode = entry.choice(1, f"{_MODES} CRAT NONE", "NONE")
    state.history_mode = mode if mode in _MODES.split() else None
    if entry.choice(2, "YES NO", "NO") == "YES":
        state.obstacles.append(entry.obstacle("ending the run early", 2))


def wconhist(state: FieldState, entry: Entry) -> None:
    """Only the mode's rate is held. With RESV that is the reservoir volume of all three."""
    mode = state.history_mode or entry.choice(3, _MODES)
    oil, water = (_observed(state, entry, item, 0.0) * state.units.liquid for item in (4, 5))
    gas = _observed(state, entry, 6, 0.0) * state.units.gas if state.has_gas else 0.0
    given: dict[Stream, float] = {"oil": oil, "water": water, "gas": gas, "liquid": oil + water}
    observed = {stream: max(rate, 0.0) for stream, rate in given.items()}
    if mode == "GRAT" and not state.has_gas:
        raise entry.error("GRAT control needs GAS in RUNSPEC.")
    rates = {RATE_MODES[mode]: observed[RATE_MODES[mode]]} if mode not in ("RESV", "BHP") else {}
    for well in wells_named(state, entry):
        set_status(state, entry, well, 2)
        well.observed_bhp = _pressure(state, entry, 10, well.observed_bhp[0]), well.observed_bhp[1]
        before = well.control if well.control and well.control.kind == "producer" else None
        bhp = well.observed_bhp[0] if mode == "BHP" else _kept_bhp(before, state.default_bhp[0])
        well.control = Control(
            entry.keyword, "producer", mode, bhp, rates, observed, (), _tubing(state, entry, 7, before)
        )


def wconinjh(state: FieldState, entry: Entry) -> None:
    """A defaulted rate is the last one given. Flow lifts no limit here, so a rate also caps a later BHP control."""
    kind, obstacles = injected_fluid(state, entry, 8)
    stream = MAIN_STREAM[kind]
    mode = "BHP" if entry.choice(12, "RATE BHP RESV THP GRUP", "RATE") == "BHP" else "RATE"
    for well in wells_named(state, entry):
        set_status(state, entry, well, 3)
        well.injection_rate = max(_observed(state, entry, 4, well.injection_rate), 0.0)
        well.observed_bhp = well.observed_bhp[0], _pressure(state, entry, 5, well.observed_bhp[1])
        last = well.last_injection
        before = last if well.control is last else None
        bhp = well.observed_bhp[1] if mode == "BHP" else _kept_bhp(before, state.default_bhp[1])
        observed = {stream: well.injection_rate * state.rate_unit(stream)}
        kept = last.rate_limits if last else {}
        rates: dict[Stream, float] = {"reservoir": kept["reservoir"]} if "reservoir" in kept else {}
        if mode == "RATE" or kept.keys() - rates.keys():
            rates |= observed
        control = Control(entry.keyword, kind, mode, bhp, rates, observed, obstacles, _tubing(state, entry, 7, last))
        well.control = well.last_injection = control


def _tubing(state: FieldState, entry: Entry, item: int, before: Control | None) -> Tubing | None:
    """Only to report the tubing-head pressure. A defaulted table is the last one given."""
    if entry.get(item) is not None:
        return tubing_in(state, entry, None, item, produces=entry.keyword.name == "WCONHIST")
    return replace(before.tubing, limit=0.0) if before and before.tubing else None


def _observed(state: FieldState, entry: Entry, item: int, default: float) -> float:
    """In the deck's units. Allocating a platform's rates to its wells can leave one slightly below zero."""
    if isinstance(value := entry.get(item), float | int) and value < 0:
        state.deck.note(entry.keyword, "a negative observed rate counts as zero, but for its part in a liquid rate.")
        return value
    return float(entry.amount(item, default=default))


def _pressure(state: FieldState, entry: Entry, item: int, default: float) -> float:
    """Databases write a negative number where nothing was measured."""
    is_missing = isinstance(value := entry.get(item), float | int) and value < 0
    return default if is_missing else float(entry.amount(item, state.units.pressure, default))


def _kept_bhp(before: Control | None, default: float) -> float:
    """A limit from WELTARG lasts as long as the well goes on following a history's rates."""
    return before.bhp if before and before.observed is not None and before.mode != "BHP" else default
