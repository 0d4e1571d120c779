"""A problem on one reservoir: from a design to a plan, and from what that produces to its value."""

from dataclasses import replace
from typing import Literal

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.bounds import check_design, constant_controls, resolve_bounds, starting_design
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.economics import net_present_value
from wellopt_cli.problem.spec import Layout, ProblemSpec, Variables
from wellopt_cli.problem.stage import Stage
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.wells.distance import spacing_shortfall
from wellopt_cli.wells.plan import Plan, Well
from wellopt_cli.wells.trajectory import Driller


class Problem:
    def __init__(self, spec: ProblemSpec, reservoir: Reservoir) -> None:
        self.spec = spec
        self.bounds = resolve_bounds(spec, reservoir.grid)
        self.report_days = spec.life * np.arange(1, spec.reports + 1) / spec.reports
        self._grid = reservoir.grid
        self._driller = Driller(reservoir.grid)
        self._vertical = np.array([well.shape == "vertical" for well in spec.wells])
        self._pressure_limits = [np.full(spec.reports, well.max_pressure) for well in spec.wells]

    def compile(self) -> None:
        """Load or compile the geometry kernels, so that workers started later find them cached."""
        self.plan(Design(self.spec.names, self.bounds.low, constant_controls(self.spec, "mean")))

    def start(self, layout: Layout) -> Design:
        """The wells where the layout puts them, with their controls at mid-range."""
        return starting_design(self.spec, self._grid, self.bounds, layout)

    def with_controls(self, design: Design, level: Literal["mean", "bounds"]) -> Design:
        """The same wells at mid-range, or at the highest injection rate and the lowest producer pressure."""
        return replace(design, controls=constant_controls(self.spec, level))

    def stage(self, design: Design, variables: Variables) -> Stage:
        check_design(self.spec, self.bounds, design)
        return Stage(self.spec, self.bounds, design, variables)

    def plan(self, design: Design) -> Plan:
        wells = []
        for index, (well, ends) in enumerate(zip(self.spec.wells, self._ends(design), strict=True)):
            cells, factors = self._driller.connections(ends, well.radius)
            producer = well.kind == "producer"
            wells.append(
                Well(
                    name=well.name,
                    kind=well.kind,
                    cells=cells,
                    connection_factors=factors,
                    reference_depth=float(self._grid.depth[cells[0]] if len(cells) else ends[:, 2].min()),
                    bhp=design.controls[index] if producer else self._pressure_limits[index],
                    rate_limits={} if producer else {"water": design.controls[index]},
                    max_water_cut=well.max_water_cut if producer else None,
                    radius=well.radius,
                    ends=ends,
                )
            )
        return Plan(self.report_days, tuple(wells))

    def violation(self, design: Design) -> float:
        """The metres by which pairs of wells are too close, summed. Zero means feasible."""
        if self.spec.min_distance <= 0:
            return 0.0
        return spacing_shortfall(self._ends(design), float(self.spec.min_distance))

    def npv(self, plan: Plan, production: Production) -> float:
        return net_present_value(plan, production, self.spec.economics)

    def _ends(self, design: Design) -> Floats:
        return self._driller.ends(design.trajectories, self._vertical)
