"""Valuing a batch on an ensemble by growing subsets: only the plans that promise most meet every realization."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats

Slots = list[tuple[int, int]]
"""Simulations to make, each as a plan's row and a realization."""


class Heat(NamedTuple):
    plans: int
    realizations: int  # that each has met by the end of it


def heats(plans: int, realizations: int) -> list[Heat]:
    first = max(1, round(math.sqrt(realizations) / 3))
    second = max(first + 1, round(1.3 * math.sqrt(realizations)))
    finalists = math.ceil(plans / (8 if realizations <= 20 else 16))
    early = [heat for heat in (Heat(plans, first), Heat(math.ceil(plans / 4), second)) if heat[1] < realizations]
    return [*early, Heat((plans, math.ceil(plans / 4), finalists)[len(early)], realizations)]


def most_simulations(plans: int, realizations: int) -> int:
    rounds = heats(plans, realizations)
    met = [0, *(heat.realizations for heat in rounds)]
    return sum(heat.plans * (heat.realizations - before) for heat, before in zip(rounds, met, strict=False))


class Race:
    """Plans are compared with the kept plan on the same realizations, which cancels most of the ensemble's spread."""

    def __init__(
        self, npvs: Floats, kept: Floats | None, value: Callable[[Floats], float], random: np.random.Generator
    ) -> None:
        """The caller fills `npvs` after each round. Without the `kept` plan's NPVs, that plan is the first row."""
        self._npvs, self._kept, self._value, self._random = npvs, kept, value, random
        self._met = np.zeros(npvs.shape, dtype=bool)
        self._early_losers = np.zeros(len(npvs), dtype=bool)

    def rounds(self, worst_share: float) -> Iterator[Slots]:
        count, realizations = self._npvs.shape
        rows = list(range(count))
        if self._kept is None and rows:
            yield self._slots([rows.pop(0)], np.arange(realizations))
        # Where only the worst realizations count, they come first.
        places = np.argsort(np.argsort(self._reference()))
        order = np.lexsort((self._random.random(realizations), places >= math.ceil(1.5 * worst_share * realizations)))
        for number, heat in enumerate(heats(len(rows), realizations)):
            if number:
                estimates = np.nan_to_num(self.estimates(), nan=-np.inf)
                must_gain = heat.realizations == realizations and np.isfinite(self._kept_npvs()).all()
                bar = self._value(self._reference()) if must_gain else -np.inf
                ranked = sorted(rows, key=lambda row: -estimates[row])
                rows = [row for row in ranked[: heat.plans] if estimates[row] > bar]
                self._early_losers[ranked[heat.plans :]] |= number == 1
            if slots := self._slots(rows, order[: heat.realizations]):
                yield slots

    def complete(self) -> np.ndarray:
        return np.asarray(self._met.all(axis=1))

    def estimates(self) -> Floats:
        """Exact for a complete row, and NaN after a failure. A plan that lost the first heat shows no gain."""
        reference, values = self._reference(), np.full(len(self._npvs), np.nan)
        for row, (npvs, met) in enumerate(zip(self._npvs, self._met, strict=True)):
            if met.any():
                values[row] = self._value(np.where(met, npvs, reference + (npvs - reference)[met].mean()))
        return np.where(self._early_losers, np.minimum(values, self._value(reference)), values)

    def _kept_npvs(self) -> Floats:
        return self._npvs[0] if self._kept is None else self._kept

    def _reference(self) -> Floats:
        kept = self._kept_npvs()
        return kept if np.isfinite(kept).all() else np.zeros(len(kept))

    def _slots(self, rows: list[int], columns: np.ndarray) -> Slots:
        slots = [(row, column) for column in columns.tolist() for row in rows if not self._met[row, column]]
        self._met[np.ix_(np.array(rows, dtype=int), columns)] = True
        return slots
