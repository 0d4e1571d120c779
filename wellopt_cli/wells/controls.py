"""A well's controls through time as a few numbers (chapter 3)."""

from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats, Ints

SCALED_LIMIT = 6.0
"""Every control variable lies between minus and plus this."""


@dataclass(frozen=True)
class ControlBasis:
    """Equal control steps. Without `correlation_steps` each step is a variable; with it, Eq. 3.12 applies."""

    steps: int
    correlation_steps: float | None = None
    vectors: int | None = None  # singular vectors kept; None keeps them all

    @property
    def size(self) -> int:
        """How many variables a well has."""
        return self.steps if self.correlation_steps is None else min(self.vectors or self.steps, self.steps)

    def matrix(self) -> Floats:
        """(steps, size): turns the variables into departures from mid-range, as fractions of the range."""
        if self.correlation_steps is None:
            return np.eye(self.steps) / (2 * SCALED_LIMIT)
        values, vectors = np.linalg.eigh(spherical_correlation(self.steps, self.correlation_steps))
        largest = np.argsort(-values, kind="stable")[: self.size]
        values, vectors = values[largest], vectors[:, largest]
        # LAPACK may return either sign. Each vector's first clearly non-zero entry is made positive.
        leading = np.argmax(np.abs(vectors) > 1e-8, axis=0)
        signs = np.sign(vectors[leading, np.arange(self.size)])
        return vectors * signs * np.sqrt(values) / 6  # Eqs. 3.6 and 3.10

    def step_of_reports(self, reports: int) -> Ints:
        """The control step in which the middle of each report step falls."""
        return (2 * np.arange(reports) + 1) * self.steps // (2 * reports)


def spherical_correlation(steps: int, correlation_steps: float) -> Floats:
    """Eq. 3.4 with unit variance."""
    index = np.arange(steps)
    lag = np.minimum(np.abs(index[:, None] - index) / correlation_steps, 1.0)
    return 1 - 1.5 * lag + 0.5 * lag**3
