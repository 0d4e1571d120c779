"""Cross-flow: all that enters a wellbore mixes, and any connection may take that mixture back into the rock.

A well that would flow backwards as a whole stalls: its pressure is then that at which as much leaves it as enters.
"""

from wellopt_cli.simulators.builtin.cells.fluxes import cell_fluid, fractional_flow, surface_flow
from wellopt_cli.simulators.builtin.fluids.pvt import reservoir_volumes, surface_densities
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Phases,
    any_lane,
    inlined,
    kernel,
    lanes,
    larger,
    phases,
    total,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored
from wellopt_cli.simulators.builtin.wells.limits import TINY, connections_of


@kernel
def cell_mix(engine: Engine, link: int) -> Phases:
    fluid = cell_fluid(engine.cells, engine.wells.cell[link])
    return surface_flow(fractional_flow(fluid.mobility), fluid)


@kernel
def _room_in_cell(engine: Engine, cell: Lanes, mixture: Phases) -> Lanes:
    """The reservoir volume of some surface volumes."""
    fluid, has_gas = cell_fluid(engine.cells, cell), stored(engine.cells.gas)
    room = total(reservoir_volumes(has_gas, mixture, fluid.shrinkage, fluid.solution_gas, fluid.vaporized_oil))
    return larger(room, TINY)


@kernel
def mix_backflows(engine: Engine, well: int) -> None:
    """Give the connections the mixes of the directions that they had in the last iteration.

    An injector's limit holds for what passes the surface. So each of its mixes is counted as the injected fluid that
    would take the same room in the cell that takes most.
    """
    wells = engine.wells
    crossing, producing = wells.crossing[well] > 0, wells.sign[well] > 0
    crossing &= total(wells.mixture[well]) > 0
    outlet, most = wells.cell[well * wells.slots], lanes(0)
    for link in connections_of(wells, well):
        outlet, most = where(wells.flow[link] > most, wells.cell[link], outlet), larger(most, wells.flow[link])
    injected = wells.injected[well] / _room_in_cell(engine, outlet, wells.injected[well])
    for link in connections_of(wells, well):
        forwards = wells.flow[link] >= 0
        entering = (producing & forwards) | ~(producing | forwards)
        mixed = wells.mixture[well] / _room_in_cell(engine, wells.cell[link], wells.mixture[well])
        mix = where(entering, cell_mix(engine, link), mixed)
        mix = where(producing, mix, injected * _room_in_cell(engine, outlet, mix))
        wells.mix[link] = where(crossing, mix, wells.mix[link])


@kernel
def resting_choke(engine: Engine, well: int, damping: Lanes) -> tuple[Lanes, Lanes]:
    """The choke at which no mass passes the surface, at this share of the pressure correction, and the conductance."""
    wells, densities = engine.wells, surface_densities(engine.fluid)
    weighted, weights, conductances = lanes(0), lanes(TINY), lanes(0)
    for link in connections_of(wells, well):
        conductance = wells.is_open[link] * wells.conductance[link]
        weight = conductance * total(wells.mix[link] * densities)
        correction = where(damping > 0, damping * engine.krylov.correction[wells.cell[link]], 0)
        weighted += weight * (wells.drawdown[link] + wells.sign[well] * correction)
        weights += weight
        conductances += conductance
    return weighted / weights, conductances


@inlined
def _return_mixture(engine: Engine, well: int) -> None:
    wells = engine.wells
    crossing, stalled, sign = wells.crossing[well] > 0, wells.stalled[well] > 0, wells.sign[well]
    entering, planned = phases(0, 0, 0), phases(0, 0, 0)
    for link in connections_of(wells, well):
        entering += larger(sign * wells.flow[link], 0) * cell_mix(engine, link)
        planned += wells.flow[link] * wells.mix[link]
    injected = wells.injected[well] * where((sign > 0) | stalled, 0, larger(total(planned * wells.injected[well]), 0))
    mixture = entering + injected

    leaving = lanes(0)  # the share of the mixture that the rock takes
    for link in connections_of(wells, well):
        leaving += larger(-sign * wells.flow[link], 0) / _room_in_cell(engine, wells.cell[link], mixture)
    # What the flows miss of taking exactly all of it is left to the cells as a volume error, so no mass is lost.
    takes_all = ((sign < 0) | stalled | (leaving > 1)) & (leaving > 0)
    scale = where(takes_all, 1 / larger(leaving, TINY), 1)
    for link in connections_of(wells, well):
        share = scale * (larger(-sign * wells.flow[link], 0) / _room_in_cell(engine, wells.cell[link], mixture))
        returned = where(crossing, share * mixture, 0)
        engine.cells.imbalance[wells.cell[link]] -= where(crossing, returned - wells.returned[link], 0)
        wells.returned[link] = returned
    wells.mixture[well] = where(crossing, mixture, wells.mixture[well])
    wells.volumes[well] = where(sign > 0, entering * where(takes_all, 0, 1 - leaving), injected)


@kernel
def return_mixtures(engine: Engine) -> None:
    """Put what leaves each cross-flowing wellbore into the imbalances: before transport, and again after it."""
    wells = engine.wells
    for well in range(wells.well_count):
        if any_lane(wells.crossing[well] > 0):
            _return_mixture(engine, well)
