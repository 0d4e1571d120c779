"""From a design to the plan that a simulator runs."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.problem.choices import decide
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.development import Development
from wellopt_cli.problem.drilling import opening_days
from wellopt_cli.problem.existing import forecast, rules_of
from wellopt_cli.problem.spec import ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.wells.existing import ExistingField, ExistingLimit
from wellopt_cli.wells.plan import GroupLimit, Plan, Stream, Well, WellKind
from wellopt_cli.wells.trajectory import Driller

SAME_DAY = 1e-6


@lru_cache(maxsize=8)
def driller_of(grid: Grid) -> Driller:
    """Each holds arrays of the grid's size, so an ensemble keeps only a few."""
    return Driller(grid)


class Planner:
    def __init__(self, spec: ProblemSpec, grid: Grid, field: ExistingField | None) -> None:
        self._spec, self._grid = spec, grid
        self._existing, self._deck_limits = (field.wells, field.limits) if field else ((), ())
        self._vertical = np.array([well.shape == "vertical" for well in spec.wells], dtype=bool)
        self._optimized = {(well.name, well.kind): index for index, well in enumerate(spec.wells) if well.existing}
        self.equal_reports = spec.life * np.arange(1, spec.reports + 1) / spec.reports
        # Plans that share their report days are discounted alike, however many wells each drills.
        usual = opening_days(spec, [well for well in spec.wells if not well.existing])
        self._usual_openings = set(usual.values())
        self._dated = bool(spec.start or spec.rigs or any(usual.values()))

    @property
    def _driller(self) -> Driller:
        return driller_of(self._grid)

    def ends(self, design: Design) -> Floats:
        return self._driller.ends(design.trajectories, self._vertical)

    def plan(self, design: Design) -> Plan:
        spec, ends, decisions = self._spec, self.ends(design), decide(self._spec, design)
        links = {index: self._driller.connections(ends[index], spec.wells[index].radius) for index in decisions.queue}
        # A well that meets no active cell is not drilled, so it holds no rig.
        openings = opening_days(spec, [spec.wells[index] for index in links if len(links[index][0])])
        days = self._report_days(self._usual_openings | set(openings.values()))
        controls = design.controls
        if days is not self.equal_reports:
            controls = controls[:, np.searchsorted(self.equal_reports, days - np.diff(days, prepend=0.0) / 2)]

        wells = self._existing_wells(None if design.base_case else controls, len(days))
        drilled: list[float | None] = [None] * len(wells)
        for index in sorted(links):
            well = spec.wells[index]
            if well.name in openings or not len(links[index][0]):
                made = self._new_well(well, ends[index], links[index], controls[index], index in decisions.injectors)
                drilled.append(day := openings.get(well.name, 0.0))
                wells.append(shut_during(made, days < day + SAME_DAY) if day else made)
        if not wells:  # simulators need a well, and one without connections does nothing
            wells, drilled = [Well("NONE", "producer", np.zeros(0, int), np.zeros(0), 0.0, np.ones(len(days)))], [0.0]
        if design.shut_above is not None:
            cuts = dict(zip(spec.names, design.shut_above.tolist(), strict=True))
            wells = [_shut_above(well, cuts.get(well.name, 1.0)) for well in wells]
        limits = self._group_limits(wells, len(days))
        if self._dated:
            return Development(days, tuple(wells), limits, drilled=tuple(drilled), start=spec.start)
        return Plan(days, tuple(wells), limits)

    def _report_days(self, openings: set[float]) -> Floats:
        """The equal reports and each well's first day. A report gives way to one that is very near."""
        equal, events = self.equal_reports, np.array(sorted(day for day in openings if day > SAME_DAY))
        if not len(events):
            return equal
        events = events[np.diff(events, prepend=0.0) > SAME_DAY]
        apart = np.abs(equal[:-1, None] - events).min(axis=1) > min(1.0, equal[0] / 10)
        return np.sort(np.concatenate((equal[:-1][apart], events, equal[-1:])))

    def _existing_wells(self, controls: Floats | None, steps: int) -> list[Well]:
        rows = {} if controls is None else {role: controls[index] for role, index in self._optimized.items()}
        return [
            forecast(each, rules_of(self._spec, each.name), steps, rows.get((each.name, each.kind)))
            for each in self._existing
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
        )

    def _group_limits(self, wells: list[Well], steps: int) -> tuple[GroupLimit, ...]:
        """The deck's groups, which no new well joins, and then the field, where the config overrules the deck."""
        places = {well.name: place for place, well in enumerate(wells)}
        limits = [
            GroupLimit(tuple(places[name] for name in limit.wells), limit.stream, np.full(steps, limit.rate))
            for limit in self._deck_limits
            if not limit.is_field_wide
        ]
        for (kind, stream), rate in field_rates(self._spec, self._deck_limits).items():
            if members := tuple(place for place, well in enumerate(wells) if well.kind == kind and len(well.cells)):
                limits.append(GroupLimit(members, stream, np.full(steps, rate)))
        return tuple(limits)


def field_rates(spec: ProblemSpec, deck_limits: tuple[ExistingLimit, ...]) -> dict[tuple[WellKind, Stream], float]:
    rates = {(limit.kind, limit.stream): limit.rate for limit in deck_limits if limit.is_field_wide}
    return rates | {(limit.kind, limit.stream): limit.rate for limit in spec.field_limits}


def _shut_above(well: Well, water_cut: float) -> Well:
    if well.kind != "producer" or water_cut >= (well.max_water_cut or 1.0):
        return well
    return replace(well, max_water_cut=water_cut, checked_at_reports=False)


def shut_during(well: Well, steps: np.ndarray) -> Well:
    limits: dict[Stream, Floats] = dict(well.rate_limits) or {"liquid": np.full(len(steps), np.inf)}
    return replace(well, rate_limits={stream: np.where(steps, 0.0, rates) for stream, rates in limits.items()})
