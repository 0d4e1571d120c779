"""Carrying an unfinished run over an upgrade: every NPV that a new plan will compete with is computed again."""

import math
from collections.abc import Callable, Generator
from typing import Any

from wellopt_cli.problem.spec import dimension
from wellopt_cli.runs.evaluate.evaluator import Request, Result
from wellopt_cli.runs.evaluate.given_designs import value_designs
from wellopt_cli.runs.resume.identity import digest, what_was_upgraded
from wellopt_cli.runs.resume.stored_design import by_name, design_today, solution_today
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import design_of, saved_best, state_from_best, with_new_values
from wellopt_cli.store.reader import BASE, BEST, START, stage_solution
from wellopt_cli.store.records import Revaluation, RunRecord, Solution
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
    setup: Setup, writer: RunWriter, search: SearchState, notify: Callable[[str], None], tightened: str = ""
) -> Generator[list[Request], list[Result], SearchState]:
    """Brings the writer up to date, and returns the search's state. These simulations are not counted.

    `tightened` says why the time steps have been made finer, if that is the cause.
    """
    record, start = writer.record, writer.solutions.get(START)
    reason, before = tightened or upgrades(record, setup), record.best_npv
    # The best plan, the one that the next stage inherits, and the best of the stage in progress.
    rivals = [name for name in (BEST, stage_solution(len(record.stages) - 1)) if name in writer.solutions]
    designs = {name: design_today(setup, writer.solutions[name]) for name in rivals}
    if search and start and (best := saved_best(search)):
        designs["search"] = by_name(setup, best, start.plan)
    outcomes = yield from value_designs(setup, designs)
    valued = {name: outcome.solution for name, outcome in outcomes.items()}
    if BASE in writer.solutions:  # the run then values it afresh
        writer.forget(BASE)
    record.base_npv, record.base_realization_npvs = None, []
    record.held_out_npvs, record.base_held_out_npvs, record.step_error = [], [], None

    for name, solution in list(writer.solutions.items()):
        writer.keep(name, valued.get(name) or solution_today(setup, solution))
    leader = max(valued.values(), key=lambda each: -math.inf if each.npv is None else each.npv, default=None)
    lost = BEST in valued and valued[BEST].npv is None
    if lost:  # it stays in solutions.zip
        writer.keep(f"best_at_{record.simulations}", writer.forget(BEST))
    record.best_npv, record.realization_npvs = None, []
    if leader is not None and leader.npv is not None:
        writer.keep(BEST, leader)
        record.best_npv, record.realization_npvs = leader.npv, list(leader.realization_npvs)

    record.revaluations.append(
        Revaluation(
            record.simulations, record.model_hash, record.engine_version, before, record.best_npv, bool(tightened)
        )
    )
    record.model_hash, record.engine_version = setup.model_hash, setup.engine_version
    outcome = "It had no plan to value again."
    if before is not None:
        now = "its simulation failed" if lost else f"it is worth ${valued[BEST].npv:,.0f} now"
        outcome = f"Its best plan was valued again: the run stored ${before:,.0f}, and {now}."
    if not tightened and BEST in designs and setup.problem().violation(designs[BEST]) > 0:
        outcome += " That plan breaks constraints.min_distance, which now counts shut wells too; new plans keep it."
    if search and start and _has_other_variables(setup, start, search, len(record.stages)):
        inherited = writer.solutions[stage_solution(len(record.stages) - 1) if record.stages else START]
        iterations = (search["optimizer"] or {}).get("iteration") or (search.get("origin") or {}).get("iterations", 0)
        search = state_from_best(valued.get("search", inherited), iterations, None)
        outcome += " The deck's wells now give the search other variables, so it keeps only its best plan."
    notify(f"{writer.folder}: {reason}. {outcome}{' The run goes on from there.' * (bool(search) or not tightened)}")
    return search and with_new_values(search, valued.get("search"))


def _has_other_variables(setup: Setup, start: Solution, search: dict[str, Any], stage: int) -> bool:
    """Other wells may be open, or a well's bounds may have met or parted, which fixes or frees its controls."""
    design, optimizer = design_of(start), search["optimizer"] or {}
    if by_name(setup, design, start.plan) is not design:
        return True
    if "checksum" in optimizer:  # a user's optimizer must ask for the same plans again, and the bounds decide those
        return any(well.existing for well in setup.spec.wells)
    vector = optimizer.get("mean", optimizer.get("point"))
    return vector is not None and len(vector) != dimension(setup.spec, setup.config.stages()[stage].variables)
