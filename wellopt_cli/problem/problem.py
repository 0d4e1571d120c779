"""A problem on one reservoir: from a design to a plan, and from what that produces to its value."""

from copy import copy
from dataclasses import replace
from typing import Literal

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.bounds import check_design, constant_controls, resolve_bounds, starting_design
from wellopt_cli.problem.choices import spelled_out, starting_choices
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.economics import net_present_value
from wellopt_cli.problem.existing import paths
from wellopt_cli.problem.planning import Planner
from wellopt_cli.problem.spacing import Spacing
from wellopt_cli.problem.spec import Layout, Position, ProblemSpec, Variables
from wellopt_cli.problem.stage import Stage
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.plan import Plan


class Problem:
    def __init__(self, spec: ProblemSpec, reservoir: Reservoir, field: Forecast | None = None) -> None:
        """To keep the deck's wells, give their forecast as `field`, and a spec from `with_existing_wells`."""
        if spec.existing and field is None:
            raise ValueError("A problem with a history needs its existing wells. Take it from Setup.problem().")
        self.spec = spec
        self.bounds = resolve_bounds(spec, reservoir.grid)
        self._grid, self._absent = reservoir.grid, ""
        self._planner = Planner(spec, reservoir.grid, field)
        self._existing_paths = paths(field, reservoir.grid) if field else []
        self.report_days = self._planner.equal_reports  # those of a design's controls; a plan may add to them

    def compile(self) -> None:
        """Load or compile the geometry kernels, so that workers started later find them cached."""
        self.plan(Design(self.spec.names, self.bounds.low, constant_controls(self.spec, "mean")))

    def start(self, layout: Layout) -> Design:
        """The wells as the layout gives them. New wells' controls that it leaves out are at mid-range."""
        return starting_design(self.spec, self._grid, self.bounds, layout)

    def base_case(self, start: Design) -> Design:
        """What a plan's gain is measured from: after a history, drilling nothing more, and otherwise the start."""
        return replace(start, base_case=True) if self.spec.existing else self.within_bounds(start)

    def adopt(self, design: Design) -> Design:
        """Another experiment's design, which may have had other choices to make."""
        check_design(self.spec, self.bounds, design)
        if design.choices is not None and self.spec.has_choices:
            return design
        return replace(design, choices=starting_choices(self.spec, dict.fromkeys(self.spec.names, Position())))

    def with_controls(self, design: Design, level: Literal["mean", "bounds"]) -> Design:
        """The same wells at mid-range, or at the highest injection rate and the lowest producer pressure."""
        return replace(design, controls=constant_controls(self.spec, level))

    def stage(self, design: Design, variables: Variables) -> Stage:
        return Stage(self.spec, self.bounds, spelled_out(self.adopt(design)), variables)

    def plan(self, design: Design) -> Plan:
        """The deck's wells, and then the new wells that are drilled."""
        return self._planner.plan(design, self._absent)

    def without_well(self, name: str) -> "Problem":
        """That well loses its connections, so it neither flows nor costs anything. The others keep their dates."""
        variant = copy(self)
        variant._absent = name
        return variant

    def violation(self, design: Design) -> float:
        """The metres by which new wells are too close to each other and to existing wells, summed. Zero is feasible."""
        return self.spacing().violation(design)

    def spacing(self) -> Spacing:
        """Gives `violation` more quickly for a series of designs that differ in few wells."""
        return Spacing(self.spec, self._planner.ends, self._existing_paths)

    def admits(self, design: Design) -> bool:
        """Whether a design with paths within the bounds is one that a search may report."""
        if design.base_case:
            needed = any(not well.existing and not well.optional for well in self.spec.wells)
            return bool(self.spec.existing) and not needed and not any(count.fewest for count in self.spec.counts)
        return np.array_equal(self.within_bounds(design).controls, design.controls) and self.violation(design) <= 0

    def within_bounds(self, design: Design) -> Design:
        return replace(design, controls=np.clip(design.controls, *np.hsplit(self.bounds.control, 2)))

    def value(self, npvs: Floats) -> float:
        """The objective, from each realization's NPV. The realization at the edge of the worst share counts in part."""
        if self.spec.worst_share == 1 or np.isnan(npvs).any():
            return float(npvs.mean())
        weights = np.clip(self.spec.worst_share * len(npvs) - np.arange(len(npvs)), 0, 1)
        return float(np.sort(npvs) @ weights / weights.sum())

    def npv(self, plan: Plan, production: Production) -> float:
        return net_present_value(plan, production, self.spec.economics)
