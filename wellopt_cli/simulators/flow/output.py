"""Reading what Flow wrote. `case` is the path of its files without their extension."""

from pathlib import Path

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.simulators.flow.files import read_arrays, read_restarts, read_summary
from wellopt_cli.simulators.flow.process import FlowFailed
from wellopt_cli.simulators.flow.schedule import DECK_UNITS, deck_names
from wellopt_cli.simulators.protocol import GAS, OIL, WATER, Production, Work
from wellopt_cli.wells.plan import Plan

_TOTALS = {
    "producer": {WATER: "WWPT", OIL: "WOPT", GAS: "WGPT"},
    "water_injector": {WATER: "WWIT"},
    "gas_injector": {GAS: "WGIT"},
}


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
    state = read_restarts(case)[-1]
    oil = 1 - sum(np.asarray(state[phase], float) for phase in ("SWAT", "SGAS") if phase in state)
    # Flow may differ from us on which cells are active, for one thing those of numerical aquifers.
    full = np.zeros(len(grid.active_index))
    full[read_arrays(case, "EGRID")["ACTNUM"] > 0] = oil
    return full[grid.full_index]
