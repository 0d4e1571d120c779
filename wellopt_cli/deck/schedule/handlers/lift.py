"""Lift curves and what changes them for one well: VFPPROD, VFPINJ, WVFPDP and WVFPEXP."""

from dataclasses import replace
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.schedule.entry import Entry
from wellopt_cli.deck.schedule.names import wells_named
from wellopt_cli.deck.schedule.state import Control, FieldState, WellState
from wellopt_cli.deck.syntax import limits, values
from wellopt_cli.deck.syntax.keywords import UNITS, DeckUnits, Keyword
from wellopt_cli.errors import InputError
from wellopt_cli.wells.lift import LiftTable, Tubing

_STREAMS: dict[str, Any] = {"OIL": "oil", "LIQ": "liquid", "GAS": "gas", "WAT": "water"}
_WATER_RATIOS: dict[str, Any] = {"WOR": "water_oil_ratio", "WCT": "water_cut", "WGR": "water_gas_ratio"}
_GAS_RATIOS: dict[str, Any] = {"GOR": "gas_oil_ratio", "GLR": "gas_liquid_ratio", "OGR": "oil_gas_ratio"}
_AXES = ("rates", "tubing-head pressures", "water fractions", "gas fractions", "artificial lift quantities")


def vfp(state: FieldState, keyword: Keyword) -> None:
    injects, (first, *rest) = keyword.name == "VFPINJ", "\n".join(keyword.lines).split("/")
    try:
        header = Entry(keyword, values.parse_records(f"{first} /", "id" + "s" * 7, 9)[0])
    except ValueError as error:
        raise keyword.error(f"in its first record, {error}") from None
    table: LiftTable | InputError
    try:
        table = _table(header, [record for record in rest if record.strip()], injects, state.units)
    except InputError as error:
        table = error
    state.lift_tables = {**state.lift_tables, (injects, header.get(1, ...)): table}


def _table(header: Entry, records: list[str], injects: bool, deck_units: DeckUnits) -> LiftTable:
    stream = _STREAMS[header.choice(3, "OIL WAT GAS" if injects else "OIL LIQ GAS")]
    water = "WCT" if injects else header.choice(4, " ".join(_WATER_RATIOS))
    gas = "GOR" if injects else header.choice(5, " ".join(_GAS_RATIOS))
    pressure_item, units_item, body_item = (4, 5, 6) if injects else (6, 8, 9)
    header.choice(pressure_item, "THP", "THP")
    header.choice(body_item, "BHP", "BHP")
    units = UNITS.get(header.choice(units_item, "METRIC FIELD", ""), deck_units)
    axes, pressures = _grid(header, records, 2 if injects else 5)
    ratio = units.gas / units.liquid
    return LiftTable(
        header.get(1),
        injects,
        header.get(2, ...) * units.length,
        stream,
        _WATER_RATIOS[water],
        _GAS_RATIOS[gas],
        axes[0] * (units.gas if stream == "gas" else units.liquid),
        axes[1] * units.pressure,
        axes[2] / (ratio if water == "WGR" else 1.0),
        axes[3] * (1 / ratio if gas == "OGR" else ratio),
        axes[4],
        np.ascontiguousarray(np.moveaxis(pressures, 3, 0)) * units.pressure,
    )


def _grid(header: Entry, records: list[str], count: int) -> tuple[list[Floats], Floats]:
    """All five axes, and the pressures by the last four of them and the rate. The table has the first `count`."""

    def fault(problem: str) -> InputError:
        return header.keyword.error(f"in table {header.get(1)}, {problem}")

    try:
        rows = [values.parse_numbers(record, limits.MAX_TABLE_VALUES) for record in records]
    except ValueError as error:
        raise fault(str(error)) from None
    axes, body = [*rows[:count], *[np.zeros(1)] * (5 - count)], rows[count:]
    for name, axis in zip(_AXES, axes, strict=False):
        if not (len(axis) and np.isfinite(axis).all() and (np.diff(axis) > 0).all()):
            raise fault(f"the {name} must rise from each to the next.")
    shape, indices = tuple(len(axis) for axis in axes[1:]), count - 1
    if len(axes) < 5 or len(body) < np.prod(shape, dtype=float):
        raise fault("there are too few records. Give one for each combination of the axes other than the rate.")
    pressures = np.full((*shape, len(axes[0])), np.nan)
    for number, row in enumerate(body, start=count + 2):
        if len(row) != indices + len(axes[0]) or not ((row[:indices] >= 1) & (row[:indices] <= shape[:indices])).all():
            raise fault(f"record {number} needs a place on each of {indices} axes, and then {len(axes[0])} pressures.")
        pressures[tuple(row[:indices].astype(int) - 1)] = row[indices:]
    if np.isnan(pressures).any():
        raise fault("some pressures are missing. Give a whole record for each combination of the axes.")
    return axes, pressures


def tubing_in(
    state: FieldState, entry: Entry, limit_item: int | None, table_item: int, produces: bool
) -> Tubing | None:
    """A producer's lift quantity follows its table."""
    limit = entry.amount(limit_item, state.units.pressure, 0.0) if limit_item else 0.0
    table = entry.get(table_item, 0)
    if limit and table <= 0:
        raise entry.error(
            f"a limit on the tubing-head pressure needs a lift table. Give its number in item {table_item}."
        )
    return Tubing(table, limit, entry.amount(table_item + 1, default=0.0) if produces else 0.0) if table > 0 else None


def with_target(state: FieldState, entry: Entry, control: Control, target: str, value: float) -> Control:
    """WELTARG's THP, VFP or LIFT. A history's well has no limit at its tubing head."""
    if target == "VFP":
        return replace(control, tubing=replace(control.tubing or Tubing(0), table=int(value)) if value else None)
    if target == "THP" and control.observed is not None:
        return replace(control, obstacles=(*control.obstacles, entry.obstacle("this THP target in a history", 2)))
    if control.tubing is None:
        if target == "THP" and value:
            raise entry.error("a limit on the tubing-head pressure needs a lift table. Give the well one first.")
        return control
    change: dict[str, Any] = {"limit": value * state.units.pressure} if target == "THP" else {"lift_quantity": value}
    return replace(control, tubing=replace(control.tubing, **change))


def check_table(state: FieldState, well: WellState) -> None:
    if not (well.control and well.control.tubing and well.control.tubing.limit and well.status == "OPEN"):
        return
    injects, number = well.control.kind != "producer", well.control.tubing.table
    if (table := state.lift_tables.get((injects, number))) is None:
        mend = f"Give it in {'VFPINJ' if injects else 'VFPPROD'} first."
        raise well.control.keyword.error(f"{well.name} uses lift table {number}, which the schedule lacks. {mend}")
    if isinstance(table, InputError):
        raise table


def wvfpdp(state: FieldState, entry: Entry) -> None:
    for well in wells_named(state, entry):
        well.tubing_loss = entry.get(2, 0.0) * state.units.pressure, entry.amount(3, default=1.0)


def wvfpexp(state: FieldState, entry: Entry) -> None:
    """Whether the fractions are looked up explicitly makes no difference in short steps."""
    if entry.choice(3, "YES NO", "NO") == "YES":
        state.obstacles.append(entry.obstacle("closing a well on the falling side of its lift curve", 3))
    for well in wells_named(state, entry):
        well.lifts_low_rates = entry.choice(4, "NO YES1 YES2", "NO") != "NO"
