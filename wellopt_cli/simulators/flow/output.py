"""Reading what Flow wrote. `case` is the path of its files without their extension."""

from pathlib import Path
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.simulators.flow.process import FlowFailed
from wellopt_cli.simulators.flow.schedule import DECK_UNITS, deck_names
from wellopt_cli.simulators.protocol import GAS, OIL, WATER, Production, Work
from wellopt_cli.wells.plan import Plan

_TOTALS = {
    "producer": {WATER: "WWPT", OIL: "WOPT", GAS: "WGPT"},
    "water_injector": {WATER: "WWIT"},
    "gas_injector": {GAS: "WGIT"},
}


def read_summary(case: Path) -> dict[str, Floats]:
    """Every summary vector at the report steps, in the deck's units, under keys such as TIME, FOPT and WOPT:P1."""
    try:
        summary = _eclipse_files().ESmry(f"{case}.SMSPEC")
        return {key: np.asarray(summary[key, True], dtype=float) for key in summary.keys()}  # noqa: SIM118
    except (RuntimeError, ValueError) as error:
        raise FlowFailed(f"Flow left no readable summary: {error}") from error


def read_production(case: Path, reservoir: Reservoir, plan: Plan, work: Work, *, keep_state: bool) -> Production:
    summary, units = read_summary(case), DECK_UNITS[reservoir.deck_units]
    reports = len(plan.report_days)
    if len(summary["TIME"]) != reports or not np.allclose(summary["TIME"], plan.report_days, rtol=1e-5, atol=1e-3):
        raise FlowFailed(f"Flow stopped before day {plan.report_days[-1]:g}")
    volumes = np.zeros((reports, len(plan.wells), 3))
    for index, (name, well) in enumerate(zip(deck_names(plan), plan.wells, strict=True)):
        for phase, vector in _TOTALS[well.kind].items():
            unit = units.gas if phase == GAS else units.liquid
            volumes[:, index, phase] = summary.get(f"{vector}:{name}", 0) * unit
    if reservoir.fluids.gas is None:
        volumes[:, :, GAS] = 0  # rounding leaves traces of the idle gas
    if not np.isfinite(volumes).all():
        raise FlowFailed("Flow reported volumes that are not numbers")
    oil = _final_oil_saturation(case, reservoir.grid) if keep_state else None
    return Production(volumes, summary["FPR"] * units.pressure, work, oil)


def _final_oil_saturation(case: Path, grid: Grid) -> Floats:
    files = _eclipse_files()
    restart = files.ERst(f"{case}.UNRST")
    last = restart.report_steps[-1]
    oil = 1 - sum(np.asarray(restart[phase, last], float) for phase in ("SWAT", "SGAS") if (phase, last) in restart)
    # Flow may differ from us on which cells are active, for one thing those of numerical aquifers.
    full = np.zeros(len(grid.active_index))
    full[np.asarray(files.EclFile(f"{case}.EGRID")["ACTNUM"]) > 0] = oil
    return full[grid.full_index]


def _eclipse_files() -> Any:
    try:
        from opm.io import ecl
    except ImportError as error:
        raise InputError("Reading Flow's results needs the `opm` package, which is built only for Linux.") from error
    return ecl
