"""The wells' pressures and the limits that hold them, to and from Eclipse's WBHP, WTHP and WMCTL.

Those are by name, so a well that changes its kind has one of each. A pressure that is not known is zero in them.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.protocol import HELD_BY, Production
from wellopt_cli.wells.plan import Plan

_NUMBERS = {"oil": 1, "water": 2, "gas": 3, "liquid": 4, "reservoir": 5, "thp": 6, "bhp": 7, "group": -1}
_MODES = np.array([_NUMBERS.get(name, 0) for name in HELD_BY], dtype=float)
_SHUT, _STOPPED = HELD_BY.index("shut"), HELD_BY.index("stopped")


class WellState(NamedTuple):
    """One value of each for each report."""

    bhp: Floats
    thp: Floats
    mode: Floats


def states_by_name(plan: Plan, production: Production, pressure_unit: float = 1.0) -> dict[str, WellState]:
    """Empty if the production lacks them."""
    if production.bhp is None or production.thp is None or production.held_by is None:
        return {}
    bhp, thp = np.nan_to_num([production.bhp, production.thp]) / pressure_unit
    states = {}
    for name in dict.fromkeys(well.name for well in plan.wells):
        roles = np.array([place for place, well in enumerate(plan.wells) if well.name == name])
        at = np.arange(len(bhp)), roles[(production.held_by[:, roles] != _SHUT).argmax(axis=1)]
        states[name] = WellState(bhp[at], thp[at], _MODES[production.held_by[at]])
    return states


def with_states(plan: Plan, production: Production, bhp: Floats, thp: Floats, modes: Floats) -> Production:
    """Each is (reports, wells), with the same column for wells of one name."""
    held_by = np.where(bhp > 0, _STOPPED, _SHUT)
    for name, number in _NUMBERS.items():
        held_by[np.sign(modes) == number if number < 0 else modes == number] = HELD_BY.index(name)
    names, flowed = [well.name for well in plan.wells], np.diff(production.volumes.sum(axis=2), axis=0, prepend=0) > 0
    for place, well in enumerate(plan.wells):
        if names.count(well.name) > 1:
            is_stopped = np.isin(np.arange(len(bhp)), () if well.stopped is None else well.stopped)
            held_by[~(flowed[:, place] | well.is_open | is_stopped), place] = _SHUT
    bhp, thp = (np.where((held_by != _SHUT) & (each != 0), each, np.nan) for each in (bhp, thp))
    return replace(production, bhp=bhp, thp=thp, held_by=held_by)
