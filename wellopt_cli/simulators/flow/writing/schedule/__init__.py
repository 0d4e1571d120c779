"""A plan as the keywords of a SCHEDULE section, for Flow or Eclipse."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.schedule.ending import date_after, date_record
from wellopt_cli.deck.schedule.short_names import sparing
from wellopt_cli.deck.schedule.timeline import Period
from wellopt_cli.deck.schedule_changes import is_dated
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import StalledWells
from wellopt_cli.simulators.flow.writing.changes import changes_ahead, changes_by_step
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.flow.writing.schedule.edits import DeckWell, check_connections
from wellopt_cli.simulators.flow.writing.schedule.groups import GroupEdits
from wellopt_cli.simulators.flow.writing.schedule.lift import lift_keywords
from wellopt_cli.simulators.flow.writing.schedule.names import connected_wells, deck_names, ever_open
from wellopt_cli.simulators.flow.writing.schedule.text import DECK_UNITS, DeckUnits, keyword, keywords
from wellopt_cli.simulators.flow.writing.schedule.tree import tree_keywords, with_groups
from wellopt_cli.simulators.flow.writing.schedule.wells import AddedWell, well_keywords
from wellopt_cli.wells.plan import Plan
from wellopt_cli.wells.reports import on_reports, steps_on, with_days

__all__ = [
    "DECK_UNITS",
    "DeckUnits",
    "connected_wells",
    "deck_days",
    "deck_names",
    "dissolution_keyword",
    "schedule_text",
]

_EMPTY = Period(range(0), {}, {}, None)


def deck_days(plan: Plan, history: DeckSchedule | None, reservoir: Reservoir | None = None) -> Floats:
    """The plan's reports, and any other day on which the deck's forecast has keywords or the reservoir changes."""
    days = plan.report_days
    if history and len(days):
        days = with_days(days, history.forecast.plan.report_days)
    if reservoir and reservoir.dated_keywords and len(days):
        days = with_days(days, np.array([day for day, _ in changes_ahead(reservoir, history)]))
    return days


def schedule_text(
    reservoir: Reservoir,
    plan: Plan,
    stalled_wells: StalledWells = "retest",
    *,
    final_state: bool = False,
    history: DeckSchedule | None = None,
    start: datetime | None = None,
    last_day: float = np.inf,
) -> str:
    """Everything between SCHEDULE, or the end of a history, and END. On each date the deck's own keywords come first.

    `final_state` asks for a restart file at the last report. With a history or the date of the `start`, the reports are
    DATES. Those after `last_day` are left out.
    """
    days, parts = deck_days(plan, history, reservoir), list(_notes(plan, history))
    if history is None:
        parts += [dissolution_keyword(reservoir), reservoir.deck_schedule]
    start, count = history.end if history else start, int((days <= last_day).sum())
    steps = _keywords_by_step(reservoir, on_reports(plan, days), stalled_wells, history)
    for step, (length, texts) in enumerate(zip(np.diff(days[:count], prepend=0), steps, strict=False)):
        parts += [*texts, "RPTRST\n 'BASIC=2' /\n" * (final_state and step == count - 1)]
        parts.append(keyword("DATES", [date_record(date_after(start, days[step]))]) if start else _step(length))
    return "\n".join(part for part in parts if part)


def _keywords_by_step(
    reservoir: Reservoir, plan: Plan, stalled_wells: StalledWells, history: DeckSchedule | None
) -> Iterator[list[str]]:
    days, own = plan.report_days, history.names if history else {}
    forecast = on_reports(history.forecast.plan, days) if history else Plan(days, ())
    if history and not plan.trees:  # a program made it, and left the groups as they are
        left = ("trees", "economic_limits", "replacements")
        plan = replace(plan, **{name: getattr(plan, name) or getattr(forecast, name) for name in left})
    tables = lift_keywords(plan, forecast, DECK_UNITS[reservoir.deck_units])
    plan = with_groups(plan, history.forecast.bores if history else ())
    groups = GroupEdits(plan, forecast)
    plan, trees = groups.with_pauses(plan), dict(tree_keywords(plan, forecast))
    is_watched = bool(history or plan.economic_limits)
    # Controls that are given again would take a well from its group's control.
    repeats = not is_watched and not plan.group_limits
    added = [
        AddedWell(name, well, is_watched=is_watched, repeats=repeats)
        for name, well in zip(deck_names(plan, history), plan.wells, strict=True)
        if well.name not in own and ever_open(well).any()
    ]
    limited = {plan.wells[place].name for limit in plan.group_limits if groups.changes(limit) for place in limit.wells}
    kept = {name: _deck_well(name, alias, plan, forecast, name in limited) for name, alias in own.items()}

    before, changes = _EMPTY, changes_by_step(reservoir, history, days)
    numbers = steps_on(history.forecast.plan.report_days, days) if history else np.zeros(len(days), int)
    for step, number in enumerate(numbers.tolist()):
        now, texts = history.periods[number] if history else _EMPTY, [changes[step]]
        if history and now is not before:
            declared, present = [own[name] for name in now.wells], [each.name for each in added]
            later = (each for each in history.later[number] if not is_dated(each, with_mixing=bool(reservoir.mixing)))
            texts += [well.before_the_deck(step, before.wells.get(name)) for name, well in kept.items()]
            texts += [sparing(each, present, declared).text for each in later]
        completed = {each.name: each.well for each in added if each.is_completed_in(step)}
        homes = {name: well.as_of(step).group for name, well in completed.items()}
        texts += [tables.get(step, ""), trees.get(step, "")]
        texts += well_keywords(reservoir, completed, step, homes, stalled_wells)
        records = [*groups.records(reservoir, step, now.groups, before.groups)]
        for name, well in kept.items():
            records += well.records(reservoir, step, now.wells.get(name), before.wells.get(name), now is not before)
        in_deck = replace(plan.tree_at(step), efficiencies=forecast.tree_at(step).efficiencies)
        for each in added:
            records += each.records(reservoir, step, in_deck, stalled_wells)
        yield [*texts, *keywords(records)]
        before = now


def _deck_well(name: str, alias: str, plan: Plan, forecast: Plan, shares_new_limit: bool) -> DeckWell:
    planned, usual = ([well for well in each.wells if well.name == name] for each in (plan, forecast))
    for well in planned:
        if len(well.cells) and (same := [each for each in usual if each.kind == well.kind]):
            check_connections(well, same[0])
    return DeckWell(alias, planned, usual, len(plan.report_days), shares_new_limit=shares_new_limit)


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


def _notes(plan: Plan, history: DeckSchedule | None) -> Iterator[str]:
    connected = connected_wells(plan, history)
    for name, well in zip(deck_names(plan, history), plan.wells, strict=True):
        shown = ascii(well.name)[:60]
        if name not in connected and not (history and well.name in history.names):
            yield f"-- The well {shown} has no connection and is left out.\n"
        elif name != well.name:
            yield f"-- {name} is the well {shown}.\n"
