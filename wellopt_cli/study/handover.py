"""A plan as those who take it over expect it: with shut wells called shut, reports by the calendar, and its prices."""

import re
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.schedule.dates import start_date
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.problem.economics import Economics, step_discounts
from wellopt_cli.problem.interventions import shut_in
from wellopt_cli.problem.prices import DAYS_PER_YEAR, date_of, step_prices
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.writing.schedule.controls import control_changes
from wellopt_cli.store.readable import UNITS, csv_line
from wellopt_cli.store.records import UnitSystem
from wellopt_cli.wells.plan import Plan
from wellopt_cli.wells.reports import SAME_MOMENT, on_reports, with_days

Calendar: TypeAlias = Literal["months", "years"]


def with_choked_wells_shut(plan: Plan, spec: ProblemSpec, rates: dict[tuple[str, str], Floats]) -> Plan:
    """A search shuts a producer by raising its pressure until nothing flows. `rates` are the plan's stored ones."""
    bounds = {each.name: each.either[0] if each.either else each.control for each in spec.wells}
    free = {each.name for each in spec.wells if not each.keeps_controls}
    wells = list(plan.wells)
    for place, well in enumerate(wells):
        streams = [rates[well.name, name] for name in ("oil", "water", "gas") if (well.name, name) in rates]
        if well.kind != "producer" or well.name not in free or not streams or len(streams[0]) != len(well.bhp):
            continue
        is_idle = ~np.any(streams, axis=0)
        is_over, (lowest, highest) = np.logical_and.accumulate(is_idle[::-1])[::-1], bounds[well.name]
        # One that only waits for the reservoir's pressure to rise is not shut.
        is_choked = (
            is_idle & well.is_open & (well.bhp > lowest * (1 + 1e-9)) & (is_over | (well.bhp >= highest * (1 - 1e-9)))
        )
        # Opening it again would undo whatever else has closed it for good.
        is_choked |= np.logical_or.accumulate(is_choked & is_over)
        wells[place] = shut_in(well, is_choked) if is_choked.any() else well
    return replace(plan, wells=tuple(wells))


def deck_start(reservoir: Reservoir) -> str:
    runspec = re.split(r"^GRID\b", reservoir.deck_text, maxsplit=1, flags=re.MULTILINE)[0]
    return start_date(Deck(reservoir.name, scan_text(runspec, reservoir.name))).isoformat()


def on_the_calendar(plan: Plan, start: str, calendar: Calendar, last_day: float) -> Plan:
    """With a report on the first of each month or year, and otherwise only where it changes or ends."""
    days = plan.report_days
    changes = np.any([control_changes(well)[1:] for well in plan.wells], axis=0)
    series = (*(each.rates for each in plan.group_limits), *(each.values for each in plan.economic_limits))
    for values in (*series, *(each.shares for each in plan.replacements)):
        changes |= values[1:] != values[:-1]
    steps = [each.step for each in plan.trees] + [each.step for each in plan.lift_tables]
    steps += [rework.step for well in plan.wells for rework in well.reworks]
    changes[[step - 1 for step in steps if step]] = True
    kept = days[np.append(changes, True) | (np.abs(days - last_day) < SAME_MOMENT)]
    unit, first = "datetime64[M]" if calendar == "months" else "datetime64[Y]", np.datetime64(start)
    count = int(days[-1] / (28 if calendar == "months" else DAYS_PER_YEAR)) + 2
    firsts = (first.astype(unit) + np.arange(count)).astype("datetime64[s]")
    return replace(on_reports(plan, with_days(kept, (firsts - first) / np.timedelta64(1, "D"))), start=start)


def prices_csv(plan: Plan, economics: Economics, system: UnitSystem) -> str:
    """A row for each report step that the run's NPV was summed over."""
    days, (liquid, gas) = plan.report_days, (UNITS[system].liquid_rate, UNITS[system].gas_rate)
    per_liquid, per_gas = ((unit.name.removesuffix("/d"), unit.size) for unit in (liquid, gas))
    units = dict.fromkeys(("oil_price", "water_production_cost", "water_injection_cost"), per_liquid)
    units |= dict.fromkeys(("gas_price", "gas_injection_cost"), per_gas)
    units |= dict.fromkeys(("field_operating_cost", "well_operating_cost"), ("year", DAYS_PER_YEAR))
    columns = [step_prices(getattr(economics, key), days, plan.start) * size for key, (_, size) in units.items()]
    rows = np.column_stack((days, *columns, step_discounts(days, plan.start, economics)))
    lines = [csv_line(["date", "days", *(f"{key} ($/{name})" for key, (name, _) in units.items()), "discount_factor"])]
    for row in rows.tolist():
        lines.append(csv_line([plan.start and date_of(row[0], plan.start), *(float(f"{each:.10g}") for each in row)]))
    return "".join(lines)
