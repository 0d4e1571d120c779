"""One figure from the NPVs of many realizations, which may have weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats


def mean_of_worst(npvs: Floats, share: float, weights: Sequence[float] = ()) -> float:
    """The realization at the edge of the worst `share` counts in part."""
    if share == 1 or np.isnan(npvs).any():
        return float(np.average(npvs, weights=weights or None))
    counted = worst_weights(npvs, share, weights)
    order = np.argsort(npvs, kind="stable")
    return float(npvs[order] @ counted[order] / counted[order].sum())


def worst_weights(npvs: Floats, share: float, weights: Sequence[float] = ()) -> Floats:
    """What is left of each weight when only the worst `share` counts."""
    order, counted = np.argsort(npvs, kind="stable"), np.zeros(len(npvs))
    own = np.array(weights or np.ones(len(npvs)), dtype=float)[order]
    counted[order] = np.clip(share * own.sum() - (np.cumsum(own) - own), 0, own)
    return counted


class Spread(NamedTuple):
    values: Sequence[float]
    weights: Sequence[float] = ()  # none if all count alike

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.weights or None))

    @property
    def sd(self) -> float | None:
        return float(np.sqrt(np.cov(self.values, aweights=self.weights or None))) if len(self.values) > 1 else None

    def percentiles(self, percents: Sequence[float]) -> list[float]:
        """Linear between the values, each of which stands at the middle of its weight. The extremes are 0 and 100."""
        order = np.argsort(self.values, kind="stable")
        weights = np.array(self.weights or np.ones(len(order)), dtype=float)[order]
        places = np.cumsum(weights) - (weights + weights[0]) / 2
        return np.interp(np.array(percents) / 100 * places[-1], places, np.array(self.values)[order]).tolist()
