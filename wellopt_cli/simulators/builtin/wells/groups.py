"""A limit that several wells share becomes a limit for each of them, worked out anew in every iteration."""

from wellopt_cli.simulators.builtin.state import CONTINUE, FIRST_STEP, Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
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
from wellopt_cli.simulators.builtin.wells.limits import TINY, connections_of, group_rate, limits_of, load

_LEAST_SHARE = 1e-4  # of an even share, so that a well that gives none of the stream yet isn't shut for it
_GUIDE_WEIGHT = 0.5  # the most that the latest potential counts, in a step's first iteration
_LARGEST_SHARE = 1e6  # of a guide, which may lag behind the potential


@inlined
def _in_stream(engine: Engine, group: int, well: int, volumes: Phases) -> Lanes:
    groups = engine.groups
    weights = groups.phase[group] + groups.liquid[group] * phases(1, 1, 0)
    weights += groups.reservoir[group] * engine.wells.voidage[well]
    return groups.member[group * engine.wells.well_count + well] * larger(total(volumes * weights), 0)


@inlined
def _share_of_guides(engine: Engine, group: int, limit: Lanes) -> Lanes:
    """The one share of its guide that each well may take, if those that can't leave the rest to the others."""
    groups, count, share = engine.groups, engine.wells.well_count, lanes(0)
    for _ in range(count + 1):
        left, guides = limit, lanes(0)
        for entry in range(group * count, (group + 1) * count):
            full = groups.capacity[entry] < share * groups.guide[entry]
            left -= where(full, groups.capacity[entry], 0)
            guides += where(full, 0, groups.guide[entry])
        grown = smaller(left / (guides + TINY), _LARGEST_SHARE)
        if not any_lane(grown > share):
            break
        share = larger(share, grown)
    return share


@inlined
def _bound_potentials(engine: Engine) -> None:
    """A rate that a well could not keep has left its cells past its target, where it would seem unable to flow."""
    wells, repeating = engine.wells, engine.clock.move[0] <= CONTINUE
    for well in range(wells.well_count):
        potential, tried = wells.potential[well], wells.volumes[well]
        overdrawn = repeating & (wells.on_rate[well] <= 0) & (total(potential) < total(tried))
        wells.potential[well] = where(overdrawn, tried, potential)


@inlined
def _lost_in_rock(engine: Engine, well: int) -> Phases:
    """Roughly how much higher a well's potential would be, had its own flow not drawn down the cells around it."""
    wells, lost = engine.wells, phases(0, 0, 0)
    for link in connections_of(wells, well):
        fall = wells.sign[well] * (engine.clock.pressure[0] - engine.cells.pressure[wells.cell[link]])
        lost += wells.conductance[link] * larger(fall, 0) * wells.mix[link]
    return lost


@inlined
def _steadied(engine: Engine, last_guide: Lanes, potential: Lanes, lost: Lanes) -> Lanes:
    """A larger share lowers a well's potential, and so its next share. Undamped, the shares swing and never settle.

    The weight is that of Newton's method, if the potential `lost` is in proportion to the guide.
    """
    clock = engine.clock
    last = where(clock.move[0] < FIRST_STEP, last_guide * clock.stretch[0], 0)
    weight = smaller(last / (last + lost + TINY), _GUIDE_WEIGHT / clock.attempts[0])
    return where(last > _LEAST_SHARE * potential, last + (potential - last) * weight, potential)


@inlined
def _release_wells(engine: Engine, span: Lanes) -> None:
    """A member whose share is more than it can flow goes to its target BHP, without first failing at that rate."""
    groups, wells = engine.groups, engine.wells
    for well in range(wells.well_count):
        memberships = lanes(0)
        for group in range(groups.group_count):
            memberships += groups.member[group * wells.well_count + well]
        spare = load(wells.potential[well], limits_of(engine, well, span)) < 1
        wells.on_rate[well] = where((memberships > 0) & spare & (wells.stalled[well] <= 0), 0, wells.on_rate[well])


@kernel
def share_limits(engine: Engine, span: Lanes) -> None:
    """A well's guide is what it could flow at its target BHP, and its capacity is that within its other limits."""
    groups, wells = engine.groups, engine.wells
    if groups.group_count == 0:
        return
    _bound_potentials(engine)
    for group in range(groups.group_count):
        limit, first = span * group_rate(engine, group), group * wells.well_count
        capacity = members = lanes(0)
        for well in range(wells.well_count):
            potential = _in_stream(engine, group, well, wells.potential[well])
            own = potential / larger(load(wells.potential[well], limits_of(engine, well, span)), 1)
            lost = _in_stream(engine, group, well, _lost_in_rock(engine, well))
            last_guide = groups.binding[group] * groups.guide[first + well]
            groups.guide[first + well] = _steadied(engine, last_guide, potential, lost)
            groups.capacity[first + well] = own
            capacity += own
            members += groups.member[first + well] * wells.may_flow[well]
        binding, share = capacity > limit, _share_of_guides(engine, group, limit)
        groups.binding[group] = where(binding, 1, 0)
        spare = larger(limit - capacity, _LEAST_SHARE * limit) / larger(members, 1)
        for well in range(wells.well_count):
            own = groups.capacity[first + well]
            rate = (where(binding, smaller(own, share * groups.guide[first + well]), own) + spare) / span
            limited, phase = (groups.member[first + well] > 0) & (wells.stopped[well] <= 0), wells.phase_limit[well]
            wells.phase_limit[well] = phases(
                where(limited & (groups.phase[group].water > 0), smaller(phase.water, rate), phase.water),
                where(limited & (groups.phase[group].oil > 0), smaller(phase.oil, rate), phase.oil),
                where(limited & (groups.phase[group].gas > 0), smaller(phase.gas, rate), phase.gas),
            )
            liquid, reservoir = wells.liquid_limit[well], wells.reservoir_limit[well]
            wells.liquid_limit[well] = where(limited & (groups.liquid[group] > 0), smaller(liquid, rate), liquid)
            on_voidage = limited & (groups.reservoir[group] > 0)
            wells.reservoir_limit[well] = where(on_voidage, smaller(reservoir, rate), reservoir)
    _release_wells(engine, span)


@kernel
def unused_share(engine: Engine, span: Lanes) -> Lanes:
    """The largest share of a binding limit that went to wells which then could not flow it."""
    groups, wells, worst = engine.groups, engine.wells, lanes(0)
    for group in range(groups.group_count):
        unused = lanes(0)
        for well in range(wells.well_count):
            volumes = wells.volumes[well]
            allowed = larger(1 / larger(load(volumes, limits_of(engine, well, span)), 0.1), 1)
            unused += _in_stream(engine, group, well, volumes) * (allowed - 1)
        worst = larger(worst, groups.binding[group] * unused / (span * group_rate(engine, group) + TINY))
    return worst
