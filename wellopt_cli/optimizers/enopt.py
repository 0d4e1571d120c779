"""Ensemble optimization: steepest ascent along a smoothed cross-covariance, with backtracking."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wellopt_cli.arrays import Floats
from wellopt_cli.optimizers.blocks import Matrix, as_blocks
from wellopt_cli.optimizers.protocol import SPENT, Seed, random_stream, read_results
from wellopt_cli.optimizers.space import SearchSpace

SMALLEST_STEP = 1 / 64
"""Of the first step. A few noisy directions in a row must not shrink the step beyond recovery."""


@dataclass(frozen=True)
class EnOptSettings:
    """`perturbation` and `step` are fractions of each variable's range."""

    max_iterations: int
    ensemble: int = 20
    perturbation: float = 1 / 6  # a standard deviation, Eq. 3.6
    step: float = 0.25  # the first and largest move of any variable
    max_trials: int = 3  # steps tried along one direction, each half the last


def ascent_direction(members: Floats, values: Floats, correlation: Matrix) -> Floats:
    """The cross-covariance of variables and values, smoothed by the correlation matrix."""
    cross_covariance = (values - values.mean()) @ (members - members.mean(axis=0)) / (len(values) - 1)
    return correlation @ cross_covariance


class EnOpt:
    """Follows the `Optimizer` protocol. An iteration asks for an ensemble, then for one trial step at a time.

    Without a `start_value`, the start is evaluated too, as the last row of the first ensemble.
    """

    def __init__(
        self,
        space: SearchSpace,
        settings: EnOptSettings,
        seed: Seed,
        correlation: Matrix,
        start_value: float | None = None,
    ) -> None:
        if settings.ensemble < 2:
            raise ValueError("EnOpt needs an ensemble of at least 2.")
        self.space = space
        self.settings = settings
        self.iteration = 0
        self.stop_reason: str | None = None
        self.point: Floats = np.array(space.start, dtype=float)
        self.value = -math.inf if start_value is None else float(start_value)
        self._start_known = start_value is not None
        self._seed = seed
        self._correlation = correlation
        self._range = space.upper - space.lower
        self._root = as_blocks(correlation).cholesky().scale_rows(self._range)
        self._step = settings.step
        self._trial = 0  # 0 while the ensemble is out
        self._direction: Floats = np.zeros(space.dimension)
        self._candidates: Floats | None = None

    def ask(self) -> Floats:
        if self._candidates is None:
            self._candidates = self._trial_point()[None] if self._trial else self._ensemble()
        return self._candidates

    def _ensemble(self) -> Floats:
        random = random_stream(self._seed, self.iteration)
        members = self.space.sample(self.point, self._root, self.settings.perturbation, self.settings.ensemble, random)
        return members if self._start_known else np.vstack((members, self.point))

    def _trial_step(self) -> float:
        return self._step / 2 ** (self._trial - 1)

    def _trial_point(self) -> Floats:
        return self.space.move(self.point, self._trial_step() * self._range * self._direction)

    def tell(self, values: ArrayLike, violations: ArrayLike | None = None) -> None:
        candidates = self.ask()
        results, _ = read_results(len(candidates), values, violations)
        self._candidates = None
        if self._trial:
            self._judge_trial(candidates[0], float(results[0]))
            return
        if not self._start_known:
            self.value, self._start_known = float(results[-1]), True
        usable = np.flatnonzero(np.isfinite(results[: self.settings.ensemble]))
        self._choose_direction(candidates[usable], results[usable])

    def _choose_direction(self, members: Floats, values: Floats) -> None:
        direction: Floats = np.zeros(self.space.dimension)
        if len(values) >= 2:
            direction = ascent_direction(members / self._range, values, self._correlation)
        # A variable held by its bound must not set the scale for those that can move.
        held = np.where(direction > 0, self.point >= self.space.upper, self.point <= self.space.lower)
        direction = np.where(held, 0.0, direction)
        if direction.any():
            self._direction = direction / np.abs(direction).max()
            self._trial = 1
        else:
            self._end_iteration(self._step)

    def _judge_trial(self, point: Floats, value: float) -> None:
        if value > self.value:
            self.point, self.value = point, value
            self._end_iteration(2 * self._trial_step())
        elif self._trial < self.settings.max_trials:
            self._trial += 1
        else:
            self._end_iteration(self._step / 2)

    def _end_iteration(self, next_step: float) -> None:
        self._step = min(max(next_step, SMALLEST_STEP * self.settings.step), self.settings.step)
        self._trial = 0
        self.iteration += 1
        self.reconsider()

    def reconsider(self) -> None:
        """Apply the budget, which may have changed since the state was saved."""
        self.stop_reason = SPENT if self.iteration >= self.settings.max_iterations else None

    def state(self) -> dict[str, Any]:
        return {
            "iteration": self.iteration,
            "stop_reason": self.stop_reason,
            "point": self.point,
            "value": self.value if math.isfinite(self.value) else None,
            "start_known": self._start_known,
            "step": self._step,
            "trial": self._trial,
            "direction": self._direction,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.iteration = int(state["iteration"])
        self.stop_reason = state["stop_reason"]
        self.point = np.array(state["point"])
        self.value = -math.inf if state["value"] is None else float(state["value"])
        self._start_known = bool(state["start_known"])
        self._step = float(state["step"])
        self._trial = int(state["trial"])
        self._direction = np.array(state["direction"])
        self._candidates = None
