"""A plan's cash by its dates, after tax and not discounted."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.economics import Economics, priced, running_cash
from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.problem.prices import DAYS_PER_YEAR


class Payments(NamedTuple):
    """Each amount comes in evenly from its beginning to its end, which may be the same day. Costs are negative."""

    begins: Floats
    ends: Floats
    amounts: Floats

    @classmethod
    def of(cls, ledger: Ledger, economics: Economics) -> "Payments":
        if not (steps := len(priced(ledger, economics).days)):
            return cls(*np.zeros((3, 0)))
        oil, gas, handling, operating = (each[:steps] for each in running_cash(ledger, economics, 1.0))
        ends, kept, parts = ledger.days[:steps], 1 - economics.tax, economics.depreciation_years
        lumps = [(ends[-1], -kept * economics.of_abandoning(ledger))]
        lumps += [(day, -kept * economics.of_work(work)) for day, work in ledger.works]
        for day, *size in ledger.drilled:
            lumps.append((day, -(cost := economics.of_drilling(*size))))
            lumps += [(day + year * DAYS_PER_YEAR, economics.tax * cost / parts) for year in range(parts)]
        days, amounts = np.reshape([lump for lump in lumps if lump[1]], (-1, 2)).T
        running = kept * ((1 - economics.royalty) * (oil + gas) - handling - operating)
        return cls(np.concatenate(([0.0], ends[:-1], days)), np.append(ends, days), np.append(running, amounts))

    @classmethod
    def summed(cls, weighted: Iterable[tuple[float, "Payments"]]) -> "Payments":
        """With one amount for each pair of days."""
        rows = np.hstack([(each.begins, each.ends, weight * each.amounts) for weight, each in weighted])
        spans, span = np.unique(rows[:2], axis=1, return_inverse=True)
        return cls(spans[0], spans[1], np.bincount(span.ravel(), rows[2], spans.shape[1]).astype(float))

    def worth(self, rate: float, *, daily: bool) -> float:
        """On day zero, at this yearly rate. Unless `daily`, each amount is discounted from its end."""
        decay = math.log1p(rate) / DAYS_PER_YEAR
        factors, lengths = np.exp(-decay * self.ends), self.ends - self.begins
        if daily and rate:
            spread = lengths > 0
            sooner = -np.expm1(-decay * lengths[spread]) / (lengths[spread] * math.expm1(decay))
            factors[spread] = np.exp(-decay * self.begins[spread]) * sooner
        return float(self.amounts @ factors)

    def until(self, days: Floats, *, before: bool = False) -> Floats:
        """The sum up to each day, or up to just `before` what is paid on it."""
        since, lengths = days[:, None] - self.begins, self.ends - self.begins
        is_paid = since > 0 if before else since >= 0
        return np.where(lengths > 0, (since / np.where(lengths > 0, lengths, 1)).clip(0, 1), is_paid) @ self.amounts

    def between(self, edges: Floats) -> Floats:
        """What is paid on an edge belongs to the period after it. The last period has all that is left."""
        return np.diff(self.until(edges[:-1], before=True), append=self.amounts.sum())
