"""A plan's changes to the deck's own wells. Whatever it leaves alone stays as the deck's keywords have it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wellopt_cli.deck.schedule.state import WellState
from wellopt_cli.reservoir.cells import cell_name
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.writing.schedule.controls import (
    control_changes,
    control_records,
    control_table,
    statuses,
)
from wellopt_cli.simulators.flow.writing.schedule.setups import NO_TESTS, check_setup, tests_of
from wellopt_cli.simulators.flow.writing.schedule.text import keyword, record, unwritable
from wellopt_cli.wells.plan import Well

_WATER_CUT, _WORKOVER, _OTHER_RATIOS, _SECOND_CUT = 3, 6, (4, 5, 12), slice(10, 12)  # places in a record of WECON


class _Roles:
    """The wells of one name, of which one at most works at a time."""

    def __init__(self, wells: Sequence[Well], steps: int) -> None:
        self.wells: list[Well | None] = [None] * steps
        self.statuses, self.changes = np.full(steps, "SHUT"), np.zeros(steps, dtype=bool)
        self.table = np.zeros((steps, 10))
        for well in wells:
            status = statuses(well)
            works = status != "SHUT"
            self.statuses[works], self.table[works] = status[works], control_table(well)[works]
            self.changes |= control_changes(well)
            for step in np.flatnonzero(works):
                self.wells[step] = well
        self.kinds = np.array([well.kind if well else "" for well in self.wells])


class DeckWell:
    def __init__(
        self,
        name: str,
        planned: Sequence[Well],
        forecast: Sequence[Well],
        steps: int,
        *,
        shares_new_limit: bool = False,
    ) -> None:
        """`planned` are the wells of this name in the plan, and `forecast` those in the deck's forecast.

        A group does not rightly control a well that follows observed rates, so one that `shares_new_limit` is given
        those rates as its limits.
        """
        self._name, self._shares_new_limit = name, shares_new_limit
        self._usual = usual = {well.kind: well for well in forecast}
        self._plan = _Roles([_like(well, usual.get(well.kind)) for well in planned], steps)
        self._base = base = _Roles(forecast, steps)
        moved = ~np.isclose(self._plan.table, base.table, rtol=1e-9, atol=0).all(axis=1) & (base.statuses == "OPEN")
        self._differs = moved | (self._plan.statuses != base.statuses) | (self._plan.kinds != base.kinds)
        self._is_edited = bool(self._differs.any())
        self._water_cut: float | None = None  # this and the next as the keywords so far have left them
        self._tests: str | None = None  # None while the deck's own hold
        self._plugs: set[int] = set()

    def records(
        self, reservoir: Reservoir, step: int, now: WellState | None, before: WellState | None, is_new: bool
    ) -> Iterator[tuple[str, str]]:
        """`now` is the well as the deck's keywords leave it for this step, and `before` for the one before.

        The step `is_new` if the deck has keywords at its start. Any of them may undo an edit, so the edit is repeated.
        """
        well, status = self._plan.wells[step], self._plan.statuses[step]
        if now is None:
            if well is not None:
                raise unwritable(f"the well {well.name!a} before the deck declares it")
            return
        if before is None or now.economic_limits is not before.economic_limits:
            self._water_cut = now.economic_limits.max_water_cut
        if before is None or now.retested_by is not before.retested_by:
            self._tests = None
        reopened = before is None or (is_new and now.opened_by is not None)
        redone = reopened or (before is not None and (now.control is not before.control or now.status != before.status))
        is_observed = now.control is not None and now.control.observed is not None
        is_assumed = bool(now.control and now.control.is_assumed) or (is_observed and self._shares_new_limit)
        assumed = redone and is_assumed and status == "OPEN"
        as_in_deck = status != "OPEN" and not self._differs[max(step - 1, 0) : step + 1].any()
        # Flow lets a flowing well go on after STOP. A rate of zero ends that, and WELOPEN alone would keep the zero.
        stops = redone and now.was_flowing and status != "OPEN"
        resumes = bool(before and before.was_flowing and now.opened_by and now.opened_by.name == "WELOPEN" and is_new)
        if assumed or stops or resumes or (self._is_edited and not as_in_deck and (is_new or self._plan.changes[step])):
            if well is None:
                yield "WELOPEN", f"'{self._name}' 'SHUT'"
            else:
                goes_on = self._plan.wells[step - 1] is well and self._plan.statuses[step - 1] == status == "OPEN"
                amends = goes_on and not reopened and (is_observed or not assumed)
                amends |= bool(now.closed_for) and status == "OPEN"  # it waits for a test, or for another well
                amends &= not self._is_converted(step, now)
                yield from control_records(
                    reservoir,
                    self._name,
                    well,
                    step,
                    status,
                    amends=amends,
                    is_amended_later=self._is_edited or is_observed,
                    in_force=now.control,
                )
        if well is not None:
            yield from self._closing_records(step, well, now, assumed)
            yield from self._plug_records(reservoir, step, well, is_new)

    def before_the_deck(self, step: int, before: WellState | None) -> str:
        """The deck's keywords of a later date are written for a producer, so a well that was converted is one again."""
        if not step or before is None or not self._is_converted(step - 1, before):
            return ""
        return keyword("WCONPROD", [f"'{self._name}' 'SHUT' 'BHP'"])

    def _is_converted(self, step: int, in_deck: WellState) -> bool:
        well = self._plan.wells[step]
        injects = bool(well and well.kind != "producer" and well.kind not in self._usual)
        return injects and bool(in_deck.control and in_deck.control.kind == "producer")

    def _plug_records(self, reservoir: Reservoir, step: int, well: Well, is_new: bool) -> Iterator[tuple[str, str]]:
        usual, grid = self._usual.get(well.kind), reservoir.grid
        plugs = {*_open_cells(usual, step)} - {*_open_cells(well, step)} if usual and len(well.cells) else set()
        for cell in sorted(plugs if is_new else plugs - self._plugs):
            i, j, k = cell_name(grid, cell)
            yield "WELOPEN", f"'{self._name}' 'SHUT' {i} {j} {k}"
        self._plugs = plugs

    def _closing_records(self, step: int, well: Well, now: WellState, assumed: bool) -> Iterator[tuple[str, str]]:
        wanted, limits = well.as_of(step), now.economic_limits
        if well.kind == "producer" and wanted.max_water_cut != self._water_cut:
            self._water_cut = wanted.max_water_cut
            items: list[Any] = [self._name, *limits.record[1:], *[None] * 13]
            if str(items[_WORKOVER] or "NONE").upper() == "NONE":  # a workover would wake the other ratios
                items = [None if place in _OTHER_RATIOS else one for place, one in enumerate(items)]
            items[_WATER_CUT], items[_WORKOVER] = self._water_cut, "WELL"
            items[_SECOND_CUT] = None, None
            yield "WECON", record(items)

        usual = tests_of(self._usual[well.kind].as_of(step)) if well.kind in self._usual else NO_TESTS
        tests = tests_of(wanted) if tests_of(wanted) != usual or (assumed and wanted.retested) else None
        # No keyword of the deck's gives the tests that go with a history's last rates.
        if tests != self._tests and not (tests is None and now.control and now.control.is_assumed):
            self._tests = tests
            yield "WTEST", f"'{self._name}' {tests or usual}"


def _open_cells(well: Well, step: int) -> list[int]:
    return well.cells[well.as_of(step).connection_factors > 0].tolist()


def _like(well: Well, usual: Well | None) -> Well:
    """The well with a limit, if only an endless one, on each stream that the deck limits."""
    if usual is None:
        return well
    lifted = {stream: np.full(len(well.bhp), np.inf) for stream in usual.rate_limits if stream not in well.rate_limits}
    if well.observed_rates is not None and "reservoir" in lifted:
        del lifted["reservoir"]
    return replace(well, rate_limits={**well.rate_limits, **lifted}) if lifted else well


def check_connections(planned: Well, usual: Well) -> None:
    """A plan gives one of the deck's wells other controls and may plug its connections, but changes nothing else."""
    steps = {0, *(rework.step for well in (planned, usual) for rework in well.reworks)}
    for step in (step for step in steps if planned.is_open[step:].any()):
        given, own = (
            {*zip(well.cells.tolist(), well.as_of(step).connection_factors.astype(np.float32), strict=True)}
            for well in (planned, usual)
        )
        if not {link for link in given if link[1]} <= own:
            raise unwritable(f"a change to the connections of {planned.name!a}, one of the deck's own wells")
        check_setup(planned.name, planned.as_of(step), usual.as_of(step))
