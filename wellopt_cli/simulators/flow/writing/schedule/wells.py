"""The wells that a plan adds: WELSPECS, COMPDAT, WEFAC, WTEST and WECON, and when they get their controls."""

from collections.abc import Iterator, Mapping

import numpy as np

from wellopt_cli.reservoir.cells import cell_names
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import StalledWells
from wellopt_cli.simulators.flow.writing.schedule.controls import control_changes, control_records, first_step, statuses
from wellopt_cli.simulators.flow.writing.schedule.names import ever_open
from wellopt_cli.simulators.flow.writing.schedule.segments import segment_keywords
from wellopt_cli.simulators.flow.writing.schedule.setups import NO_TESTS, setup_records, tests_of
from wellopt_cli.simulators.flow.writing.schedule.text import DECK_UNITS, PHASES, keyword
from wellopt_cli.wells.group_tree import GroupTree
from wellopt_cli.wells.plan import Well
from wellopt_cli.wells.setup import PLAIN


class AddedWell:
    def __init__(self, name: str, well: Well, *, is_watched: bool, repeats: bool) -> None:
        """It `is_watched` if more than its own limits may close it. If it `repeats`, each step gives its controls."""
        self.name, self.well, self._first = name, well, first_step(well)
        self._statuses, self._changes = statuses(well), control_changes(well) | repeats
        self._reworks = {rework.step: rework for rework in well.reworks}
        # Whether it may have been closed before each step, and before the one after the last.
        self._may_be_closed = np.zeros(len(well.bhp) + 1, dtype=bool)
        for step in range(len(well.bhp)):
            now = well.as_of(step)
            self._may_be_closed[step] &= not (step in self._reworks and self._reworks[step].reopens)
            may_close = is_watched or _water_cut(well, step) is not None or not now.retested
            self._may_be_closed[step + 1] = self._may_be_closed[step] or may_close

    def is_completed_in(self, step: int) -> bool:
        return step == self._first or (step > self._first and step in self._reworks)

    def records(
        self, reservoir: Reservoir, step: int, tree: GroupTree, stalled_wells: StalledWells
    ) -> Iterator[tuple[str, str]]:
        """`tree` has the efficiencies that the deck gives its groups."""
        name, well = self.name, self.well
        if step < self._first or not (self.is_completed_in(step) or self._changes[step]):
            return
        status = self._statuses[step]
        amends = step > self._first and self._may_be_closed[step] and status == self._statuses[step - 1] == "OPEN"
        later = bool(self._may_be_closed[step + 1 :].any())
        yield from control_records(reservoir, name, well, step, status, amends=amends, is_amended_later=later)
        if not self.is_completed_in(step):
            return
        now, before = well.as_of(step), well.as_of(step - 1) if step > self._first else None
        own_share = now.efficiency / (tree.efficiency(now.group) or now.efficiency or 1.0)
        if not np.isclose(own_share, 1) or (before and before.efficiency != now.efficiency):
            yield "WEFAC", f"'{name}' {own_share or 1:.10g}"
        is_told = stalled_wells == "retest" or now.setup.retests or (before and before.setup.retests)
        if is_told and tests_of(now) != (tests_of(before) if before else NO_TESTS):
            yield "WTEST", f"'{name}' {tests_of(now)}"
        yield from setup_records(name, now.setup, before.setup if before else PLAIN, DECK_UNITS[reservoir.deck_units])
        if (cut := _water_cut(well, step)) is not None:
            yield "WECON", f"'{name}' 2* {cut:.10g} 2* 'WELL'"
        elif before and _water_cut(well, step - 1) is not None:
            yield "WECON", f"'{name}' 5* 'NONE'"


def _water_cut(well: Well, step: int) -> float | None:
    return well.as_of(step).max_water_cut if well.kind == "producer" else None


def well_keywords(
    reservoir: Reservoir, wells: dict[str, Well], step: int, groups: Mapping[str, str], stalled_wells: StalledWells
) -> Iterator[str]:
    grid, units = reservoir.grid, DECK_UNITS[reservoir.deck_units]
    heads, connections, segments = [], [], []
    for name, well in wells.items():
        now, kept = well.as_of(step), ever_open(well)
        cells = cell_names(grid, well.cells[kept])
        factors = now.connection_factors[kept] * units.pressure / units.liquid / (now.efficiency or 1.0)
        depth, diameter = now.reference_depth / units.length, 2 * well.radius / units.length
        i, j, _ = cells[0]
        # A well that is closed for good must be shut, or its layers would go on feeding each other.
        may_close = (now.cross_flow and _water_cut(well, step) is not None) or not now.retested
        closing = "SHUT" if may_close and not now.stops_when_closed else "STOP"
        crossflow = "YES" if now.cross_flow or stalled_wells == "crossflow" else "NO"
        phase = PHASES[well.kind]
        heads.append(f"'{name}' '{groups[name]}' {i} {j} {depth:.10g} '{phase}' 2* '{closing}' '{crossflow}'")
        # Flow drops a connection in a cell that has no permeability along x or y, unless it is given some Kh.
        sealed = grid.permeability[well.cells[kept], :2].min(axis=1) <= 0
        rock = [f" {factor or 1:.3g}" * is_sealed for factor, is_sealed in zip(factors, sealed.tolist(), strict=True)]
        if opened := well.perforations:
            own = zip(opened.kh[kept] / units.length, opened.axes[kept], strict=True)
            rock = [f" {kh:.7g} {opened.skin:g} 1* '{'XYZ'[axis]}'" for kh, axis in own]
        for (i, j, k), factor, more in zip(cells, factors, rock, strict=True):
            status = f"'OPEN' 1* {factor:.10g}" if factor > 0 else "'SHUT' 1* 1"  # a deck's zero means "work it out"
            connections.append(f"'{name}' {i} {j} {k} {k} {status} {diameter:.6g}{more}")
        if now.setup.bore:
            segments += segment_keywords(
                name, well, now.setup.bore, dict(zip(well.cells[kept], cells, strict=True)), units
            )
    yield keyword("WELSPECS", heads)
    # The wellbore's head is summed along the connections, in the order in which the plan lists them.
    yield keyword("COMPORD", (f"'{name}' 'INPUT'" for name in wells))
    yield keyword("COMPDAT", connections)
    yield from segments
