"""What the static comparison can't see: each cell's curves and fluids at the start, thresholds and aquifers.

`python -m tests.differential.fluid_details FIRST_SEED COUNT`, or with deck files in place of the two numbers.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.differential.decks import write_deck
from tests.differential.oracle import Settings
from tests.differential.trial import files_for_flow
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.syntax.keywords import UNITS
from wellopt_cli.reservoir.fluids.cell_values import by_pvt, phase_pressures, relperms
from wellopt_cli.reservoir.fluids.properties import Curve, Properties
from wellopt_cli.reservoir.model import Fetkovich
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_arrays, read_restarts
from wellopt_cli.simulators.flow.running.process import run_flow

LIMIT = 1e-3
_STEP = 1e-7
_WANTED = "KRW KRO KRG PCOW PCOG VISC DEN"


def detail_gaps(path, folder):
    """The worst difference from Flow in each quantity, as a share of its scale."""
    deck = files_for_flow(path).with_schedule(f"TSTEP\n {_STEP} /").with_files_on()
    deck = deck.inserting(f"RPTRST\n BASIC=2 {_WANTED} /\nRPTSOL\n RESTART=2 {_WANTED} /", "SCHEDULE")
    run_flow(deck.write(folder / "deck"), folder, FlowOptions(arguments=Settings().arguments))
    case, reservoir = folder / Path(deck.name).stem.upper(), read_deck(path, for_flow=True)
    start, *_, after = read_restarts(case)
    units = UNITS[reservoir.deck_units]
    pairs = {
        **_curves(reservoir, start, units),
        **_fluids(reservoir, start, units),
        **_thresholds(reservoir, start, read_arrays(case, "INIT"), units),
        **_aquifers(reservoir, after, units),
    }
    return {
        name: float(np.max(np.abs(ours - flows) / scale, initial=0)) for name, (ours, flows, scale) in pairs.items()
    }


def _curves(reservoir, flow, units):
    water, oil, gas = phase_pressures(reservoir)
    pairs = {name: (ours, flow[name], 1.0) for name, ours in zip(("WATKR", "OILKR", "GASKR"), relperms(reservoir))}  # noqa: B905
    if (hysteresis := reservoir.hysteresis) and hysteresis.wetting_on_imbibition:
        regions = replace(reservoir.regions, saturation_of_cell=hysteresis.imbibition_of_cell)
        imbibition = replace(reservoir, regions=regions, end_points=hysteresis.end_points)
        pairs["WATKR"] = relperms(imbibition)[0], flow["WATKR"], 1.0
    if hysteresis:  # with gas, the oil is on several curves at once
        alone = reservoir.initial.gas_saturation == 0
        alone &= flow["WATKR"] > 0
        pairs["OILKR"] = pairs["OILKR"][0][alone], flow["OILKR"][alone], 1.0
    for name, ours in (("PCOW", oil - water), ("PCOG", gas - oil)):
        flows = flow[name] * units.pressure
        pairs[name] = ours, flows, np.abs(flows) + 1
    return pairs


def _fluids(reservoir, flow, units):
    state, (water, oil, gas) = reservoir.initial, phase_pressures(reservoir)
    vaporized = 0 * oil if state.vaporized_oil is None else state.vaporized_oil
    has_oil, has_gas = state.water_saturation + state.gas_saturation < 1 - 1e-6, state.gas_saturation > 0
    phases = {"OIL": (has_oil, oil, state.solution_gas), "GAS": (has_gas, gas, vaporized)}
    pairs = {"WAT_DEN": (by_pvt(reservoir, Properties.water_density, water), flow["WAT_DEN"] * units.density, 1000.0)}
    for name, (present, *arguments) in phases.items():
        density, shrinkage = (getattr(Properties, f"{name.lower()}_{what}") for what in ("density", "shrinkage"))
        flows = flow[f"{name}_DEN"][present] * units.density
        pairs[f"{name}_DEN"] = by_pvt(reservoir, density, *arguments)[present], flows, flows
        plain, viscous = (by_pvt(one, shrinkage, *arguments)[present] for one in (reservoir, _viscous(reservoir)))
        pairs[f"{name}_VISC"] = plain / viscous, flow[f"{name}_VISC"][present], flow[f"{name}_VISC"][present]
    return pairs


def _viscous(reservoir):
    """With B mu in place of B, as both are interpolated alike."""

    def table(rows):
        if hasattr(rows, "branches"):
            return replace(rows, branches=tuple(map(table, rows.branches)))
        return rows and replace(rows, volume_factor=rows.volume_factor * rows.viscosity)

    def both(pvt):
        return replace(pvt, oil=table(pvt.oil), gas=table(pvt.gas))

    regions = reservoir.regions and replace(reservoir.regions, pvt=tuple(map(both, reservoir.regions.pvt)))
    return replace(reservoir, fluids=both(reservoir.fluids), regions=regions)


def _thresholds(reservoir, flow, init, units):
    if "THRESHPR" not in flow or "THPRESFT" in reservoir.deck_text:  # Flow doesn't report those of faults
        return {}
    count = round(len(flow["THRESHPR"]) ** 0.5)
    first, second = init["EQLNUM"][reservoir.grid.neighbours].T - 1
    flows = flow["THRESHPR"].reshape(count, count)[first, second] * units.pressure
    return {
        "THPRES": (0.0 if reservoir.threshold_pressures is None else reservoir.threshold_pressures, flows, flows + 1)
    }


def _aquifers(reservoir, flow, units):
    """The inflow over one very short step, on the scale of what 3 bar more would drive."""
    pairs, water_pressure = {}, phase_pressures(reservoir)[0]
    rates = flow["XAAQ"].reshape(-1, 10)[:, 0] * units.liquid if "XAAQ" in flow else np.zeros(0)
    for number, aquifer in enumerate(reservoir.aquifers):
        response = aquifer.response
        if isinstance(response, Fetkovich):
            conductance = response.productivity
        else:
            influence = Curve(response.times, response.pressures)(_STEP / response.time_constant)
            conductance = response.influx_constant / (response.time_constant * influence)
        ours = conductance * aquifer.shares @ (aquifer.balance_pressure - water_pressure[aquifer.cells])
        flows = rates[np.flatnonzero(rates)[number]] if np.count_nonzero(rates) > number else 0.0
        pairs[f"aquifer {number + 1}"] = ours, flows, abs(flows) + 3 * conductance
    return pairs


def main(arguments):
    by_seed, failures = arguments[0].isdigit(), 0
    for case in range(int(arguments[0]), sum(map(int, arguments))) if by_seed else arguments:
        with tempfile.TemporaryDirectory() as name:
            deck = write_deck(Path(name, "generated"), case, static=True) if by_seed else None
            gaps = detail_gaps(deck.path if deck else Path(case), Path(name))
        wide = {quantity: f"{gap:.2%}" for quantity, gap in gaps.items() if not gap <= LIMIT}
        print(case, wide or f"agrees within {max(gaps.values()):.4%}", *sorted(deck.features if deck and wide else ()))
        failures += bool(wide)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
