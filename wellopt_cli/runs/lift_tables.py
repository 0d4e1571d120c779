"""The deck's lift tables that a config gives to its new wells."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import median_low

from wellopt_cli.deck.schedule.handlers.lift import vfp
from wellopt_cli.deck.schedule.state import FieldState
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.problem.spec import ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.store.readable import UNITS
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.lift import LiftTable


def with_lift_tables(spec: ProblemSpec, reservoir: Reservoir, field: Forecast | None) -> ProblemSpec:
    """A table that is not in force at the plan's start is the first of its number in the deck's schedule."""
    written: dict[tuple[bool, int], LiftTable | InputError] = {}
    wells = []
    for well in spec.wells:
        if well.lift_table is not None:
            if (table := _table_of(well, spec, field)) is None:
                written = written or _first_tables(reservoir)
                table = _chosen(well, written, reservoir)
                spec = replace(spec, lift_tables=(*spec.lift_tables, table))
            if well.lift_quantity is None:
                well = replace(well, lift_quantity=_usual_quantity(table, field))
        wells.append(well)
    return replace(spec, wells=tuple(wells))


def lift_notes(spec: ProblemSpec, reservoir: Reservoir, field: Forecast | None) -> Iterator[str]:
    unit, names = UNITS[reservoir.deck_units].pressure, dict[str, list[str]]()
    for well in spec.wells:
        if table := _table_of(well, spec, field):
            pressures = table.tubing_pressures / unit.size, well.tubing_limit / unit.size or None, f" {unit.name}"
            axes = {
                "tubing-head pressures": pressures,
                "lift quantities": (table.lift_quantities, well.lift_quantity, ""),
            }
            for what, (axis, value, suffix) in axes.items():
                if value is not None and len(axis) > 1 and not axis[0] - 1e-3 <= value <= axis[-1] + 1e-3:
                    reach = f"the {what} of lift table {table.number} run from {axis[0]:g} to {axis[-1]:g}{suffix}"
                    names.setdefault(f"{reach}, so it is extrapolated to {value:g}{suffix}", []).append(well.name)
    return (f"{text} for {', '.join(wells)}." for text, wells in names.items())


def _table_of(well: WellSpec, spec: ProblemSpec, field: Forecast | None) -> LiftTable | None:
    tables = (*spec.lift_tables, *(field.plan.lift_tables if field else ()))
    return next((each for each in tables if (each.injects, each.number) == _key(well) and not each.step), None)


def _key(well: WellSpec) -> tuple[bool, int | None]:
    return well.kind == "water_injector", well.lift_table


def _first_tables(reservoir: Reservoir) -> dict[tuple[bool, int], LiftTable | InputError]:
    if reservoir.deck is None or reservoir.synthetic:
        return {}
    deck = Deck(str(reservoir.deck), scan_file(reservoir.deck), for_flow=True)
    state = FieldState(deck, reservoir)
    for keyword in reversed([each for each in deck.section("SCHEDULE") if each.name in ("VFPPROD", "VFPINJ")]):
        vfp(state, keyword)
    return dict(state.lift_tables)


def _chosen(well: WellSpec, tables: dict[tuple[bool, int], LiftTable | InputError], reservoir: Reservoir) -> LiftTable:
    injects = _key(well)[0]
    own = {number: table for (kind, number), table in tables.items() if kind == injects}
    if isinstance(table := own.get(well.lift_table or 0), LiftTable):
        return table
    subject, keyword = f"wells: {well.name} has `lift_table: {well.lift_table}`", "VFPINJ" if injects else "VFPPROD"
    if table is not None:
        raise InputError(f"{subject}, which is faulty. {table}")
    mend = f"Give one of its numbers ({', '.join(map(str, sorted(own)))}), or add" if own else "Add"
    raise InputError(
        f"{subject}, but {reservoir.deck or reservoir.name} has no such {keyword} table. {mend} the table to its "
        "SCHEDULE section."
    )


def _usual_quantity(table: LiftTable, field: Forecast | None) -> float:
    """That of the deck's wells which use the table, or else its lowest."""
    alike = (well for well in (field.plan.wells if field else ()) if (well.kind != "producer") == table.injects)
    tubings = (well.completions[-1].setup.tubing for well in alike)
    given = [tubing.lift_quantity for tubing in tubings if tubing and tubing.table == table.number]
    return float(median_low(given or [table.lift_quantities[0]]))
