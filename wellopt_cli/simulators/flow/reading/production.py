"""Reading what Flow wrote. `case` is the path of its files without their extension."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.restart.wells import totals_in
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.simulators.flow.reading.result_files import read_arrays, read_restarts, read_summary
from wellopt_cli.simulators.flow.running.process import FlowFailed
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.flow.writing.schedule import DECK_UNITS, connected_wells, deck_days, deck_names
from wellopt_cli.simulators.protocol import GAS, OIL, WATER, Production, Work
from wellopt_cli.simulators.well_states import with_states
from wellopt_cli.wells.plan import MAIN_STREAM, Plan, Well, WellKind

_TOTALS: dict[WellKind, dict[int, str]] = {
    "producer": {WATER: "WWPT", OIL: "WOPT", GAS: "WGPT"},
    "water_injector": {WATER: "WWIT"},
    "gas_injector": {GAS: "WGIT"},
}
_CUMULATIVE = tuple(f"{vector}:" for vectors in _TOTALS.values() for vector in vectors.values())
_TRACE = 1e-3  # of a phase's total


def read_production(
    case: Path, reservoir: Reservoir, plan: Plan, work: Work, *, keep_state: bool, history: DeckSchedule | None = None
) -> Production:
    """Fails if the deck lets a well flow that the plan has no place for."""
    whole, production = read_every_well(case, reservoir, plan, work, history)
    for well in whole.wells[len(plan.wells) :]:
        kind = well.kind.replace("_", " ")
        raise FlowFailed(f"the deck lets the well {well.name} flow as a {kind}, which the plan has no place for")
    return replace(production, final_oil_saturation=_final_oil_saturation(case, reservoir.grid) if keep_state else None)


def read_every_well(
    case: Path, reservoir: Reservoir, plan: Plan, work: Work, history: DeckSchedule | None = None
) -> tuple[Plan, Production]:
    """The plan gains a well for each that an action opens, converts or declares, so that all count in an NPV."""
    summary, units = read_summary(case), DECK_UNITS[reservoir.deck_units]
    days, before = deck_days(plan, history, reservoir), {}
    reports, rows = len(plan.report_days), np.searchsorted(days, plan.report_days)
    if history is not None:
        days, before = days + history.flow_days, _totals_after(history, summary, len(days))
        summary = {key: values[-len(days) :] for key, values in summary.items()}
    if len(summary["TIME"]) != len(days) or not np.allclose(summary["TIME"], days, rtol=1e-5, atol=1e-3):
        raise FlowFailed(f"Flow stopped before day {plan.report_days[-1]:g}")
    summary = {
        key: values[rows] - before.get(key, 0.0) * key.startswith(_CUMULATIVE) for key, values in summary.items()
    }
    connected = connected_wells(plan, history)
    if lost := [well.name for name, well in connected.items() if f"WOPT:{name}" not in summary]:
        raise FlowFailed(f"Flow's summary has no totals for the well {lost[0]!a}")

    def take(name: str, kind: WellKind) -> Floats:
        totals = np.zeros((reports, 3))
        for phase, vector in _TOTALS[kind].items():
            totals[:, phase] = summary.pop(f"{vector}:{name}", 0.0)
        return totals

    names = deck_names(plan, history)
    columns = [take(name, well.kind) for name, well in zip(names, plan.wells, strict=True)]
    others = dict.fromkeys(_uncounted(summary, sum((each[-1] for each in columns), np.zeros(3))))
    volumes = np.zeros((reports, len(columns) + len(others), 3))
    for place, totals in enumerate([*columns, *(take(*role) for role in others)]):
        volumes[:, place] = totals * (units.liquid, units.liquid, units.gas)
    if reservoir.fluids.gas is None:
        volumes[:, :, GAS] = 0  # rounding leaves traces of the idle gas
    if not np.isfinite(volumes).all():
        raise FlowFailed("Flow reported volumes that are not numbers")
    if others:
        own = {alias: name for name, alias in history.aliases.items()} if history else {}
        wells = [_unplanned(own.get(name, name), kind, reports) for name, kind in others]
        plan = replace(plan, wells=(*plan.wells, *wells), drilled=(*plan.drilled_days, *[None] * len(wells)))
    names += [name for name, _ in others]
    bhp, thp, modes = (
        np.reshape([summary.get(f"{vector}:{name}", np.zeros(reports)) for name in names], (-1, reports)).T
        for vector in ("WBHP", "WTHP", "WMCTL")
    )
    production = Production(volumes, summary["FPR"] * units.pressure, work)
    return plan, with_states(plan, production, bhp * units.pressure, thp * units.pressure, modes)


def _uncounted(left: dict[str, Floats], counted: Floats) -> Iterator[tuple[str, WellKind]]:
    """`left` is what remains of the summary, and `counted` each phase's total that was taken from it."""
    for kind, vectors in _TOTALS.items():
        for phase, vector in vectors.items():
            for key, values in left.items():
                if key.startswith(f"{vector}:") and values[-1] > _TRACE * counted[phase] + 1:
                    yield key.partition(":")[2], kind


def _unplanned(name: str, kind: WellKind, reports: int) -> Well:
    return Well(
        name, kind, np.zeros(0, int), np.zeros(0), 0.0, np.ones(reports), {MAIN_STREAM[kind]: np.zeros(reports)}
    )


def _totals_after(history: DeckSchedule, summary: dict[str, Floats], reports: int) -> dict[str, float]:
    """Flow carries a restart file's totals on, and writes no report for its date."""
    if history.restart or (history.origin and not history.days):
        totals = totals_in(Snapshot.of_bytes(history.restart_file, "Flow's restart file"))
        return {key: float(np.float32(total)) for key, total in totals.items()}  # as a summary rounds them
    return {key: float(values[-reports - 1]) for key, values in summary.items() if len(values) > reports}


def _final_oil_saturation(case: Path, grid: Grid) -> Floats:
    state = read_restarts(case)[-1]
    oil = 1 - sum(np.asarray(state[phase], float) for phase in ("SWAT", "SGAS") if phase in state)
    # Flow may differ from us on which cells are active.
    full = np.zeros(len(grid.active_index))
    full[read_arrays(case, "EGRID")["ACTNUM"] > 0] = oil
    return full[grid.full_index]
