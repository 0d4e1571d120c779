"""From a design to the plan that a simulator runs: the deck's forecast, with the design's edits."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.problem.choices import decide
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.drilling import opening_days
from wellopt_cli.problem.existing import operated, rules_of
from wellopt_cli.problem.grouping import NearestGroup, neighbours
from wellopt_cli.problem.spec import ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.groups import LimitName, joined, named_limits, with_members
from wellopt_cli.wells.lift import LiftTable, Tubing
from wellopt_cli.wells.plan import Plan, Stream, Well, WellKind
from wellopt_cli.wells.reports import SAME_MOMENT, on_reports, steps_on
from wellopt_cli.wells.setup import PLAIN, WellSetup
from wellopt_cli.wells.trajectory import Driller


@lru_cache(maxsize=8)
def driller_of(grid: Grid) -> Driller:
    """Each holds arrays of the grid's size, so an ensemble keeps only a few."""
    return Driller(grid)


class Planner:
    def __init__(self, spec: ProblemSpec, grid: Grid, field: Forecast | None) -> None:
        self._spec, self._grid = spec, grid
        forecast = field.until(spec.life) if field else Plan(np.array([spec.life]), ())
        new = [(well.kind == "water_injector", well.lift_table) for well in spec.wells]
        tables = tables_in_use((*spec.lift_tables, *forecast.lift_tables), forecast.wells, new)
        self.forecast = replace(forecast, lift_tables=tables)
        kinds: tuple[WellKind, ...] = ("producer", "water_injector")
        self._nearest = {
            kind: NearestGroup(neighbours(field, spec.life, kind) if field else [], grid) for kind in kinds
        }
        self._vertical = np.array([well.shape == "vertical" for well in spec.wells], dtype=bool)
        self._optimized = {(well.name, well.kind): index for index, well in enumerate(spec.wells) if well.existing}
        self.equal_reports = spec.life * np.arange(1, spec.reports + 1) / spec.reports
        # Plans that share their report days are discounted alike, however many wells each drills.
        usual = opening_days(spec, [well for well in spec.wells if not well.existing])
        self._usual_events = {*usual.values(), *self.forecast.report_days[:-1].tolist()}

    @property
    def _driller(self) -> Driller:
        return driller_of(self._grid)

    def ends(self, design: Design) -> Floats:
        return self._driller.ends(design.trajectories, self._vertical)

    def plan(self, design: Design, absent: str = "") -> Plan:
        spec, ends, decisions = self._spec, self.ends(design), decide(self._spec, design)
        links = {index: self._driller.connections(ends[index], spec.wells[index].radius) for index in decisions.queue}
        # A well that meets no active cell is not drilled, so it holds no rig.
        openings = opening_days(spec, [spec.wells[index] for index in links if len(links[index][0])])
        days = self._report_days(self._usual_events | set(openings.values()))
        controls = design.controls
        if days is not self.equal_reports:
            controls = controls[:, steps_on(self.equal_reports, days)]

        base = on_reports(self.forecast, days)
        wells = self._existing_wells(base, None if design.base_case else controls)
        drilled: list[float | None] = [None] * len(wells)
        for index in sorted(links):
            well = spec.wells[index]
            if well.name in openings or not len(links[index][0]):
                made = self._new_well(well, ends[index], links[index], controls[index], index in decisions.injectors)
                drilled.append(day := openings.get(well.name, 0.0))
                made = shut_during(made, days < day + SAME_MOMENT) if day else made
                wells.append(joined(made, well.group or self._nearest[made.kind](ends[index]), base))
        if not wells:  # simulators need a well, and one without connections does nothing
            wells, drilled = [Well("NONE", "producer", np.zeros(0, int), np.zeros(0), 0.0, np.ones(len(days)))], [0.0]
        if design.shut_above is not None:
            cuts = dict(zip(spec.names, design.shut_above.tolist(), strict=True))
            wells = [_shut_above(well, cuts.get(well.name, 1.0)) for well in wells]
        if absent:
            wells = [_unconnected(well) if well.name == absent else well for well in wells]
        dates = tuple(drilled) if spec.start or any(day != 0 for day in drilled) else ()
        return with_members(replace(base, wells=tuple(wells), drilled=dates, start=spec.start), limits_of(spec, base))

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

    def _new_well(
        self, well: WellSpec, ends: Floats, link: tuple[Ints, Floats], control: Floats, injects: bool
    ) -> Well:
        cells, factors = link
        producer = well.kind == "producer" or (well.kind == "either" and not injects)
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
            reference_depth=float(self._grid.depth[cells[0]] if len(cells) else ends[:, 2].min()),
            bhp=control if producer else np.full(len(control), well.max_pressure),
            rate_limits=limits if producer else {"water": control},
            max_water_cut=well.max_water_cut if producer else None,
            radius=well.radius,
            ends=ends,
            cross_flow=well.cross_flow,
            retested=not (tubing and tubing.limit),  # a well that can't lift its fluid dies
            setup=WellSetup(tubing) if tubing else PLAIN,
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
    return replace(well, cells=np.zeros(0, int), connection_factors=np.zeros(0), reworks=(), setup=PLAIN)


def _shut_above(well: Well, water_cut: float) -> Well:
    if well.kind != "producer" or water_cut >= (well.max_water_cut or 1.0):
        return well
    return replace(well, max_water_cut=water_cut, checked_at_reports=False)


def shut_during(well: Well, steps: np.ndarray) -> Well:
    limits: dict[Stream, Floats] = dict(well.rate_limits) or {"liquid": np.full(len(steps), np.inf)}
    return replace(well, rate_limits={stream: np.where(steps, 0.0, rates) for stream, rates in limits.items()})
