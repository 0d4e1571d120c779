"""A plan judged as an investment: what it adds to the cash of not carrying it out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.economics import Economics, priced
from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.problem.economics.payments import Payments
from wellopt_cli.problem.prices import ByYear
from wellopt_cli.problem.risk import mean_of_worst, worst_weights

HIGHEST_RETURN = 10.0  # a year
_HIGHEST_PRICE = 10_000.0  # $/sm3
_CENT = 0.01
SWING = 0.3  # the share by which a tornado varies each group of inputs
_INPUTS = {
    "Oil price": ("oil_price",),
    "Gas price": ("gas_price", "gas_injection_cost"),
    "Drilling and interventions": ("well_cost", "length_cost", "depth_cost", "intervention_costs"),
    "Water costs": ("water_production_cost", "water_injection_cost"),
    "Operating costs": ("field_operating_cost", "well_operating_cost"),
    "Abandonment costs": ("abandonment_cost", "well_abandonment_cost"),
    "Discount rate": ("discount_rate",),
}


class Swing(NamedTuple):
    """The gain when one input is lower, and when it is higher, by `SWING`."""

    name: str
    lower: float
    higher: float


@dataclass(frozen=True, eq=False)
class Investment:
    """The wells and their controls stay as they are, whatever the prices. The day of abandonment follows the prices."""

    economics: Economics
    plan: Sequence[Ledger]  # one for each realization
    without: Sequence[Ledger]
    worst_share: float = 1.0
    weights: Sequence[float] = ()

    def gain(self, economics: Economics | None = None) -> float:
        with_it, without = (self._npvs(each, economics or self.economics) for each in (self.plan, self.without))
        return mean_of_worst(with_it, self.worst_share, self.weights) - mean_of_worst(
            without, self.worst_share, self.weights
        )

    def _npvs(self, ledgers: Sequence[Ledger], economics: Economics) -> Floats:
        return np.array([priced(ledger, economics).npv for ledger in ledgers])

    @cached_property
    def _signed(self) -> list[tuple[float, Ledger]]:
        """Each ledger with its weight in the gain."""
        signed: list[tuple[float, Ledger]] = []
        for sign, ledgers in (1, self.plan), (-1, self.without):
            weights = worst_weights(self._npvs(ledgers, self.economics), self.worst_share, self.weights)
            signed += zip((sign * weights / weights.sum()).tolist(), ledgers, strict=True)
        return signed

    @cached_property
    def cash(self) -> Payments:
        return Payments.summed((weight, Payments.of(ledger, self.economics)) for weight, ledger in self._signed)

    @cached_property
    def invested(self) -> float:
        """In drilling and interventions, discounted and before tax."""
        flows = ((weight, priced(ledger, self.economics)) for weight, ledger in self._signed)
        return sum(weight * (each.drilling + each.interventions) for weight, each in flows)

    @property
    def gain_for_each_dollar(self) -> float | None:
        return self.gain() / self.invested if self.invested > _CENT else None

    @property
    def rate_of_return(self) -> float | None:
        """The discount rate at which the gain turns to a loss, or infinity above `HIGHEST_RETURN`.

        Where that happens at several, it is the nearest to the study's own. None if there is no such rate.
        """

        def worth(rate: float) -> float:
            return self.cash.worth(rate, daily=self.economics.daily)

        if self.invested <= _CENT:
            return None
        pays = worth(own := self.economics.discount_rate) > 0
        rates = np.geomspace(1 + own, 1 + HIGHEST_RETURN if pays else 0.1, 200) - 1
        beyond = next((place for place, rate in enumerate(rates) if (worth(rate) > 0) != pays), None)
        if not beyond:
            return np.inf if pays else None
        return float(brentq(worth, *sorted(rates[beyond - 1 : beyond + 1]), xtol=1e-12))

    @property
    def payback_day(self) -> float | None:
        """From which the cash that the plan has added, not discounted, stays above zero. None if it ends below."""
        days = np.unique(np.concatenate(([0.0], self.cash.begins, self.cash.ends)))
        sums = np.column_stack((self.cash.until(days, before=True), self.cash.until(days))).ravel()
        if self.invested <= _CENT or sums[-1] < 0:
            return None
        if not len(behind := np.flatnonzero(sums < -_CENT)):
            return 0.0
        last = slice(behind[-1], behind[-1] + 2)
        return float(np.interp(0.0, sums[last], days.repeat(2)[last]))

    @property
    def break_even_price(self) -> float | None:
        """The constant oil price below which the plan loses. Zero if it never does, and None if a higher is no help."""

        def gain(price: float) -> float:
            return self.gain(replace(self.economics, oil_price=price))

        prices = [*np.geomspace(_HIGHEST_PRICE, 1.0, 25).tolist(), 0.0]
        losing = next((place for place, price in enumerate(prices) if gain(price) <= 0), None)
        if not losing:
            return None if losing == 0 else 0.0
        return float(brentq(gain, prices[losing], prices[losing - 1], xtol=1e-10))

    def swings(self) -> list[Swing]:
        """The widest first. An input that changes nothing is left out."""
        found = (each for each in self._swings() if abs(each.higher - each.lower) > _CENT)
        return sorted(found, key=lambda each: -abs(each.higher - each.lower))

    def _swings(self) -> Iterator[Swing]:
        for name, keys in _INPUTS.items():
            changes = ({key: _scaled(getattr(self.economics, key), 1 + by) for key in keys} for by in (-SWING, SWING))
            yield Swing(name, *(self.gain(replace(self.economics, **each)) for each in changes))


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, ByYear):
        return replace(value, values=tuple(factor * each for each in value.values))
    return tuple((key, factor * each) for key, each in value) if isinstance(value, tuple) else factor * value
