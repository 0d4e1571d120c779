"""What the wells have moved once transport is solved, and how far that is from what the pressure solve assumed."""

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
from wellopt_cli.simulators.builtin.wells.cross_flow import cell_mix, return_mixtures
from wellopt_cli.simulators.builtin.wells.flow import flowing_mix
from wellopt_cli.simulators.builtin.wells.limits import TINY, connections_of, limits_of, load

_NEAR_WELL_LOSS = 3.0  # the pressure lost on the way to a well, over that lost at its connections
_AT_REST = 0.1  # bar. A well that drains a field to its own limit may overshoot by this much, and is not idle for it


@inlined
def _hold_to_limit(engine: Engine, well: int, span: Lanes, planned: Phases, entering: Phases) -> Lanes:
    """Transport has changed a producer's mixture, so scale its flow to its limit again. Returns the share added.

    The cells give the difference as a volume error, which the next pressure solve makes up.
    """
    wells, volumes, limits = engine.wells, engine.wells.volumes[well], limits_of(engine, well, span)
    used = load(volumes, limits)
    aim = where(wells.on_rate[well] > 0, load(planned, limits), where(used > 1, 1, used))
    held = (wells.sign[well] > 0) & (wells.stalled[well] <= 0) & (used > 0) & (abs(aim - used) > 0)
    more = where(held, aim / larger(used, TINY) - 1, 0)
    if any_lane(held):
        wells.volumes[well] = volumes * (1 + more)
        share = more * total(volumes) / (total(entering) + TINY)  # of what enters; with cross-flow, some goes back
        for link in connections_of(wells, well):
            taken = share * larger(wells.flow[link], 0) * cell_mix(engine, link)
            engine.cells.imbalance[wells.cell[link]] += where(held, taken, 0)
    return more


@kernel
def meter_wells(engine: Engine, span: Lanes, negligible: Lanes) -> tuple[Lanes, Lanes]:
    """Surface volumes after transport.

    Returns the share by which production or injection would change at the new mobilities, and the largest share by
    which a well's flow was changed to keep a limit.
    """
    wells = engine.wells
    return_mixtures(engine)
    produced = injected = production_drift = injection_drift = rate_error = lanes(0)
    for well in range(wells.well_count):
        producing, on_rate, stalled = wells.sign[well] > 0, wells.on_rate[well] > 0, wells.stalled[well] > 0
        planned = volumes = entering = phases(0, 0, 0)
        flow = capacity = reach = pull = lanes(0)
        for link in connections_of(wells, well):
            mix, mobility = flowing_mix(engine, well, wells.cell[link])
            conductance = wells.conductance[link] + TINY
            wells.offered[link], shielded = mix, wells.shielded[link]
            growth = span * wells.factor[link] * mobility * (1 - shielded) / conductance
            growth += shielded * (1 - growth)
            # A well on a rate keeps it while the choke can make up for the lost mobility, here and around the well.
            spare = where(wells.flow[link] > 0, conductance * larger(wells.choke[well], 0) / _NEAR_WELL_LOSS, 0)
            capacity += growth * (abs(wells.flow[link]) + spare)
            flow += abs(wells.flow[link])
            reach += wells.conductance[link]
            pull += wells.conductance[link] * wells.drawdown[link]
            planned += wells.flow[link] * wells.mix[link]
            volumes += wells.flow[link] * where(producing, mix, wells.mix[link])
            entering += larger(wells.flow[link], 0) * mix
        wells.volumes[well] = where(wells.crossing[well] > 0, wells.volumes[well], volumes)
        more = abs(_hold_to_limit(engine, well, span, planned, entering))
        should_flow = (wells.may_flow[well] > wells.stopped[well]) & (reach > 0)
        # A limit near zero can leave no flow at all, in a well that is fit to flow.
        should_flow &= load(wells.potential[well], limits_of(engine, well, span)) <= 1
        should_flow &= abs(where(stalled, wells.choke[well], pull / (reach + TINY))) > _AT_REST
        wells.idle[well] = where(should_flow & ((stalled & (wells.choke[well] <= 0)) | (flow <= 0)), 1, 0)
        drift = where(on_rate, larger(flow - capacity, 0), abs(capacity - flow)) + more * flow
        produced, production_drift = produced + where(producing, flow, 0), production_drift + where(producing, drift, 0)
        injected, injection_drift = injected + where(producing, 0, flow), injection_drift + where(producing, 0, drift)
        rate_error = larger(rate_error, more)
    return larger(production_drift / (produced + negligible), injection_drift / (injected + negligible)), rate_error
