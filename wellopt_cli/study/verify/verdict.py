"""wellopt's figures beside Flow's, and whether they agree."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wellopt_cli.simulators.flow.reading.limits import LimitUse
from wellopt_cli.study.verify.well_gaps import WellGap, widest

TOLERANCE = 0.01  # of the discounted oil revenue


@dataclass(frozen=True)
class Verdict:
    """In dollars."""

    stored_npv: float
    flow_npv: float
    oil_revenue: float  # Flow's, discounted
    differences: tuple[str, ...] = ()  # between the reservoir that wellopt read and the one that Flow starts from
    limits: tuple[LimitUse, ...] = ()  # how Flow kept each of the plan's
    stored_base_npv: float | None = None  # these are None where that simulator fails on the base case
    flow_base_npv: float | None = None
    base_failure: str = ""  # why
    well_gaps: tuple[WellGap, ...] = ()  # the costliest first

    @property
    def difference(self) -> float:
        return self.stored_npv - self.flow_npv

    @property
    def share(self) -> float | None:
        """The difference over the oil revenue, if there is any."""
        return self.difference / self.oil_revenue if self.oil_revenue else None

    @property
    def gain_difference(self) -> float | None:
        """wellopt's gain over its base case, less Flow's over Flow's."""
        if self.stored_base_npv is None or self.flow_base_npv is None:
            return None
        return self.difference - (self.stored_base_npv - self.flow_base_npv)

    @property
    def agrees(self) -> bool:
        return self.is_within(TOLERANCE)

    def is_within(self, tolerance: float) -> bool:
        """For both the NPV and the gain. `tolerance` is a share of the oil revenue."""
        return self.npv_is_within(tolerance) and self.gain_is_within(tolerance)

    def npv_is_within(self, tolerance: float) -> bool:
        return abs(self.difference) <= tolerance * self.oil_revenue

    def gain_is_within(self, tolerance: float) -> bool:
        """A gain that Flow could not measure is not. Where wellopt claims none, there is nothing to doubt."""
        if self.gain_difference is None:
            return self.stored_base_npv is None
        return abs(self.gain_difference) <= tolerance * self.oil_revenue


def mean_verdict(verdicts: Sequence[Verdict], objective: Callable[[list[float]], float] = statistics.fmean) -> Verdict:
    """`objective` makes one NPV of the realizations'. The oil revenue is always their mean."""

    def of_all(npvs: list[float | None]) -> float | None:
        known = [npv for npv in npvs if npv is not None]
        return objective(known) if len(known) == len(npvs) else None

    uses = sorted((use for one in verdicts for use in one.limits), key=lambda use: use.excess)
    return Verdict(
        objective([one.stored_npv for one in verdicts]),
        objective([one.flow_npv for one in verdicts]),
        statistics.fmean(one.oil_revenue for one in verdicts),
        tuple(dict.fromkeys(text for one in verdicts for text in one.differences)),
        tuple({use.subject: use for use in uses}.values()),
        of_all([one.stored_base_npv for one in verdicts]),
        of_all([one.flow_base_npv for one in verdicts]),
        next((one.base_failure for one in verdicts if one.base_failure), ""),
        widest(gap for one in verdicts for gap in one.well_gaps),
    )
