"""Carrying an unfinished run over an upgrade: every NPV that a new plan will compete with is computed again."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import numpy as np

from wellopt_cli.experiment.evaluation import Request, Result
from wellopt_cli.experiment.identity import digest, what_was_upgraded
from wellopt_cli.experiment.search import design_of, saved_best, solution_of, with_new_values
from wellopt_cli.experiment.setup import Setup
from wellopt_cli.problem.design import Design
from wellopt_cli.store.reader import BEST, stage_solution
from wellopt_cli.store.records import Revaluation, RunRecord, Solution
from wellopt_cli.store.writer import RunWriter

SearchState = dict[str, Any] | None


def upgrades(record: RunRecord, setup: Setup) -> str:
    return what_was_upgraded(record, setup.model_hash, setup.engine_version, setup.deck_hash)


def own_keys(keys: list[str], record: RunRecord, setup: Setup) -> list[str]:
    """A run that spans an upgrade computes what no other run does, so it neither gives stages nor takes them."""
    if not record.revaluations and not upgrades(record, setup):
        return keys
    return [digest([key, record.experiment, record.run]) for key in keys]


def revalue(
    setup: Setup, writer: RunWriter, search: SearchState, notify: Callable[[str], None]
) -> Generator[list[Request], list[Result], SearchState]:
    """Brings the writer up to date, and returns the search's state. These simulations are not counted."""
    record, problem = writer.record, setup.problem()
    reason, before = upgrades(record, setup), record.best_npv
    # The best plan, the one that the next stage inherits, and the best of the stage in progress.
    rivals = [name for name in (BEST, stage_solution(len(record.stages) - 1)) if name in writer.solutions]
    designs = {name: design_of(writer.solutions[name]) for name in rivals}
    if search and (best := saved_best(search)):
        designs["search"] = best
    valued = yield from _value(setup, designs)

    for name, solution in list(writer.solutions.items()):
        writer.keep(name, valued.get(name) or replace(solution, plan=problem.plan(design_of(solution))))
    leader = max(valued.values(), key=lambda each: -math.inf if each.npv is None else each.npv, default=None)
    lost = BEST in valued and valued[BEST].npv is None
    if lost:  # it stays in solutions.zip
        writer.keep(f"best_at_{record.simulations}", writer.forget(BEST))
    record.best_npv, record.realization_npvs = None, []
    if leader is not None and leader.npv is not None:
        writer.keep(BEST, leader)
        record.best_npv, record.realization_npvs = leader.npv, list(leader.realization_npvs)

    record.revaluations.append(
        Revaluation(record.simulations, record.model_hash, record.engine_version, before, record.best_npv)
    )
    record.model_hash, record.engine_version = setup.model_hash, setup.engine_version
    outcome = "It had no plan to value again."
    if before is not None:
        now = "its simulation failed" if lost else f"it is worth ${valued[BEST].npv:,.0f} now"
        outcome = f"Its best plan was valued again: the run stored ${before:,.0f}, and {now}."
    notify(f"{writer.folder}: {reason}. {outcome} The run goes on from there.")
    return search and with_new_values(search, valued.get("search"))


def _value(setup: Setup, designs: dict[str, Design]) -> Generator[list[Request], list[Result], dict[str, Solution]]:
    """Each distinct design is simulated once. One that fails has no NPV."""
    distinct, count = {digest(design): design for design in designs.values()}, len(setup.reservoirs)
    requests = [
        Request(design, index, math.inf if index else -math.inf)
        for design in distinct.values()
        for index in range(count)
    ]
    results = (yield requests) if requests else []
    solutions = {}
    for number, (key, design) in enumerate(distinct.items()):
        own = results[number * count : (number + 1) * count]
        npvs = np.array([result.npv for result in own])
        solutions[key] = solution_of(setup.problem(), design, None if np.isnan(npvs).any() else npvs, own[0].production)
    return {name: solutions[digest(design)] for name, design in designs.items()}
