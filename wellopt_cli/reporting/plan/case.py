"""All that is stored about a best plan and its base case, gathered for the report."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import TypeVar

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.config.load import config_from_resolved
from wellopt_cli.config.schema import Config
from wellopt_cli.errors import InputError
from wellopt_cli.problem.economics import Economics, cash_flows, priced
from wellopt_cli.problem.economics.investment import Investment
from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.problem.economics.payments import Payments
from wellopt_cli.problem.prices import DAYS_PER_YEAR, date_of, day_of
from wellopt_cli.reporting.curves import stored_production, vectors
from wellopt_cli.reporting.figures.map_frame import MapFrame
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.analysis import Analysis, Breakdown, Opportunities, kept_with
from wellopt_cli.store.no_drilling import read_references
from wellopt_cli.store.readable import UNITS
from wellopt_cli.store.reader import BASE, BEST, StoredRun
from wellopt_cli.store.records import UnitSystem
from wellopt_cli.store.verdict import read_verdict
from wellopt_cli.wells.plan import Plan

Part = TypeVar("Part")


def npv_parts(ledger: Ledger, economics: Economics) -> dict[str, float]:
    """Discounted dollars, with costs negative."""
    flows = priced(ledger, economics)
    produced = replace(economics, water_injection_cost=0.0, gas_injection_cost=0.0, abandon=False)
    water = priced(ledger, produced).handling[: len(flows.days)].sum()
    return {
        "Oil sold": flows.oil.sum(),
        "Gas sold": flows.gas.sum(),
        "Water produced": -water,
        "Injection": water - flows.handling.sum(),
        "Operating costs": -flows.operating.sum(),
        "Drilling": -flows.drilling,
        "Interventions": -flows.interventions,
        "Royalty": -flows.royalty,
        "Abandonment": -flows.abandonment,
        "Tax": -flows.tax,
    }


@dataclass(frozen=True, eq=False)
class Case:
    """A plan with its stored rates, on the first realization."""

    label: str
    plan: Plan
    production: Production
    npv: float | None
    system: UnitSystem
    economics: Economics | None

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger.of(self.plan, self.production)

    @cached_property
    def curves(self) -> dict[str, Floats]:
        return {each.key: each.values for each in vectors(self.plan, self.production, self.system)}

    @cached_property
    def steps(self) -> int:
        """Those that count: all, or those until the field is abandoned."""
        if self.economics is None:
            return len(self.plan.report_days)
        return len(cash_flows(self.plan, self.production, self.economics).days)

    @property
    def last_day(self) -> float:
        return float(self.plan.report_days[self.steps - 1])

    def total(self, key: str) -> float:
        return float(self.curves[key][self.steps - 1])

    def npv_parts(self) -> dict[str, float]:
        assert self.economics is not None
        return npv_parts(self.ledger, self.economics)

    def yearly_cash(self, edges: Floats) -> Floats:
        """Undiscounted dollars between these days. A report step's cash is spread evenly over its days."""
        assert self.economics is not None
        return Payments.of(self.ledger, self.economics).between(edges)


class BestPlan:
    """Whatever a run lacks is None. `problems` says which of its files could not be read."""

    def __init__(self, run: StoredRun) -> None:
        self.run, self.record, self.units = run, run.record, UNITS[run.record.units]
        self.problems: list[str] = []
        self.solution = run.solutions[BEST]
        self.plan = self.solution.plan
        self.maps = self._read(lambda: run.maps)
        self.analysis = self._read(lambda: kept_with(run, Analysis))
        self.opportunities = self._read(lambda: kept_with(run, Opportunities))
        self.breakdown = self._read(lambda: kept_with(run, Breakdown))
        self.references = self._read(lambda: read_references(run.folder, run.record)) or ()
        self.verdict = self._read(lambda: read_verdict(run))
        self.config: Config | None = None
        with contextlib.suppress(InputError):
            self.config = config_from_resolved(run.record.config)
        pressures = (self.analysis.pressure, self.analysis.base_pressure) if self.analysis else (None, None)
        self.best = self._read(lambda: self._case("Best plan", BEST, run.well_rates, pressures[0]))
        self.base = self._read(lambda: self._case("Base case", BASE, run.base_rates, pressures[1]))
        self.cases = [case for case in (self.best, self.base) if case] if self.best else []
        self.start = self.plan.start

    @property
    def adds_to_a_field(self) -> bool:
        """Whether its base case drills nothing. Otherwise that is only where the search started."""
        return bool(self.config and self.config.keeps_wells)

    def ledgers(self, name: str) -> tuple[Ledger, ...]:
        """Of BEST or BASE, one for each realization. Earlier releases kept the rates of only the first."""
        case = self.best if name == BEST else self.base
        if (solution := self.run.solutions.get(name)) is None or solution.ledgers:
            return solution.ledgers if solution else ()
        return (case.ledger,) if case and not solution.realization_npvs else ()

    @cached_property
    def investment(self) -> Investment | None:
        """Against the base case, or for a new field against leaving it alone."""
        plan = self.ledgers(BEST)
        without = self.ledgers(BASE) if self.adds_to_a_field else tuple(each.of_nothing() for each in plan)
        if self.config is None or not plan or len(plan) != len(without):
            return None
        spec = self.config.problem()
        return Investment(spec.economics, plan, without, spec.worst_share, spec.weights)

    @cached_property
    def new_wells_alone(self) -> Investment | None:
        """Against the best plan that drills nothing, if a search has found one."""
        ledgers = self.references[-1].ledgers if self.references and self.plan.new_wells else ()
        whole = self.investment
        return replace(whole, without=ledgers) if whole and len(ledgers) == len(whole.plan) else None

    @cached_property
    def frame(self) -> MapFrame:
        assert self.maps is not None
        return MapFrame.of(self.maps, self.units.length, self.plan, self.analysis)

    @property
    def perforations(self) -> list[Ints]:
        """For each well, the zero-based i, j and k of its cells."""
        stored = self.maps.perforations.get(BEST, []) if self.maps else []
        return stored if len(stored) == len(self.plan.wells) else [np.zeros((0, 3), int)] * len(self.plan.wells)

    def when(self, day: float) -> str:
        return date_of(day, self.start) if self.start else f"day {day:,.0f}"

    def years(self) -> tuple[Floats, Floats]:
        """Each year's number, and the days between the years. They are the calendar's if the plan has a date."""
        life = float(self.plan.report_days[-1])
        if self.start is None:
            edges = np.append(np.arange(0, life - 1e-6, DAYS_PER_YEAR), life)
            return np.arange(1.0, len(edges)), edges
        first, last = datetime.fromisoformat(self.start).year, int(date_of(life - 1e-3, self.start)[:4])
        days = [day_of(f"{year:04}-01-01", self.start) for year in range(first + 1, last + 1)]
        return np.arange(first, last + 1.0), np.array([0.0, *days, life])

    def _case(
        self, label: str, name: str, rates: dict[tuple[str, str], Floats], pressure: Floats | None
    ) -> Case | None:
        if (solution := self.run.solutions.get(name)) is None:
            return None
        if pressure is not None and len(pressure) != len(solution.plan.report_days):
            pressure = None
        if (production := stored_production(solution.plan, rates, self.record.units, pressure)) is None:
            return None
        npv = solution.realization_npvs[0] if solution.realization_npvs else solution.npv
        economics = self.config.economics.economics() if self.config else None
        return Case(label, solution.plan, production, npv, self.record.units, economics)

    def _read(self, read: Callable[[], Part]) -> Part | None:
        try:
            return read()
        except InputError as error:
            self.problems.append(str(error))
            return None
