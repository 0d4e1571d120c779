"""Carrying an unfinished run over an upgrade: every NPV that a new plan will compete with is computed again."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

from wellopt_cli.runs.evaluate.evaluator import Request, Result
from wellopt_cli.runs.evaluate.given_designs import value_designs
from wellopt_cli.runs.resume.identity import digest, what_was_upgraded
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import design_of, saved_best, with_new_values
from wellopt_cli.store.reader import BASE, BEST, stage_solution
from wellopt_cli.store.records import Revaluation, RunRecord
from wellopt_cli.store.writer import RunWriter

SearchState = dict[str, Any] | None


def upgrades(record: RunRecord, setup: Setup, engine_version: int | str | None = None) -> str:
    model_hash = record.model_hash if setup.has_model_of(record) else setup.model_hash
    version = setup.engine_version if engine_version is None else engine_version
    return what_was_upgraded(record, model_hash, version, setup.deck_hash, setup.summed_hash)


def own_keys(keys: list[str], record: RunRecord, setup: Setup) -> list[str]:
    """A run that spans an upgrade computes what no other run does, so it neither gives stages nor takes them."""
    if record.shares_stages and not record.revaluations and not upgrades(record, setup):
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
    outcomes = yield from value_designs(setup, designs)
    valued = {name: outcome.solution for name, outcome in outcomes.items()}
    if BASE in writer.solutions:  # the run then values it afresh
        writer.forget(BASE)
    record.base_npv, record.base_realization_npvs = None, []
    record.held_out_npvs, record.base_held_out_npvs = [], []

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
