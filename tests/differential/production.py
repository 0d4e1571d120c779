"""Field totals side by side."""

from dataclasses import replace

import numpy as np

from wellopt_cli.reservoir.in_place import fluids_in_place
from wellopt_cli.simulators.flow.reading.statics import Gap
from wellopt_cli.simulators.flow.writing.schedule import DECK_UNITS

OIL_LIMIT, WATER_LIMIT, GAS_LIMIT, PRESSURE_LIMIT = 0.015, 0.02, 0.03, 0.02
BALANCE_LIMIT = 1e-3
_TRICKLE = 1e-4  # of what is in place: totals below it are measured against it


def totals_of(plan, production, deck_units):
    """As Flow's summary has them."""
    units = DECK_UNITS[deck_units]
    produces = np.array([well.kind == "producer" for well in plan.wells], dtype=bool)
    scale = np.array([[units.liquid], [units.liquid], [units.gas]])
    water, oil, gas = production.volumes[:, produces].sum(axis=1).T / scale
    water_in, _, gas_in = production.volumes[:, ~produces].sum(axis=1).T / scale
    totals = {"FOPT": oil, "FWPT": water, "FGPT": gas, "FWIT": water_in, "FGIT": gas_in}
    return {"TIME": plan.report_days, **totals, "FPR": production.mean_pressure / units.pressure}


def production_gaps(ours, answer, deck_units):
    """The worst over the reports, as shares of Flow's final totals: water of all liquid moved, and gas of all gas."""
    flows, units = answer.totals, DECK_UNITS[deck_units]
    if len(ours["TIME"]) != len(flows["TIME"]) or not np.allclose(ours["TIME"], flows["TIME"], rtol=1e-5, atol=1e-3):
        days = [f"{len(totals['TIME'])} to day {totals['TIME'][-1]:g}" for totals in (ours, flows)]
        return [Gap("reports", 1.0, 0.0, " against Flow's ".join(days))]
    water, oil, gas = _TRICKLE * answer.statics.in_place / (units.liquid, units.liquid, units.gas)
    final = {name: abs(values[-1]) for name, values in flows.items()}
    water = max(final["FWIT"], final["FWPT"] + final["FOPT"], water, 1.0)
    gas = max(final["FGPT"], final["FGIT"], gas, final["FOPT"] * units.liquid / units.gas, 1.0)
    measures = {
        "FOPT": (max(final["FOPT"], oil, 1.0), OIL_LIMIT),
        "FWPT": (water, WATER_LIMIT),
        "FWIT": (water, WATER_LIMIT),
        "FGPT": (gas, GAS_LIMIT),
        "FGIT": (gas, GAS_LIMIT),
        "FPR": (max(flows["FPR"].max(), answer.statics.pressure.mean() / units.pressure), PRESSURE_LIMIT),
    }
    gaps = []
    for name, (scale, limit) in measures.items():
        errors = np.nan_to_num(np.abs(ours[name] - flows[name]) / scale, nan=np.inf)
        worst = int(errors.argmax())
        detail = f"{ours[name][worst]:.6g} against Flow's {flows[name][worst]:.6g} on day {flows['TIME'][worst]:g}"
        gaps.append(Gap(name, float(errors[worst]), limit, f"{detail} ({errors[worst]:.2%})"))
    return gaps


def balance_gaps(reservoir, plan, production):
    """What was there and came in, against what is there and went out. The reader's formulas measure both states."""
    before, after = (
        fluids_in_place(replace(reservoir, initial=one)) for one in (reservoir.initial, production.final_state)
    )
    produces = np.array([well.kind == "producer" for well in plan.wells], dtype=bool)
    influx = production.final_state.past.aquifer_influx
    came = before + production.volumes[-1, ~produces].sum(axis=0) + [0 if influx is None else influx.sum(), 0, 0]
    left = after + production.volumes[-1, produces].sum(axis=0)
    errors = np.abs(left - came) / np.maximum(came, 0.01 * before[:2].sum())
    return [
        Gap(f"{name} balance", float(error), BALANCE_LIMIT, f"{error:.3%} of it is unaccounted for")
        for name, error in zip(("water", "oil", "gas"), errors, strict=True)
    ]
