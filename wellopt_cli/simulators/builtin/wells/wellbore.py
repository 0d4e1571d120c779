"""The weight of the fluid in a wellbore, held constant over a time step."""

from wellopt_cli.simulators.builtin.fluids.pvt import evaluate_pvt, reservoir_volumes, saturated_solution_gas
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    Phases,
    inlined,
    kernel,
    lanes,
    larger,
    phases,
    smaller,
    total,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored
from wellopt_cli.simulators.builtin.wells.flow import TINY, connections_of, flowing_mix, period_entry
from wellopt_cli.units import GRAVITY

_STALLED_WEIGHT = 1e-6  # a well that doesn't flow holds what it would produce


@inlined
def _density(engine: Engine, surface: Phases, pressure: Lanes) -> Lanes:
    fluid, has_gas = engine.fluid, stored(engine.cells.gas)
    solution_gas = lanes(0)
    if has_gas:
        solution_gas = smaller(surface.gas / (surface.oil + TINY), saturated_solution_gas(fluid, pressure)[0])
    shrinkage = evaluate_pvt(fluid, has_gas, pressure, solution_gas).shrinkage
    mass = total(surface * phases(fluid.water_density, fluid.oil_density, fluid.gas_density))
    return mass / (total(reservoir_volumes(has_gas, surface, shrinkage, solution_gas)) + TINY)


@kernel
def update_heads(engine: Engine, starting: Mask) -> None:
    """Above each connection, the wellbore holds the mixture of all that enters at it and below."""
    wells = engine.wells
    for well in range(wells.well_count):
        target = engine.schedule.bhp[period_entry(engine, well)]
        pressure = larger(target + wells.sign[well] * wells.choke[well], 1)
        links = connections_of(wells, well)
        mixture = phases(0, 0, 0)
        for link in range(links.stop - 1, links.start - 1, -1):
            mix, mobility = flowing_mix(engine, well, wells.cell[link])
            mixture += mix * (wells.flow[link] + _STALLED_WEIGHT * wells.factor[link] * mobility)
            weight = GRAVITY * wells.drop[link] * _density(engine, mixture, pressure)
            wells.head[link] = where(starting, weight, wells.head[link])
        head = lanes(0)
        for link in links:
            head += wells.head[link]
            wells.head[link] = where(starting, head, wells.head[link])
