"""Many decks declare a gas phase that can never appear. The build for oil and water runs them much faster."""

from dataclasses import replace

from wellopt_cli.reservoir.model import EndPoints, PvtTable, Reservoir
from wellopt_cli.simulators.protocol import GAS
from wellopt_cli.wells.plan import Plan


def needs_gas(plan: Plan) -> bool:
    """An observed gas rate counts towards a well's reservoir rate even where the rock holds no gas."""
    observed = (well.observed_rates for well in plan.wells if well.observed_rates is not None)
    return any(well.kind == "gas_injector" for well in plan.wells) or any(rates[:, GAS].any() for rates in observed)


def without_idle_gas(reservoir: Reservoir) -> Reservoir:
    """The same reservoir for every plan that needs no gas. If gas may appear in it, it is returned as it is."""
    fluids, state, regions, hysteresis = reservoir.fluids, reservoir.initial, reservoir.regions, reservoir.hysteresis
    dead_oil = isinstance(fluids.oil, PvtTable) and not state.solution_gas.any()
    if fluids.gas is None or not dead_oil or state.gas_saturation.any() or fluids.three_phase_model != "default":
        return reservoir
    if regions:
        pvt = tuple(replace(region, gas=None) for region in regions.pvt)
        regions = replace(regions, pvt=pvt, saturation=tuple(replace(one, gas_oil=None) for one in regions.saturation))
    return replace(
        reservoir,
        fluids=replace(fluids, gas=None, gas_oil=None),
        regions=regions,
        end_points=_of_water(reservoir.end_points),
        hysteresis=replace(hysteresis, end_points=_of_water(hysteresis.end_points)) if hysteresis else None,
    )


def _of_water(end_points: EndPoints | None) -> EndPoints | None:
    return replace(end_points, gas_oil=None) if end_points else None
