"""A problem on one reservoir: from a design to a plan, and from what that produces to its value."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.bounds import Bounds, check_design, constant_controls, resolve_bounds, starting_design
from wellopt_cli.problem.choices import Job, spelled_out, starting_choices
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.economics import net_present_value
from wellopt_cli.problem.existing import paths
from wellopt_cli.problem.holes.limits import SPACING, Breaches, Limits
from wellopt_cli.problem.planning import Planner
from wellopt_cli.problem.risk import mean_of_worst
from wellopt_cli.problem.spacing import Spacing
from wellopt_cli.problem.spec import TRAJECTORY, WHICH_WORK, Layout, Position, ProblemSpec, Variables
from wellopt_cli.problem.stage import Stage
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.plan import Plan, Work


class Problem:
    def __init__(
        self, spec: ProblemSpec, reservoir: Reservoir, field: Forecast | None = None, survey: Grid | None = None
    ) -> None:
        """To keep the deck's wells, give their forecast as `field`, and a spec from `with_existing_wells`.

        The `reservoir` is as the plan finds it. Paths are laid out in the `survey`, if that is not its own grid.
        """
        if spec.existing and field is None:
            raise ValueError("A problem with a history needs its existing wells. Take it from Setup.problem().")
        self.spec = spec
        self._grid, self._absent = survey or reservoir.grid, ""
        self._planner = Planner(spec, reservoir.grid, field, reservoir, survey)
        self.holes = self._planner.holes
        self._reservoir = reservoir if self.holes else None
        self._existing_paths = paths(field, reservoir.grid) if field else []
        self.report_days = self._planner.equal_reports  # those of a design's controls; a plan may add to them

    def __getstate__(self) -> dict[str, Any]:
        """A worker only makes plans, so it is spared what the limits need."""
        return {name: value for name, value in vars(self).items() if name != "limits"} | {"_reservoir": None}

    @cached_property
    def bounds(self) -> Bounds:
        return resolve_bounds(self.spec, self._grid)

    @cached_property
    def limits(self) -> Limits:
        """Only of a problem that has holes."""
        assert self.holes is not None and self._reservoir is not None
        return Limits(self.spec, self._reservoir, self.bounds, self.holes, self._existing_paths)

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
        if design.names == self.spec.names and design.trajectories.shape != self.bounds.low.shape:
            design = replace(design, trajectories=self._fitted_paths(design.trajectories))
        check_design(self.spec, self.bounds, design)
        if (
            design.choices is not None
            and self.spec.has_choices
            and design.choices.shape[1] == len(self.spec.choice_names)
        ):
            return design
        choices = starting_choices(self.spec, dict.fromkeys(self.spec.names, Position()))
        if choices is not None and design.choices is not None:
            choices[:, :WHICH_WORK] = design.choices[:, :WHICH_WORK]
        return replace(design, choices=choices)

    def _fitted_paths(self, given: Floats) -> Floats:
        """A straight well that becomes curved keeps its middle's relative depth from end to end."""
        paths, shared = (self.bounds.low + self.bounds.high) / 2, len(TRAJECTORY)
        paths[:, :shared] = given[:, :shared]
        if curved := [row for row, well in enumerate(self.spec.wells) if well.shape == "curved"]:
            paths[curved, shared - 1], paths[curved, shared : shared + 2] = 0.0, given[curved, 2:3]
        return paths

    def with_controls(self, design: Design, level: Literal["mean", "bounds"]) -> Design:
        """The same wells at mid-range, or at the highest injection rate and the lowest producer pressure."""
        return replace(design, controls=constant_controls(self.spec, level))

    def stage(self, design: Design, variables: Variables) -> Stage:
        return Stage(self.spec, self.bounds, spelled_out(self.adopt(design)), variables)

    def plan(self, design: Design) -> Plan:
        """The deck's wells, and then the new wells that are drilled."""
        return self._planner.plan(design, self._absent)

    def work_asked(self, jobs: Sequence[Job]) -> list[tuple[int, Work, float, object]]:
        """The same for jobs that give the same plan."""
        return [self._planner.in_effect(job) for job in jobs]

    def without_well(self, name: str) -> "Problem":
        """That well loses its connections, so it neither flows nor costs anything. The others keep their dates."""
        variant = copy(self)
        variant._absent = name
        return variant

    def violation(self, design: Design) -> float:
        """The metres by which it breaks its limits, such as those by which wells are too close. Zero is feasible."""
        return self.judge()(design)

    def judge(self) -> Callable[[Design], float]:
        """Gives `violation` more quickly for a series of designs that differ in few wells."""
        if self.holes is None:
            return self.spacing().violation
        return lambda design: sum(self.limits.breaches(design).values(), 0.0)

    def breaches(self, design: Design) -> Breaches:
        """The parts of its `violation`, each under words that say what is wrong."""
        if self.holes is not None:
            return self.limits.breaches(design)
        return {f"its wells break {SPACING}": amount} if (amount := self.violation(design)) > 0 else {}

    def spacing(self) -> Spacing:
        """Of a problem without holes."""
        return Spacing(self.spec, self._planner.ends, self._existing_paths)

    def admits(self, design: Design) -> bool:
        """Whether a design with paths within the bounds is one that a search may report."""
        if design.base_case:
            needed = any(well.needs_drilling and not well.optional for well in self.spec.wells)
            return bool(self.spec.existing) and not needed and not any(count.fewest for count in self.spec.counts)
        return np.array_equal(self.within_bounds(design).controls, design.controls) and self.violation(design) <= 0

    def within_bounds(self, design: Design) -> Design:
        return replace(design, controls=np.clip(design.controls, *np.hsplit(self.bounds.control, 2)))

    def value(self, npvs: Floats) -> float:
        """The objective, from each searched realization's NPV."""
        return mean_of_worst(npvs, self.spec.worst_share, self.spec.weights)

    def npv(self, plan: Plan, production: Production) -> float:
        return net_present_value(plan, production, self.spec.economics)
