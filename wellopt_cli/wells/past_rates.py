"""How a field's wells flowed in its history, as observed and as simulated."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats


@dataclass(frozen=True, eq=False)
class Simulated:
    """By the wells' names. What a well produces is positive, and what it injects negative."""

    names: tuple[str, ...]
    days: Floats  # the ends of the steps, counted back from the history's end, so none is positive
    rates: Floats  # (steps, wells, 3) means over each step
    last_bhp: Floats  # (wells,)


@dataclass(frozen=True, eq=False)
class PastRates:
    """Rates are in sm3/day, and NaN where they are not known."""

    first_day: float  # of the history, counted back from its end
    days: Floats
    observed: Floats  # (steps, 3) produced by the field
    names: tuple[str, ...]  # the producers that have observations in the last step
    last_observed: Floats  # (those wells, 3)
    simulated: Simulated | None  # None where the state came from a restart file

    @classmethod
    def of(cls, report_days: Floats, seen: Mapping[str, Floats], simulated: Simulated | None) -> "PastRates":
        """`seen` has the wells' observed rates. A producer without any adds what was simulated."""
        days = report_days - report_days[-1]
        observed = np.sum([np.zeros((len(days), 3)), *seen.values()], axis=0)
        if not seen:
            observed[:] = np.nan
        if simulated is not None and len(simulated.days) == len(days):
            observed += simulated.rates[:, [name not in seen for name in simulated.names]].clip(0).sum(axis=1)
        last = {name: rates[-1] for name, rates in seen.items() if rates[-1].any()}
        rates = np.reshape(list(last.values()), (-1, 3))
        return cls(-float(report_days[-1]), days, observed, tuple(last), rates, simulated)
