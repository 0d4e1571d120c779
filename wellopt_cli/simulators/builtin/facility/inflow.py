"""One well at its cells' present pressures: what it could give, what it will, and what the kernels are told of that."""

from wellopt_cli.simulators.builtin.facility.lift import operating_point, table_rate
from wellopt_cli.simulators.builtin.facility.segments import (
    conductance_of,
    is_segmented,
    linearize_bore,
    update_pressures,
)
from wellopt_cli.simulators.builtin.facility.state import (
    FLOWING,
    OPENED,
    Facility,
    Lane,
    factor_of,
    links_of,
    slot_of,
    span_of,
)
from wellopt_cli.simulators.builtin.facility.streams import (
    EVERYTHING,
    LIQUID,
    NOTHING,
    TINY,
    Limits,
    Stream,
    dot,
    plus,
    positive,
    times,
)
from wellopt_cli.simulators.builtin.state import CONTINUE
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel
from wellopt_cli.simulators.builtin.wells.periods import NO_LIMIT
from wellopt_cli.units import GRAVITY

_MOST_ROUNDS, _WEIGHING_ROUNDS, _BOLD_ROUNDS = 25, 8, 3
_SETTLED = 0.05  # of a well's flows. The losses are then wrong by the square of that
_STEEPEST_FALL = -0.5  # of a lift curve, times the productivity; at -1 the well dies
# What the pressure solve may change before the well must be solved again: of its drawdown, and of its flows.
_LIFT_TOLERANCE, _LOSS_TOLERANCE = 0.03, 0.25
# Aimed at in a step: the change in what the tubing asks for, as shares of the drawdown and of the pressure to spare.
_LIFT_CHANGE, _MARGIN_CHANGE = 0.08, 0.3
_LEAST_DRAWDOWN = 3.0  # bar

UNLIMITED = Limits((NO_LIMIT, NO_LIMIT, NO_LIMIT), NO_LIMIT, NO_LIMIT, NOTHING)


@inlined
def limits_of(lane: Lane, well: int) -> Limits:
    wells = lane.wells
    return Limits(wells.phase_limit[well], wells.liquid_limit[well], wells.reservoir_limit[well], wells.voidage[well])


@kernel
def _recall(lane: Lane, facility: Facility, well: int) -> None:
    """A step starts from the flows of the last. Its iterations move on from those by ever smaller parts.

    More flow draws in more water, which the tubing answers with less flow. Undamped, the iterations swing.
    """
    links, starting, weight = facility.links, lane.clock.move[0] > CONTINUE, 1 / lane.clock.attempts[0]
    has_flowed = dot(facility.wells.latest[well], EVERYTHING) > 0
    for link in links_of(facility, well):
        if starting:
            links.recent[link], links.recent_mix[link] = links.accepted[link], links.mix[link]
        elif has_flowed:
            links.recent[link] += weight * (links.latest[link] - links.recent[link])
            links.recent_mix[link] = plus(times(1 - weight, links.recent_mix[link]), weight, links.mix[link])


@kernel
def read_well(lane: Lane, facility: Facility, well: int) -> None:
    wells, links, theirs = facility.wells, facility.links, lane.wells
    wells.sign[well], wells.target[well] = theirs.sign[well], theirs.target[well]
    wells.crosses[well], wells.works[well] = theirs.cross_flow[well] > 0, theirs.may_flow[well] > theirs.stopped[well]
    wells.pace[well] = 0.0
    if lane.clock.move[0] > CONTINUE:
        wells.latest[well] = wells.accepted[well]
    densities, productivity = facility.fluids.surface_density[wells.fluid[well]], 0.0
    for link in links_of(facility, well):
        slot = slot_of(lane, facility, well, link)
        links.mobility[link], links.drawdown[link] = theirs.mobility[slot], theirs.drawdown[slot]
        links.mix[link], links.cell_weight[link] = theirs.offered[slot], GRAVITY * dot(theirs.wetting[slot], densities)
        productivity += conductance_of(facility, link) * dot(links.mix[link], wells.indexed[well])
    if productivity > 0:
        for link in links_of(facility, well):
            links.scale[link] *= wells.index[well] * wells.efficiency[well] / productivity
    wells.indexed[well] = NOTHING
    if wells.tubing_limit[well] > 0:
        _recall(lane, facility, well)


@kernel
def _open_links(facility: Facility, well: int, trial: int) -> Stream:
    """Those that flowed in the last round, or else all. Returns the mix that a backflow takes from the wellbore."""
    flows, entering, volume = facility.link_trials, NOTHING, 0.0
    for link in links_of(facility, well):
        rate = max(flows.rate[2 * link + trial], 0.0) if factor_of(facility, link) > 0 else 0.0
        entering, volume = plus(entering, rate, facility.links.mix[link]), volume + rate
    for link in links_of(facility, well):
        entry, conductance = 2 * link + trial, conductance_of(facility, link)
        flows.is_open[entry] = conductance > 0 and (
            facility.wells.crosses[well] or volume <= 0 or flows.rate[entry] > 0
        )
        flows.conductance[entry], flows.drawdown[entry] = conductance, facility.links.drawdown[link]
        flows.exposure[entry] = 1.0
    return times(1 / (volume + TINY), entering)


@kernel
def _sum_links(facility: Facility, well: int, trial: int, returned: Stream) -> None:
    flows, trials, row = facility.link_trials, facility.well_trials, 2 * well + trial
    unchoked, productivity, volume, conductance = NOTHING, NOTHING, 0.0, 0.0
    for link in links_of(facility, well):
        entry = 2 * link + trial
        if flows.is_open[entry]:
            mix = returned if flows.rate[entry] < 0 and dot(returned, EVERYTHING) > 0 else facility.links.mix[link]
            own, rate = flows.conductance[entry], flows.conductance[entry] * flows.drawdown[entry]
            unchoked, productivity = plus(unchoked, rate, mix), plus(productivity, own, mix)
            volume, conductance = volume + rate, conductance + own
    trials.unchoked[row], trials.productivity[row] = unchoked, productivity
    trials.volume[row], trials.conductance[row] = volume, conductance


@inlined
def _choke_to_meet(limits: Limits, unchoked: Stream, productivity: Stream) -> float:
    choke = (dot(unchoked, LIQUID) - limits.liquid) / (dot(productivity, LIQUID) + TINY)
    choke = max(choke, (dot(unchoked, limits.voidage) - limits.reservoir) / (dot(productivity, limits.voidage) + TINY))
    for phase in range(3):
        choke = max(choke, (unchoked[phase] - limits.phase[phase]) / (productivity[phase] + TINY))
    return choke


@kernel
def _update_rates(facility: Facility, well: int, trial: int, choke: float) -> bool:
    """Tells whether they have settled."""
    flows, change, gross, last_gross = facility.link_trials, 0.0, 0.0, 0.0
    for link in links_of(facility, well):
        entry = 2 * link + trial
        rate = flows.conductance[entry] * (flows.drawdown[entry] - choke)
        kept = rate if facility.wells.crosses[well] else max(rate, 0.0)
        change += abs((rate if flows.is_open[entry] else kept) - flows.rate[entry])
        gross, last_gross = gross + abs(kept), last_gross + abs(flows.rate[entry])
        flows.rate[entry] = kept
    return change <= _SETTLED * gross or gross + last_gross <= 0


@kernel
def _lifted_stream(facility: Facility, well: int, trial: int, choke: float) -> Stream:
    """For its fractions. They go by the recent flows, as a small error in a cell's pressure would upset them."""
    links, flows, trials, row = facility.links, facility.link_trials, facility.well_trials, 2 * well + trial
    volume = 0.0
    for link in links_of(facility, well):
        volume += links.recent[link] if factor_of(facility, link) > 0 else 0.0
    rest = trials.volume[row] / (trials.conductance[row] + TINY)
    further, stream = max(rest - volume / (trials.conductance[row] + TINY) - choke, 0.0), NOTHING
    for link in links_of(facility, well):
        entry, conductance = 2 * link + trial, flows.conductance[2 * link + trial]
        if volume > 0 and conductance > 0:
            stream = plus(stream, max(links.recent[link] + conductance * further, 0.0), links.recent_mix[link])
        else:
            drawdown = flows.drawdown[entry] - min(choke, rest - _LEAST_DRAWDOWN)
            stream = plus(stream, conductance * max(drawdown, 0.0), links.mix[link])
    return stream


@kernel
def settle(facility: Facility, well: int, trial: int, limits: Limits, rests: bool, weighs: bool) -> Stream:
    """Newton's method on the well alone. Returns what passes the surface, which is nothing if it `rests`."""
    wells, trials, row = facility.wells, facility.well_trials, 2 * well + trial
    sign, target = wells.sign[well], wells.target[well]
    if trials.bhp[row] <= 0 and wells.end_link[well] > wells.first_link[well]:
        trials.bhp[row] = target + sign * facility.links.drawdown[wells.first_link[well]]
    choke, opened = sign * (trials.bhp[row] - target), wells.lifted[well]
    for done in range(_MOST_ROUNDS):
        returned = _open_links(facility, well, trial)
        if is_segmented(facility, well):
            linearize_bore(facility, well, trial, weighs and done < _WEIGHING_ROUNDS)
        _sum_links(facility, well, trial, returned)
        unchoked, productivity = trials.unchoked[row], trials.productivity[row]
        held = _choke_to_meet(limits, unchoked, productivity)
        if wells.tubing_limit[well] > 0 and (trial == OPENED or (held > opened and not rests)):
            stream = _lifted_stream(facility, well, trial, choke)
            point = operating_point(facility, well, unchoked, productivity, choke, held, stream)
            if trial == OPENED or point.is_too_slow:
                wells.lifted[well], wells.lift_slope[well], wells.fails[well] = point.choke, point.slope, point.fails
        choke = max(wells.lifted[well], held)
        rest = trials.volume[row] / (trials.conductance[row] + TINY)
        if wells.crosses[well] and (rests or choke > rest):
            choke = rest
        trials.choke[row], trials.bhp[row] = choke, target + sign * choke
        update_pressures(facility, well, trial, choke, 1.0 if done < _BOLD_ROUNDS else 0.5)
        if _update_rates(facility, well, trial, choke):
            break
    return NOTHING if rests else positive(plus(trials.unchoked[row], -choke, trials.productivity[row]))


@kernel
def find_potential(facility: Facility, well: int, weighs: bool) -> None:
    wells = facility.wells
    wells.lifted[well], wells.lift_slope[well], wells.fails[well] = 0.0, 0.0, False
    wells.potential[well] = settle(facility, well, OPENED, UNLIMITED, False, weighs)


@inlined
def following_of(facility: Facility, well: int, trial: int) -> float:
    if facility.wells.lifted[well] <= 0:
        return 0.0
    index = table_rate(facility, well, facility.well_trials.productivity[2 * well + trial])
    stiffness = max(facility.wells.lift_slope[well] * index, _STEEPEST_FALL)
    return stiffness / (1 + stiffness)


@kernel
def hand_over(lane: Lane, facility: Facility, well: int) -> None:
    """Gives the kernels the well as it flows."""
    theirs, flows, span = lane.wells, facility.link_trials, span_of(lane)
    lifted = facility.wells.lifted[well] if facility.wells.works[well] else 0.0
    theirs.lifted[well], theirs.following[well] = lifted, following_of(facility, well, FLOWING) if lifted else 0.0
    theirs.potential[well] = times(span, facility.wells.potential[well])
    were_open = 0.0
    for link in links_of(facility, well):
        were_open += theirs.is_open[slot_of(lane, facility, well, link)]
    for link in links_of(facility, well):
        slot, entry = slot_of(lane, facility, well, link), 2 * link + FLOWING
        theirs.factor[slot], theirs.shielded[slot] = factor_of(facility, link), 1 - flows.exposure[entry]
        theirs.conductance[slot], theirs.drawdown[slot] = (
            span * flows.conductance[entry],
            flows.drawdown[entry] - lifted,
        )
        if were_open and is_segmented(facility, well):
            theirs.is_open[slot] = 1.0 if flows.is_open[entry] else 0.0


@kernel
def leave_still(facility: Facility, well: int) -> None:
    """For a well in which nothing may flow."""
    for link in links_of(facility, well):
        facility.link_trials.rate[2 * link + FLOWING] = 0.0
    _open_links(facility, well, FLOWING)
    for link in links_of(facility, well):
        facility.link_trials.is_open[2 * link + FLOWING] = False


@kernel
def differs(lane: Lane, facility: Facility, well: int) -> bool:
    """Whether the well's flows have left the lines that stood for its losses. Finds out too if it `fails` now."""
    wells, theirs, flows, span = facility.wells, lane.wells, facility.link_trials, span_of(lane)
    moved = gross = 0.0
    for link in links_of(facility, well):
        rate, entry = theirs.flow[slot_of(lane, facility, well, link)] / span, 2 * link + FLOWING
        moved += (1 - flows.exposure[entry]) * abs(rate - flows.rate[entry])
        gross += max(abs(rate), abs(flows.rate[entry]))
    has_moved = moved > _LOSS_TOLERANCE * gross and theirs.stalled[well] <= 0
    if wells.tubing_limit[well] <= 0 or not wells.works[well]:
        return has_moved

    choke, row, latest = theirs.lifted[well] + theirs.choke[well], 2 * well + FLOWING, wells.latest[well]
    productivity, is_choked = facility.well_trials.productivity[row], theirs.on_rate[well] > 0
    unchoked = plus(latest, choke, productivity)
    held = _choke_to_meet(limits_of(lane, well), unchoked, productivity)
    point = operating_point(facility, well, unchoked, productivity, choke, held, latest)
    before = operating_point(facility, well, unchoked, productivity, choke, held, wells.accepted[well])
    drawdown = abs(lane.clock.pressure[0] - wells.target[well] - wells.sign[well] * choke)
    drawdown = max(drawdown, gross / (facility.well_trials.conductance[row] + TINY), _LEAST_DRAWDOWN)
    aim = _LIFT_CHANGE * drawdown + _MARGIN_CHANGE * max(choke - point.needed, 0.0)
    wells.fails[well], wells.pace[well] = point.fails, abs(point.needed - before.needed) / aim
    if (is_choked and point.choke <= choke) or theirs.stalled[well] > 0:
        return has_moved
    return has_moved or abs(point.needed - choke) > _LIFT_TOLERANCE * drawdown
