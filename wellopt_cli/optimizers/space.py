"""Where an optimizer may search."""

from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.optimizers.blocks import Matrix


@dataclass(frozen=True, eq=False)
class LinearConstraints:
    """`matrix @ x <= limit` (Eq. 5.56). The region must lie inside the bounds of the variables that it involves."""

    matrix: Floats
    limit: Floats
    interior: Floats  # any point strictly inside


@dataclass(frozen=True, eq=False)
class SearchSpace:
    start: Floats
    lower: Floats
    upper: Floats
    constraints: LinearConstraints | None = None

    @property
    def dimension(self) -> int:
        return len(self.start)

    def sample(self, mean: Floats, root: Matrix, scale: float, count: int, random: np.random.Generator) -> Floats:
        """Rows from N(mean, scale^2 root root^T), truncated to the constraints and then clipped to the bounds."""
        if self.constraints is None:
            points: Floats = mean + scale * (random.standard_normal((count, self.dimension)) @ root.T)
        else:
            from wellopt_cli.optimizers.gibbs import sample_truncated_normal

            points = sample_truncated_normal(mean, scale * root, self.constraints, count, random)
        return np.minimum(np.maximum(points, self.lower), self.upper)

    def nearest(self, point: Floats) -> Floats:
        """The point clipped to the bounds, and then projected on each constraint that it breaks until it keeps all."""
        point = np.clip(point, self.lower, self.upper)
        if self.constraints is None:
            return point
        matrix, limit = self.constraints.matrix, self.constraints.limit
        for _ in range(len(limit)):
            excess = matrix @ point - limit
            if excess.max() <= 0:
                break
            row = matrix[excess.argmax()]
            point = point - row * (excess.max() + 1e-9) / (row @ row)
        inside = np.where(matrix.any(axis=0), self.constraints.interior, point)
        return self.move(inside, point - inside)

    def move(self, point: Floats, step: Floats) -> Floats:
        """`point + step`, clipped to the bounds. Constrained variables go only as far as the first constraint."""
        step = np.clip(point + step, self.lower, self.upper) - point
        if self.constraints is not None:
            matrix = self.constraints.matrix
            slack = np.maximum(self.constraints.limit - matrix @ point, 0.0)
            approach = matrix @ step
            crossed = approach > slack
            if crossed.any():
                step[matrix.any(axis=0)] *= np.min(slack[crossed] / approach[crossed])
        return np.clip(point + step, self.lower, self.upper)
