"""Wells in the pressure equation: which connections flow, which limit holds, and at what rates.

A well keeps its open connections and its control mode through a pressure solve. If the solution contradicts them
they are revised, and a contradiction that matters costs the lane another iteration.
"""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.cells.fluxes import cell_fluid, fractional_flow
from wellopt_cli.simulators.builtin.fluids.pvt import surface_volumes
from wellopt_cli.simulators.builtin.state import CONTINUE, Engine, Wells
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

TINY = 1e-20
_NEAR_WELL_LOSS = 3.0  # the pressure lost on the way to a well, over that lost at its connections
_HOPELESS_CHOKE = -50.0  # bar; a rate that needs a BHP so far past its limit isn't worth solving for


class Limits(NamedTuple):
    """Surface volumes over the span."""

    phase: Phases
    liquid: Lanes


@inlined
def connections_of(wells: Wells, well: int) -> range:
    return range(well * wells.slots, well * wells.slots + wells.used_slots[well])


@inlined
def period_entry(engine: Engine, well: int) -> Lanes:
    return engine.clock.period[0] * engine.wells.well_count + well


@inlined
def limits_of(engine: Engine, well: int, span: Lanes) -> Limits:
    entry = period_entry(engine, well)
    return Limits(span * engine.schedule.rate_limit[entry], span * engine.schedule.liquid_limit[entry])


@inlined
def _largest(by_phase: Phases, liquid: Lanes) -> Lanes:
    return larger(larger(by_phase.water, by_phase.oil), larger(by_phase.gas, liquid))


@inlined
def load(volumes: Phases, limits: Limits) -> Lanes:
    """The share of its tightest limit that a well uses."""
    return _largest(volumes / (limits.phase + TINY), (volumes.water + volumes.oil) / (limits.liquid + TINY))


@inlined
def _choke_to_meet(limits: Limits, unchoked: Phases, productivity: Phases) -> Lanes:
    liquid = (unchoked.water + unchoked.oil - limits.liquid) / (productivity.water + productivity.oil + 1e-10)
    return _largest((unchoked - limits.phase) / (productivity + 1e-10), liquid)


@inlined
def _may_flow(engine: Engine, well: int, limits: Limits) -> Mask:
    return (_largest(-limits.phase, -limits.liquid) < 0) & (engine.wells.abandoned[well] <= 0)


@inlined
def flowing_mix(engine: Engine, well: int, cell: Lanes) -> tuple[Phases, Lanes]:
    """Surface volumes in a reservoir volume that passes a connection, and the cell's total mobility."""
    fluid = cell_fluid(engine.cells, cell)
    shares = where(engine.wells.sign[well] > 0, fractional_flow(fluid.mobility), engine.wells.injected[well])
    return surface_volumes(shares, fluid.shrinkage, fluid.solution_gas), total(fluid.mobility)


@kernel
def linearize_wells(engine: Engine, span: Lanes) -> None:
    """Add the wells to the imbalances and the matrix."""
    wells, cells = engine.wells, engine.cells
    new_step = engine.clock.move[0] > CONTINUE
    for well in range(wells.well_count):
        sign, bhp = wells.sign[well], engine.schedule.bhp[period_entry(engine, well)]
        limits = limits_of(engine, well, span)
        may_flow = _may_flow(engine, well, limits)
        reopening = new_step & (wells.on_rate[well] <= 0)

        were_open, unchoked, productivity = lanes(0), phases(0, 0, 0), phases(0, 0, 0)
        for link in connections_of(wells, well):
            cell = wells.cell[link]
            mix, mobility = flowing_mix(engine, well, cell)
            conductance = span * wells.factor[link] * mobility
            drawdown = sign * (cells.pressure[cell] - bhp - wells.head[link])
            were_open += wells.is_open[link]
            is_open = may_flow & (conductance > 0) & ((wells.is_open[link] > 0) | (reopening & (drawdown > 0)))
            unchoked += where(is_open, conductance * drawdown * mix, 0)
            productivity += where(is_open, conductance * mix, 0)
            wells.mix[link], wells.conductance[link], wells.drawdown[link] = mix, conductance, drawdown
            wells.is_open[link] = where(is_open, 1, 0)

        choke = _choke_to_meet(limits, unchoked, productivity)
        on_rate = ((wells.on_rate[well] > 0) & (choke > _HOPELESS_CHOKE)) | ((were_open <= 0) & (choke > 0))
        on_rate &= total(productivity) > 0
        wells.on_rate[well], wells.choke[well] = where(on_rate, 1, 0), where(on_rate, choke, 0)

        for link in connections_of(wells, well):
            cell, conductance = wells.cell[link], wells.is_open[link] * wells.conductance[link]
            cells.imbalance[cell] += sign * conductance * (wells.drawdown[link] - wells.choke[well]) * wells.mix[link]
            engine.multigrid.storage[cell] += where(on_rate, 0, conductance)
            cells.tolerance[cell] = where(conductance > 0, engine.numerics.well_cell_tolerance, cells.tolerance[cell])


@inlined
def _mean_over_open(engine: Engine, well: int, values: Lanes) -> Lanes:
    """Of a field of cell values, weighted by conductance: how a well on a rate moves its BHP to keep that rate."""
    wells = engine.wells
    weighted, weights = lanes(0), lanes(TINY)
    for link in connections_of(wells, well):
        conductance = wells.is_open[link] * wells.conductance[link]
        weighted += conductance * values[wells.cell[link]]
        weights += conductance
    return weighted / weights


@kernel
def add_rate_wells(engine: Engine) -> Lanes:
    """A well on a rate only shifts flow among its connections. Adds that to the matrix product; returns its energy."""
    wells, krylov = engine.wells, engine.krylov
    energy = lanes(0)
    for well in range(wells.well_count):
        if not any_lane(wells.on_rate[well] > 0):
            continue
        mean = _mean_over_open(engine, well, krylov.direction)
        for link in connections_of(wells, well):
            cell = wells.cell[link]
            difference = krylov.direction[cell] - mean
            flow = wells.on_rate[well] * wells.is_open[link] * wells.conductance[link] * difference
            krylov.image[cell] += flow
            energy += flow * difference
    return energy


@kernel
def revise_wells(engine: Engine, span: Lanes, damping: Lanes) -> tuple[Lanes, Lanes]:
    """Flows at the corrected pressures. Returns their sum, and the volume by which they contradict the wells' modes."""
    wells, correction = engine.wells, engine.krylov.correction
    throughput, contradiction = lanes(0), lanes(0)
    for well in range(wells.well_count):
        sign, limits, on_rate = wells.sign[well], limits_of(engine, well, span), wells.on_rate[well] > 0
        may_flow = _may_flow(engine, well, limits)
        choke = where(on_rate, wells.choke[well] + damping * sign * _mean_over_open(engine, well, correction), 0)

        flow, volumes = lanes(0), phases(0, 0, 0)
        for link in connections_of(wells, well):
            drawdown = wells.drawdown[link] + damping * sign * correction[wells.cell[link]] - choke
            wanted, is_open = where(may_flow, wells.conductance[link] * drawdown, 0), wells.is_open[link] > 0
            missed = larger(wanted + wells.conductance[link] * smaller(choke, 0), 0)
            contradiction += where(is_open, larger(-wanted, 0) + wells.conductance[link] * larger(-choke, 0), missed)
            wells.flow[link] = where(is_open, larger(wanted, 0), 0)
            wells.is_open[link] = where(wanted > 0, 1, 0)
            flow += wells.flow[link]
            volumes += wells.flow[link] * wells.mix[link]

        used = load(volumes, limits)
        scale = where((used > 1) | (on_rate & (used > 0.9)), 1 / larger(used, TINY), 1)
        for link in connections_of(wells, well):
            wells.flow[link] *= scale
            engine.cells.withdrawal[wells.cell[link]] += where(sign > 0, wells.flow[link], 0)
        throughput += flow * scale
        contradiction += flow * abs(1 - scale)
        wells.on_rate[well] = where((on_rate & (choke > 0)) | (~on_rate & (used > 1)), 1, 0)
        wells.choke[well] = larger(choke, 0)
    return throughput, contradiction


@kernel
def overdraft(engine: Engine, throughput: Lanes, pressure_change: Lanes) -> Lanes:
    """The volume by which a step would drain or fill the field past its wells' pressures, with no flow back to mend it.

    Flows are held beyond the implicit span to the end of the step. That overshoots in a field that empties in less.
    """
    wells, beyond = engine.wells, 1 / engine.numerics.implicitness - 1
    net_flow = conductance = lanes(0)
    for well in range(wells.well_count):
        for link in connections_of(wells, well):
            net_flow += wells.sign[well] * wells.flow[link]
            conductance += where((wells.on_rate[well] <= 0) & (wells.flow[link] > 0), wells.conductance[link], 0)
    fall = beyond * conductance * where(net_flow > 0, -pressure_change, pressure_change)
    excess = beyond * abs(net_flow) * (1 - abs(net_flow) / larger(fall, TINY))
    return where(abs(net_flow) > 0.5 * throughput, larger(excess, 0), 0)


@kernel
def inject(engine: Engine) -> None:
    wells = engine.wells
    for well in range(wells.well_count):
        if any_lane(wells.sign[well] < 0):
            for link in connections_of(wells, well):
                engine.cells.imbalance[wells.cell[link]] -= where(
                    wells.sign[well] < 0, wells.flow[link] * wells.mix[link], 0
                )


@kernel
def meter_wells(engine: Engine, span: Lanes, negligible: Lanes) -> tuple[Lanes, Lanes]:
    """Surface volumes after transport.

    Returns the share by which production or injection would change at the new mobilities, and the worst miss of a
    rate limit.
    """
    wells = engine.wells
    produced = injected = production_drift = injection_drift = rate_error = lanes(0)
    for well in range(wells.well_count):
        producing, on_rate = wells.sign[well] > 0, wells.on_rate[well] > 0
        planned, volumes, flow, capacity = phases(0, 0, 0), phases(0, 0, 0), lanes(0), lanes(0)
        for link in connections_of(wells, well):
            mix, mobility = flowing_mix(engine, well, wells.cell[link])
            conductance = wells.conductance[link] + TINY
            growth = span * wells.factor[link] * mobility / conductance
            # A well on a rate keeps it while the choke can make up for the lost mobility, here and around the well.
            spare = where(wells.flow[link] > 0, conductance * wells.choke[well] / _NEAR_WELL_LOSS, 0)
            capacity += growth * (wells.flow[link] + spare)
            flow += wells.flow[link]
            planned += wells.flow[link] * wells.mix[link]
            volumes += wells.flow[link] * where(producing, mix, wells.mix[link])
        wells.volumes[well] = volumes
        drift = where(on_rate, larger(flow - capacity, 0), abs(capacity - flow))
        produced, production_drift = produced + where(producing, flow, 0), production_drift + where(producing, drift, 0)
        injected, injection_drift = injected + where(producing, 0, flow), injection_drift + where(producing, 0, drift)
        limits = limits_of(engine, well, span)
        used = load(volumes, limits)
        rate_error = larger(rate_error, where(on_rate, abs(used - load(planned, limits)), used - 1))
    return larger(production_drift / (produced + negligible), injection_drift / (injected + negligible)), rate_error
