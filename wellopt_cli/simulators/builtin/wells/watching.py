"""Finds the step in which an economic limit is passed. `closing` then acts on it, outside the kernels."""

from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Mask, kernel, lanes, larger, total, where

_FINEST = 1 / 12  # of the longest step: a well is closed at most this late


@kernel
def watch_limits(engine: Engine, accepted: Mask, span: Lanes) -> tuple[Mask, Mask]:
    """The lanes that pass a limit in this step, and those of them whose step is too long to tell when."""
    watches, wells, worst = engine.watches, engine.wells, lanes(0)
    for watch in range(watches.watch_count):
        excess, working = span * watches.least[watch], lanes(0)
        for well in range(wells.well_count):
            member = watches.member[watch * wells.well_count + well] * (wells.may_flow[well] - wells.stopped[well])
            member = where(wells.idle[well] > 0, 0, member)
            counts = (member > 0) & (wells.sign[well] > 0) & (wells.stalled[well] <= 0)
            excess += where(counts, total(wells.volumes[well] * watches.weights[watch]), 0)
            working += member
        watches.excess[watch] = where(accepted & (working > 0), excess, 0)
        worst = larger(worst, watches.excess[watch])
    return worst > 0, (worst > 0) & (engine.clock.step[0] > _FINEST * engine.clock.longest_step[0])
