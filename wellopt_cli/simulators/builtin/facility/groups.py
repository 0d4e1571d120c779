"""A limit that several wells share becomes a limit for each of them, worked out anew in every iteration."""

from wellopt_cli.simulators.builtin.facility.guides import guide_of, summed
from wellopt_cli.simulators.builtin.facility.inflow import limits_of
from wellopt_cli.simulators.builtin.facility.state import NONE, Facility, Lane
from wellopt_cli.simulators.builtin.facility.streams import EVERYTHING, LIQUID, NOTHING, TINY, Stream, dot, load, plus
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel
from wellopt_cli.simulators.builtin.wells.periods import NO_LIMIT

_LEAST_SHARE = 1e-4  # of an even share, so that a well that gives none of the stream yet isn't shut for it
_NO_RATE = 1e-6
_TRACE = 0.02  # of the liquid produced; a replacement of less needs no more care than one of this much
_MOST_REPAID = 0.2  # of a replacement's rate
_REPLACEMENT_TOLERANCE = 0.05  # what is missed of it is made up for in the next step


@inlined
def _in_stream(lane: Lane, facility: Facility, limit: int, well: int, stream: Stream) -> float:
    return dot(
        stream, lane.wells.voidage[well] if facility.limits.by_voidage[limit] else facility.limits.weights[limit]
    )


@kernel
def _rate_of(lane: Lane, facility: Facility, limit: int) -> float:
    """At the wells' expected rates."""
    limits = facility.limits
    rate = facility.group_rates[int(lane.clock.period[0]) * facility.limit_count + limits.column[limit]]
    if rate >= 0.5 * NO_LIMIT:
        return NO_LIMIT
    if limits.replaces[limit]:
        first, end = limits.first_source[limit], limits.end_source[limit]
        rate *= summed(lane, facility, first, end, limits.weights[limit], limits.by_voidage[limit])
    return max(rate - summed(lane, facility, limits.first_other[limit], limits.end_other[limit], NOTHING, True), 0.0)


@kernel
def _measure_well(lane: Lane, facility: Facility, limit: int, part: int) -> None:
    """Its capacity is its potential within its other limits. Those are met by the fluids that it gives just now."""
    wells, parts, well = facility.wells, facility.parts, facility.parts.well[part]
    potential = wells.potential[well] if wells.works[well] else NOTHING
    has_flowed = wells.works[well] and dot(wells.latest[well], EVERYTHING) > 0
    latest = wells.latest[well] if has_flowed else potential
    own = _in_stream(lane, facility, limit, well, latest) / (load(latest, limits_of(lane, well)) + TINY)
    own = min(own, _in_stream(lane, facility, limit, well, potential))
    parts.capacity[part], parts.fixed[part] = (0.0, own) if parts.is_fixed[part] else (own, 0.0)
    parts.potential[part] = wells.steady_potential[well] if wells.works[well] else NOTHING
    parts.latest[part], parts.voidage[part] = latest, dot(latest, lane.wells.voidage[well])


@kernel
def _measure_parts(lane: Lane, facility: Facility, limit: int) -> int:
    """From the wells up. Returns how many of them the limit can hold."""
    parts, limits, weights, count = facility.parts, facility.limits, facility.limits.weights[limit], 0
    for part in range(limits.end_part[limit] - 1, limits.first_part[limit] - 1, -1):
        if parts.well[part] != NONE:
            _measure_well(lane, facility, limit, part)
            count += facility.wells.works[parts.well[part]] and not parts.is_fixed[part]
        else:
            parts.capacity[part] = parts.fixed[part] = parts.voidage[part] = 0.0
            parts.potential[part] = parts.latest[part] = NOTHING
        for child in range(parts.first_child[part], parts.end_child[part]):
            parts.capacity[part] += parts.capacity[child]
            parts.fixed[part] += parts.fixed[child]
            parts.voidage[part] += parts.voidage[child]
            parts.potential[part] = plus(parts.potential[part], 1.0, parts.potential[child])
            parts.latest[part] = plus(parts.latest[part], 1.0, parts.latest[child])
        # As in Flow, guide rates for a reservoir volume go by the plain sum of the surface rates.
        potential, latest = dot(parts.potential[part], weights), dot(parts.latest[part], weights)
        # Those without a guide rate still take what the others leave.
        parts.guide[part] = guide_of(lane, facility, part, potential, latest) + 1e-9 * parts.capacity[part]
    return count


@kernel
def _divide(facility: Facility, part: int) -> None:
    """Each child takes the same share of its guide, if those that can't leave the rest to the others."""
    parts, share = facility.parts, 0.0
    children = range(parts.first_child[part], parts.end_child[part])
    for _ in range(len(children) + 1):
        left, guides = parts.amount[part], 0.0
        for child in children:
            if parts.capacity[child] <= share * parts.guide[child]:
                left -= parts.capacity[child]
            else:
                guides += parts.guide[child]
        if guides <= 0 or left <= share * guides:
            break
        share = left / guides
    for child in children:
        parts.amount[child] = min(parts.capacity[child], share * parts.guide[child])


@kernel
def pause(lane: Lane, facility: Facility, well: int) -> None:
    """Closes a well at the surface, for this iteration."""
    wells = lane.wells
    wells.may_flow[well] = wells.stopped[well] = wells.cross_flow[well]
    wells.phase_limit[well] = NO_LIMIT, NO_LIMIT, NO_LIMIT
    wells.liquid_limit[well] = wells.reservoir_limit[well] = NO_LIMIT
    facility.wells.works[well], facility.wells.potential[well] = False, NOTHING


@inlined
def _hold(lane: Lane, facility: Facility, limit: int, well: int, rate: float) -> None:
    wells, weights = lane.wells, facility.limits.weights[limit]
    if facility.limits.by_voidage[limit]:
        wells.reservoir_limit[well] = min(wells.reservoir_limit[well], rate)
    elif dot(weights, LIQUID) > 1:
        wells.liquid_limit[well] = min(wells.liquid_limit[well], rate)
    else:
        water, oil, gas = wells.phase_limit[well]
        wells.phase_limit[well] = (
            min(water, rate) if weights[0] else water,
            min(oil, rate) if weights[1] else oil,
            min(gas, rate) if weights[2] else gas,
        )


@kernel
def share_limit(lane: Lane, facility: Facility, limit: int) -> None:
    limits, parts, root = facility.limits, facility.parts, facility.limits.first_part[limit]
    limits.foreseen[limit] = rate = _rate_of(lane, facility, limit)
    rate += min(max(limits.owed[limit] / lane.clock.step[0], -_MOST_REPAID * rate), _MOST_REPAID * rate)
    limits.rate[limit], limits.is_binding[limit] = rate, False
    if rate >= 0.5 * NO_LIMIT:
        return
    count = _measure_parts(lane, facility, limit)
    left = max(rate - parts.fixed[root], 0.0)
    limits.is_binding[limit], parts.amount[root] = parts.capacity[root] > left, min(left, parts.capacity[root])
    spare = max(left - parts.capacity[root], _LEAST_SHARE * rate) / max(count, 1)
    for part in range(root, limits.end_part[limit]):
        well = parts.well[part]
        if well == NONE:
            _divide(facility, part)
        elif parts.is_fixed[part] or not facility.wells.works[well]:
            continue
        elif left < _NO_RATE and not limits.spares[limit]:
            pause(lane, facility, well)
        else:
            _hold(lane, facility, limit, well, parts.amount[part] + spare)
            facility.wells.is_held[well] |= parts.amount[part] < 0.9999 * parts.capacity[part]
            facility.wells.is_member[well] = True


@kernel
def is_unsettled(lane: Lane, facility: Facility, limit: int) -> bool:
    """Whether a binding limit went to wells which then could not flow it, or was a share of rates that have changed."""
    limits, parts, rate = facility.limits, facility.parts, facility.limits.rate[limit]
    if not limits.is_binding[limit] or rate < _NO_RATE:
        return False
    unused = unforeseen = 0.0
    for part in range(limits.first_part[limit], limits.end_part[limit]):
        well = parts.well[part]
        if well != NONE:
            latest = facility.wells.latest[well]
            own = _in_stream(lane, facility, limit, well, latest)
            if parts.is_fixed[part]:
                unforeseen += own - parts.fixed[part]
            else:
                unused += own * max(1 / max(load(latest, limits_of(lane, well)), 0.1) - 1, 0.0)
    missed = _rate_of(lane, facility, limit) - limits.foreseen[limit]
    scale = rate + _TRACE * summed(lane, facility, limits.first_source[limit], limits.end_source[limit], LIQUID, False)
    return unused + abs(unforeseen) > lane.group_tolerance * scale or abs(missed) > _REPLACEMENT_TOLERANCE * scale


@inlined
def commit_limit(lane: Lane, facility: Facility, limit: int) -> None:
    limits = facility.limits
    missed = (_rate_of(lane, facility, limit) - limits.rate[limit]) * lane.clock.step[0]
    limits.owed[limit] = limits.owed[limit] + missed if limits.is_binding[limit] else 0.0
