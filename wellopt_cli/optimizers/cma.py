"""CMA-ES as in the thesis's Algorithm 2."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wellopt_cli.arrays import Floats
from wellopt_cli.optimizers.protocol import SPENT, Seed, random_stream, rank, read_results
from wellopt_cli.optimizers.roots import CholeskyRoot, SymmetricRoot
from wellopt_cli.optimizers.space import SearchSpace

DEGENERATE = "the covariance degenerated"
SETTLED = "the mean stopped moving"
SMALL_STEP = "the step size fell below its limit"


def population_size(dimension: int) -> int:
    """Eq. 5.2."""
    return 4 + math.floor(3 * math.log(dimension))


@dataclass(frozen=True)
class CmaSettings:
    """The defaults are the thesis's. A learning rate of None means Hansen's default (Eqs. 5.24 and 5.26)."""

    max_iterations: int
    sigma: float = 1.0
    population: int | None = None
    rank_mu_rate: float | None = 0.008
    rank_one_rate: float | None = 0.002
    mean_tolerance: float = 0.01  # 0 turns the rule off
    min_sigma: float = 0.01
    max_condition: float = 1e6
    restart: bool = True  # on degeneration; otherwise stop
    cholesky: bool = False  # instead of an eigendecomposition in every iteration


class Coefficients:
    """The constants of Algorithm 2."""

    def __init__(self, n: int, settings: CmaSettings) -> None:
        self.population = settings.population or population_size(n)
        if self.population < 2:
            raise ValueError("CMA-ES needs a population of at least 2.")
        parents = self.population // 2
        weights = math.log(parents + 0.5) - np.log(np.arange(1, parents + 1))  # Eq. 5.8
        self.weights = weights / weights.sum()
        self.mu_eff = mu_eff = float(1 / np.sum(self.weights**2))  # Eq. 5.9

        self.c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)  # Eq. 5.26
        if settings.rank_one_rate is not None:
            self.c_1 = settings.rank_one_rate
        self.c_mu = min(1 - self.c_1, 2 * (mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))  # Eq. 5.24
        if settings.rank_mu_rate is not None:
            self.c_mu = settings.rank_mu_rate
        if min(self.c_1, self.c_mu) < 0 or self.c_1 + self.c_mu > 1:
            raise ValueError("The learning rates cannot be negative or add up to more than 1.")

        self.c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # Eq. 5.28, with its misprint mended
        self.c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # Eq. 5.39
        self.d_sigma = 1 + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + self.c_sigma  # Eq. 5.40
        self.expected_norm = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))  # Eq. 5.45


class CmaEs:
    """Follows the `Optimizer` protocol. Passing a smooth first `covariance` makes it the thesis's SCMA (Eq. 6.1)."""

    def __init__(self, space: SearchSpace, settings: CmaSettings, seed: Seed, covariance: Floats | None = None) -> None:
        self.space = space
        self.settings = settings
        self.coefficients = Coefficients(space.dimension, settings)
        self.iteration = 0
        self.restarts = 0
        self.stop_reason: str | None = None
        self._seed = seed
        self._first_covariance = covariance
        self._root_of = CholeskyRoot if settings.cholesky else SymmetricRoot
        self._candidates: Floats | None = None
        self._begin()

    def _begin(self) -> None:
        self.mean: Floats = np.array(self.space.start, dtype=float)
        self._previous_mean: Floats | None = None
        self.sigma = float(self.settings.sigma)
        first = self._first_covariance
        self.covariance: Floats = np.eye(self.space.dimension) if first is None else np.array(first, dtype=float)
        self._path: Floats = np.zeros(self.space.dimension)
        self._sigma_path: Floats = np.zeros(self.space.dimension)
        self._root = self._root_of(self.covariance)

    def ask(self) -> Floats:
        if self._candidates is None:
            random = random_stream(self._seed, self.restarts, self.iteration)
            root, population = self._root.matrix, self.coefficients.population
            self._candidates = self.space.sample(self.mean, root, self.sigma, population, random)  # Eq. 5.1
        return self._candidates

    def tell(self, values: ArrayLike, violations: ArrayLike | None = None) -> None:
        candidates = self.ask()
        order = rank(*read_results(len(candidates), values, violations))
        self._previous_mean = self.mean
        self._update(candidates[order[: len(self.coefficients.weights)]])
        self._candidates = None
        self.iteration += 1
        self._root = self._root_of(self.covariance)
        self.reconsider()

    def _update(self, parents: Floats) -> None:
        k = self.coefficients
        steps = (parents - self.mean) / self.sigma
        mean_step = k.weights @ steps
        self.mean = k.weights @ parents  # Eq. 5.6

        self._path = (1 - k.c_c) * self._path + math.sqrt(k.c_c * (2 - k.c_c) * k.mu_eff) * mean_step  # Eq. 5.27
        # The rank-one and rank-mu terms (Eq. 5.13) are all outer products, so one matrix product adds them up.
        terms = np.vstack((math.sqrt(k.c_1) * self._path, np.sqrt(k.c_mu * k.weights)[:, None] * steps))
        self.covariance = (1 - k.c_1 - k.c_mu) * self.covariance + terms.T @ terms  # Eq. 5.11

        gain = math.sqrt(k.c_sigma * (2 - k.c_sigma) * k.mu_eff)
        self._sigma_path = (1 - k.c_sigma) * self._sigma_path + gain * self._root.whiten(mean_step)  # Eq. 5.36
        growth = k.c_sigma / k.d_sigma * (_norm(self._sigma_path) / k.expected_norm - 1)
        # A clipped step can be very long in the metric of a narrow covariance.
        self.sigma *= math.exp(min(growth, 1.0))  # Eq. 5.37

    def reconsider(self) -> None:
        """Apply the stopping rules to the last iteration. They may have changed since its state was saved."""
        settings, previous_mean, self.stop_reason = self.settings, self._previous_mean, None
        # Eq. 5.50 is multiplied out, since control stages start from a mean of zero.
        settled = previous_mean is not None and (
            _norm(self.mean - previous_mean) <= settings.mean_tolerance * _norm(previous_mean)
        )
        degenerate = self._root.is_degenerate(settings.max_condition, self.iteration)
        if degenerate and not settings.restart:
            self.stop_reason = DEGENERATE
        elif self.iteration >= settings.max_iterations:
            self.stop_reason = SPENT
        elif degenerate:
            self.restarts += 1
            self._begin()
        elif settled and settings.mean_tolerance > 0:
            self.stop_reason = SETTLED
        elif self.sigma < settings.min_sigma:
            self.stop_reason = SMALL_STEP

    def state(self) -> dict[str, Any]:
        return {
            "iteration": self.iteration,
            "restarts": self.restarts,
            "stop_reason": self.stop_reason,
            "sigma": self.sigma,
            "mean": self.mean,
            "previous_mean": self._previous_mean,
            "covariance": self.covariance,
            "path": self._path,
            "sigma_path": self._sigma_path,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.iteration = int(state["iteration"])
        self.restarts = int(state["restarts"])
        self.stop_reason = state["stop_reason"]
        self.sigma = float(state["sigma"])
        self.mean = np.array(state["mean"])
        self._previous_mean = state.get("previous_mean")
        self.covariance = np.array(state["covariance"])
        self._path = np.array(state["path"])
        self._sigma_path = np.array(state["sigma_path"])
        self._candidates = None
        self._root = self._root_of(self.covariance)


def _norm(vector: Floats) -> float:
    return math.sqrt(vector @ vector)
