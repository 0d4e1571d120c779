"""A plan as the keywords of a SCHEDULE section, for Flow or Eclipse."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import StalledWells
from wellopt_cli.simulators.flow.past import DeckHistory
from wellopt_cli.simulators.flow.schedule.controls import control_keywords, controls_change, first_step
from wellopt_cli.simulators.flow.schedule.groups import group_tree, limit_keywords, tree_keyword
from wellopt_cli.simulators.flow.schedule.handover import handover_keywords
from wellopt_cli.simulators.flow.schedule.names import connected_wells, deck_names
from wellopt_cli.simulators.flow.schedule.text import DECK_UNITS, DeckUnits, keyword
from wellopt_cli.simulators.flow.schedule.wells import as_of, closing_keywords, well_keywords
from wellopt_cli.wells.plan import Plan
from wellopt_cli.wells.schedule.ending import date_after, date_record

__all__ = ["DECK_UNITS", "DeckUnits", "connected_wells", "deck_names", "dissolution_keyword", "schedule_text"]


def schedule_text(
    reservoir: Reservoir,
    plan: Plan,
    stalled_wells: StalledWells = "retest",
    *,
    final_state: bool = False,
    history: DeckHistory | None = None,
    start: datetime | None = None,
    last_day: float = np.inf,
) -> str:
    """Everything between SCHEDULE, or the end of a history, and END.

    `final_state` asks for a restart file at the last report. With a history or the date of the `start`, the reports are
    DATES. Those after `last_day` are left out.
    """
    units, wells = DECK_UNITS[reservoir.deck_units], connected_wells(plan, history)
    old = history.wells if history else {}
    tree = group_tree(plan, history)
    declared = {name: 0 if name in old else first_step(well) for name, well in wells.items()}
    efficiencies = {name: well.efficiency for name, well in old.items()}
    parts = list(_notes(plan, history))
    if history is None:
        parts += [dissolution_keyword(reservoir), reservoir.deck_schedule]
    else:
        parts += handover_keywords(history, wells)
        start = history.end
    parts.append(tree_keyword(tree))
    days = plan.report_days[plan.report_days <= last_day]
    for step, length in enumerate(np.diff(days, prepend=0)):
        present = {name: well for name, well in wells.items() if declared[name] <= step}
        fresh = {name for name in present if declared[name] == step}
        changed = {name: well for name, well in present.items() if name in fresh or as_of(well, step).step == step}
        drilled = {name: well for name, well in changed.items() if name not in old}
        parts += well_keywords(reservoir, drilled, step, tree.of_well, stalled_wells)
        held = tree.held_at_zero(step)
        if (history or tree.limits) and step:  # controls given again would take a well from its group's control
            moved = {*changed, *(held ^ tree.held_at_zero(step - 1))}
            present = {name: well for name, well in present.items() if name in moved or controls_change(well, step)}
        parts += control_keywords(reservoir, present, step, held, efficiencies)
        parts += limit_keywords(tree, step, units, has_gas=reservoir.fluids.gas is not None)
        parts += closing_keywords(changed, fresh, step, stalled_wells)
        if final_state and step == len(days) - 1:
            parts.append("RPTRST\n 'BASIC=2' /\n")
        parts.append(keyword("DATES", [date_record(date_after(start, days[step]))]) if start else _step(length))
    return "\n".join(part for part in parts if part)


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


def _step(days: float) -> str:
    return f"TSTEP\n {days:.12g} /\n"


def _notes(plan: Plan, history: DeckHistory | None) -> Iterator[str]:
    connected = connected_wells(plan, history)
    for name, well in zip(deck_names(plan, history), plan.wells, strict=True):
        shown = ascii(well.name)[:60]
        if name not in connected:
            yield f"-- The well {shown} has no connection and is left out.\n"
        elif name != well.name:
            yield f"-- {name} is the well {shown}.\n"
