"""What runs gain over their base cases, and how sure that is."""

import statistics
from collections.abc import Callable, Sequence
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


def time_step_words(record: RunRecord, money: Callable[[float], str]) -> str:
    """The error of the run's time steps and how much it screened, as far as it has either."""
    return f"{_step_error_words(record, money)} {_screening_words(record)}".strip()


def _step_error_words(record: RunRecord, money: Callable[[float], str]) -> str:
    """Empty unless the best plan has been checked in finer time steps."""
    if (found := record.best_step_error) is None:
        return ""
    words = f"Finer time steps put the error of this NPV at about {money(_two_figures(found.error))}"
    if found.gain_error is not None:
        words += f", and that of the gain at {money(_two_figures(found.gain_error))}"
    if found.realizations < len(record.realization_npvs):
        words += f", on the first {found.realizations} realizations"
    return f"{words}." + f" The run divided its time steps by {record.tightening}." * (record.tightening > 1)


def _two_figures(amount: float) -> float:
    return float(f"{amount:.2g}")


def _screening_words(record: RunRecord) -> str:
    words = f"{record.screened:,} of the {record.simulations:,} simulations only screened plans, in coarse time steps."
    return words * bool(record.screened)
