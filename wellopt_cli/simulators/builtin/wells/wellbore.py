"""The weight of the fluid in a wellbore, held constant over a time step. The rules are those of OPM Flow."""

from wellopt_cli.simulators.builtin.fluids.pvt import (
    evaluate_pvt,
    reservoir_volumes,
    saturated_solution_gas,
    saturated_vaporized_oil,
    surface_densities,
)
from wellopt_cli.simulators.builtin.fluids.tables import FluidTables
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    Phases,
    any_lane,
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
from wellopt_cli.simulators.builtin.wells.flow import flowing_mix
from wellopt_cli.simulators.builtin.wells.limits import TINY, connections_of
from wellopt_cli.units import GRAVITY

_STILL = 1e-5  # of all that passes a well's connections; less than this in a stretch of it is rounding
_SETTLED = 0.2  # bar; a stretch's weight depends on the pressure at its middle, which depends on its weight
_MOST_ROUNDS = 12


@inlined
def _contents(fluid: FluidTables, has_gas: bool, surface: Phases, pressure: Lanes) -> tuple[Lanes, Phases]:
    """A mixture's density, and the surface volumes of its phases without what is dissolved in them."""
    solution_gas = vaporized_oil = lanes(0)
    if has_gas:
        solution_gas = smaller(surface.gas / (surface.oil + TINY), saturated_solution_gas(fluid, pressure)[0])
    if fluid.wet_gas:
        vaporized_oil = smaller(surface.oil / (surface.gas + TINY), saturated_vaporized_oil(fluid, pressure)[0])
    shrinkage = evaluate_pvt(fluid, has_gas, pressure, solution_gas, vaporized_oil).shrinkage
    volumes = reservoir_volumes(has_gas, surface, shrinkage, solution_gas, vaporized_oil)
    return total(surface * surface_densities(fluid)) / (total(volumes) + TINY), larger(volumes * shrinkage, 0)


@inlined
def _stretch(engine: Engine, link: int, surface: Phases, top: Lanes, weight: Lanes) -> tuple[Lanes, Phases]:
    """The weight of the stretch above a connection, from a guess of it; and what a still stretch below would hold."""
    wells, free = engine.wells, surface
    for region in range(engine.pvt_region_count):
        unsettled = abs(wells.region[link] - region) < 0.5
        for _ in range(_MOST_ROUNDS):
            if not any_lane(unsettled):
                break
            pressure = larger(top + 0.5 * weight, 1)
            density, phases_here = _contents(engine.pvt_regions[region], stored(engine.cells.gas), surface, pressure)
            found, guess = GRAVITY * wells.drop[link] * density, weight
            weight, free = where(unsettled, found, weight), where(unsettled, phases_here, free)
            unsettled &= abs(found - guess) > _SETTLED
    return weight, free


@inlined
def _carry(engine: Engine, well: int) -> None:
    """Above each connection passes the sum of all that flows at it and below. An idle well holds what would flow."""
    wells, links = engine.wells, connections_of(engine.wells, well)
    gross = lanes(0)
    for link in links:
        gross += where(wells.factor[link] > 0, abs(wells.flow[link]), 0)
    carried, volume = phases(0, 0, 0), lanes(0)
    for link in range(links.stop - 1, links.start - 1, -1):
        mix, mobility = flowing_mix(engine, well, wells.cell[link])
        flow = where(gross > 0, where(wells.factor[link] > 0, wells.flow[link], 0), wells.factor[link] * mobility)
        carried += flow * where((wells.crossing[well] > 0) & (gross > 0), wells.mix[link], mix)
        volume += flow
        wells.carried[link] = where(abs(volume) > _STILL * gross, abs(carried), 0)


@kernel
def update_heads(engine: Engine, starting: Mask) -> None:
    """Where nothing flows, a stretch of the wellbore holds the phases of the one above."""
    wells = engine.wells
    for well in range(wells.well_count):
        _carry(engine, well)
        bhp = wells.target[well] + wells.sign[well] * (wells.lifted[well] + wells.choke[well])
        above = where(wells.sign[well] > 0, phases(0, 1, 0), wells.injected[well])
        above = where((wells.crossing[well] > 0) & (total(wells.mixture[well]) > 0), wells.mixture[well], above)
        head = last_head = lanes(0)
        at_closed_top = wells.stalled[well] > 0
        for link in connections_of(wells, well):
            still = (total(wells.carried[link]) <= 0) | at_closed_top
            at_closed_top &= wells.factor[link] <= 0
            weight, above = _stretch(
                engine, link, where(still, above, wells.carried[link]), bhp + head, wells.head[link] - last_head
            )
            head, last_head = head + weight, wells.head[link]
            wells.head[link] = where(starting, head, wells.head[link])
