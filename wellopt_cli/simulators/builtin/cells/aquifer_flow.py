"""The aquifers' part in the pressure equation and in the mass balances."""

from wellopt_cli.simulators.builtin.cells.aquifers import Source
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Mask, inlined, kernel, lanes, larger, phases, where
from wellopt_cli.simulators.builtin.vectors.lookup import locate, read


@inlined
def _feed(engine: Engine, source: Source, link: int) -> Lanes:
    cells, cell = engine.cells, source.cells[link]
    water_pressure = cells.pressure[cell] + cells.capillary[cell].water
    fall = source.balance_pressures[link] - water_pressure - source.depletion[0]
    inflow = source.shares[link] * source.conductance[0] * fall
    cells.imbalance[cell] -= phases(inflow, 0, 0)
    return inflow


@kernel
def linearize_aquifers(engine: Engine, span: Lanes) -> None:
    day = engine.clock.day[0]
    for aquifer in range(engine.aquifer_count):
        source = engine.aquifers[aquifer]
        response, slope = read(source.response, 0, locate(source.response, day + span))
        source.conductance[0] = span / larger(response - day * slope, 1e-6 * response)
        source.depletion[0] = source.supplied[0] * slope
        for link in range(source.link_count):
            _feed(engine, source, link)
            cell = source.cells[link]
            conductance = source.shares[link] * source.conductance[0]
            engine.multigrid.storage[cell] += conductance / engine.cells.shrinkage[cell].water


@kernel
def feed_cells(engine: Engine) -> Lanes:
    """At the corrected pressures. Returns the volume that moves."""
    moved = lanes(0)
    for aquifer in range(engine.aquifer_count):
        source, inflow = engine.aquifers[aquifer], lanes(0)
        for link in range(source.link_count):
            inflow += _feed(engine, source, link)
        source.inflow[0] = inflow
        moved += abs(inflow)
    return moved


@kernel
def book_aquifers(engine: Engine, accepted: Mask) -> None:
    for aquifer in range(engine.aquifer_count):
        source = engine.aquifers[aquifer]
        source.supplied[0] += where(accepted, source.inflow[0] / engine.numerics.implicitness, 0)
