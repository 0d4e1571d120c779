"""What runs gain over their base cases."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from wellopt_cli.store.records import RunRecord


class Gain(NamedTuple):
    """In dollars."""

    base: float
    npv: float

    @property
    def amount(self) -> float:
        difference = self.npv - self.base
        return difference if abs(difference) >= 0.01 else 0.0  # history.csv holds NPVs to the cent

    @property
    def share(self) -> float | None:
        """Of the base case, unless that is worth nothing."""
        return self.amount / self.base if self.base > 0 else None


def mean_gain(records: Sequence[RunRecord], mean_npv: float) -> Gain | None:
    """None unless each run has a base case, which those of the first release lack."""
    bases = [record.base_npv for record in records if record.base_npv is not None]
    return Gain(statistics.fmean(bases), mean_npv) if bases and len(bases) == len(records) else None


def base_case_name(record: RunRecord) -> str:
    if record.config.get("forecast") == "deck":
        return "the deck's own forecast"
    return "drilling nothing more" if "history" in record.config else "the starting plan"
