"""The scaled vector that an optimizer sees in one stage (Eqs. 4.4 and 5.46 to 5.48)."""

from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.optimizers.space import LinearConstraints, SearchSpace
from wellopt_cli.problem.bounds import Bounds
from wellopt_cli.problem.choices import scaled_range
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.region import half_planes
from wellopt_cli.problem.spec import PLACE, ProblemSpec, Variables
from wellopt_cli.wells.controls import SCALED_LIMIT, ControlBasis, spherical_correlation


class Stage:
    """Frees some of a design's variables, well by well: trajectory, choices, then controls. The rest never change.

    `labels` says what each number of the vector is: the name of a well or a platform, and that of a column of the
    design, or "controls".
    """

    def __init__(self, spec: ProblemSpec, bounds: Bounds, base: Design, variables: Variables) -> None:
        # Controls inherited from another experiment may have had wider bounds.
        self._base = base = replace(base, controls=np.clip(base.controls, *np.hsplit(bounds.control, 2)))
        self._bounds = bounds
        basis = variables.controls or ControlBasis(steps=1)
        if basis.steps > spec.reports:
            raise InputError(f"{basis.steps} control steps do not fit in {spec.reports} report steps. Use fewer.")
        self._steps = basis.steps
        self._step_basis = basis.matrix()
        self._step_of_reports = basis.step_of_reports(spec.reports)
        self._raw_controls = basis.correlation_steps is None

        first_choice, first_control = len(spec.path_names), len(spec.path_names) + len(spec.choice_names)
        free = np.zeros((len(spec.wells), first_control + basis.size), dtype=bool)
        for index, (row, well) in enumerate(zip(free, spec.wells, strict=True)):
            row[list(spec.free_path(index))] = variables.placement
            row[[first_choice + choice for choice in well.choices]] = variables.chooses
            row[first_control:] = well.controllable and variables.controls is not None
        if not free.any():
            raise InputError("A stage has nothing to optimize: all its variables are fixed. Free one, or drop it.")
        slots = np.cumsum(free).reshape(free.shape) - 1
        meanings = (*spec.path_names, *spec.choice_names, *["controls"] * basis.size)
        platforms = {row: platform.name for platform, row in spec.platform_rows.items()}
        self.labels = tuple(
            (platforms[well] if PLACE.start <= column < first_choice else spec.wells[well].name, meanings[column])
            for well, column in np.argwhere(free)
        )
        self._moved = free[:, :first_choice]
        self._chosen = free[:, first_choice:first_control]
        self._controlled = free[:, first_control]
        self._trajectory_slots = slots[:, :first_choice][self._moved]
        self._choice_slots = slots[:, first_choice:first_control][self._chosen]
        self._control_slots = slots[self._controlled, first_control:]

        self._low, self._high = bounds.low[self._moved], bounds.high[self._moved]
        self._unit = (self._high - self._low) / bounds.scaled_high[self._moved]
        self._choice_range = scaled_range(self._choice_slots.size)
        self._control_low, self._control_high = np.hsplit(bounds.control[self._controlled], 2)

        lower = np.full(free.sum(), -SCALED_LIMIT)
        upper = -lower
        lower[self._trajectory_slots] = 0.0
        upper[self._trajectory_slots] = bounds.scaled_high[self._moved]
        lower[self._choice_slots], upper[self._choice_slots] = 0.0, self._choice_range
        start = np.clip(self._vector(base), lower, upper)
        self.space = SearchSpace(start, lower, upper, self._region_constraints(slots, start))

    def design(self, vector: Floats) -> Design:
        trajectories = self._base.trajectories.copy()
        trajectories[self._moved] = np.minimum(self._low + self._unit * vector[self._trajectory_slots], self._high)
        controls = self._base.controls.copy()
        low, high = self._control_low, self._control_high
        fraction = 0.5 + vector[self._control_slots] @ self._step_basis.T  # Eq. 3.12
        by_step = np.minimum(np.maximum(low + (high - low) * fraction, low), high)
        controls[self._controlled] = by_step[:, self._step_of_reports]
        chosen = self._base.choices
        if chosen is not None:
            chosen = chosen.copy()
            chosen[self._chosen] = vector[self._choice_slots] / self._choice_range
        return Design(self._base.names, trajectories, controls, chosen)

    def correlation(self, correlation_steps: float) -> Floats:
        """Eq. 6.1 with a unit diagonal. Singular vectors are smooth already, so their variables stay independent."""
        matrix = np.eye(self.space.dimension)
        if self._raw_controls:
            block = spherical_correlation(self._steps, correlation_steps)
            for slots in self._control_slots:
                matrix[np.ix_(slots, slots)] = block
        return matrix

    def _vector(self, design: Design) -> Floats:
        """The nearest vector: controls are averaged over each control step, then projected on the basis."""
        vector = np.zeros(len(self.labels))
        vector[self._trajectory_slots] = (design.trajectories[self._moved] - self._low) / self._unit
        if design.choices is not None:
            vector[self._choice_slots] = design.choices[self._chosen] * self._choice_range
        low, high = self._control_low, self._control_high
        departure = (design.controls[self._controlled] - (low + high) / 2) / (high - low)
        in_step = self._step_of_reports[:, None] == np.arange(self._steps)
        by_step = departure @ in_step / in_step.sum(axis=0)
        vector[self._control_slots] = by_step @ self._step_basis / np.sum(self._step_basis**2, axis=0)
        return vector

    def _region_constraints(self, slots: np.ndarray, start: Floats) -> LinearConstraints | None:
        rows, limits, interior = [], [], start.copy()
        for well, polygon in enumerate(self._bounds.regions):
            if polygon is None or not self._moved[well, :2].all():
                continue
            low, high = self._bounds.low[well, :2], self._bounds.high[well, :2]
            scaled = (polygon - low) / (high - low) * self._bounds.scaled_high[well, :2]
            normals, offsets = half_planes(scaled)
            block = np.zeros((len(offsets), len(start)))
            block[:, slots[well, :2]] = normals
            rows.append(block)
            limits.append(offsets)
            interior[slots[well, :2]] = scaled.mean(axis=0)
        return LinearConstraints(np.vstack(rows), np.concatenate(limits), interior) if rows else None
