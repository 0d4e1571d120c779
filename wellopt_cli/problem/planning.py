"""From a design to the plan that a simulator runs: the deck's forecast, with the design's edits."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.problem.choices import Decisions, Job, decide
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.drilling import grain, opening_days, timed, work_days
from wellopt_cli.problem.existing import operated, rules_of
from wellopt_cli.problem.existing.planned import as_drilled, drilling_days
from wellopt_cli.problem.grouping import NearestGroup, neighbours
from wellopt_cli.problem.holes import Completed, Holes, lined, produces
from wellopt_cli.problem.interventions import shut_during, wettest, worked_on
from wellopt_cli.problem.spec import ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.groups import LimitName, joined, named_limits, with_members
from wellopt_cli.wells.hole import Hole
from wellopt_cli.wells.lift import LiftTable, Tubing
from wellopt_cli.wells.plan import Intervention, Plan, Stream, Well, WellKind, Work
from wellopt_cli.wells.reports import SAME_MOMENT, on_reports, steps_on
from wellopt_cli.wells.setup import PLAIN, WellSetup
from wellopt_cli.wells.trajectory import Driller
from wellopt_cli.wells.trajectory import driller_of as driller_of


class _Cut(NamedTuple):
    """A new well in the grid."""

    ends: Floats
    cells: Ints
    factors: Floats
    whole: tuple[Hole, Completed] | None = None


class Planner:
    def __init__(
        self,
        spec: ProblemSpec,
        grid: Grid,
        field: Forecast | None,
        reservoir: Reservoir | None = None,
        survey: Grid | None = None,
    ):
        """Holes and interventions need the `reservoir` as the plan finds it. `survey` is as for a `Problem`."""
        self._spec, self._grid, self._survey = spec, grid, survey
        self.holes = Holes(spec, reservoir, survey) if reservoir and spec.has_holes else None
        plugs = any("plug_back" in well.interventions for well in spec.wells)
        self._wetness = reservoir.initial.water_saturation if reservoir and plugs else np.zeros(0)
        forecast = field.until(spec.life) if field else Plan(np.array([spec.life]), ())
        new = [(well.kind == "water_injector", well.lift_table) for well in spec.wells]
        tables = tables_in_use((*spec.lift_tables, *forecast.lift_tables), forecast.wells, new)
        self.forecast = replace(forecast, lift_tables=tables)
        kinds: tuple[WellKind, ...] = ("producer", "water_injector")
        self._nearest = {
            kind: NearestGroup(neighbours(field, spec.life, kind) if field else [], grid) for kind in kinds
        }
        self._vertical = np.array([well.shape == "vertical" for well in spec.wells], dtype=bool)
        self._optimized = {
            (well.name, well.kind): row
            for row, well in enumerate(spec.wells)
            if well.existing and not well.keeps_controls
        }
        self.equal_reports = spec.life * np.arange(1, spec.reports + 1) / spec.reports
        # Plans that share their report days are discounted alike, however many wells each drills.
        usual = opening_days(spec, [well for well in spec.wells if well.needs_drilling])
        self._usual_events = {*usual.values(), *self.forecast.report_days[:-1].tolist()}
        if spec.drilling_speed < math.inf:
            days, end = grain(spec)
            self._usual_events |= {*np.arange(days, end, days).tolist()}
        self._work_days = [0.0, *self._report_days(self._usual_events)[:-1].tolist()]

    @property
    def _driller(self) -> Driller:
        return driller_of(self._grid)

    def ends(self, design: Design) -> Floats:
        """A vertical well runs through its own grid from top to base, wherever those are."""
        ends = self._driller.ends(design.trajectories, self._vertical)
        if self._survey is not None:
            ends[~self._vertical] = driller_of(self._survey).ends(design.trajectories, self._vertical)[~self._vertical]
        return ends

    def plan(self, design: Design, absent: str = "") -> Plan:
        spec, decisions, lacking = self._spec, decide(self._spec, design), {absent, *design.without} - {""}
        cuts = self._cuts(design, decisions)
        # A straight line that meets no active cell is not drilled, so it holds no rig. A whole hole may be dry.
        missed = {row for row, cut in cuts.items() if not (len(cut.cells) or cut.whole or spec.pays_for_dry_wells)}
        depths = {row: cut.whole[0].measured_depth for row, cut in cuts.items() if cut.whole}
        queue = [timed(spec, spec.wells[row], depths.get(row, 0.0)) for row in decisions.queue if row not in missed]
        openings = opening_days(spec, queue)
        days = self._report_days(self._usual_events | set(openings.values()))
        controls = design.controls
        if days is not self.equal_reports:
            controls = controls[:, steps_on(self.equal_reports, days)]

        base = on_reports(self.forecast, days)
        wells = as_drilled(spec, self._existing_wells(base, None if design.base_case else controls), openings, days)
        rigs = [
            (openings[well.name] - well.drilling_time, openings[well.name]) for well in queue if well.name in openings
        ]
        wells, work = self._worked_on(
            wells, [job for job in decisions.jobs if spec.names[job.well] not in lacking], rigs, days
        )
        drilled = drilling_days(wells, openings)
        for index, cut in sorted(cuts.items()):
            well = spec.wells[index]
            if well.name in openings or index in missed:
                made = self._new_well(well, cut, controls[index], index in decisions.injectors)
                made = replace(made, is_dry=True) if index not in missed and not made.is_drilled else made
                drilled.append(day := openings.get(well.name, 0.0))
                made = shut_during(made, days < day + SAME_MOMENT) if day else made
                wells.append(joined(made, well.group or self._nearest[made.kind](cut.ends), base, well.efficiency))
        if not wells:  # simulators need a well, and one without connections does nothing
            wells, drilled = [Well("NONE", "producer", np.zeros(0, int), np.zeros(0), 0.0, np.ones(len(days)))], [0.0]
        if design.shut_above is not None:
            above = dict(zip(spec.names, design.shut_above.tolist(), strict=True))
            wells = [_shut_above(well, above.get(well.name, 1.0)) for well in wells]
        if lacking:
            wells = [_unconnected(well) if well.name in lacking else well for well in wells]
        dates = tuple(drilled) if spec.start or any(day != 0 for day in drilled) else ()
        plan = replace(base, wells=tuple(wells), drilled=dates, start=spec.start, interventions=work)
        return with_members(plan, limits_of(spec, base))

    def in_effect(self, job: Job) -> tuple[int, Work, float, object]:
        """Its well, its work, the earliest day on which that could count, and what its size comes to."""
        listed, (least, most) = self._spec.wells[job.well], self._spec.wells[job.well].converted_rate
        earliest = max(job.earliest, dict(self._spec.rig_times).get(job.work, 0.0)) - 1e-6
        day = next((day for day in self._work_days if day >= earliest), self._work_days[-1])
        if job.work == "plug_back":
            well = next(well for well in self.forecast.wells if well.name == listed.name)
            step = int(np.searchsorted(self.forecast.report_days, day + SAME_MOMENT))
            return job.well, job.work, day, wettest(well, step, job.size, self._wetness)
        return job.well, job.work, day, round(job.size, 2) if job.work == "convert" and most > least else None

    def _cuts(self, design: Design, decisions: Decisions) -> dict[int, _Cut]:
        wells, cuts = self._spec.wells, {}
        rows = [row for row in decisions.queue if not wells[row].planned]
        if self.holes is None:
            ends = self.ends(design)
            return {row: _Cut(ends[row], *self._driller.connections(ends[row], wells[row].radius)) for row in rows}
        for row in rows:
            is_producer, place = (
                produces(wells[row], row in decisions.injectors),
                self.holes.place(row, design.trajectories),
            )
            hole = self.holes.hole(row, design.trajectories[row], place, is_producer)
            completed = self.holes.completed(row, hole.section, is_producer)
            cuts[row] = _Cut(hole.ends, completed.cells, completed.factors, (hole, completed))
        return cuts

    def _worked_on(
        self, wells: list[Well], jobs: list[Job], rigs: list[tuple[float, float]], days: Floats
    ) -> tuple[list[Well], tuple[Intervention, ...]]:
        """Work waits until its well has opened, and takes effect on a report day that all plans share."""
        spec, begins, done = self._spec, np.append(0.0, days), []
        names, times = [spec.wells[job.well].name for job in jobs], dict(spec.rig_times)
        opens = [
            min((begins[well.is_open.argmax()] for well in wells if well.name == name), default=np.inf)
            for name in names
        ]
        asked = [
            (max(min(job.earliest, self._work_days[-1]), day), times.get(job.work, 0.0))
            for job, day in zip(jobs, opens, strict=True)
        ]
        for job, name, day in zip(jobs, names, work_days(spec, asked, rigs, self._work_days), strict=True):
            if day is None:
                continue
            step, own = int(np.searchsorted(days, day + SAME_MOMENT)), [well for well in wells if well.name == name]
            plugs = wettest(own[0], step, job.size, self._wetness) if job.work == "plug_back" else ()
            done.append(Intervention(name, job.work, float(begins[step]), plugs))
            made = {well: worked_on(well, spec.wells[job.well], done[-1], step, job.size) for well in own}
            wells = [each for well in wells for each in made.get(well, [well])]
        return wells, tuple(sorted(done, key=lambda each: each.day))

    def _report_days(self, changes: set[float]) -> Floats:
        """The equal reports and each day on which the wells change. A report gives way to one that is very near."""
        equal, events = self.equal_reports, np.array(sorted(day for day in changes if day > SAME_MOMENT))
        if not len(events):
            return equal
        events = events[np.diff(events, prepend=0.0) > SAME_MOMENT]
        after = np.searchsorted(events, equal[:-1])
        beside = events[np.clip([after - 1, after], 0, len(events) - 1)]
        apart = np.abs(equal[:-1] - beside).min(axis=0) > min(1.0, equal[0] / 10)
        return np.sort(np.concatenate((equal[:-1][apart], events, equal[-1:])))

    def _existing_wells(self, base: Plan, controls: Floats | None) -> list[Well]:
        rows = {} if controls is None else {role: controls[index] for role, index in self._optimized.items()}
        return [
            operated(well, rules_of(self._spec, well.name), rows.get((well.name, well.kind))) for well in base.wells
        ]

    def _new_well(self, well: WellSpec, cut: _Cut, control: Floats, injects: bool) -> Well:
        (ends, cells, factors, whole), producer = cut, produces(well, injects)
        datum = float(self._grid.depth[cells[0]] if len(cells) else ends[:, 2].min())
        bore = lined(*whole, well.liner, datum) if whole and well.liner and len(cells) else None
        if well.either:
            (lowest, highest), (least, most) = well.either
            control = highest - (highest - lowest) * control if producer else least + (most - least) * control
        limits: dict[Stream, Floats] = {stream: np.full(len(control), rate) for stream, rate in well.rate_limits}
        tubing = None
        if well.lift_table is not None and (producer or not well.either):
            tubing = Tubing(well.lift_table, well.tubing_limit, well.lift_quantity or 0.0)
        return Well(
            name=well.name,
            kind="producer" if producer else "water_injector",
            cells=cells,
            connection_factors=factors,
            reference_depth=datum,
            bhp=control if producer else np.full(len(control), well.max_pressure),
            rate_limits=limits if producer else {"water": control},
            max_water_cut=well.max_water_cut if producer else None,
            radius=well.radius,
            ends=ends,
            cross_flow=well.cross_flow,
            retested=not (tubing and tubing.limit),  # a well that can't lift its fluid dies
            setup=WellSetup(tubing, bore) if tubing or bore else PLAIN,
            hole=whole and whole[0],
            perforations=whole and whole[1].perforations,
        )


def limits_of(spec: ProblemSpec, forecast: Plan) -> dict[LimitName, Floats]:
    """The config's limits on the field overrule the deck's."""
    steps = len(forecast.report_days)
    own = {(FIELD, each.kind, each.stream): np.full(steps, each.rate) for each in spec.field_limits}
    return named_limits(forecast) | own


def tables_in_use(
    tables: Sequence[LiftTable], wells: Sequence[Well], others: Iterable[tuple[bool, int | None]] = ()
) -> tuple[LiftTable, ...]:
    """They are large, so a plan has no more. `others` are further ones, by `injects` and `number`."""
    tubings = ((well.kind != "producer", each.setup.tubing) for well in wells for each in well.completions)
    used = {*others, *((injects, tubing.table) for injects, tubing in tubings if tubing)}
    return tuple(table for table in tables if (table.injects, table.number) in used)


def _unconnected(well: Well) -> Well:
    well = replace(well, hole=None, perforations=None, is_dry=False)
    return replace(well, cells=np.zeros(0, int), connection_factors=np.zeros(0), reworks=(), setup=PLAIN)


def _shut_above(well: Well, water_cut: float) -> Well:
    if well.kind != "producer" or water_cut >= (well.max_water_cut or 1.0):
        return well
    return replace(well, max_water_cut=water_cut, checked_at_reports=False)
