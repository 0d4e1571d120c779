"""A forecast in which the wells that are yet to be drilled flow from the first moment that the deck allows."""

from collections.abc import Sequence
from dataclasses import replace

from wellopt_cli.deck.schedule.entry import Obstacle
from wellopt_cli.deck.schedule.state import Control, FieldState, WellState
from wellopt_cli.deck.schedule.timeline import Period, Timeline
from wellopt_cli.errors import InputError


def check_undrilled(names: Sequence[str], history: Timeline, state: FieldState, forecast: Timeline) -> None:
    """`state` is that at the history's end."""
    declared, source = forecast.periods[-1].wells, state.deck.source
    for name in names:
        if name not in declared:
            known = ", ".join(declared) or "none"
            raise InputError(
                f"wells.planned: {source} has no well {name}. Its wells are: {known}. Those of later dates count only "
                "with `forecast: deck`."
            )
        past = [wells[name] for wells in (*(each.wells for each in history.periods), state.wells) if name in wells]
        if any(well.status == "OPEN" for well in past):
            mend = "Leave it out, or end the history before it opens"
            raise InputError(f"wells.planned: {name} is open in the history of {source}, so it is drilled. {mend}.")
        if declared[name].control is None:
            mend = "Add WCONPROD or WCONINJE for it, with SHUT as its status"
            raise InputError(f"wells.planned: {source} gives {name} no controls, so its kind is not known. {mend}.")


def as_if_drilled(timeline: Timeline, names: Sequence[str]) -> Timeline:
    """Until the deck opens such a well, it is open under the deck's controls, or under the first that it will get."""
    periods, obstacles = list(timeline.periods), list(timeline.obstacles)
    for name in names:
        first = next(well.control for each in periods if (well := each.wells.get(name)) and well.control)
        for number, period in enumerate(periods):
            if (well := period.wells.get(name)) and well.status == "OPEN":
                break
            if well and _may_open(well, control := well.control or first, period):
                if well.productivity:
                    obstacles.append(Obstacle(control.keyword, f"the WELPI of the planned well {name}"))
                opened = replace(well, status="OPEN", control=control, productivity=None)
                periods[number] = replace(period, wells={**period.wells, name: opened})
    return replace(timeline, periods=periods, obstacles=obstacles)


def _may_open(well: WellState, control: Control, period: Period) -> bool:
    tubing = control.tubing
    has_table = not (tubing and tubing.limit) or (control.kind != "producer", tubing.table) in period.lift_tables
    return has_table and any(link.is_open for link in well.connections)
