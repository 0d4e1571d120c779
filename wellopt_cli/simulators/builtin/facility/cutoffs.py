"""Economic limits, and the workovers by which they close completions and wells."""

from wellopt_cli.simulators.builtin.facility.state import (
    COMPLETION_AND_BELOW,
    NONE,
    WHOLE_WELL,
    Facility,
    Lane,
    factor_of,
    links_of,
)
from wellopt_cli.simulators.builtin.facility.streams import NOTHING, TINY, Stream, dot, plus, positive
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel


@inlined
def _counts(facility: Facility, well: int) -> bool:
    wells = facility.wells
    return wells.works[well] and not (wells.is_idle[well] or wells.closing[well])


@inlined
def _ratio(facility: Facility, cutoff: int, stream: Stream) -> float:
    return dot(stream, facility.cutoffs.above[cutoff]) / (dot(stream, facility.cutoffs.below[cutoff]) + TINY)


@kernel
def _of_completion(facility: Facility, well: int, chosen: int) -> Stream:
    """What the completion that holds a connection produces."""
    links, stream = facility.links, NOTHING
    for link in links_of(facility, well):
        if links.completion[link] == links.completion[chosen] and not links.is_closed[link]:
            stream = plus(stream, links.judged[link], links.mix[link])
    return positive(stream)


@kernel
def is_passed(lane: Lane, facility: Facility, cutoff: int) -> bool:
    """At the `judged` rates. As in Flow, wells that can't flow just now are spared, so a test may still start them."""
    wells, cutoffs, link = facility.wells, facility.cutoffs, facility.cutoffs.link[cutoff]
    stream, rate, any_works = NOTHING, 0.0, False
    for member in range(cutoffs.first_member[cutoff], cutoffs.end_member[cutoff]):
        well = facility.members.well[member]
        if not _counts(facility, well) or (link != NONE and factor_of(facility, link) <= 0):
            continue
        any_works = True
        if wells.sign[well] > 0:
            own = wells.judged[well] if link == NONE else _of_completion(facility, well, link)
            weights = lane.wells.voidage[well] if cutoffs.by_voidage[cutoff] else cutoffs.above[cutoff]
            could = dot(wells.potential[well], weights) if cutoffs.on_potential[cutoff] else 0.0
            stream, rate = plus(stream, 1.0, own), rate + max(dot(own, weights), could)
    if cutoffs.is_rate[cutoff]:
        return any_works and rate < cutoffs.value[cutoff]
    return _ratio(facility, cutoff, stream) > cutoffs.value[cutoff]


@inlined
def _worst_well(facility: Facility, cutoff: int) -> int:
    worst, highest = NONE, -1.0
    for member in range(facility.cutoffs.first_member[cutoff], facility.cutoffs.end_member[cutoff]):
        well = facility.members.well[member]
        ratio = _ratio(facility, cutoff, facility.wells.judged[well])
        if _counts(facility, well) and facility.wells.sign[well] > 0 and ratio > highest:
            worst, highest = well, ratio
    return worst


@inlined
def _worst_link(facility: Facility, cutoff: int, well: int) -> int:
    worst, highest = NONE, -1.0
    for link in links_of(facility, well):
        ratio = _ratio(facility, cutoff, _of_completion(facility, well, link))
        if factor_of(facility, link) > 0 and ratio > highest:
            worst, highest = link, ratio
    return worst


@kernel
def _work_over(facility: Facility, cutoff: int, well: int) -> bool:
    """Tells whether any connection is left open."""
    links, cutoffs, any_open = facility.links, facility.cutoffs, False
    worst = cutoffs.link[cutoff] if cutoffs.link[cutoff] != NONE else _worst_link(facility, cutoff, well)
    if cutoffs.workover[cutoff] == WHOLE_WELL or worst == NONE:
        return False
    for link in links_of(facility, well):
        is_below = link > worst and cutoffs.workover[cutoff] == COMPLETION_AND_BELOW
        if factor_of(facility, link) > 0 and (is_below or links.completion[link] == links.completion[worst]):
            links.is_closed[link] = True
            facility.wells.judged[well] = positive(
                plus(facility.wells.judged[well], -links.judged[link], links.mix[link])
            )
        any_open |= factor_of(facility, link) > 0
    return any_open


@kernel
def enforce(lane: Lane, facility: Facility, cutoff: int) -> None:
    """Closes completions, and marks wells as `closing`, until the limit is kept."""
    cutoffs, wells = facility.cutoffs, facility.wells
    while is_passed(lane, facility, cutoff):
        if cutoffs.is_rate[cutoff] and cutoffs.link[cutoff] == NONE:
            for member in range(cutoffs.first_member[cutoff], cutoffs.end_member[cutoff]):
                if _counts(facility, facility.members.well[member]):
                    wells.closing[facility.members.well[member]] = cutoffs.reason[cutoff]
            return
        well = _worst_well(facility, cutoff)
        if well == NONE:
            return
        if not _work_over(facility, cutoff, well):
            wells.closing[well] = cutoffs.reason[cutoff]
