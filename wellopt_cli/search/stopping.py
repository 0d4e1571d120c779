"""Giving up on a screened plan once it is too far behind the kept one to catch up."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.economics import Economics, cash_flows, drilling_cost, worth_of_volumes
from wellopt_cli.simulators.protocol import Floor, Production, Stopped
from wellopt_cli.wells.plan import Plan

# What a plan with one well elsewhere may still make up: shares of the kept plan's sales and costs to come, and of all
# its sales.
_OF_SALES_TO_COME, _OF_COSTS_TO_COME, _OF_ALL_SALES = 0.3, 0.5, 0.001


class Lead(NamedTuple):
    """The kept plan's standing at each report until it is abandoned, in discounted dollars before tax."""

    npv: float
    days: Floats
    cash: Floats  # from its fluids so far, less the cost of all its drilling
    allowance: Floats
    after_tax: float = 1.0  # what is left of a dollar

    @classmethod
    def of(cls, plan: Plan, production: Production, economics: Economics) -> "Lead":
        flows = cash_flows(plan, production, economics)
        sales = (1 - economics.royalty) * (flows.oil + flows.gas)
        recoverable = _OF_SALES_TO_COME * sales + _OF_COSTS_TO_COME * (flows.handling + flows.operating)
        allowance = recoverable.sum() - np.cumsum(recoverable) + _OF_ALL_SALES * sales.sum()
        cash = np.cumsum(sales - flows.handling) - flows.drilling
        return cls(flows.npv, flows.days, cash, allowance, 1 - economics.tax)

    def floor(self, plan: Plan, economics: Economics) -> Floor:
        """It holds on the reports that both plans have, before the last, when stopping would save nothing."""
        least = np.full(len(plan.report_days), -np.inf)
        _, own, theirs = np.intersect1d(self.days[:-1], plan.report_days, return_indices=True)
        least[theirs] = (self.cash - self.allowance)[own] + drilling_cost(plan, economics)
        return Floor(worth_of_volumes(plan, economics), least)

    def estimate(self, stopped: Stopped) -> float:
        """The NPV of a plan that stays as far behind as it was."""
        allowed = float(self.allowance[np.searchsorted(self.days, stopped.day)])
        return self.npv - self.after_tax * allowed - self.after_tax * stopped.shortfall
