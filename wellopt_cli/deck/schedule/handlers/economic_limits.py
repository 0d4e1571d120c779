"""What closes a well that no longer pays, and what tries it again: WECON, CECON, GECON and WTEST."""

from dataclasses import replace

from wellopt_cli.deck.schedule.entry import Entry, Obstacle
from wellopt_cli.deck.schedule.names import groups_named, matching, wells_named
from wellopt_cli.deck.schedule.state import EconomicLimits, FieldState, WellState
from wellopt_cli.wells.setup import Closure, Cutoff, Quantity, Reason, Retests, Workover

_WORKOVERS: dict[str, Workover] = {"WELL": "well", "CON": "completion", "+CON": "completion_and_below"}
_ACTIONS = "NONE CON +CON WELL PLUG LAST RED"
# Flow closes a group's wells for its economic limits under E, and Eclipse under G.
_TESTED_UNDER: dict[Reason, str] = {"physical": "P", "economic": "E", "group": "EG"}
_AT_ONCE = 1.0  # days between tests


def _given(state: FieldState, entry: Entry, items: dict[Quantity, int]) -> dict[Quantity, float]:
    """Zero means no limit."""
    gas, liquid = state.units.gas, state.units.liquid
    units = {"gas_rate": gas, "water_cut": 1.0, "water_gas_ratio": liquid / gas}
    units |= dict.fromkeys(("gas_oil_ratio", "gas_liquid_ratio"), gas / liquid)
    amounts = {name: entry.amount(item, units.get(name, liquid)) for name, item in items.items()}
    return {name: value for name, value in amounts.items() if value and (state.has_gas or "gas" not in name)}


def _ratios(
    state: FieldState, entry: Entry, items: dict[Quantity, int], action: str, item: int, obstacles: list[Obstacle]
) -> dict[Quantity, float]:
    """A limit on a ratio does nothing without a workover."""
    ratios = _given(state, entry, items) if action != "NONE" else {}
    if ratios and action not in _WORKOVERS:
        obstacles.append(entry.obstacle(f"the workover {action}", item))
    elif ratios and (entry.keyword.name != "WECON" or action == "+CON" or "gas_liquid_ratio" in ratios or item == 12):
        _note_flows_lack(state, entry)
    return ratios if action in _WORKOVERS else {}


def _note_flows_lack(state: FieldState, entry: Entry) -> None:
    lack = "stops at it" if entry.keyword.name == "GECON" else "ignores it"
    state.deck.note(entry.keyword, f"the built-in simulator carries out this workover, but Flow 2026.4 {lack}.")


def wecon(state: FieldState, entry: Entry) -> None:
    action, obstacles = entry.choice(7, _ACTIONS, "NONE"), list[Obstacle]()
    items: dict[Quantity, int] = {"water_cut": 4, "gas_oil_ratio": 5, "water_gas_ratio": 6, "gas_liquid_ratio": 13}
    ratios, second = _ratios(state, entry, items, action, 7, obstacles), entry.choice(12, _ACTIONS, action)
    rates = _given(state, entry, {"oil_rate": 2, "gas_rate": 3, "liquid_rate": 14, "reservoir_rate": 16})
    water_cut = ratios.pop("water_cut", None) if action == "WELL" else None
    on_potential = entry.choice(10, "RATE POTN", "RATE") == "POTN"
    cutoffs = [Cutoff(name, value, on_potential=on_potential) for name, value in rates.items()]
    for limits, how in ((_ratios(state, entry, {"water_cut": 11}, second, 12, obstacles), second), (ratios, action)):
        cutoffs += [Cutoff(name, value, _WORKOVERS[how]) for name, value in limits.items()]
    if (water_cut or cutoffs) and entry.choice(8, "YES NO", "NO") == "YES":
        obstacles.append(entry.obstacle("ending the run early", 8))
    follower = ""
    if (water_cut or cutoffs) and (name := entry.get(9, "").strip("'")):
        if not (names := matching(name, state.wells)):
            raise entry.error(f"there is no follow-on well '{name}'. Declare it in WELSPECS first.")
        follower = names[0]
    for well in wells_named(state, entry):
        well.economic_limits = EconomicLimits(
            entry.keyword, water_cut, tuple(obstacles), entry.record, tuple(cutoffs), follower
        )


def cecon(state: FieldState, entry: Entry) -> None:
    action, obstacles = entry.choice(9, "CON +CON WELL PLUG", "CON"), list[Obstacle]()
    items: dict[Quantity, int] = {"water_cut": 6, "gas_oil_ratio": 7, "water_gas_ratio": 8}
    limits, workover = _ratios(state, entry, items, action, 9, obstacles), _WORKOVERS.get(action, "completion")
    least: dict[Quantity, int] = {"oil_rate": 11, "gas_rate": 12}
    limits |= _given(state, entry, {name: item for name, item in least.items() if entry.get(item, 0.0) > 0})
    if limits:
        _note_flows_lack(state, entry)
    if entry.choice(10, "YES NO", "NO") == "YES":
        obstacles.append(entry.obstacle("economic limits on the connections of a stopped well", 10))
    if entry.get(13):
        obstacles.append(entry.obstacle("a follow-on well for a connection", 13))
    state.obstacles += obstacles
    i, j, top, bottom = (max(entry.get(item, 0), 0) for item in range(2, 6))
    for well in wells_named(state, entry):
        well.connections = tuple(
            replace(link, cutoffs=tuple(Cutoff(*limit, workover, cell=link.cell) for limit in limits.items()))
            if i in (0, link.position[0]) and j in (0, link.position[1]) and top <= link.position[2] <= (bottom or 1e9)
            else link
            for link in well.connections
        )


def gecon(state: FieldState, entry: Entry) -> None:
    action = entry.choice(7, "NONE CON +CON WELL PLUG", "NONE")
    items: dict[Quantity, int] = {"water_cut": 4, "gas_oil_ratio": 5, "water_gas_ratio": 6}
    limits = _given(state, entry, {"oil_rate": 2, "gas_rate": 3})
    limits |= _ratios(state, entry, items, action, 7, state.obstacles)
    if entry.choice(8, "YES NO", "NO") == "YES":
        state.obstacles.append(entry.obstacle("ending the run early", 8))
    if entry.get(9):
        state.obstacles.append(entry.obstacle("a limit on the number of open wells", 9))
    for group in groups_named(state, entry):
        group.economic_limits, group.workover = dict(limits), _WORKOVERS.get(action, "well")


def wtest(state: FieldState, entry: Entry) -> None:
    if entry.amount(5) and entry.get(3):
        state.obstacles.append(entry.obstacle("a start-up time for a tested well", 5))
    for well in wells_named(state, entry):
        well.retests, well.retested_by = entry.get(3, "").upper(), entry.keyword
        well.days_between_tests, well.most_tests = entry.amount(2, default=0.0), int(entry.amount(4, default=0))
        well.test_serial += 1
        well.closure = well.closure and replace(well.closure, tests=0)
        await_test(well)


def is_retested_at_once(well: WellState) -> bool:
    """Whether it flows again as soon as it can."""
    is_held = bool(well.control and well.control.is_assumed)
    return is_held or ("P" in well.retests and well.days_between_tests <= _AT_ONCE and not well.most_tests)


def retests_of(well: WellState) -> Retests | None:
    """None if they come to no more than `is_retested_at_once`."""
    reasons = tuple(reason for reason, letters in _TESTED_UNDER.items() if {*letters} & {*well.retests})
    if "C" not in well.retests and reasons in ((), ("physical",) * is_retested_at_once(well)):
        return None
    return Retests(well.days_between_tests, reasons, well.most_tests, "C" in well.retests, well.test_serial)


def close(well: WellState, closure: Closure) -> None:
    """As a simulation has."""
    well.closure = closure
    if closure.reason not in ("", "waiting") and well.status == "OPEN":
        well.status = "STOP" if well.stops_when_closed else "SHUT"
        await_test(well)


def closed_in_restart(state: FieldState, entry: Entry) -> None:
    """No deck has this record. It stands for a restart file's closed well, with WTEST's letter for the reason."""
    reason = next(reason for reason, letters in _TESTED_UNDER.items() if entry.choice(2, "P E G") == letters[-1])
    for well in wells_named(state, entry):
        close(well, Closure(reason, days=well.days_between_tests))


def await_test(well: WellState) -> None:
    """A well that a simulation has closed stays in the plan if a test may open it."""
    if well.closure and {*_TESTED_UNDER.get(well.closure.reason, "")} & {*well.retests}:
        well.status = "OPEN"
        if well.closure.reason == "physical" and is_retested_at_once(well):
            well.closure = replace(well.closure, reason="")
