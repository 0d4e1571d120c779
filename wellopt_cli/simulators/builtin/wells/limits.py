"""The limits on a well's rates, as they hold in the current step."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.cells.fluxes import cell_fluid, surface_flow
from wellopt_cli.simulators.builtin.fluids.pvt import evaluate_pvt, reservoir_volumes
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    Phases,
    any_lane,
    inlined,
    kernel,
    larger,
    phases,
    smaller,
    total,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored
from wellopt_cli.simulators.builtin.wells.periods import NO_LIMIT
from wellopt_cli.simulators.builtin.wells.state import WAITING, Wells

TINY = 1e-20


class Limits(NamedTuple):
    """Volumes over the span."""

    phase: Phases
    liquid: Lanes
    reservoir: Lanes = None
    voidage: Phases = None  # what a surface volume of each component counts towards the last


@inlined
def connections_of(wells: Wells, well: int) -> range:
    return range(well * wells.slots, well * wells.slots + wells.used_slots[well])


@inlined
def period_entry(engine: Engine, well: int) -> Lanes:
    return engine.clock.period[0] * engine.wells.well_count + well


@inlined
def limits_of(engine: Engine, well: int, span: Lanes) -> Limits:
    wells = engine.wells
    phase, liquid, reservoir = wells.phase_limit[well], wells.liquid_limit[well], wells.reservoir_limit[well]
    return Limits(span * phase, span * liquid, span * reservoir, wells.voidage[well])


@inlined
def _largest(by_phase: Phases, liquid: Lanes, reservoir: Lanes) -> Lanes:
    return larger(larger(larger(by_phase.water, by_phase.oil), larger(by_phase.gas, liquid)), reservoir)


@inlined
def load(volumes: Phases, limits: Limits) -> Lanes:
    """The share of its tightest limit that a well uses."""
    liquid, reservoir = volumes.water + volumes.oil, total(volumes * limits.voidage)
    return _largest(
        volumes / (limits.phase + TINY), liquid / (limits.liquid + TINY), reservoir / (limits.reservoir + TINY)
    )


@inlined
def tightest_limit(volumes: Phases, limits: Limits) -> Lanes:
    """Counted from zero: water, oil, gas, liquid and reservoir volume."""
    shares, liquid = volumes / (limits.phase + TINY), (volumes.water + volumes.oil) / (limits.liquid + TINY)
    most = 0.999 * load(volumes, limits)
    return where(
        shares.water >= most, 0, where(shares.oil >= most, 1, where(shares.gas >= most, 2, where(liquid >= most, 3, 4)))
    )


@inlined
def choke_to_meet(limits: Limits, unchoked: Phases, productivity: Phases) -> Lanes:
    liquid = (unchoked.water + unchoked.oil - limits.liquid) / (productivity.water + productivity.oil + 1e-10)
    reservoir = (total(unchoked * limits.voidage) - limits.reservoir) / (total(productivity * limits.voidage) + 1e-10)
    return _largest((unchoked - limits.phase) / (productivity + 1e-10), liquid, reservoir)


@inlined
def _latest_stream(engine: Engine, well: int) -> Phases:
    """In proportion to what a well last produced, or else to what its cells would give it."""
    wells, offered = engine.wells, phases(0, 0, 0)
    for link in connections_of(wells, well):
        fluid = cell_fluid(engine.cells, wells.cell[link])
        offered += wells.factor[link] * surface_flow(fluid.mobility, fluid)
    flowing = (total(wells.volumes[well]) > 0) & (wells.stalled[well] <= 0)
    return where(flowing, larger(wells.volumes[well], 0), offered)


@kernel
def _voidage(engine: Engine, well: int, stream: Phases) -> Phases:
    """At the field's mean pressure. For a producer also at its mean Rs and Rv, as far as the stream holds that much."""
    wells, clock, has_gas = engine.wells, engine.clock, stored(engine.cells.gas)
    producing, voidage = wells.sign[well] > 0, phases(0, 0, 0)
    solution_gas = where(producing, smaller(clock.solution_gas[0], stream.gas / (stream.oil + TINY)), 0)
    vaporized_oil = where(producing, smaller(clock.vaporized_oil[0], stream.oil / (stream.gas + TINY)), 0)
    for region in range(engine.pvt_region_count):
        pvt = evaluate_pvt(engine.pvt_regions[region], has_gas, clock.pressure[0], solution_gas, vaporized_oil)
        own = phases(
            total(reservoir_volumes(has_gas, phases(1, 0, 0), pvt.shrinkage, solution_gas, vaporized_oil)),
            total(reservoir_volumes(has_gas, phases(0, 1, 0), pvt.shrinkage, solution_gas, vaporized_oil)),
            total(reservoir_volumes(has_gas, phases(0, 0, 1), pvt.shrinkage, solution_gas, vaporized_oil)),
        )
        voidage = where(wells.region[well * wells.slots] >= region, own, voidage)
    return voidage


@kernel
def read_controls(engine: Engine, starting: Mask) -> None:
    """From the schedule, for each lane's period."""
    wells, schedule = engine.wells, engine.schedule
    for well in range(wells.well_count):
        entry = period_entry(engine, well)
        phase, liquid = schedule.rate_limit[entry], schedule.liquid_limit[entry]
        reservoir, stopped = schedule.reservoir_limit[entry], schedule.stopped[entry] > 0
        observed, by_voidage = schedule.observed[entry], reservoir < 0.5 * NO_LIMIT
        is_open = _largest(-phase, -liquid, -reservoir - total(observed)) < 0
        by_voidage |= engine.clock.counts_voidage[0] > 0
        if any_lane(by_voidage):
            voidage = _voidage(engine, well, _latest_stream(engine, well))
            wells.voidage[well] = where(by_voidage & starting, voidage, wells.voidage[well])
            reservoir += where(by_voidage, total(observed * _voidage(engine, well, observed)), 0)

        closed = wells.abandoned[well] > 0
        is_open &= ~stopped
        may_stop = (is_open | stopped) & (wells.abandoned[well] < WAITING)
        stopped = where(closed, where(may_stop, wells.stops_when_closed[well], 0), where(stopped, 1, 0)) > 0
        stopped &= wells.cross_flow[well] > 0
        wells.may_flow[well], wells.stopped[well] = where((is_open & ~closed) | stopped, 1, 0), where(stopped, 1, 0)
        wells.target[well] = schedule.bhp[entry]
        wells.phase_limit[well] = where(stopped, NO_LIMIT, phase)
        wells.liquid_limit[well] = where(stopped, NO_LIMIT, liquid)
        wells.reservoir_limit[well] = where(stopped, NO_LIMIT, reservoir)
