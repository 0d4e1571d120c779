"""Which wells differ most between wellopt and Flow, and when."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.economics import Economics
from wellopt_cli.problem.prices import date_of, step_prices
from wellopt_cli.store.readable import UNITS
from wellopt_cli.store.records import UnitSystem
from wellopt_cli.wells.plan import Plan

Rates = dict[tuple[str, str], Floats]
"""By well and stream, as in well_rates.csv."""

_MOST_NAMED = 6
_NOTICEABLE = 0.1  # of the largest difference


class WellGap(NamedTuple):
    dollars: float  # what the volume in dispute is worth or costs, not discounted
    text: str

    def __str__(self) -> str:
        return self.text


def widest(gaps: Iterable[WellGap]) -> tuple[WellGap, ...]:
    ranked = sorted(gaps, reverse=True)[:_MOST_NAMED]
    return tuple(gap for gap in ranked if gap.dollars >= _NOTICEABLE * ranked[0].dollars)


def well_gaps(
    case: str, plan: Plan, ours: Rates, flows: Rates, economics: Economics, system: UnitSystem
) -> Iterator[WellGap]:
    """One for each stream of each well. A well that only one simulator has flows nothing in the other."""
    prices = {
        "oil": economics.oil_price,
        "gas": economics.gas_price,
        "water": economics.water_production_cost,
        "water injected": economics.water_injection_cost,
        "gas injected": economics.gas_injection_cost,
    }
    edges = np.append(0.0, plan.report_days)
    lengths = np.diff(edges)

    def when(edge: int) -> str:
        return date_of(edges[edge], plan.start) if plan.start else f"day {edges[edge]:,.0f}"

    for name, stream in (key for key in ours | flows if key[1] in prices):
        unit = UNITS[system].gas_rate if stream.startswith("gas") else UNITS[system].liquid_rate
        own, flow = (rates.get((name, stream), np.zeros(len(lengths))) for rates in (ours, flows))
        apart = np.abs(own - flow)
        worth = np.abs(step_prices(prices[stream], plan.report_days, plan.start)) * unit.size
        if dollars := float((apart * worth) @ lengths):
            first, worst = int(np.argmax(apart >= _NOTICEABLE * apart.max())), int(apart.argmax())
            yield WellGap(
                dollars,
                f"{name}, {stream}, in {case}: {own @ lengths:,.0f} {unit.name.removesuffix('/d')} against Flow's "
                f"{flow @ lengths:,.0f}. They part from {when(first)}, and most from {when(worst)} to "
                f"{when(worst + 1)}: {own[worst]:,.1f} against {flow[worst]:,.1f} {unit.name}.",
            )
