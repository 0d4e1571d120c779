"""What every optimizer offers. They all maximize."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wellopt_cli.arrays import Floats, Ints

Seed: TypeAlias = int | Sequence[int]
SPENT = "the budget was spent"


class Optimizer(Protocol):
    iteration: int
    """How many iterations have ended. One may take several rounds of `ask` and `tell`."""

    stop_reason: str | None

    def ask(self) -> Floats:
        """The candidates to evaluate, one in each row. The answer stays the same until `tell`."""

    def tell(self, values: ArrayLike, violations: ArrayLike | None = None) -> None:
        """Take a value for each candidate, NaN where there is none, and how far each is from being feasible."""

    def state(self) -> dict[str, Any]:
        """All that has changed since construction: arrays, and scalars that JSON can hold."""

    def restore(self, state: Mapping[str, Any]) -> None:
        """Go on, bit for bit, from the state of an optimizer that was built with the same arguments."""


def random_stream(seed: Seed, *counters: int) -> np.random.Generator:
    """A generator for one iteration alone, so that a checkpoint need not hold a generator's state."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=counters))


def read_results(count: int, values: ArrayLike, violations: ArrayLike | None) -> tuple[Floats, Floats]:
    """Values and violations that order candidates by plain comparison: a failure is infinitely infeasible."""
    value = np.asarray(values, dtype=float)
    violation = np.zeros(count) if violations is None else np.asarray(violations, dtype=float)
    if value.shape != (count,) or violation.shape != (count,):
        raise ValueError(f"Expected a result for each of the {count} candidates.")
    usable = np.isfinite(value) & (violation <= 0)
    return np.where(usable, value, -np.inf), np.where(usable, 0.0, np.where(violation > 0, violation, np.inf))


def rank(values: Floats, violations: Floats) -> Ints:
    """Best first: the feasible by value, then the infeasible by violation, then the failed."""
    return np.lexsort((-values, violations))
