"""A stored plan under changes: what `wellopt evaluate` does with a run's folder."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.config.changes import differences
from wellopt_cli.config.load import config_from_resolved, load_stored
from wellopt_cli.config.schema import Config
from wellopt_cli.errors import InputError
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.economics import priced
from wellopt_cli.problem.risk import mean_of_worst
from wellopt_cli.runs.runner import RunOptions
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.runs.start_from import StoredStart, best_of
from wellopt_cli.store import layout
from wellopt_cli.store.reader import BASE, BEST, StoredRun
from wellopt_cli.store.records import Solution
from wellopt_cli.study.evaluate import (
    BASE_CASE,
    STARTING_PLAN,
    Appraisal,
    AppraisedPlan,
    appraise_designs,
    designs_of,
    setup_for,
)

STORED_PLAN = "stored plan"


def appraise_run(
    folder: Path, overrides: Sequence[str], without: Sequence[str], options: RunOptions, notify: Callable[[str], None]
) -> Appraisal:
    """The best plan in a run's folder or an experiment's, and the same plan `without` some wells."""
    run = _best_run(folder)
    resolved = {key: value for key, value in run.record.config.items() if key != "layouts"}
    resolved["start_from"] = str(run.folder.absolute())
    config = load_stored(resolved, run.folder / layout.RECORD, overrides)
    changes = differences(stored_config := config_from_resolved(resolved), config)
    same_rates = all(change.startswith("economics.") for change in changes) and config.constraints.budget is None
    same_rates &= (config.model, config.history) == (stored_config.model, stored_config.history)  # by their paths too
    names = {BASE: BASE_CASE, BEST: STORED_PLAN} if config.keeps_wells else {BEST: STORED_PLAN}
    if overrides and same_rates and not without and all(n in run.solutions and run.solutions[n].ledgers for n in names):
        plans = tuple(AppraisedPlan(names[n], _repriced(run.solutions[n], config), None, False) for n in names)
        facts = run.record.units, run.record.synthetic, config.objective_name, config.simulator.name
        found = Appraisal(config.name, plans, config.economics.economics(), *facts, config.problem().weights)
        found = replace(found, notes=("Only prices changed, so these come from the stored rates, with no simulation.",))
    else:
        setup = setup_for(config, replace(options, allow_synthetic=run.record.synthetic), notify)
        if setup.synthetic != run.record.synthetic:
            raise InputError(f"{run.folder} was run on a look-alike, and real and synthetic runs never mix.")
        found = appraise_designs(setup, _designs(run, setup, without, notify), options, notify)
    stored = f"The run valued its plan at {run.record.best_npv / 1e6:,.3f}"  # type: ignore[operator]
    if config.keeps_wells and run.record.gain is not None:
        stored += f", a gain of {run.record.gain / 1e6:,.3f}"
    return replace(found, notes=(f"{stored}.", *found.notes))


def _best_run(folder: Path) -> StoredRun:
    runs = [StoredRun.open(path) for path in layout.find_run_folders(folder)]
    if len({run.folder.parent for run in runs}) > 1:
        raise InputError(f"{folder} holds several experiments. Name one of them, such as {runs[0].folder.parent}.")
    if (best := best_of(runs)) is None:
        raise InputError(f"{folder} is a folder, and holds no run with a plan. Name a config, or a run's folder.")
    return best


def _repriced(solution: Solution, config: Config) -> Solution:
    spec = config.problem()
    npvs = np.array([priced(ledger, spec.economics).npv for ledger in solution.ledgers])
    npv = mean_of_worst(npvs, spec.worst_share, spec.weights)
    return replace(solution, npv=npv, realization_npvs=tuple(npvs.tolist()) if len(npvs) > 1 else ())


def _designs(run: StoredRun, setup: Setup, without: Sequence[str], notify: Callable[[str], None]) -> dict[str, Design]:
    """A new well that the config no longer has is left out, and the others may then open sooner."""
    best = run.solutions[BEST]
    before, now = config_from_resolved(run.record.config).problem(), setup.spec
    gone = [well.name for well in before.wells if not well.existing and well.name not in now.names]
    rows = [row for row, name in enumerate(design_of(best).names) if name not in gone]
    variables = {key: value[rows] if isinstance(value, np.ndarray) else value for key, value in best.variables.items()}
    variables["names"] = [best.variables["names"][row] for row in rows]
    start = StoredStart(run.folder, replace(best, variables=variables), None, run.record.tightening)
    designs = designs_of(setup, start, notify)
    if (design := designs.pop(STARTING_PLAN, None)) is None:
        return designs
    dropped = [well.name for well in best.plan.new_wells if well.name in gone]
    designs[f"{STORED_PLAN} without {', '.join(dropped)}" if dropped else STORED_PLAN] = design
    flowing = list(dict.fromkeys(well.name for well in setup.problem().plan(design).wells if well.is_drilled))
    for name in (name for name in without if name not in flowing):
        raise InputError(f"--without {name}: the plan has no such well. It has {', '.join(flowing) or 'none'}.")
    return designs | ({f"without {', '.join(without)}": replace(design, without=tuple(without))} if without else {})
