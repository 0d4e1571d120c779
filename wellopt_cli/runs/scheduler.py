"""Keeping many runs in flight on one executor, so that its lanes stay full."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from wellopt_cli.runs.evaluate.evaluator import Evaluator, Request, Result, Task, Workload
from wellopt_cli.runs.executors.protocol import Executor
from wellopt_cli.runs.resume.existing_results import Slot
from wellopt_cli.runs.resume.identity import digest
from wellopt_cli.runs.run import Steps
from wellopt_cli.runs.setup import Setup
from wellopt_cli.simulators.protocol import ScalesSteps

_TASKS_PER_LANE = 3  # kept out at all times, if there are runs left to start


def add_to_workload(workload: Workload, setup: Setup) -> list[tuple[str, str]]:
    """Each realization's simulator and problem, by key. Experiments on one model share a simulator's lanes."""
    keys, spec = [], repr(setup.spec)
    for index, model in enumerate(setup.fingerprints):
        # All the tasks of one simulator must need the same of the cache.
        own = setup.decks and sorted(setup.realizations[index].needs())
        simulator, problem = digest([model, repr(setup.flow), setup.refinement, own]), digest([model, spec])
        workload.simulators.setdefault(simulator, setup.recipe(index))
        if setup.decks:
            realization = setup.realizations[index]
            problem = digest([problem, own])
            workload.deferred.setdefault(problem, partial(realization.problem, setup.spec))
            workload.needs.setdefault(simulator, realization.needs)
        else:
            workload.problems.setdefault(problem, setup.problem(index))
        keys.append((simulator, problem))
    return keys


def prepare(evaluator: Evaluator, setup: Setup, notify: Callable[[str], None]) -> list[tuple[str, str]]:
    """`add_to_workload`, with every kernel loaded or compiled here, once, before any worker starts."""
    workload = evaluator.workload
    keys = add_to_workload(workload, setup)
    if keys[0][0] not in workload.lanes:
        simulator = evaluator.simulator(keys[0][0])
        if hasattr(simulator, "compile"):
            simulator.compile(notify)
        if caveat := getattr(getattr(simulator, "backend", None), "caveat", None):
            notify(caveat)
        workload.lanes[keys[0][0]] = simulator.lanes
        workload.memory[keys[0][0]] = getattr(simulator, "memory", 0)
        workload.scales_steps[keys[0][0]] = isinstance(simulator, ScalesSteps)
    setup.scales_steps = workload.scales_steps.get(keys[0][0], False)
    workload.scales_steps |= {simulator: setup.scales_steps for simulator, _ in keys}
    for known in workload.lanes, workload.memory:
        known |= {simulator: known.get(keys[0][0], 0) for simulator, _ in keys}
    workload.gives_ledgers |= setup.searched > 1
    setup.problem().compile()
    return keys


_Asked = tuple[int, int, float]


def _asked(request: Request) -> _Asked:
    return id(request.design), request.realization, request.step_scale


@dataclass(eq=False)
class _Flight:
    """A started run, and the round that it is waiting for."""

    slot: Slot
    steps: Steps
    keys: list[tuple[str, str]]
    tasks: list[int] = field(default_factory=list)
    results: dict[int, Result] = field(default_factory=dict)
    early: dict[_Asked, tuple[int, Request]] = field(default_factory=dict)  # the tasks of its next round
    reserved: int = 0  # room kept for the population that follows a base case, or too many runs would start


class Scheduler:
    """Starts runs in the order given, as lanes need them. Each run is told and asked again as soon as it can be."""

    def __init__(self, executor: Executor, start: Callable[[Slot], Steps], all_at_once: bool) -> None:
        self.simulations = 0
        self._executor = executor
        self._start = start
        self._all_at_once = all_at_once
        self._queued: dict[str, list[tuple[Slot, list[tuple[str, str]]]]] = {}
        self._outstanding: Counter[str] = Counter()  # by a run's first simulator
        self._flight_of: dict[int, tuple[_Flight, bool]] = {}  # and whether the task is counted
        self._waiting: list[_Flight] = []
        self._ids = itertools.count()

    def queue(self, slot: Slot, keys: Sequence[tuple[str, str]]) -> None:
        self._queued.setdefault(keys[0][0], []).append((slot, list(keys)))

    def work(self, on_progress: Callable[[], None]) -> None:
        while True:
            self._fill()
            if not self._flight_of:
                assert not self._waiting, "a run waits for a stage that nobody is computing"
                return
            for result in self._executor.collect():
                self._receive(result)
            on_progress()

    def _fill(self) -> None:
        for simulator, queued in self._queued.items():
            wanted = _TASKS_PER_LANE * self._executor.lanes
            while queued and (self._all_at_once or self._outstanding[simulator] < wanted):
                slot, keys = queued.pop(0)
                self._advance(_Flight(slot, self._start(slot), keys), None)
                self._wake()

    def _receive(self, result: Result) -> None:
        if result.task not in self._flight_of:  # it was started early, for a round that never came
            return
        flight, counted = self._flight_of.pop(result.task)
        flight.results[result.task] = result
        self._outstanding[flight.keys[0][0]] -= 1
        self.simulations += counted
        flight.slot.unsaved += counted
        while flight.tasks and all(task in flight.results for task in flight.tasks):
            self._outstanding[flight.keys[0][0]] -= flight.reserved
            saved, tasks, flight.tasks = flight.slot.record.simulations, flight.tasks, []
            self._advance(flight, [flight.results.pop(task) for task in tasks])
            if flight.slot.record.simulations != saved:
                flight.slot.unsaved = len(flight.results)
            self._wake()

    def _wake(self) -> None:
        """Let waiting runs look again for their shared stage, until none of them moves on."""
        while waiting := self._waiting:
            self._waiting = []
            for flight in waiting:
                self._advance(flight, [])
            if len(self._waiting) == len(waiting):
                break

    def _advance(self, flight: _Flight, results: list[Result] | None) -> None:
        try:
            requests = next(flight.steps) if results is None else flight.steps.send(results)
        except StopIteration:
            self._drop_early(flight)
            return
        if not requests:
            self._drop_early(flight)
            self._waiting.append(flight)
            return
        started = [flight.early.pop(_asked(request), None) for request in requests]
        if counted := requests[0].counted:  # any other round only interrupts the search
            self._drop_early(flight)
        new = iter(self._submit(flight, [each for each, early in zip(requests, started, strict=True) if not early]))
        flight.tasks = [early[0] if early else next(new) for early in started]
        ahead = getattr(requests, "ahead", [])
        flight.early |= {
            _asked(each): (task, each) for each, task in zip(ahead, self._submit(flight, ahead), strict=True)
        }
        flight.reserved = 0 if counted else flight.slot.experiment.sizes[0].per_iteration - len(requests)
        self._outstanding[flight.keys[0][0]] += flight.reserved

    def _submit(self, flight: _Flight, requests: list[Request]) -> list[int]:
        tasks = [
            Task(
                next(self._ids),
                *flight.keys[each.realization],
                each.design,
                each.keep_above,
                each.step_scale,
                each.lead,
            )
            for each in requests
        ]
        self._flight_of |= {task.id: (flight, each.counted) for task, each in zip(tasks, requests, strict=True)}
        self._outstanding[flight.keys[0][0]] += len(tasks)
        if tasks:
            self._executor.submit(tasks)
        return [task.id for task in tasks]

    def _drop_early(self, flight: _Flight) -> None:
        for task, _ in flight.early.values():
            flight.results.pop(task, None)
            self._outstanding[flight.keys[0][0]] -= self._flight_of.pop(task, None) is not None
        flight.early = {}
