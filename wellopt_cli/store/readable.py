"""A plan and its production in the units that people work in."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.prices import date_of
from wellopt_cli.simulators.protocol import GAS, OIL, WATER, Production
from wellopt_cli.simulators.well_states import states_by_name
from wellopt_cli.store.disk.files import FORMAT_VERSION
from wellopt_cli.store.records import RunRecord, Solution, UnitSystem
from wellopt_cli.units import BARREL, FOOT, MSCF, PSI
from wellopt_cli.units import Unit as Unit
from wellopt_cli.wells.plan import Plan, Stream, Well


class Units(NamedTuple):
    length: Unit
    pressure: Unit
    liquid_rate: Unit
    gas_rate: Unit


UNITS: dict[UnitSystem, Units] = {
    "FIELD": Units(Unit("ft", FOOT), Unit("psi", PSI), Unit("STB/d", BARREL), Unit("Mscf/d", MSCF)),
    "METRIC": Units(Unit("m", 1.0), Unit("bar", 1.0), Unit("sm3/d", 1.0), Unit("sm3/d", 1.0)),
}
WORK_VERBS = {"shut": "shuts", "convert": "converts", "plug_back": "plugs back"}
STATE_COLUMNS = ("bhp", "thp", "limit")


def dogleg_unit(system: UnitSystem) -> Unit:
    return (
        Unit("deg/100ft", math.radians(1) / (100 * FOOT))
        if system == "FIELD"
        else Unit("deg/30m", math.radians(1) / 30)
    )


def csv_line(cells: Iterable[object]) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula. Pass numbers as numbers."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(
        f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@'\t\r")) else cell for cell in cells
    )
    return line.getvalue()


def mean_rates(plan: Plan, production: Production) -> Floats:
    """(reports, wells, 3) sm3/day, averaged over each report step."""
    return np.diff(production.volumes, axis=0, prepend=0) / np.diff(plan.report_days, prepend=0)[:, None, None]


def plan_json(solution: Solution, system: UnitSystem, record: RunRecord | None = None) -> str:
    """best_plan.json, with one line for each well."""
    units, plan = UNITS[system], solution.plan
    optional = {
        "base_npv": record and record.base_npv,
        "gain": record and record.gain,
        "start": plan.start,
        "abandonment_day": record and record.abandonment_day,
        "group_limits": [
            ({"group": limit.group} if limit.group else {})
            | {"wells": [plan.wells[place].name for place in limit.wells]}
            | _limit(limit.stream, limit.rates, units)
            for limit in plan.group_limits
        ]
        or None,
        "interventions": [
            {"well": each.well, "intervention": each.work, "day": round(each.day, 2)}
            | ({"date": date_of(each.day, plan.start)} if plan.start else {})
            | ({"plugged_connections": len(each.cells)} if each.cells else {})
            for each in plan.interventions
        ]
        or None,
    }
    head = {
        "format_version": FORMAT_VERSION,
        "npv": solution.npv,
        **{key: value for key, value in optional.items() if value is not None},
        "units": {quantity: unit.name for quantity, unit in units._asdict().items()},
        "report_days": _rounded(plan.report_days),
    }
    lines = [f" {json.dumps(key)}: {json.dumps(value)}," for key, value in head.items()]
    described = (_describe(well, units, _opening(plan, place)) for place, well in enumerate(plan.wells))
    wells = ",\n".join("  " + json.dumps(well, separators=(",", ":")) for well in described)
    return "\n".join(["{", *lines, ' "wells": [', wells, " ]", "}\n"])


def rates_csv(plan: Plan, production: Production, system: UnitSystem) -> str:
    """well_rates.csv: a row for each report step, a column for each stream of each well, and then their states."""
    units = UNITS[system]
    rates = mean_rates(plan, production)
    produced = {"oil": OIL, "water": WATER} | ({"gas": GAS} if rates[:, :, GAS].any() else {})
    streams = {"producer": produced, "water_injector": {"water injected": WATER}, "gas_injector": {"gas injected": GAS}}
    names, columns = ["days"], [plan.report_days]
    for index, well in enumerate(plan.wells):
        for stream, phase in streams[well.kind].items():
            unit = units.gas_rate if phase == GAS else units.liquid_rate
            names.append(f"{well.name} {stream} ({unit.name})")
            columns.append(np.round(rates[:, index, phase] / unit.size, 2) + 0.0)  # adding zero clears a minus zero
    for name, state in states_by_name(plan, production, units.pressure.size).items():
        for key, values in zip(STATE_COLUMNS, state, strict=True):
            if key != "thp" or values.any():
                names.append(f"{name} {key} ({'WMCTL' if key == 'limit' else units.pressure.name})")
                columns.append(np.round(values, 2) + 0.0)
    style = "%.8g" + ",%.5g" * (len(columns) - 1) + "\n"
    return csv_line(names) + "".join(style % tuple(row) for row in np.column_stack(columns).tolist())


def parse_rates(text: str) -> dict[tuple[str, str], Floats]:
    """The columns of well_rates.csv by well and stream, in the file's own units. The first is ("", "days")."""
    names, *rows = csv.reader(io.StringIO(text))
    keys = [("", "days")]
    for name in names[1:]:
        if not (
            found := re.fullmatch(r"'?(.*) (oil|(?:water|gas)(?: injected)?|[bt]hp|limit) \(\S+\)", name, re.DOTALL)
        ):
            raise ValueError(f"unknown column {name!r}")
        keys.append((found[1], found[2]))
    if any((name, "water") not in keys for name, stream in keys if stream == "oil"):
        raise ValueError("a column is missing")
    columns = np.array(rows, dtype=float).T
    if not rows or not np.isfinite(columns).all() or (np.diff(columns[0], prepend=0) < 0).any():
        raise ValueError("a number is missing, or its days are out of order")
    return dict(zip(keys, columns, strict=True))


def _opening(plan: Plan, place: int) -> dict[str, Any]:
    if not plan.drilled:
        return {}
    if (day := plan.drilled[place]) is None:
        return {"existing": True}
    return {"opening_day": round(day, 2)} | ({"opening_date": date_of(day, plan.start)} if plan.start else {})


def _limit(stream: Stream, rates: Floats, units: Units) -> dict[str, Any]:
    unit = units.gas_rate if stream == "gas" else units.liquid_rate
    return {f"{stream}_rate": _schedule(rates / unit.size)}


def _describe(well: Well, units: Units, opening: dict[str, Any]) -> dict[str, Any]:
    described: dict[str, Any] = {"name": well.name, "kind": well.kind, **opening, "connections": len(well.cells)}
    if well.group:
        described["group"] = well.group
    if well.ends is not None:
        described["ends"] = [_rounded(end / units.length.size) for end in well.ends]
    if hole := well.hole:
        described["measured_depth"], described["length"] = _rounded(
            np.array([hole.measured_depth, hole.length]) / units.length.size
        )
        described |= {"platform": hole.platform} if hole.platform else {}
    described["reference_depth"] = _rounded(np.array([well.reference_depth / units.length.size]))[0]
    described["bhp"] = _schedule(well.bhp / units.pressure.size)
    for stream, limits in well.rate_limits.items():
        described |= _limit(stream, limits, units)
    if well.max_water_cut is not None:
        described["max_water_cut"] = well.max_water_cut
    if any(limits_at_head := [each.setup.tubing_limit for each in well.completions]):
        at_head = np.array(limits_at_head)[well.completion_numbers] / units.pressure.size
        tubings = [each.setup.tubing for each in well.completions]
        described["min_thp" if well.kind == "producer" else "max_thp"] = _schedule(np.where(at_head, at_head, np.inf))
        described["lift_tables"] = sorted({tubing.table for tubing in tubings if tubing and tubing.limit})
    return described


def _schedule(values: Floats) -> list[float | None] | float | None:
    """A control that never changes is one number."""
    rounded = _rounded(values)
    return rounded[0] if len(set(rounded)) == 1 else rounded


def _rounded(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.round(values.astype(float), 2).tolist()]
