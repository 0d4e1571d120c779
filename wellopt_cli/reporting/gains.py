"""What runs gain over their base cases, and how sure that is."""

import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

from wellopt_cli.store.no_drilling import RETUNED, Reference
from wellopt_cli.store.records import RunRecord

_MOST_SHARE = 10.0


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

    @property
    def telling_share(self) -> float | None:
        """None too if the base case is so small that a percentage of it would mislead."""
        return self.share if self.share is not None and abs(self.share) <= _MOST_SHARE else None


def in_millions(dollars: float, figures: int = 3) -> str:
    """To so many figures, or to the million."""
    sign, millions = "-" * (dollars <= -0.5), abs(dollars) / 1e6
    if millions < 0.9995:
        return f"{sign}${float(f'{abs(dollars):.{figures}g}'):,.0f}"
    decimals = max(figures - len(f"{float(f'{millions:.{figures}g}'):.1f}") + 2, 0)
    return f"{sign}${millions:,.{decimals}f} million"


def mean_gain(records: Sequence[RunRecord], mean_npv: float) -> Gain | None:
    """None unless each run has a base case, which those of the first release lack."""
    bases = [record.base_npv for record in records if record.base_npv is not None]
    return Gain(statistics.fmean(bases), mean_npv) if bases and len(bases) == len(records) else None


def base_case_name(record: RunRecord) -> str:
    if record.config.get("forecast") == "deck":
        return "the deck's own forecast"
    return "drilling nothing more" if "history" in record.config else "the starting plan"


def no_drilling_words(record: RunRecord, references: Sequence[Reference], money: Callable[[float], str]) -> str:
    """How much of the gain needs no new well, or in a study without any, no intervention."""
    if not references or record.best_npv is None or record.base_npv is None:
        return ""
    last, wells = references[-1], record.config["wells"]
    rest = "Drilling adds" if wells.keys() & {"producers", "injectors", "either", "planned"} else "Interventions add"
    means = "Retuning the existing wells" if last.name == RETUNED else "Work on the existing wells"
    alone = money(last.npv - record.base_npv)
    if last.npv > record.best_npv:
        return f"{means} alone gains more than this plan: {alone}. Search for longer, or do only that."
    return f"{means} alone gains {alone}. {rest} {money(record.best_npv - last.npv)} to that."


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
