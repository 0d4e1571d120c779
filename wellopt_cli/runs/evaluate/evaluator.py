"""A worker's job: turn designs into plans, simulate them and price them."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wellopt_cli.problem.design import Design
from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.problem.problem import Problem
from wellopt_cli.search.stopping import Lead
from wellopt_cli.simulators.protocol import Attempt, Failure, Outcome, Production, ScalesSteps, Simulator, Stopped
from wellopt_cli.wells.plan import Plan

_SIMULATORS_KEPT = 6  # each holds a full set of lanes, and a robust run has one for each realization
_BYTES_KEPT = 2**30  # unless a single simulator is larger


class Request(NamedTuple):
    """A simulation that a run asks for."""

    design: Design
    realization: int
    keep_above: float
    counted: bool = True  # as one of the search's simulations
    step_scale: float = 1.0  # how many times longer its time steps are than the config's
    lead: Lead | None = None  # far behind this it is stopped, and its NPV is only an estimate


class Round(list[Request]):
    """Requests, and those that the run will make next. Starting on these early changes no result."""

    def __init__(self, requests: Iterable[Request], ahead: Iterable[Request] = ()) -> None:
        super().__init__(requests)
        self.ahead = list(ahead)


@dataclass(frozen=True, eq=False)
class Task:
    """One simulation."""

    id: int
    simulator: str  # keys of the workload
    problem: str
    design: Design
    keep_above: float  # production is bulky, so it comes back only with an NPV above this
    step_scale: float = 1.0
    lead: Lead | None = None


@dataclass(frozen=True, eq=False)
class Result:
    task: int
    npv: float = math.nan
    failure: str | None = None
    retried: bool = False
    production: Production | None = None
    ledger: Ledger | None = None  # if the workload asks for them


@dataclass
class Workload:
    """All that tasks refer to. It is sent to each worker once."""

    simulators: dict[str, Callable[[], Simulator]] = field(default_factory=dict)
    lanes: dict[str, int] = field(default_factory=dict)
    problems: dict[str, Problem] = field(default_factory=dict)
    memory: dict[str, int] = field(default_factory=dict)  # the most bytes that each simulator takes
    scales_steps: dict[str, bool] = field(default_factory=dict)
    # Of an ensemble of decks: problems that are made only when needed, and what each simulator needs of the cache.
    deferred: dict[str, Callable[[], Problem]] = field(default_factory=dict)
    needs: dict[str, Callable[[], dict[str, Callable[[], object]]]] = field(default_factory=dict)
    gives_ledgers: bool = False  # since only the first realization's production comes back


class Evaluator:
    """Serves one thread."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self._simulators: dict[str, Simulator] = {}
        self._problems: dict[str, Problem] = {}  # the deferred ones of the last simulator used
        self._last_simulator = ""

    def __reduce__(self) -> tuple[type, tuple[Workload]]:
        return Evaluator, (self.workload,)

    @property
    def lanes(self) -> int:
        return max(self.workload.lanes.values())

    @property
    def memory(self) -> int:
        """The most bytes that the simulators of one worker take."""
        return sum(sorted(self.workload.memory.values(), reverse=True)[: self._most_kept])

    @property
    def _most_kept(self) -> int:
        return min(_SIMULATORS_KEPT, max(1, _BYTES_KEPT // max([1, *self.workload.memory.values()])))

    def lanes_of(self, key: str) -> int:
        return self.workload.lanes[key]

    def simulator(self, key: str) -> Simulator:
        if key not in self._simulators:
            while len(self._simulators) >= self._most_kept:
                self._simulators.popitem()  # realizations come round in turn, so the newest is needed last
            self._simulators[key] = self.workload.simulators[key]()
        return self._simulators[key]

    def problem(self, key: str) -> Problem:
        if key in self.workload.problems:
            return self.workload.problems[key]
        if key not in self._problems:
            self._problems[key] = self.workload.deferred[key]()
        return self._problems[key]

    def stream(self, simulator: str, take: Callable[[], Task | None]) -> Iterator[Result]:
        """Results until the lanes are empty and `take` has no more tasks for this simulator."""
        running: dict[int, tuple[Task, Plan]] = {}
        if simulator != self._last_simulator:
            self._problems, self._last_simulator = {}, simulator

        def take_plan() -> tuple[int, Plan] | None:
            if (task := take()) is None:
                return None
            plan = self.problem(task.problem).plan(task.design)
            running[task.id] = task, plan
            return task.id, plan

        def take_attempt() -> Attempt | None:
            if (taken := take_plan()) is None:
                return None
            task, plan = running[taken[0]]
            floor = task.lead and task.lead.floor(plan, self.problem(task.problem).spec.economics)
            return Attempt(task.id, plan, task.step_scale, floor)

        if isinstance(chosen := self.simulator(simulator), ScalesSteps):
            outcomes = chosen.stream_scaled(take_attempt, keep_state=True)
        else:
            outcomes = chosen.stream(take_plan, keep_state=True)
        for task_id, outcome in outcomes:
            yield self._result(*running.pop(task_id), outcome)

    def _result(self, task: Task, plan: Plan, outcome: Outcome | Stopped) -> Result:
        if isinstance(outcome, Stopped):
            assert task.lead is not None
            return Result(task.id, task.lead.estimate(outcome))
        if isinstance(outcome, Failure):
            return Result(task.id, failure=outcome.reason)
        npv = self.problem(task.problem).npv(plan, outcome)
        if not math.isfinite(npv):
            return Result(task.id, failure="the simulator gave volumes that are not numbers")
        ledger = Ledger.of(plan, outcome) if self.workload.gives_ledgers else None
        return Result(task.id, npv, None, outcome.work.retried, outcome if npv > task.keep_above else None, ledger)
