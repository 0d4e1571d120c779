"""Finds the step in which an economic limit is passed. `closing` then acts on it, outside the kernels."""

from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Mask, inlined, kernel, lanes, larger, total, where
from wellopt_cli.simulators.builtin.wells.limits import limits_of, load

_FINEST = 1 / 12  # of the longest step: a well is closed at most this late


@inlined
def _open_member(engine: Engine, watch: int, well: int) -> Lanes:
    wells = engine.wells
    return engine.watches.member[watch * wells.well_count + well] * (wells.may_flow[well] - wells.stopped[well])


@inlined
def _is_too_long(engine: Engine) -> Mask:
    return engine.clock.step[0] > _FINEST * engine.clock.longest_step[0]


@kernel
def starts_below_limit(engine: Engine, starting: Mask, span: Lanes) -> Mask:
    """A rate can dip when the controls change, and recover so soon that a long step would not show it."""
    watches, wells, worst = engine.watches, engine.wells, lanes(0)
    for watch in range(watches.watch_count):
        excess, working = span * watches.least[watch], lanes(0)
        for well in range(wells.well_count):
            member = _open_member(engine, watch, well)
            volumes = wells.potential[well] / larger(load(wells.potential[well], limits_of(engine, well, span)), 1)
            excess += where(wells.sign[well] > 0, member * total(volumes * watches.weights[watch]), 0)
            working += member * total(volumes)
        worst = larger(worst, where((working > 0) & (watches.least[watch] > 0), excess, 0))
    return starting & (worst > 0) & _is_too_long(engine)


@kernel
def watch_limits(engine: Engine, accepted: Mask, span: Lanes) -> tuple[Mask, Mask]:
    """The lanes that pass a limit in this step, and those of them whose step is too long to tell when."""
    watches, wells, worst = engine.watches, engine.wells, lanes(0)
    for watch in range(watches.watch_count):
        excess, working = span * watches.least[watch], lanes(0)
        for well in range(wells.well_count):
            member = where(wells.idle[well] > 0, 0, _open_member(engine, watch, well))
            counts = (member > 0) & (wells.sign[well] > 0) & (wells.stalled[well] <= 0)
            excess += where(counts, total(wells.volumes[well] * watches.weights[watch]), 0)
            working += member
        watches.excess[watch] = where(accepted & (working > 0), excess, 0)
        worst = larger(worst, watches.excess[watch])
    return worst > 0, (worst > 0) & _is_too_long(engine)
