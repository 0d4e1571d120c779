"""A field on the built-in simulator, measured against Flow's answers."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.fields.answers import answer_to, random_plan, starting_point
from benchmarks.fields.models import Field
from benchmarks.fields.plans import plan_on
from tests.differential.oracle import Answer
from tests.differential.production import totals_of
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError
from wellopt_cli.problem.economics import DAYS_PER_YEAR, Economics
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.resume.stored_model import rebuild_setup, refitted
from wellopt_cli.simulators.flow.reading.statics import Gap, static_gaps, statics_of
from wellopt_cli.simulators.flow.writing.schedule import schedule_text
from wellopt_cli.simulators.protocol import Failure
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.study.export import best_solution
from wellopt_cli.units import BARREL
from wellopt_cli.wells.plan import Plan

NPV_LIMIT, MEAN_NPV_LIMIT, OIL_LIMIT, WATER_LIMIT = 0.01, 0.005, 0.015, 0.02
_BARREN = 0.01  # oil, as a share of the liquid produced and injected
THESIS_PRICES = Economics(70 / BARREL, 10 / BARREL, 10 / BARREL, 0.05)

Totals = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Case:
    """One plan. Errors are signed shares: of the discounted oil revenue, the final oil, and the water injected.

    A plan that makes almost no oil is judged against all of its cash flows, and all of the liquid that it moves.
    """

    name: str
    ours: Totals
    flows: Totals
    economics: Economics

    @property
    def npv_error(self) -> float:
        prices = self.economics
        discount = (1 + prices.discount_rate) ** (-self.flows["TIME"] / DAYS_PER_YEAR)
        values = {"FOPT": prices.oil_price, "FWPT": -prices.water_production_cost, "FWIT": -prices.water_injection_cost}
        cash = sum(price * (self.ours[name] - self.flows[name]) for name, price in values.items())
        paid = [abs(price) * self.flows[name] for name, price in values.items()]
        yardstick = sum(paid) if self._is_barren else paid[0]
        return float(np.diff(cash, prepend=0) @ discount / (np.diff(yardstick, prepend=0) @ discount))

    @property
    def oil_error(self) -> float:
        oil = self.flows["FOPT"][-1]
        return float((self.ours["FOPT"][-1] - oil) / (self._liquid if self._is_barren else oil))

    @property
    def _liquid(self) -> float:
        return float(sum(self.flows[name][-1] for name in ("FOPT", "FWPT", "FWIT")))

    @property
    def _is_barren(self) -> bool:
        return bool(self.flows["FOPT"][-1] < _BARREN * self._liquid)

    @property
    def water_error(self) -> float:
        """Where a plan injects next to nothing, as a share of the liquid produced."""
        injected, produced = self.flows["FWIT"][-1], self.flows["FWPT"][-1] + self.flows["FOPT"][-1]
        error = max((self.ours[name][-1] - self.flows[name][-1] for name in ("FWPT", "FWIT")), key=abs)
        return float(error / (injected if injected > 0.01 * produced else produced))

    def __str__(self) -> str:
        return f"{self.name}: NPV {self.npv_error:+.2%}, oil {self.oil_error:+.2%}, water {self.water_error:+.2%}"


@dataclass
class Comparison:
    name: str
    cells: int = 0
    gaps: list[Gap] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)

    def measures(self) -> list[tuple[str, float, float]]:
        """Each one's name, size and limit."""
        if not self.cases:
            return []
        npv, oil, water = np.abs([(case.npv_error, case.oil_error, case.water_error) for case in self.cases]).T
        return [
            ("NPV, worst", npv.max(), NPV_LIMIT),
            ("NPV, mean", npv.mean(), MEAN_NPV_LIMIT),
            ("Oil", oil.max(), OIL_LIMIT),
            ("Water", water.max(), WATER_LIMIT),
        ]

    def faults(self) -> list[str]:
        beyond = [f"{name}: {size:.2%} is beyond {limit:.1%}" for name, size, limit in self.measures() if size > limit]
        return [*self.obstacles, *(str(gap) for gap in self.gaps if gap.is_too_wide), *beyond]


def compare(model: Field, plans: int, runs: tuple[Path, ...] = (), refinement: int = 1) -> Comparison:
    """The static arrays, the first so many random plans, and the best plan of each stored run."""
    comparison = Comparison(model.name)
    try:
        reservoir = read_deck(model.deck)
    except InputError as error:
        comparison.obstacles.append(str(error))
        return comparison
    comparison.cells = reservoir.grid.active_count
    comparison.gaps = static_gaps(statics_of(reservoir), starting_point(model).statics)
    trials = []
    for seed in range(1, plans + 1):
        wells, answer = random_plan(model, seed)
        trials.append((f"plan {seed}", plan_on(reservoir.grid, wells), answer, THESIS_PRICES))
    trials += [("optimized", *optimized_plan(model, folder)) for folder in runs]
    if trials:
        _simulate(comparison, reservoir, trials, refinement)
    return comparison


def optimized_plan(model: Field, folder: Path) -> tuple[Plan, Answer, Economics]:
    run = StoredRun.open(folder)
    setup = rebuild_setup(run, model.deck)
    plan = refitted(run, setup, best_solution(run)).plan
    step = float(plan.report_days[-1]) / max(model.steps, 2 * len(plan.report_days))
    return plan, answer_to(model, schedule_text(setup.reservoirs[0], plan), step), setup.spec.economics


def _simulate(
    comparison: Comparison, reservoir: Reservoir, trials: list[tuple[str, Plan, Answer, Economics]], refinement: int
) -> None:
    from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

    outcomes = BuiltinSimulator(reservoir, refinement=refinement).simulate([plan for _, plan, _, _ in trials])
    for (name, plan, answer, economics), outcome in zip(trials, outcomes, strict=True):
        if isinstance(outcome, Failure):
            comparison.obstacles.append(f"{name}: {outcome.reason}")
        else:
            ours = totals_of(plan, outcome, reservoir.deck_units)
            comparison.cases.append(Case(name, ours, answer.totals, economics))
