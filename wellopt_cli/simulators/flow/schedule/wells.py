"""Where wells are, and what closes them: WELSPECS, COMPDAT, WTEST and WECON."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import StalledWells
from wellopt_cli.simulators.flow.schedule.names import ever_open
from wellopt_cli.simulators.flow.schedule.text import DECK_UNITS, PHASES, keyword
from wellopt_cli.wells.plan import Rework, Well


def as_of(well: Well, step: int) -> Rework:
    for rework in reversed(well.reworks):
        if rework.step <= step:
            return rework
    settings = well.max_water_cut, well.cross_flow, False, well.retested, well.stops_when_closed
    return Rework(0, well.connection_factors, well.reference_depth, *settings)


def has_water_cut_limit(well: Well, step: int) -> bool:
    return well.kind == "producer" and step >= 0 and as_of(well, step).max_water_cut is not None


def well_keywords(
    reservoir: Reservoir, wells: dict[str, Well], step: int, groups: Mapping[str, str], stalled_wells: StalledWells
) -> Iterator[str]:
    grid, units = reservoir.grid, DECK_UNITS[reservoir.deck_units]
    heads, connections = [], []
    for name, well in wells.items():
        now, kept = as_of(well, step), ever_open(well)
        cells = np.column_stack(np.unravel_index(grid.full_index[well.cells[kept]], grid.shape, order="F")) + 1
        factors = now.connection_factors[kept] * units.pressure / units.liquid
        depth, diameter = now.reference_depth / units.length, 2 * well.radius / units.length
        i, j, _ = cells[0]
        # A well that is closed for good must be shut, or its layers would go on feeding each other.
        may_close = (now.cross_flow and has_water_cut_limit(well, step)) or not now.retested
        closing = "SHUT" if may_close and not now.stops_when_closed else "STOP"
        crossflow = "YES" if now.cross_flow or stalled_wells == "crossflow" else "NO"
        phase = PHASES[well.kind]
        heads.append(f"'{name}' '{groups[name]}' {i} {j} {depth:.10g} '{phase}' 2* '{closing}' '{crossflow}'")
        # Flow drops a connection in a cell that has no permeability along x or y, unless it is given some Kh.
        sealed = grid.permeability[well.cells[kept], :2].min(axis=1) <= 0
        for (i, j, k), factor, is_sealed in zip(cells, factors, sealed.tolist(), strict=True):
            status = f"'OPEN' 1* {factor:.10g}" if factor > 0 else "'SHUT' 1* 1"  # a deck's zero means "work it out"
            connections.append(f"'{name}' {i} {j} {k} {k} {status} {diameter:.6g}{f' {factor or 1:.3g}' * is_sealed}")
    yield keyword("WELSPECS", heads)
    # The wellbore's head is summed along the connections, in the order in which the plan lists them.
    yield keyword("COMPORD", (f"'{name}' 'INPUT'" for name in wells))
    yield keyword("COMPDAT", connections)


def closing_keywords(
    wells: dict[str, Well], fresh: Collection[str], step: int, stalled_wells: StalledWells
) -> Iterator[str]:
    """For wells that have changed in this step. The `fresh` ones had no settings before it."""
    tests, limits = [], []
    for name, well in wells.items():
        now, was_retested = as_of(well, step), name not in fresh and as_of(well, step - 1).retested
        if stalled_wells == "retest" and now.retested != was_retested:
            tests.append(f"'{name}' 0.001 'P'" if now.retested else f"'{name}' 1e9 'P'")
        if has_water_cut_limit(well, step):
            limits.append(f"'{name}' 2* {now.max_water_cut:.10g} 2* 'WELL'")
        elif name not in fresh and has_water_cut_limit(well, step - 1):
            limits.append(f"'{name}' 5* 'NONE'")
    yield keyword("WTEST", tests)
    yield keyword("WECON", limits)
