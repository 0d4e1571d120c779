"""One iteration of a stage: asking for plans, having them simulated, and telling the search."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from wellopt_cli.problem.design import Design
from wellopt_cli.runs.evaluate.evaluator import Request, Result, Round
from wellopt_cli.runs.evaluate.given_designs import on_realization
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import Search, solution_of
from wellopt_cli.store.writer import RunWriter

Steps: TypeAlias = Generator[list[Request], list[Result], None]
"""An empty request means that the run is waiting for another to finish a stage that they share."""


class Stuck(Exception):
    """The run cannot go on."""


@dataclass
class Iteration:
    """Its counts join the run's record only when it is complete."""

    setup: Setup
    writer: RunWriter
    notify: Callable[[str], None]
    simulations: int = 0
    failures: int = 0
    retries: int = 0
    trials: int = 0  # only for released callers
    values: list[float | None] = field(default_factory=list)  # of full simulations
    screened: int = 0

    def steps(self, search: Search, simulations_left: float) -> Steps:
        number = search.optimizer.iteration
        while search.optimizer.iteration == number:
            yield from self._ask_and_tell(search, simulations_left - self.simulations)

    def _ask_and_tell(self, search: Search, simulations_left: float) -> Steps:
        """A design that breaks a constraint is ranked without being simulated."""
        designs, realizations = search.ask(simulations_left), self.setup.searched
        efforts, ahead = search.efforts(designs), search.ahead()
        scales = [effort.step_scale for effort in efforts]
        violations = np.array([self.setup.problem().violation(design) for design in designs])
        # Which design has the best mean is known only later, so a robust run keeps all of its first realization.
        thresholds = [search.keep_above] if realizations == 1 else [-math.inf] + [math.inf] * (realizations - 1)
        feasible = np.flatnonzero(violations <= 0).tolist()
        npvs, made, reasons = np.full((len(designs), realizations), np.nan), {}, []
        for slots in search.rounds(npvs, feasible):
            requests = (Request(designs[row], column, thresholds[column], True, *efforts[row]) for row, column in slots)
            results = yield Round(requests, ahead)
            for (row, column), result in zip(slots, results, strict=True):
                self.simulations += 1
                self.screened += scales[row] > 1
                self.retries += result.retried
                npvs[row, column] = result.npv
                if result.production is not None:
                    made[row] = result.production
                if result.failure is not None:
                    reasons.append(self._keep_failure(designs[row], column, result.failure))
        if len(feasible) > 1 and reasons and search.all_failed(npvs):
            self.writer.record.simulations += self.simulations
            self.writer.record.failures += self.failures
            raise Stuck(f"all {len(feasible)} plans of a population failed. The first: {reasons[0]}")
        values = zip(search.values(designs, npvs).tolist(), scales, strict=True)
        self.values += [None if math.isnan(value) or scale > 1 else value for value, scale in values]
        search.tell(designs, npvs, violations, made)

    def _keep_failure(self, design: Design, realization: int, reason: str) -> str:
        self.failures += 1
        reason = on_realization(self.setup, realization, reason)
        number = self.writer.record.simulations + self.simulations
        self.writer.keep_failure(number, solution_of(self.setup.problem(realization), design), reason)
        if self.writer.record.failures + self.failures == 1:
            self.notify(f"{self.writer.folder}: simulation {number} failed and is ranked last: {reason}")
        return reason
