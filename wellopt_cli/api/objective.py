"""NPV as a function of a vector, for any optimizer."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wellopt_cli.api.messages import notify
from wellopt_cli.api.plans import editable
from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.stage import Stage
from wellopt_cli.runs.evaluate.given_designs import on_realization
from wellopt_cli.runs.evaluate.pool import Pool
from wellopt_cli.runs.setup import Setup
from wellopt_cli.wells.plan import Plan

_ROUNDING = 1e-9


class Objective:
    """Rows of scaled variables in, NPV in dollars out. Higher is better. `Study.objective` makes one."""

    start: Floats
    lower: Floats
    upper: Floats
    labels: tuple[tuple[str, str], ...]  # each variable's well and meaning
    simulations: int  # made so far

    def __init__(self, setup: Setup, stage: Stage, workers: int | None) -> None:
        space = stage.space
        self.start, self.lower, self.upper = space.start.copy(), space.lower.copy(), space.upper.copy()
        self.labels, self.simulations = stage.labels, 0
        self._setup, self._stage, self._pool = setup, stage, Pool(setup, workers, notify)

    @property
    def lanes(self) -> int:
        """How many simulations run at once over all cores. A smaller batch takes about as long as this many."""
        return self._pool.lanes

    def __call__(self, rows: ArrayLike) -> Floats:
        """One NPV for each row: over any realizations, the mean that `run` maximizes. NaN if a simulation failed."""
        return np.array([self._setup.problem().value(npvs) for npvs in self.by_realization(rows)], dtype=float)

    def by_realization(self, rows: ArrayLike) -> Floats:
        """NPVs with a row for each row given, and a column for each realization that is not held out."""
        designs, count = [self._stage.design(row) for row in self._checked(rows)], self._setup.searched
        return self._npvs([(design, index) for design in designs for index in range(count)]).reshape(-1, count)

    def on(self, rows: ArrayLike, realizations: ArrayLike) -> Floats:
        """Each row's NPV on a realization of its own, counted from 0, as ensemble gradients ask for them."""
        points, numbers = self._checked(rows), np.ravel(realizations).tolist()
        if len(numbers) != len(points) or not all(number in range(self._setup.searched) for number in numbers):
            wanted = f"one for each of the {len(points)} rows, from 0 to {self._setup.searched - 1}"
            raise InputError(f"The realizations do not fit the rows. Give {wanted}.")
        return self._npvs([(self._stage.design(row), int(number)) for row, number in zip(points, numbers, strict=True)])

    def _npvs(self, trials: list[tuple[Design, int]]) -> Floats:
        results = self._pool.work([self._pool.task(*each) for each in trials])
        self.simulations += len(results)
        reasons = [
            on_realization(self._setup, index, each.failure)
            for (_, index), each in zip(trials, results, strict=True)
            if each.failure
        ]
        if reasons:
            notify(f"{len(reasons)} of {len(results)} simulations failed, and give NaN. The first: {reasons[0]}")
        return np.array([result.npv for result in results])

    def violation(self, rows: ArrayLike) -> Floats:
        """For each row, how far it breaks the config's `constraints`, without simulating. Zero is feasible.

        It is the metres by which wells are too close or break a limit on their holes, plus the cells by which they are
        outside the region.
        """
        points, problem = self._checked(rows), self._setup.problem()
        amounts = np.array([problem.violation(self._stage.design(row)) for row in points], dtype=float)
        if (region := self._stage.space.constraints) is not None:
            beyond = points @ region.matrix.T - region.limit
            amounts += np.where(beyond > _ROUNDING, beyond, 0.0).sum(axis=1)
        return amounts

    def plan(self, x: ArrayLike, realization: int = 0) -> Plan:
        """The wells and controls that one row stands for, in METRIC units."""
        (row,) = self._checked([np.ravel(x)])
        return editable(self._setup.problem(realization).plan(self._stage.design(row)))

    def close(self) -> None:
        """Stop the worker processes. A later call starts them again."""
        self._pool.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _checked(self, rows: ArrayLike) -> Floats:
        space = self._stage.space
        wanted = f"Give rows of {space.dimension} numbers each; for one plan, [x]."
        try:
            points = np.asarray(rows, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"The rows are not a table of numbers. {wanted}") from None
        if points.shape == (0,):
            return np.empty((0, space.dimension))
        if points.ndim != 2 or points.shape[1] != space.dimension:
            raise InputError(f"The rows have the shape {points.shape}. {wanted}")
        inside = (points >= space.lower - _ROUNDING) & (points <= space.upper + _ROUNDING)
        if not inside.all():
            row, column = np.argwhere(~inside)[0]
            raise InputError(
                f"Row {row}, variable {column} ({' '.join(self.labels[column])}) is {points[row, column]:g}, outside "
                f"{space.lower[column]:g} to {space.upper[column]:g}. Clip the rows to `lower` and `upper`."
            )
        return np.clip(points, space.lower, space.upper)
