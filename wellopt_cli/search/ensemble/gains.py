"""A Gaussian process for the ensemble's mean NPV, from NPVs of different plans on different realizations.

A plan's NPV on a realization is the sum of three terms: one that all realizations share, one of that realization's own
which is as smooth but may be larger, and the realization's level. Plans on one realization share the level, so only
their differences tell. Where wells move, the rock and the oil that they meet there explain some of its own term.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import linalg

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.search.auto.surrogate import likeliest_weights
from wellopt_cli.search.ensemble.features import Features

_REMEMBERED, _FITTED = 768, 288  # simulations
_LEVEL, _ROUNDING = 1e3, 1e-6  # variances, over that of the differences between plans
_USUAL_WEIGHT = 0.05
_DRAWS = 400


@dataclass
class Trials:
    """The latest simulations. Each has a row in all but `plans`, which has one for each plan."""

    plans: Floats
    met: Floats  # the plan's features with the traits of the simulation's own realization
    plan: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    realization: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    mark: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # the same only for exactly the same table
    npv: Floats = field(default_factory=lambda: np.zeros(0))
    weights: Floats | None = None  # of the covariances

    def number_of(self, row: Floats) -> int | None:
        return next(iter(np.flatnonzero((self.plans == row).all(axis=1)).tolist()), None)

    def add(self, row: Floats, met: Floats, realization: int, mark: int, npv: float) -> None:
        if (number := self.number_of(row)) is None:
            number, self.plans = len(self.plans), np.vstack((self.plans, row))
        self.met = np.vstack((self.met, met))
        for name, value in ("plan", number), ("realization", realization), ("mark", mark), ("npv", npv):
            setattr(self, name, np.append(getattr(self, name), value))

    def forget_the_oldest(self) -> None:
        for name in ("met", "plan", "realization", "mark", "npv"):
            setattr(self, name, getattr(self, name)[-_REMEMBERED:])
        used, self.plan = np.unique(self.plan, return_inverse=True)
        self.plans = self.plans[used]


@dataclass
class Belief:
    """About the gains of some plans over the first of them, in the model's own unit."""

    mean: Floats
    covariance: Floats
    noise: Floats  # the covariance of what one realization adds to them

    def bound(self, deviations: float) -> Floats:
        return self.mean + deviations * np.sqrt(self.covariance.diagonal().clip(0))

    def expect_trial(self, row: int) -> None:
        """It leaves less doubt about that plan and its like, whatever it will show."""
        shared = self.covariance[row].copy()
        self.covariance -= np.outer(shared, shared / (shared[row] + self.noise[row, row] + _ROUNDING))

    def chances(self, daring: float, random: np.random.Generator) -> Floats:
        """Each plan's of being the best, if the doubt were `daring` times what it is."""
        variances, axes = linalg.eigh(self.covariance)
        draws = self.mean + daring * (random.normal(size=(_DRAWS, len(axes))) * np.sqrt(variances.clip(0))) @ axes.T
        return np.bincount(draws.argmax(axis=1), minlength=len(axes)) / _DRAWS


class Lessons:
    """What trials on one realization would tell about the plans that may be the best."""

    def __init__(self, belief: Belief, chances: Floats) -> None:
        likely = np.flatnonzero(chances)
        self._told = np.sqrt(chances[likely, None]) * (belief.covariance[likely] - chances @ belief.covariance)
        self._unknown = belief.covariance + belief.noise

    def worth(self) -> Floats:
        """Of a trial of each plan: by how much it would lessen the doubt."""
        return (self._told**2).sum(axis=0) / (self._unknown.diagonal().clip(0) + _ROUNDING)

    def expect_trial(self, row: int) -> None:
        """A like plan on the same realization would then only say it again."""
        shared = self._unknown[row].copy()
        self._told -= np.outer(self._told[:, row], shared / (shared[row] + _ROUNDING))
        self._unknown -= np.outer(shared, shared / (shared[row] + _ROUNDING))


class Gains:
    def __init__(self, features: Features, trials: Trials, shares: Floats) -> None:
        """`shares` are the realizations' weights in the mean."""
        self._features, self._trials, self._shares = features, trials, shares
        counts = np.bincount(trials.realization, minlength=len(shares))
        levels = np.bincount(trials.realization, trials.npv, len(shares)) / np.maximum(counts, 1)
        differences = trials.npv - levels[trials.realization]
        scale = float(np.sqrt(np.mean(differences[-_FITTED:] ** 2))) if len(differences) else 0.0
        self._values = differences / (scale or 1.0)
        self._solved: tuple[Floats, Floats] | None = None

    def fit(self) -> None:
        trials, latest = self._trials, slice(-_FITTED, None)
        plans, realizations = trials.plan[latest], trials.realization[latest]
        alike = realizations[:, None] == realizations
        shared = [part[np.ix_(plans, plans)] for part in self._parts(trials.plans, trials.plans)]
        trend = self._features.trend(trials.met[latest], trials.plans)
        parts = [*shared, *(part * alike for part in shared), trend @ trend.T]
        fixed = _LEVEL * alike + _ROUNDING * np.eye(len(plans))
        trials.weights = likeliest_weights(parts, self._values[latest], fixed, trials.weights)

    def belief(self, rows: Floats) -> Belief:
        """Of distinct plans, by their features."""
        trials, count = self._trials, len(self._trials.plans)
        known = trials.plans if count else rows
        parts = self._parts(np.vstack((trials.plans, rows)), known)
        weights = np.full(2 * len(parts) + 1, _USUAL_WEIGHT) if trials.weights is None else trials.weights
        shared, own = np.tensordot(weights[:-1].reshape(2, -1), np.array(parts), 1)
        trend = np.sqrt(weights[-1]) * self._features.trend(rows, known)
        # The mean is of just these realizations, so a part of their own terms stays in it.
        prior = shared[count:, count:] + (self._shares**2).sum() * own[count:, count:] + trend @ trend.T
        mean = np.zeros(len(rows))
        if count:
            met = np.sqrt(weights[-1]) * self._features.trend(trials.met, known)
            root, solved = self._solved = self._solved or self._solve(shared, own, met)
            across = shared[trials.plan, count:] + self._shares[trials.realization, None] * own[trials.plan, count:]
            explained = linalg.solve_triangular(root, across + met @ trend.T, lower=True)
            mean, prior = solved @ explained, prior - explained.T @ explained
        return Belief(mean - mean[0], _from_the_first(prior), _from_the_first(own[count:, count:]))

    def _solve(self, shared: Floats, own: Floats, met: Floats) -> tuple[Floats, Floats]:
        trials = self._trials
        pairs, alike = np.ix_(trials.plan, trials.plan), trials.realization[:, None] == trials.realization
        covariance = shared[pairs] + alike * (own[pairs] + _LEVEL) + met @ met.T + _ROUNDING * np.eye(len(alike))
        root = linalg.cholesky(covariance, lower=True)
        return root, linalg.solve_triangular(root, self._values, lower=True)

    def _parts(self, rows: Floats, known: Floats) -> list[Floats]:
        """The last is for all that the features miss."""
        numbers: dict[bytes, int] = {}
        plans = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows + 0.0])
        return [*self._features.covariances(rows, known), 1.0 * (plans[:, None] == plans)]


def _from_the_first(covariance: Floats) -> Floats:
    return covariance - covariance[0] - covariance[:, :1] + covariance[0, 0]
