"""What a facility does at each of the kernels' visits. `serve` is compiled apart from them, and cached on disk."""

from typing import Any

from wellopt_cli.compiled import cached_njit
from wellopt_cli.simulators.builtin.facility.cutoffs import enforce, is_passed
from wellopt_cli.simulators.builtin.facility.groups import commit_limit, is_unsettled, pause, share_limit
from wellopt_cli.simulators.builtin.facility.guides import commit_guides, foreseen, steady_potential
from wellopt_cli.simulators.builtin.facility.inflow import (
    differs,
    find_potential,
    hand_over,
    leave_still,
    limits_of,
    read_well,
    settle,
)
from wellopt_cli.simulators.builtin.facility.lift import tubing_head_pressure
from wellopt_cli.simulators.builtin.facility.retests import is_overdue, judge_as_expected, retest
from wellopt_cli.simulators.builtin.facility.segments import exchange, is_segmented
from wellopt_cli.simulators.builtin.facility.state import (
    FLOWING,
    NEVER,
    NONE,
    Facility,
    Lane,
    entry_of,
    links_of,
    slot_of,
    span_of,
)
from wellopt_cli.simulators.builtin.facility.streams import EVERYTHING, NOTHING, TINY, dot, load, positive, times
from wellopt_cli.simulators.builtin.state import CONTINUE
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel
from wellopt_cli.simulators.builtin.wells.state import DEAD, WAITING
from wellopt_cli.simulators.builtin.wells.visits import EXCHANGE, FINEST, JUDGE, PREPARE

_LEAST_THP = 1e-3  # bar


@inlined
def _is_too_long(lane: Lane) -> bool:
    return lane.clock.step[0] > FINEST * lane.clock.longest_step[0]


@inlined
def _dies(lane: Lane, facility: Facility, well: int) -> bool:
    return facility.wells.fails[well] and facility.wells.works[well] and lane.wells.closes_when_idle[well] > 0


@kernel
def _let_flow(lane: Lane, facility: Facility, well: int) -> None:
    """Within its own limits and its shares of the groups'."""
    wells, theirs = facility.wells, lane.wells
    if _dies(lane, facility, well) and not wells.has_flowed[well]:
        pause(lane, facility, well)
        theirs.abandoned[well], theirs.idle_days[well] = DEAD, 0.0
    limits, starting = limits_of(lane, well), lane.clock.move[0] > CONTINUE
    if theirs.may_flow[well] > 0:
        wells.expected[well] = settle(facility, well, FLOWING, limits, not wells.works[well], starting)
    else:
        wells.expected[well] = NOTHING
        leave_still(facility, well)
    hand_over(lane, facility, well)
    judge_as_expected(facility, well, wells.expected[well])
    wells.is_idle[well] = dot(wells.expected[well], EVERYTHING) <= 0
    if wells.works[well] and load(wells.expected[well], limits) < 0.99:
        wells.expected[well] = foreseen(facility, well, wells.expected[well])
    theirs.held_by_group[well] = 1.0 if wells.is_held[well] else 0.0
    # A member whose share is more than it can flow goes to its target, without first failing at that rate.
    if wells.is_member[well] and theirs.stalled[well] <= 0 and load(wells.potential[well], limits) < 1:
        theirs.on_rate[well] = 0.0


@kernel
def _prepare(lane: Lane, facility: Facility) -> None:
    """Producers come first, as injectors may have to replace what they take."""
    wells, starting = facility.wells, lane.clock.move[0] > CONTINUE
    for well in range(facility.well_count):
        if wells.is_served[well]:
            read_well(lane, facility, well)
            wells.potential[well], wells.lifted[well] = NOTHING, 0.0
            if wells.works[well]:
                find_potential(facility, well, starting)
                steady_potential(lane, facility, well)
            wells.is_member[well] = wells.is_held[well] = False
    for injects in (False, True):
        for limit in range(facility.limit_count):
            if facility.limits.injects[limit] == injects:
                share_limit(lane, facility, limit)
        for well in range(facility.well_count):
            if wells.is_served[well] and (wells.sign[well] < 0) == injects:
                _let_flow(lane, facility, well)

    # A rate can dip when the controls change, and recover so soon that a long step would not show it.
    dips = False
    for cutoff in range(facility.cutoff_count if starting and _is_too_long(lane) else 0):
        dips |= facility.cutoffs.is_rate[cutoff] and is_passed(lane, facility, cutoff)
    lane.clock.starts_below_limit[0] = 1.0 if dips else 0.0


@inlined
def _take_metered(lane: Lane, facility: Facility, well: int) -> None:
    wells, theirs, per_day = facility.wells, lane.wells, 1 / span_of(lane)
    metered = positive(times(per_day, theirs.volumes[well])) if theirs.stalled[well] <= 0 else NOTHING
    wells.latest[well] = wells.expected[well] = wells.judged[well] = metered
    for link in links_of(facility, well):
        slot = slot_of(lane, facility, well, link)
        facility.links.latest[link] = facility.links.judged[link] = per_day * theirs.flow[slot]
        facility.links.mix[link] = theirs.offered[slot]


@kernel
def _judge(lane: Lane, facility: Facility) -> None:
    wells, unsettled, closes = facility.wells, False, False
    for well in range(facility.well_count):
        if wells.is_served[well]:
            _take_metered(lane, facility, well)
            unsettled |= lane.wells.may_flow[well] > 0 and differs(lane, facility, well)
            wells.is_idle[well] = lane.wells.idle[well] > 0
            closes |= _dies(lane, facility, well) or wells.pace[well] > 2 or is_overdue(lane, facility, well)
    for limit in range(facility.limit_count):
        unsettled |= is_unsettled(lane, facility, limit)
    for cutoff in range(facility.cutoff_count):
        closes |= is_passed(lane, facility, cutoff)
    lane.clock.unsettled[0] = 1.0 if unsettled else 0.0
    lane.clock.must_cut[0] = 1.0 if closes and _is_too_long(lane) else 0.0


@inlined
def _book_thp(lane: Lane, facility: Facility, well: int) -> None:
    theirs, thp = lane.wells, 0.0
    stream = positive(times(1 / span_of(lane), theirs.volumes[well]))
    if theirs.lifted[well] > 0 and theirs.on_rate[well] <= 0:
        thp = facility.wells.tubing_limit[well]
    elif dot(stream, EVERYTHING) > 0 and theirs.stalled[well] <= 0:
        bhp = theirs.target[well] + theirs.sign[well] * (theirs.lifted[well] + theirs.choke[well])
        thp = tubing_head_pressure(facility, well, stream, bhp)
        thp = max(thp, _LEAST_THP) if facility.tables.thp_count[facility.wells.table[well]] > 1 else 0.0
    lane.schedule.thp[entry_of(lane, well)] = thp


@kernel
def _commit(lane: Lane, facility: Facility) -> None:
    wells, theirs, clock = facility.wells, lane.wells, lane.clock
    soonest, finest = NEVER, FINEST * clock.longest_step[0]
    commit_guides(lane, facility)
    for limit in range(facility.limit_count):
        commit_limit(lane, facility, limit)
    for well in range(facility.well_count):
        if wells.table[well] != NONE and clock.days_left[0] < 1.001 * clock.step[0]:
            _book_thp(lane, facility, well)
        # One step's flows are too rough to give a well up for.
        wells.closing[well] = DEAD if _dies(lane, facility, well) and wells.has_failed[well] else 0
        wells.has_failed[well] = _dies(lane, facility, well)
        if wells.has_failed[well]:
            soonest = min(soonest, 0.5 * finest)
        soonest = min(soonest, max(clock.step[0] / (wells.pace[well] + TINY), 0.5 * finest))
        wells.has_flowed[well], wells.accepted[well] = dot(wells.latest[well], EVERYTHING) > 0, wells.latest[well]
        for link in links_of(facility, well):
            facility.links.accepted[link] = facility.links.latest[link] if wells.has_flowed[well] else 0.0
    for cutoff in range(facility.cutoff_count):
        enforce(lane, facility, cutoff)

    for well in range(facility.well_count):
        reason, follower = wells.closing[well], wells.follower[well]
        if reason:
            theirs.abandoned[well], theirs.idle_days[well], wells.closing[well] = reason, 0.0, 0
            if reason != DEAD and follower != NONE and theirs.abandoned[follower] == WAITING:
                theirs.abandoned[follower] = 0.0
        elif wells.tested_reasons[well] or wells.tests_completions[well]:
            soonest = min(soonest, retest(lane, facility, well))
    clock.until_event[0] = soonest


@cached_njit(nogil=True, _nrt=False, error_model="numpy")
def serve(lane: Any, facility: Any, task: int) -> None:
    if task == EXCHANGE:
        for well in range(facility.well_count):
            if is_segmented(facility, well):
                exchange(lane, facility, well)
    elif task == PREPARE:
        _prepare(lane, facility)
    elif task == JUDGE:
        _judge(lane, facility)
    else:
        _commit(lane, facility)
