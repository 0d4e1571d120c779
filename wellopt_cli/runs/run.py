"""One run: its stages in turn, saved after every iteration.

A run is a generator. It yields the simulations that it needs, and is sent their results in the same order, so nothing
that it computes can depend on where or when they ran.
"""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from wellopt_cli.config.sections.strategy import StageSpec
from wellopt_cli.optimizers.protocol import SPENT
from wellopt_cli.problem.economics import abandonment_day
from wellopt_cli.runs.evaluate.evaluator import Request, Result, Round
from wellopt_cli.runs.evaluate.given_designs import value_designs, value_held_out
from wellopt_cli.runs.evaluate.ledgers import Ledgers
from wellopt_cli.runs.evaluate.step_errors import is_too_large, measure_step_error, simulations_to_check
from wellopt_cli.runs.experiment import Experiment
from wellopt_cli.runs.join import warnings_on
from wellopt_cli.runs.resume.after_upgrade import own_keys, revalue, upgrades
from wellopt_cli.runs.stages.auto_search import make_search
from wellopt_cli.runs.stages.iteration import Iteration, Stuck
from wellopt_cli.runs.stages.iteration import Steps as Steps
from wellopt_cli.runs.stages.search import Search, design_of
from wellopt_cli.runs.stages.shared_stages import FinishedStage, StageLibrary
from wellopt_cli.search.auto.settings import AutoSettings
from wellopt_cli.store.failures import why_no_gain
from wellopt_cli.store.reader import BASE, BEST, START, stage_solution
from wellopt_cli.store.records import LogRow, Solution, StageRecord, Status
from wellopt_cli.store.search_log import log_line
from wellopt_cli.store.writer import RunWriter

_CHECKS = tuple(150 * 3**power for power in range(16))  # the counts of simulations at which the steps are checked
_MOST_TIGHTENING = 4


class Run:
    def __init__(
        self,
        experiment: Experiment,
        index: int,
        writer: RunWriter,
        state: dict[str, Any] | None,
        library: StageLibrary,
        notify: Callable[[str], None],
    ) -> None:
        """`state` is what the writer's checkpoint held, if it had one."""
        self._experiment = experiment
        self._index = index
        self._writer = writer
        self._record = writer.record
        self._saved_search = state["search"] if state else None
        self._ended: dict[str, Any] = dict(state.get("ended", {})) if state else {}  # for a larger budget later
        self._library = library
        self._notify = notify
        self._keys = own_keys(experiment.stage_keys(index), writer.record, experiment.setup)
        self._problem = experiment.setup.problem()
        self._ledgers = Ledgers()
        self._clock = time.monotonic()

    def steps(self, max_sims: int | None) -> Steps:
        with closing(self._steps(max_sims)) as steps, suppress(StopIteration):
            requests = next(steps)
            while True:
                ahead = getattr(requests, "ahead", [])
                results = yield Round(self._tightened(requests), self._tightened(ahead))
                self._ledgers.note(requests, results)
                requests = steps.send(results)

    def _tightened(self, requests: list[Request]) -> list[Request]:
        return [each._replace(step_scale=each.step_scale / self._record.tightening) for each in requests]

    def _steps(self, max_sims: int | None) -> Steps:
        record, limit = self._record, max_sims or math.inf
        had_plan = BEST in self._writer.solutions
        if upgrades(record, self._experiment.setup):
            yield from self._revalue(limit)
        record.deck_hash, record.omissions = self._experiment.setup.deck_hash, self._experiment.setup.omissions
        record.status, record.stop_reason = "running", ""
        if START not in self._writer.solutions:
            self._writer.keep(START, self._experiment.start_solution(self._index))
        # A best plan that now fails is given up only once other plans have shown that the simulator works.
        if BEST in self._writer.solutions or not had_plan:
            self._save()
        self._library.add(self._writer)
        try:
            if BASE not in self._writer.solutions:
                yield from self._value_base_case()
            # A search that sets its start's controls aside first shows what it reaches without them.
            if not record.simulations and self._experiment.stages[0].start_controls == "current":
                yield from self._keep_fallbacks(self._experiment.stages[:1])
            while len(record.stages) < len(self._keys) and record.simulations < limit:
                yield from self._next_stage(limit)
            if len(record.stages) == len(self._keys):
                yield from self._finish()
            yield from self._recover_production()
            yield from value_held_out(self._experiment.setup, self._writer, self._notify)
        except Stuck as stuck:
            # The checkpoint stays at the last good iteration, from which the same command tries again.
            record.status, record.stop_reason = "failed", str(stuck)
            self._writer.publish()
        else:
            finished = len(record.stages) == len(self._keys)
            record.stop_reason = record.stages[-1].stop_reason if finished else f"--max-sims {max_sims} was reached"
            self._save("finished" if finished else "paused")
        finally:
            self._library.release(self._writer.folder)

    def _revalue(self, limit: float) -> Steps:
        record, writer = self._record, self._writer
        writer.hold()
        self._ended = {}
        self._saved_search = yield from revalue(self._experiment.setup, writer, self._saved_search, self._notify)
        # Tables read a run's NPV from its last row, and here no iteration will add one.
        if writer.history and (len(record.stages) == len(self._keys) or record.simulations >= limit):
            writer.append(writer.history[-1]._replace(best_npv=record.best_npv, mean_npv=None))

    def _check_steps(self, *, with_base: bool) -> Generator[list[Request], list[Result], bool]:
        """Measures the best plan's error, and makes the steps finer if it is too large. Says whether it did."""
        record, writer, setup = self._record, self._writer, self._experiment.setup
        if not setup.scales_steps or record.best_npv is None or (record.best_step_error and not with_base):
            return False
        base = writer.solutions.get(BASE) if with_base else None
        error = record.step_error = yield from measure_step_error(setup, writer.solutions[BEST], base)
        record.checks += simulations_to_check(setup, 1 + bool(base))
        if error is None or not is_too_large(error) or record.tightening >= _MOST_TIGHTENING:
            return False
        reason = (
            f"finer time steps change the best plan's NPV by {error.shift / error.cash_flow:+.1%} of its cash flow, "
            "so from here on the steps are half as long"
        )
        writer.hold()
        record.tightening *= 2
        self._ended = {}
        self._saved_search = yield from revalue(setup, writer, self._saved_search, self._notify, reason)
        self._library.release(writer.folder)
        self._keys = own_keys(self._experiment.stage_keys(self._index), record, setup)
        yield from self._value_base_case()
        return True

    def _value_base_case(self) -> Steps:
        """This is no part of the search, so it is not counted."""
        design = self._problem.base_case(self._experiment.start(self._index))
        base, failure = (yield from value_designs(self._experiment.setup, {BASE: design}))[BASE]
        self._record.base_failure = failure or ""
        if failure is not None:
            self._notify(f"{self._writer.folder}: {why_no_gain(self._record)}")
            return
        said, self._record.warnings = self._record.warnings, warnings_on(self._experiment.setup, base)
        for warning in self._record.warnings if not (said or self._index) else ():
            self._notify(f"Warning: {warning}")
        self._writer.keep(BASE, self._ledgers.added_to(base))
        self._record.base_npv, self._record.base_realization_npvs = base.npv, list(base.realization_npvs)

    def _keep_fallbacks(self, stages: tuple[StageSpec, ...]) -> Steps:
        """The plans that a run must not end below. Like the base case, they are not counted."""
        experiment, problem = self._experiment, self._problem
        if not experiment.stored_start and not any(isinstance(each.settings, AutoSettings) for each in stages):
            return
        base = self._writer.solutions.get(BASE)
        if admitted := base is not None and problem.admits(design_of(base)):
            assert base is not None
            self._keep_if_best(base)
        given = problem.within_bounds(experiment.start(self._index))
        if experiment.stored_start and (problem.spec.existing or not admitted) and problem.admits(given):
            self._keep_if_best((yield from value_designs(experiment.setup, {START: given}))[START].solution)

    def _finish(self) -> Steps:
        record, writer = self._record, self._writer
        yield from self._keep_fallbacks(self._experiment.stages)
        while (yield from self._check_steps(with_base=True)):
            yield from self._keep_fallbacks(self._experiment.stages)
        if writer.history and log_line(row := writer.history[-1]) != log_line(row._replace(best_npv=record.best_npv)):
            writer.append(row._replace(best_npv=record.best_npv, mean_npv=None))
        found = max((stage.best_npv for stage in record.stages if stage.best_npv is not None), default=-math.inf)
        if (
            self._experiment.stored_start
            and record.best_npv is not None
            and found < record.best_npv
            and record.tightening == 1
        ):
            self._notify(
                f"{writer.folder}: the search reached only ${found:,.0f}, so the run keeps the plan that it had, "
                f"worth ${record.best_npv:,.0f}. `strategy: auto` improves a good plan more surely."
            )

    def _next_stage(self, limit: float) -> Steps:
        index = len(self._record.stages)
        key = self._keys[index]
        worth_waiting = self._experiment.stage_fits(index, self._stage_start(), limit)
        while not self._adopt(self._library.find(key, index), limit):
            if not worth_waiting or self._library.claim(key, self._writer.folder):
                yield from self._optimize(index, limit)
                return
            yield []
            self._clock = time.monotonic()

    def _stage_start(self) -> int:
        return self._record.stages[-1].simulations if self._record.stages else 0

    def _adopt(self, stage: FinishedStage | None, limit: float) -> bool:
        """Take over another run's work on this stage, unless that would run past the limit or rewrite history."""
        if stage is None or (len(stage.rows) > 1 and stage.rows[-2].simulations >= limit):
            return False
        own = [log_line(row) for row in self._writer.history if row.stage == stage.record.name]
        if own != [log_line(row) for row in stage.rows[: len(own)]]:
            return False
        for row in stage.rows[len(own) :]:
            self._writer.append(row)
        self._record.simulations, self._record.failures = stage.rows[-1].simulations, stage.rows[-1].failures
        self._record.screened = stage.record.screened
        self._keep_if_best(stage.solution)
        self._end_stage(stage.solution, stage.record.stop_reason)
        self._notify(f"{self._writer.folder}: took the identical {stage.record.name} stage from {stage.origin}.")
        return True

    def _inherited(self, index: int) -> Solution:
        return self._writer.solutions[stage_solution(index - 1) if index else START]

    def _search(self, index: int) -> Search:
        experiment, seed = self._experiment, (self._experiment.seed(self._index), index)
        search = make_search(experiment.setup, experiment.stages[index], seed, self._inherited(index))
        if self._saved_search:
            search.restore(self._saved_search)
            search.optimizer.reconsider()
        return search

    def _optimize(self, index: int, limit: float) -> Steps:
        spec, setup = self._experiment.stages[index], self._experiment.setup
        search = self._search(index)
        end = self._stage_start() + (spec.simulations or math.inf)
        while not (reason := search.optimizer.stop_reason or (self._record.simulations >= end and SPENT)):
            if self._record.simulations >= limit:
                return
            iteration = Iteration(setup, self._writer, self._notify)
            yield from iteration.steps(search, end - self._record.simulations)
            self._count(search, iteration)
            if not search.optimizer.stop_reason and self._record.simulations < end:
                self._saved_search, done = search.state(), self._record.simulations
                is_due = any(done - iteration.simulations < count <= done for count in _CHECKS)
                if is_due and (yield from self._check_steps(with_base=False)):
                    search = self._search(index)
                self._save()
        if search.best is None and self._record.failures and setup.searched > 1:
            raise Stuck(f"the {spec.name} stage found no plan that can be simulated on every realization")
        if search.best is None and setup.spec.has_holes:
            breaches = "; ".join(self._problem.breaches(design_of(self._inherited(index)))) or "none was broken"
            raise Stuck(
                f"the {spec.name} stage found no plan that keeps every limit. At its start {breaches}. Loosen that, "
                "start from a layout that keeps it, or use `strategy: auto`"
            )
        if search.best is None:
            raise Stuck(
                f"the {spec.name} stage found no plan that keeps the wells constraints.min_distance apart. "
                "Lower that distance, or start from a layout that keeps it"
            )
        self._ended[str(index)] = search.state()
        self._end_stage(search.best, reason)

    def _count(self, search: Search, tally: Iteration) -> None:
        record = self._record
        record.simulations += tally.simulations
        record.failures += tally.failures
        record.retries += tally.retries
        record.screened += tally.screened
        if search.best is not None:
            self._keep_if_best(search.best)
        known = [value for value in tally.values if value is not None]
        mean = math.fsum(known) / len(known) if known else None
        row = LogRow(record.simulations, search.spec.name, record.best_npv, mean, search.step_size, record.failures)
        self._writer.append(row, tally.values)

    def _keep_if_best(self, solution: Solution) -> None:
        record = self._record
        if solution.npv is not None and (record.best_npv is None or solution.npv > record.best_npv):
            self._writer.keep(BEST, self._ledgers.added_to(solution))
            record.best_npv, record.realization_npvs = solution.npv, list(solution.realization_npvs)
            record.held_out_npvs = []

    def _end_stage(self, best: Solution, reason: str) -> None:
        record, index = self._record, len(self._record.stages)
        self._writer.keep(stage_solution(index), self._ledgers.added_to(best))
        name = self._experiment.stages[index].name
        record.stages.append(
            StageRecord(name, record.simulations, best.npv, reason, self._keys[index], record.screened)
        )
        self._saved_search = None
        self._save()
        self._library.add(self._writer)

    def _recover_production(self) -> Steps:
        """A best plan taken from another run's files comes without its rates. Getting them is no part of the search."""
        best = self._writer.solutions.get(BEST)
        if best is not None and best.production is None:
            (result,) = yield [Request(design_of(best), 0, -math.inf, counted=False)]
            self._writer.keep(BEST, self._ledgers.added_to(replace(best, production=result.production)))

    def _save(self, status: Status = "running") -> None:
        now, spec, best = time.monotonic(), self._problem.spec, self._writer.solutions.get(BEST)
        if best and not best.ledgers and (whole := self._ledgers.added_to(best)).ledgers:  # it was valued again
            self._writer.keep(BEST, whole)
        if spec.economics.abandon:
            day = best and best.production and abandonment_day(best.plan, best.production, spec.economics)
            self._record.abandonment_day = day if best and day and day < best.plan.report_days[-1] else None
        self._record.seconds = round(self._record.seconds + now - self._clock, 3)
        self._record.status, self._clock = status, now
        self._writer.save({"search": self._saved_search, "ended": self._ended})
