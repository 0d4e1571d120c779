"""One simulation's facility. It keeps its own state, so it follows the simulation from lane to lane."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.builtin.facility import state
from wellopt_cli.simulators.builtin.facility.fluid import PRESSURES, SHARES
from wellopt_cli.simulators.builtin.facility.loading import cutoffs
from wellopt_cli.simulators.builtin.facility.loading.bores import LiftTables, segment_rows
from wellopt_cli.simulators.builtin.facility.loading.groups import Sharing, guiding_rows
from wellopt_cli.simulators.builtin.facility.loading.rows import WEIGHTS, Members, rows_of
from wellopt_cli.simulators.builtin.vectors.bundles import Bundle
from wellopt_cli.simulators.builtin.wells.periods import Periods, conversions
from wellopt_cli.simulators.builtin.wells.state import REASONS, WAITING
from wellopt_cli.wells.plan import Plan, Rework, Well
from wellopt_cli.wells.segments import SegmentedBore
from wellopt_cli.wells.setup import PLAIN, Closure, WellSetup

_LEAST_EFFICIENCY = 1e-30


class Ground(NamedTuple):
    """What a facility needs of the reservoir. All but `fluids` have a value for each active cell."""

    depth: Floats
    pvt_region: np.ndarray
    largest_factor: np.ndarray
    fluids: np.ndarray


def needs_facility(plan: Plan) -> bool:
    has_tubing = any(each.setup.tubing for well in plan.wells for each in well.completions)
    return has_tubing or _has_groups(plan) or any(map(_is_served, plan.wells))


def missing_table(plan: Plan) -> str:
    """In words, if some well flows with a limit at its tubing head, and no lift table."""
    for well in plan.wells:
        for place, each in enumerate(well.completions):
            if (tubing := each.setup.tubing) and tubing.limit:
                (steps,) = np.nonzero(well.is_open & (well.completion_numbers == place))
                if len(steps) and plan.lift_table(tubing.table, well.kind, int(steps[0])) is None:
                    return f"the plan lacks lift table {tubing.table}, which {well.name} needs"
    return ""


def _has_groups(plan: Plan) -> bool:
    return bool(plan.group_limits or plan.replacements or plan.economic_limits)


def _is_served(well: Well) -> bool:
    def asks(setup: WellSetup) -> bool:
        changes = setup.productivity or (setup.closure and setup.closure.cells)
        return setup is not PLAIN and bool(setup.tubing_limit or setup.bore or setup.retests or changes)

    return any(asks(each.setup) or cutoffs.cutoffs_of(well, each) for each in well.completions)


class FacilityOwner:
    def __init__(self, plan: Plan, periods: Periods, ground: Ground) -> None:
        self._plan, self._periods, self._ground, self._tables = plan, periods, ground, LiftTables()
        ends = np.cumsum([0, *(len(well.cells) for well in plan.wells)])
        cells = np.concatenate([well.cells for well in plan.wells]).astype(int)
        self._wells, self._links = np.zeros(len(plan.wells), state.WELL), np.zeros(len(cells), state.LINK)
        self._wells["first_link"], self._wells["end_link"] = ends[:-1], ends[1:]
        self._wells["is_served"] = _has_groups(plan) or [_is_served(well) for well in plan.wells]
        self._converted = [plan.wells.index(well) for well in conversions(plan)]
        self._wells["is_served"][self._converted] = True
        regions = [ground.pvt_region[well.cells[0]] if len(well.cells) else 0 for well in plan.wells]
        self._wells["fluid"] = np.array(regions, int) * PRESSURES * SHARES
        self._links["scale"], self._links["largest"] = 1.0, ground.largest_factor[cells]
        self._trials = np.zeros(2 * len(plan.wells), state.WELL_TRIAL), np.zeros(2 * len(cells), state.LINK_TRIAL)
        self._segments, self._segment_trials = np.zeros(0, state.SEGMENT), np.zeros(0, state.SEGMENT_TRIAL)
        self._setups = [PLAIN] * len(plan.wells)
        self._tubings: dict[int, Hashable] = {}
        self._grouping: Hashable = None
        self._sharing: Sharing | None = None
        self._members, self._guiding = Members(), guiding_rows(None)
        self._formula: object = None
        self._group_rates = np.ascontiguousarray(periods.group_rates, float)
        for number, well in enumerate(plan.wells):
            self._rework(number, well)

    def enter(self, period: int, closed: np.ndarray) -> None:
        """Takes the plan's changes at the start of a period. `closed` tells why each well is closed until then."""
        plan, step = self._plan, int(self._periods.last_reports[period])
        if period:
            self._pass_on_scales(int(self._periods.last_reports[period - 1]))
        for number, rework in self._periods.reworks.get(period, ()):
            if rework.reopens and 0 < closed[number] < WAITING:
                self._links_of(number)["is_closed"] = False
            self._rework(number, rework)
        for number in range(len(plan.wells)):
            self._fit_tubing(number, step)
        self._share(step)
        members, records = self._members.copy(), list[dict[str, Any]]()
        for number, well in enumerate(plan.wells):
            self._wells["first_cutoff"][number] = len(records)
            records += cutoffs.of_well(well, step, number, self._wells["first_link"][number], members)
            self._wells["end_cutoff"][number] = len(records)
        rules = rows_of(state.CUTOFF, [*records, *cutoffs.of_groups(plan, step, members)])
        assert self._sharing is not None
        limits, parts, tables = self._sharing.limits, self._sharing.parts, self._tables
        by_voidage = limits["by_voidage"], rules["by_voidage"], parts["basis"] >= state.VOIDAGE
        self.counts_voidage = any(each.any() for each in by_voidage)
        wells = self._wells, self._links, self._segments, *self._trials, self._segment_trials
        lookups = tables.rows, tables.numbers, tables.curve, self._ground.fluids
        groups = limits, parts, members.rows, rules, self._guiding, self._group_rates
        self.bundle = Bundle(state.Facility(*wells, *lookups, *groups, len(plan.wells), len(limits), len(rules)))

    def with_workovers(self, number: int, closure: Closure) -> Closure:
        cells = self._plan.wells[number].cells[self._links_of(number)["is_closed"]]
        days = closure.days if closure.reason else float(self._wells["completion_days"][number])
        return replace(closure, cells=tuple(cells.tolist()), days=days, tests=int(self._wells["tests"][number]))

    def factor_scales(self) -> dict[int, Floats]:
        scales = {number: self._links_of(number)["scale"] for number in range(len(self._wells))}
        return {number: values.copy() for number, values in scales.items() if (values != 1).any()}

    def _links_of(self, number: int) -> np.ndarray:
        return self._links[self._wells["first_link"][number] : self._wells["end_link"][number]]

    def _pass_on_scales(self, step: int) -> None:
        """From the role in which a well has just flowed to its others."""
        wells = self._plan.wells
        for source, other in permutations(self._converted, 2):
            if wells[source].name == wells[other].name and wells[source].is_open[step]:
                _, own, shared = np.intersect1d(wells[source].cells, wells[other].cells, return_indices=True)
                self._links_of(other)["scale"][shared] = self._links_of(source)["scale"][own]

    def _rework(self, number: int, now: Well | Rework) -> None:
        well, row, links = self._plan.wells[number], self._wells[number], self._links_of(number)
        setup, before = now.setup, self._setups[number]
        self._setups[number] = setup
        row["efficiency"], links["factor"] = max(now.efficiency, _LEAST_EFFICIENCY), now.connection_factors
        links["completion"] = setup.completions if len(setup.completions) == len(links) else np.arange(len(links))
        places = (at for at, other in enumerate(self._plan.wells) if other.name == setup.follower)
        row["follower"] = next(places, state.NONE) if setup.follower else state.NONE
        if setup.bore is not before.bore:
            self._cut_into(number, setup.bore)
        if setup.reopened or setup.renewed:
            links["is_closed"][np.isin(well.cells, (*setup.reopened, *setup.renewed))] = False
            links["scale"][np.isin(well.cells, setup.renewed)] = 1.0
        if setup.productivity:
            row["index"], row["indexed"] = setup.productivity.index, WEIGHTS[setup.productivity.stream]
        if (retests := setup.retests) != before.retests:
            row["tests"] = row["tested_reasons"] = row["tests_completions"] = 0
            if retests:
                row["tested_reasons"] = sum(1 << REASONS.index(reason) for reason in retests.reasons)
                row["interval"], row["most_tests"] = retests.interval, min(retests.count, 2**62)
                row["tests_completions"] = retests.of_completions
        if setup.closure and setup.closure != before.closure:
            links["is_closed"] = np.isin(well.cells, setup.closure.cells)
            row["tests"], row["completion_days"] = setup.closure.tests, setup.closure.days

    def _cut_into(self, number: int, bore: SegmentedBore | None) -> None:
        """Gives a well its segments, after all others. Any that it had before stay unused."""
        well, row, links = self._plan.wells[number], self._wells[number], self._links_of(number)
        rows = segment_rows(bore) if bore else self._segments[:0]
        row["first_segment"], row["end_segment"] = len(self._segments), len(self._segments) + len(rows)
        self._segments = _joined(self._segments, rows)
        self._segment_trials = _joined(self._segment_trials, np.zeros(2 * len(rows), state.SEGMENT_TRIAL))
        if bore and len(links):
            inlets = {inlet.cell: inlet[1:] for inlet in bore.inlets}
            cell_depths = self._ground.depth[well.cells]
            found = (inlets.get(cell, (0, depth)) for cell, depth in zip(well.cells.tolist(), cell_depths, strict=True))
            links["segment"], depths = zip(*found, strict=True)
            links["below_segment"] = np.subtract(depths, [bore.segments[at].depth for at in links["segment"]])
            links["below_inlet"], row["accelerates"] = cell_depths - depths, bore.accelerates

    def _fit_tubing(self, number: int, step: int) -> None:
        well = self._plan.wells[number]
        now = well.as_of(step)
        tubing = now.setup.tubing
        table = tubing and self._plan.lift_table(tubing.table, well.kind, step)
        if (tubing, table, now.reference_depth) == self._tubings.get(number):
            return
        self._tubings[number], row = (tubing, table, now.reference_depth), self._wells[number]
        row["table"], row["tubing_limit"] = state.NONE, 0.0
        if tubing and table:
            row["table"], row["tubing_limit"] = self._tables.place_of(table, tubing.lift_quantity), tubing.limit
            row["added_loss"], row["loss_factor"] = tubing.added_loss, tubing.loss_factor
            row["below_datum"], row["lifts_low_rates"] = now.reference_depth - table.datum, tubing.lifts_low_rates

    def _share(self, step: int) -> None:
        plan, before = self._plan, self._sharing
        tree, wells = plan.tree_at(step), (well.as_of(step) for well in plan.wells)
        grouping = _has_groups(plan) and (tree.step, *((now.group, now.efficiency, now.setup.guide) for now in wells))
        if before is not None and grouping == self._grouping:
            return
        self._members, self._grouping = Members(), grouping
        self._sharing = now = Sharing(plan, step, self._members)
        if tree.formula != self._formula:
            self._formula, self._guiding = tree.formula, guiding_rows(tree.formula)
        elif before is not None:
            kept = dict(zip(before.part_names, before.parts["last_formula"], strict=True))
            now.parts["last_formula"] = [kept.get(name, 0.0) for name in now.part_names]


def _joined(rows: np.ndarray, more: np.ndarray) -> np.ndarray:
    """By their bytes, which is many times quicker than by their columns."""
    return np.concatenate([rows.view(np.uint8), more.view(np.uint8)]).view(rows.dtype)
