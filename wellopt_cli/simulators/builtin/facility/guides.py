"""Guide rates: the proportions in which wells and groups share a limit."""

from wellopt_cli.simulators.builtin.facility.inflow import following_of
from wellopt_cli.simulators.builtin.facility.state import (
    FORMULA,
    GIVEN,
    NET_VOIDAGE,
    OPENED,
    POTENTIAL,
    Facility,
    Lane,
    links_of,
    slot_of,
)
from wellopt_cli.simulators.builtin.facility.streams import EVERYTHING, TINY, Stream, dot, plus, times
from wellopt_cli.simulators.builtin.state import CONTINUE, FIRST_STEP
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel

_LATEST_WEIGHT = 0.5  # the most that the latest potential counts, in a step's first iteration
_NEGLIGIBLE = 1e-4


@kernel
def steady_potential(lane: Lane, facility: Facility, well: int) -> None:
    """A larger share lowers a well's potential, and so its next share. Undamped, the shares swing and never settle.

    The weight is that of Newton's method, if the potential lost in the rock is in proportion to the share.
    """
    wells, flows, clock = facility.wells, facility.link_trials, lane.clock
    latest, was_free = wells.latest[well], lane.wells.on_rate[well] <= 0
    # A rate that a well could not keep has left its cells past its target, where it would seem unable to flow.
    if clock.move[0] <= CONTINUE and was_free and dot(wells.potential[well], EVERYTHING) < dot(latest, EVERYTHING):
        wells.potential[well] = latest
    lost = 0.0
    for link in links_of(facility, well):
        head = lane.wells.head[slot_of(lane, facility, well, link)]
        fall = wells.sign[well] * (clock.pressure[0] - wells.target[well] - head) - facility.links.drawdown[link]
        lost += flows.conductance[2 * link + OPENED] * max(fall, 0.0) * dot(facility.links.mix[link], EVERYTHING)
    wells.lost[well] = lost = lost * (1 - following_of(facility, well, OPENED))
    size = steady = dot(wells.potential[well], EVERYTHING)
    last = wells.steady[well] if wells.is_held[well] and clock.move[0] < FIRST_STEP else 0.0
    if last > _NEGLIGIBLE * size:
        steady = last + (size - last) * min(last / (last + lost), _LATEST_WEIGHT / clock.attempts[0])
    wells.steady[well], wells.steady_potential[well] = steady, times(steady / (size + TINY), wells.potential[well])


@inlined
def foreseen(facility: Facility, well: int, at_once: Stream) -> Stream:
    """A well that no rate holds answers a change at once, but then its cells' pressures take most of that back."""
    latest = facility.wells.latest[well]
    size = dot(latest, EVERYTHING)
    weight = size / (size + facility.wells.lost[well]) if size > 0 else 1.0
    return plus(times(1 - weight, latest), weight, at_once)


@kernel
def summed(lane: Lane, facility: Facility, first: int, end: int, weights: Stream, by_voidage: bool) -> float:
    """The rate that is expected of some members."""
    total = 0.0
    for member in range(first, end):
        well = facility.members.well[member]
        total += dot(facility.wells.expected[well], lane.wells.voidage[well] if by_voidage else weights)
    return total


@inlined
def _by_formula(facility: Facility, part: int, potential: Stream) -> float:
    """It holds between updates. One is damped as often as the interval fits into the time since the last."""
    guiding, last = facility.guiding, facility.parts.last_formula[part]
    if last > 0 and not guiding.is_due[0]:
        return last
    size, below = dot(potential, guiding.weights[0]) / guiding.unit[0], dot(potential, guiding.below[0]) + TINY
    water, gas = potential[0] / below / guiding.water_unit[0], dot(potential, guiding.gas_above[0]) / below
    divisor = guiding.b[0] + guiding.c[0] * (water + TINY) ** guiding.d[0]
    divisor += guiding.e[0] * (gas / guiding.gas_unit[0] + TINY) ** guiding.f[0]
    value = guiding.unit[0] * size ** guiding.a[0] / divisor if size > 0 and divisor > 0 else 0.0
    if last <= 0:
        return value
    kept = (1 - guiding.damping[0]) ** max(guiding.age[0] / (guiding.interval[0] + TINY), 1.0)
    return kept * last + (1 - kept) * (value if guiding.may_rise[0] else min(value, last))


@kernel
def guide_of(lane: Lane, facility: Facility, part: int, potential: float, latest: float) -> float:
    """In the limit's stream, in which the part's `potential` and `latest` rates are given."""
    parts, basis = facility.parts, facility.parts.basis[part]
    scale = parts.scale[part] * parts.uptime[part]
    if basis == POTENTIAL:
        return scale * potential / parts.efficiency[part]
    if basis in (GIVEN, FORMULA):
        value = parts.given[part]
        if basis == FORMULA:
            value = _by_formula(facility, part, times(1 / parts.efficiency[part], parts.potential[part]))
            parts.formula[part] = value
        own = dot(parts.latest[part], parts.guide_weights[part])
        return scale * value * (latest / own if own > 0 else 1.0)
    voidage = summed(lane, facility, parts.first_source[part], parts.end_source[part], EVERYTHING, True)
    if basis == NET_VOIDAGE:
        voidage -= summed(lane, facility, parts.first_other[part], parts.end_other[part], EVERYTHING, True)
    return scale * max(voidage, 0.0) / parts.efficiency[part] * latest / (parts.voidage[part] + TINY)


@inlined
def commit_guides(lane: Lane, facility: Facility) -> None:
    guiding, parts = facility.guiding, facility.parts
    for limit in range(facility.limit_count):
        for part in range(facility.limits.first_part[limit], facility.limits.end_part[limit]):
            parts.last_formula[part] = parts.formula[part]
    guiding.age[0] = lane.clock.step[0] + (0.0 if guiding.is_due[0] else guiding.age[0])
    guiding.is_due[0] = guiding.age[0] >= 0.999 * guiding.interval[0]
