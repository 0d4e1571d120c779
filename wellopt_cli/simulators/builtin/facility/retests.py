"""Tests of closed wells and completions. One passes if the well would flow, and keep its own economic limits."""

from wellopt_cli.simulators.builtin.facility.cutoffs import enforce
from wellopt_cli.simulators.builtin.facility.inflow import find_potential, settle
from wellopt_cli.simulators.builtin.facility.state import FLOWING, NEVER, OPENED, Facility, Lane, entry_of, links_of
from wellopt_cli.simulators.builtin.facility.streams import Limits, Stream
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel
from wellopt_cli.simulators.builtin.wells.visits import FINEST

_AT_ONCE = 0.013  # of the longest step. A test that is due so soon is made now, and none follows another sooner


@kernel
def judge_as_expected(facility: Facility, well: int, stream: Stream) -> None:
    facility.wells.judged[well] = stream
    for link in links_of(facility, well):
        facility.links.judged[link] = facility.link_trials.rate[2 * link + FLOWING]


@kernel
def _passes(lane: Lane, facility: Facility, well: int) -> bool:
    """With all its completions open. It leaves closed those that the test had to close."""
    wells, schedule, entry = facility.wells, lane.schedule, entry_of(lane, well)
    phase, liquid = schedule.rate_limit[entry], schedule.liquid_limit[entry]
    limits = Limits(phase, liquid, lane.wells.reservoir_limit[well], lane.wells.voidage[well])
    for link in links_of(facility, well):
        facility.links.is_closed[link] = False
    if min(phase[0], phase[1], phase[2], liquid, limits.reservoir) <= 0 or schedule.stopped[entry] > 0:
        return False
    find_potential(facility, well, True)
    gives = _gives(facility, well)
    judge_as_expected(facility, well, settle(facility, well, FLOWING, limits, False, True))
    if wells.fails[well] or not gives:
        return False
    wells.works[well], wells.is_idle[well] = True, False
    for cutoff in range(wells.first_cutoff[well], wells.end_cutoff[well]):
        enforce(lane, facility, cutoff)
    passes, wells.closing[well] = not wells.closing[well], 0
    return passes


@inlined
def _gives(facility: Facility, well: int) -> bool:
    """Whether it does more than cross-flow."""
    trials, row = facility.well_trials, 2 * well + OPENED
    return trials.volume[row] > trials.conductance[row] * facility.wells.lifted[well]


@inlined
def _is_tested(lane: Lane, facility: Facility, well: int) -> bool:
    wells, reason = facility.wells, int(lane.wells.abandoned[well])
    is_covered = wells.tested_reasons[well] >> reason & 1 > 0 if reason else wells.tests_completions[well]
    return is_covered and not 0 < wells.most_tests[well] <= wells.tests[well]


@kernel
def _try(lane: Lane, facility: Facility, well: int, in_earnest: bool) -> bool:
    """Whether a test opens the well or any completion. Unless it is made `in_earnest`, nothing comes of it."""
    wells, links, opens = facility.wells, facility.links, lane.wells.abandoned[well] > 0
    works, fails = wells.works[well], wells.fails[well]
    for link in links_of(facility, well):
        links.was_closed[link] = links.is_closed[link]
    passes = _passes(lane, facility, well)
    for link in links_of(facility, well):
        opens |= links.was_closed[link] and not links.is_closed[link]
        links.is_closed[link] = links.was_closed[link] and (links.is_closed[link] or not (passes and in_earnest))
    wells.works[well], wells.fails[well] = works, fails
    return passes and opens


@inlined
def is_overdue(lane: Lane, facility: Facility, well: int) -> bool:
    """Whether a closed well passes a test whose date this step has left well behind."""
    late = lane.wells.idle_days[well] + lane.clock.step[0] - facility.wells.interval[well]
    is_due = lane.wells.abandoned[well] > 0 and late > FINEST * lane.clock.longest_step[0]
    return is_due and _is_tested(lane, facility, well) and _try(lane, facility, well, False)


@kernel
def retest(lane: Lane, facility: Facility, well: int) -> float:
    """After an accepted step. Returns the days until a step should end for the well's sake.

    Steps end on the dates of tests only if the well would pass, so a well that stays closed costs none.
    """
    wells, step, is_closed, any_closed = facility.wells, lane.clock.step[0], lane.wells.abandoned[well] > 0, False
    for link in links_of(facility, well):
        any_closed |= facility.links.is_closed[link]
    wells.completion_days[well] = wells.completion_days[well] + step if any_closed else 0.0
    if not ((is_closed or any_closed) and _is_tested(lane, facility, well)):
        return NEVER

    soon, interval = _AT_ONCE * lane.clock.longest_step[0], wells.interval[well]
    days = lane.wells.idle_days[well] + step if is_closed else wells.completion_days[well]
    due = max(int((days + min(soon, 0.5 * interval)) / (interval + 1e-6)), 0)
    wells.tests[well] += due
    days -= due * interval
    if is_closed:  # the clock adds this step
        lane.wells.idle_days[well] = days - step
    else:
        wells.completion_days[well] = days
    if not _try(lane, facility, well, due > 0):
        return NEVER
    if due:
        lane.wells.abandoned[well] = lane.wells.idle_days[well] = 0.0
        return soon
    return max(interval - days, soon)
