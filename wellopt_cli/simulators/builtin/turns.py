"""Lets the last plans of a batch take turns in the lanes, so that they end together and no lane stands idle.

A result never depends on the turns, so the forecasts here need only be roughly right.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

_SHARES = np.linspace(0, 1, 33) ** 2  # of a plan's life; steps are shortest at its start
_MEMORY = 16  # plans
_TRUST = 0.3  # of a usual plan's iterations: after so many, a plan's own pace counts as much as the usual one
_WORTH_A_SWAP = 4.0  # iterations


@dataclass
class Progress:
    """How much of its life a plan had behind it, after how many iterations."""

    shares: list[float] = field(default_factory=lambda: [0.0])
    iterations: list[float] = field(default_factory=lambda: [0.0])

    def note(self, share: float, iterations: float) -> None:
        self.shares.append(share)
        self.iterations.append(iterations)


class Forecast:
    """The iterations that plans still need, going by those that have finished."""

    def __init__(self) -> None:
        self._usual, self._seen = 100 * _SHARES**0.7, 0

    def learn(self, finished: Progress) -> None:
        self._seen = min(self._seen + 1, _MEMORY)
        self._usual += (np.interp(_SHARES, finished.shares, finished.iterations) - self._usual) / self._seen

    def iterations_left(self, plans: Sequence[Progress]) -> list[float]:
        usual, whole = np.interp([plan.shares[-1] for plan in plans], _SHARES, self._usual), self._usual[-1]
        pace = (np.array([plan.iterations[-1] for plan in plans]) + _TRUST * whole) / (usual + _TRUST * whole)
        return ((whole - usual) * pace).tolist()


def choose_turn(left: Sequence[float], running: Sequence[int], lanes: int) -> tuple[set[int], float]:
    """Which plans should run, and for how many iterations at most. `running` holds the numbers of those that do.

    A plan may wait until it would be the last to end. It then takes the place of the plan that is nearest its end.
    """
    plans = sorted(range(len(left)), key=lambda plan: (plan not in running, -left[plan]))
    chosen, waiting, end = set(plans[:lanes]), set(plans[lanes:]), sum(left) / lanes
    while waiting:
        neediest, nearest = max(waiting, key=left.__getitem__), min(chosen, key=left.__getitem__)
        if (slack := max(end, left[nearest] + _WORTH_A_SWAP) - left[neediest]) >= 1:
            return chosen, slack
        chosen ^= {neediest, nearest}
        waiting ^= {neediest, nearest}
    return chosen, math.inf
