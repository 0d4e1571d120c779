"""Wells in the pressure equation: which connections flow, which limit holds, and at what rates.

A well keeps its open connections and its control mode through a pressure solve. If the solution contradicts them
they are revised, and a contradiction that matters costs the lane another iteration.
"""

from wellopt_cli.simulators.builtin.cells.fluxes import cell_fluid, fractional_flow, surface_flow
from wellopt_cli.simulators.builtin.state import CONTINUE, Engine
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
    total,
    where,
)
from wellopt_cli.simulators.builtin.wells.cross_flow import mix_backflows, resting_choke, return_mixtures
from wellopt_cli.simulators.builtin.wells.limits import TINY, choke_to_meet, connections_of, limits_of, load
from wellopt_cli.simulators.builtin.wells.visits import prepare_facilities, probe_segments, probed

_HOPELESS_CHOKE = -50.0  # bar; a rate that needs a BHP so far past its limit isn't worth solving for
_FAR_BACKWARDS = -5.0  # bar
_ROUNDING = 5e-7  # of a choke, which can be far larger than the drawdown that it leaves


@inlined
def flowing_mix(engine: Engine, well: int, cell: Lanes) -> tuple[Phases, Lanes]:
    """Surface volumes in a reservoir volume that passes a connection the usual way, and the cell's total mobility."""
    fluid = cell_fluid(engine.cells, cell)
    produced = surface_flow(fractional_flow(fluid.mobility), fluid)
    mix = where(engine.wells.sign[well] > 0, produced, engine.wells.injected[well] * fluid.shrinkage)
    return mix, total(fluid.mobility) * (1 + fluid.dilation)


@inlined
def _measure_connections(engine: Engine, well: int, span: Lanes) -> None:
    wells, potential = engine.wells, phases(0, 0, 0)
    for link in connections_of(wells, well):
        cell = wells.cell[link]
        mix, mobility = flowing_mix(engine, well, cell)
        conductance = span * wells.factor[link] * mobility
        drawdown = wells.sign[well] * (engine.cells.pressure[cell] - wells.target[well] - wells.head[link])
        wells.mix[link], wells.conductance[link], wells.drawdown[link] = mix, conductance, drawdown
        wells.offered[link], wells.mobility[link] = mix, mobility
        potential += conductance * where(wells.cross_flow[well] > 0, drawdown, larger(drawdown, 0)) * mix
    wells.potential[well] = where(wells.may_flow[well] > wells.stopped[well], larger(potential, 0), 0)
    if any_lane(wells.crossing[well] > 0):
        mix_backflows(engine, well)


@inlined
def _choose_mode(engine: Engine, well: int, span: Lanes, new_step: Mask) -> None:
    wells = engine.wells
    may_flow, crosses, was_stalled = wells.may_flow[well] > 0, wells.cross_flow[well] > 0, wells.stalled[well] > 0
    reopening = new_step & (wells.on_rate[well] <= 0)
    # Left open against a pressure that has jumped past the field's, it would flood the first solve backwards.
    reversed_ = reopening & (wells.sign[well] * (engine.clock.pressure[0] - wells.target[well]) < 0)
    were_open, unchoked, productivity = lanes(0), phases(0, 0, 0), phases(0, 0, 0)
    for link in connections_of(wells, well):
        conductance, drawdown, mix = wells.conductance[link], wells.drawdown[link], wells.mix[link]
        were_open += wells.is_open[link]
        stays_open = (wells.is_open[link] > 0) & ~(reversed_ & (drawdown < _FAR_BACKWARDS))
        is_open = may_flow & (conductance > 0) & (crosses | stays_open | (reopening & (drawdown > 0)))
        unchoked += where(is_open, conductance * drawdown * mix, 0)
        productivity += where(is_open, conductance * mix, 0)
        wells.is_open[link] = where(is_open, 1, 0)

    choke = choke_to_meet(limits_of(engine, well, span), unchoked, productivity)
    was_on_rate, opening = (wells.on_rate[well] > 0) & ~was_stalled, (were_open <= 0) | was_stalled
    on_rate = (was_on_rate & (choke > _HOPELESS_CHOKE)) | (opening & (choke > 0))
    stalled = crosses & (total(productivity) > 0)
    if any_lane(stalled):
        rest = resting_choke(engine, well, lanes(0))[0]
        stays = ~new_step & was_stalled & (wells.choke[well] <= 0)
        # The tubing may ask for more than the cells have just now, and the solve will give them that.
        was_held = was_on_rate | ((wells.lifted[well] > 0) & ~opening)
        stalled &= (wells.stopped[well] > 0) | stays | (new_step & (rest < 0) & ~was_held)
        choke = where(stalled, rest, choke)
    on_rate = (on_rate | stalled) & (total(productivity) > 0)
    wells.on_rate[well], wells.choke[well] = where(on_rate, 1, 0), where(on_rate, choke, 0)
    wells.stalled[well] = where(stalled, 1, 0)


@kernel
def linearize_wells(engine: Engine, span: Lanes) -> None:
    """Add the wells to the imbalances and the matrix."""
    wells, cells = engine.wells, engine.cells
    for well in range(wells.well_count):
        _measure_connections(engine, well, span)
    prepare_facilities(engine)
    for well in range(wells.well_count):
        _choose_mode(engine, well, span, engine.clock.move[0] > CONTINUE)
        sign, on_rate = wells.sign[well], wells.on_rate[well] > 0
        restated = (sign < 0) & (wells.crossing[well] > 0)  # its mixes are no longer unit volumes
        for link in connections_of(wells, well):
            cell, conductance, mix = wells.cell[link], wells.is_open[link] * wells.conductance[link], wells.mix[link]
            if any_lane(restated):
                mix = where(restated, wells.injected[well] * cells.shrinkage[cell], mix)
            cells.imbalance[cell] += sign * conductance * (wells.drawdown[link] - wells.choke[well]) * mix
            engine.multigrid.storage[cell] += where(on_rate, 0, conductance * (1 - wells.following[well]))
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
    """A well on a rate only shifts flow among its connections. Adds that to the matrix product; returns its energy.

    A well that its tubing holds does so in part, and so does one with segments.
    """
    wells, krylov = engine.wells, engine.krylov
    energy = lanes(0)
    for well in range(wells.well_count):
        following = where(wells.on_rate[well] > 0, 1, wells.following[well])
        if not any_lane(abs(following) > 0):
            continue
        mean = _mean_over_open(engine, well, krylov.direction)
        for link in connections_of(wells, well):
            cell = wells.cell[link]
            difference = krylov.direction[cell] - mean
            flow = following * wells.is_open[link] * wells.conductance[link] * difference
            krylov.image[cell] += flow
            energy += flow * difference
    for well in range(wells.well_count if probe_segments(engine, krylov.direction) else 0):
        if any_lane(wells.segmented[well] > 0):
            for link in connections_of(wells, well):
                flow = wells.conductance[link] * probed(engine, well, link)
                krylov.image[wells.cell[link]] += flow
                energy += where(abs(flow) > 0, flow * krylov.direction[wells.cell[link]], 0)
    return energy


@kernel
def _choke_for_net_rate(engine: Engine, well: int, span: Lanes, damping: Lanes) -> Lanes:
    """With cross-flow, an injector's rate can be a small difference of large flows, which scaling would not mend."""
    wells, unchoked, productivity = engine.wells, phases(0, 0, 0), phases(0, 0, 0)
    for link in connections_of(wells, well):
        passed = wells.is_open[link] * wells.conductance[link] * wells.mix[link]
        unchoked += passed * (wells.drawdown[link] - damping * engine.krylov.correction[wells.cell[link]])
        productivity += passed
    return choke_to_meet(limits_of(engine, well, span), unchoked, productivity)


@kernel
def _follow_bore(engine: Engine, well: int, damping: Lanes, choke_change: Lanes) -> None:
    """The corrected pressures change the flows, and with them what the tubing and the segments lose."""
    wells = engine.wells
    rise = where(abs(wells.following[well]) > 0, damping * wells.following[well] * choke_change, 0)
    wells.lifted[well] += rise
    wells.choke[well] -= rise
    for link in connections_of(wells, well):
        wells.drawdown[link] += damping * wells.sign[well] * probed(engine, well, link) - rise


@inlined
def _revise_well(engine: Engine, well: int, span: Lanes, damping: Lanes) -> tuple[Lanes, Lanes]:
    wells, correction = engine.wells, engine.krylov.correction
    sign, may_flow, on_rate = wells.sign[well], wells.may_flow[well] > 0, wells.on_rate[well] > 0
    crosses, was_stalled, contradiction = wells.cross_flow[well] > 0, wells.stalled[well] > 0, lanes(0)
    choke_change = sign * _mean_over_open(engine, well, correction)
    if any_lane(abs(wells.following[well]) + wells.segmented[well] > 0):
        _follow_bore(engine, well, damping, choke_change)
    choke = where(on_rate, wells.choke[well] + damping * choke_change, 0)
    restated = on_rate & (sign < 0) & (wells.crossing[well] > 0) & ~was_stalled
    if any_lane(restated):
        choke = where(restated, _choke_for_net_rate(engine, well, span, damping), choke)
    keeps_rate = on_rate & (choke > 0) & (wells.choke[well] + choke_change > 0)
    stalled = was_stalled
    if any_lane(crosses):
        rest, conductance = resting_choke(engine, well, damping)
        stalled |= crosses & ~on_rate & (rest < 0)
        wrong = (stalled & ~was_stalled) | (was_stalled & (rest > 0) & (wells.stopped[well] <= 0))
        choke, contradiction = where(stalled, rest, choke), where(wrong, conductance * abs(rest), 0)

    flow, backflow, rounding, volumes = lanes(0), lanes(0), lanes(0), phases(0, 0, 0)
    for link in connections_of(wells, well):
        conductance, is_open = wells.conductance[link], wells.is_open[link] > 0
        drawdown = wells.drawdown[link] + damping * sign * correction[wells.cell[link]] - choke
        wanted = where(may_flow, conductance * drawdown, 0)
        past_target = where(stalled, 0, conductance * larger(-choke, 0))
        missed = where(crosses, 0, larger(wanted - past_target, 0))
        contradiction += where(is_open, where(crosses, 0, larger(-wanted, 0)) + past_target, missed)
        wells.flow[link] = where(is_open, where(crosses, wanted, larger(wanted, 0)), 0)
        wells.is_open[link] = where(crosses, wells.is_open[link], where(wanted > 0, 1, 0))
        flow += abs(wells.flow[link])
        rounding += _ROUNDING * conductance * abs(choke)
        backflow += larger(-wells.flow[link], 0)
        volumes += wells.flow[link] * wells.mix[link]

    used = where(stalled, 0, load(volumes, limits_of(engine, well, span)))
    scale = where((used > 1) | (on_rate & (used > 0.9)), 1 / larger(used, TINY), 1)
    scale = where(stalled & (backflow <= 0), 0, scale)  # only rounding lets a stalled well flow one way
    for link in connections_of(wells, well):
        wells.flow[link] *= scale
        wells.returned[link] = 0
        engine.cells.withdrawal[wells.cell[link]] += larger(sign * wells.flow[link], 0)
    wells.crossing[well] = where((backflow > 0) | stalled, 1, 0)
    wells.stalled[well] = where(stalled, 1, 0)
    wells.on_rate[well] = where(stalled | keeps_rate | (~on_rate & (used > 1)), 1, 0)
    wells.choke[well] = where(stalled, choke, larger(choke, 0))
    return flow * scale, larger(contradiction + flow * abs(1 - scale) - rounding, 0)


@kernel
def revise_wells(engine: Engine, span: Lanes, damping: Lanes) -> tuple[Lanes, Lanes]:
    """Flows at the corrected pressures. Returns their sum, and the volume by which they contradict the wells' modes."""
    throughput, contradiction = lanes(0), lanes(0)
    probe_segments(engine, engine.krylov.correction)
    for well in range(engine.wells.well_count):
        flow, wrong = _revise_well(engine, well, span, damping)
        throughput, contradiction = throughput + flow, contradiction + wrong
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
            is_free = (wells.on_rate[well] <= 0) & (abs(wells.flow[link]) > 0)
            conductance += where(is_free, wells.conductance[link] * (1 - wells.following[well]), 0)
    fall = beyond * conductance * where(net_flow > 0, -pressure_change, pressure_change)
    excess = beyond * abs(net_flow) * (1 - abs(net_flow) / larger(fall, TINY))
    return where(abs(net_flow) > 0.5 * throughput, larger(excess, 0), 0)


@kernel
def inject(engine: Engine) -> None:
    wells = engine.wells
    for well in range(wells.well_count):
        injecting = (wells.sign[well] < 0) & (wells.crossing[well] <= 0)
        if any_lane(injecting):
            for link in connections_of(wells, well):
                engine.cells.imbalance[wells.cell[link]] -= where(injecting, wells.flow[link] * wells.mix[link], 0)
    return_mixtures(engine)
