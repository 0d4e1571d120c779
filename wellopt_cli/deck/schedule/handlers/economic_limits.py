"""What closes a well that no longer pays, and what tries it again: WECON, GECON and WTEST."""

from wellopt_cli.deck.schedule.entry import Entry, Obstacle
from wellopt_cli.deck.schedule.names import groups_named, wells_named
from wellopt_cli.deck.schedule.state import EconomicLimits, FieldState, WellState
from wellopt_cli.wells.plan import Quantity

_LEAST_RATES = (2, 3, 14, 16)
_OTHER_RATIOS = (5, 6, 13)
_OF_GAS = (3, 5, 6, 13)
_AT_ONCE = 1.0  # days between tests


def wecon(state: FieldState, entry: Entry) -> None:
    """Zero means no limit, and a limit on a ratio does nothing without a workover in item 7."""
    workover = entry.choice(7, "NONE CON +CON WELL PLUG LAST RED", "NONE")
    water_cut = entry.amount(4) if workover != "NONE" else None
    items = [*_LEAST_RATES, *(_OTHER_RATIOS if workover != "NONE" else ()), 11]
    others = [item for item in items if entry.amount(item) and (state.has_gas or item not in _OF_GAS)]
    obstacles = [entry.obstacle("economic limits other than the water cut", item) for item in others]
    if water_cut and workover != "WELL":
        obstacles.append(entry.obstacle("workovers other than shutting the well", 7))
    if water_cut and entry.choice(8, "YES NO", "NO") == "YES":
        obstacles.append(entry.obstacle("ending the run early", 8))
    if water_cut and entry.get(9):
        obstacles.append(entry.obstacle("follow-on wells", 9))
    for well in wells_named(state, entry):
        well.economic_limits = EconomicLimits(entry.keyword, water_cut or None, tuple(obstacles), entry.record)


def gecon(state: FieldState, entry: Entry) -> None:
    """As in WECON, zero means no limit, and a limit on a ratio needs a workover."""
    workover, gas, liquid = entry.choice(7, "NONE CON +CON WELL PLUG", "NONE"), state.units.gas, state.units.liquid
    items: dict[Quantity, tuple[int, float]] = {"oil_rate": (2, liquid), "gas_rate": (3, gas)}
    if workover == "WELL":
        items |= {"water_cut": (4, 1.0), "gas_oil_ratio": (5, gas / liquid), "water_gas_ratio": (6, liquid / gas)}
    elif workover != "NONE" and any(entry.amount(item) for item in (4, 5, 6)):
        state.obstacles.append(entry.obstacle("workovers other than shutting the well", 7))
    if entry.choice(8, "YES NO", "NO") == "YES":
        state.obstacles.append(entry.obstacle("ending the run early", 8))
    limits = {name: entry.amount(*place) for name, place in items.items() if state.has_gas or "gas" not in name}
    for group in groups_named(state, entry):
        group.economic_limits = {name: value for name, value in limits.items() if value}


def wtest(state: FieldState, entry: Entry) -> None:
    if "P" in entry.get(3, "").upper() and ((entry.amount(2) or 0) > _AT_ONCE or entry.amount(4)):
        state.deck.note(
            entry.keyword, "a well that could not flow starts again as soon as it can, whatever items 2 and 4 say."
        )
    for well in wells_named(state, entry):
        well.retests, well.retested_by = entry.get(3, "").upper(), entry.keyword
        well.days_between_tests = entry.amount(2, default=0.0)
        if well.has_died and "P" in well.retests:
            well.status, well.has_died = "OPEN", False
        retest_uneconomic(state, well)


def retest_uneconomic(state: FieldState, well: WellState) -> None:
    if well.was_uneconomic and well.retested_by and {*well.retests} & {*"EG"}:
        feature = f"reopening wells that were shut on economic grounds (item 3 for {well.name})"
        state.obstacles.append(Obstacle(well.retested_by, feature))
