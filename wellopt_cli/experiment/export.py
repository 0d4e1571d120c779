"""A stored plan as files for other programs."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from wellopt_cli.errors import InputError
from wellopt_cli.experiment.search import design_of
from wellopt_cli.experiment.setup import Setup
from wellopt_cli.experiment.stored_model import rebuild_setup, refitted, why_outdated
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.deck import DeckTemplate, well_sizes
from wellopt_cli.simulators.flow.schedule import deck_names, schedule_text
from wellopt_cli.store.files import write_atomic, writing
from wellopt_cli.store.readable import UNITS, csv_line
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.store.records import Solution
from wellopt_cli.wells.plan import Plan

DECK, SCHEDULE, TRAJECTORIES = "PLAN.DATA", "PLAN.SCH", "trajectories.csv"


def best_solution(run: StoredRun) -> Solution:
    if BEST not in run.solutions:
        raise InputError(f"{run.folder} has no best plan yet. Let `wellopt run` go on.")
    return run.solutions[BEST]


def plan_on(setup: Setup, solution: Solution, realization: int) -> Plan:
    """The stored plan is the first realization's. On another, the same wells have other connection factors."""
    return setup.problem(realization).plan(design_of(solution)) if realization else solution.plan


def export_run(
    run: StoredRun,
    out: Path,
    *,
    failed: int | None = None,
    realization: int | None = None,
    deck: Path | None = None,
    overwrite: bool = False,
    notify: Callable[[str], None] = lambda message: None,
) -> list[Path]:
    """Write the best plan, or that of a failed simulation. Realizations count from one."""
    solution, reason = (best_solution(run), "") if failed is None else run.failure(failed)
    setup = rebuild_setup(run, deck)
    count = len(setup.reservoirs)
    if realization is not None and not 1 <= realization <= count:
        raise InputError(f"--realization {realization}: {run.folder} has {count}. Give a number from 1 to {count}.")
    if failed is None:
        index = (realization or 1) - 1
        plan = plan_on(setup, refitted(run, setup, solution), index)
        subject = f"the best plan, with an NPV of ${solution.npv:,.0f}"
    else:
        if realization is not None:
            raise InputError("A failed plan is exported on the realization where it failed. Leave out --realization.")
        files = enumerate(setup.config.model.realizations)
        index = next((number for number, file in files if f"realization {file})" in reason), 0)
        plan, subject = refitted(run, setup, solution, index).plan, f"the plan of failed simulation {failed}"

    reservoir = setup.reservoirs[index]
    notes = [f"wellopt, {run.record.experiment!a:.60} {run.record.run!a:.20}:", f"{subject}."]
    if outdated := why_outdated(run, setup):
        notify(f"{run.folder}: {outdated}. Its stored NPV may be outdated: `wellopt verify` values the plan again.")
        if failed is None:
            notes.append("That NPV is outdated: the simulator or the reading of the model has changed since.")
    notes += [f"This is realization {index + 1} of {count}; a run's NPV is their mean."] * (count > 1)
    notes += ["The model is synthetic."] * reservoir.synthetic
    header = "".join(f"-- {note}\n" for note in notes)
    usage = (
        f"-- INCLUDE this after SCHEDULE, in a {reservoir.deck_units} deck with at least WELLDIMS {well_sizes(plan)}.\n"
    )
    schedule = schedule_text(reservoir, plan)
    contents = {
        out / DECK: f"{header}\n{DeckTemplate.of(reservoir).text(plan, schedule)}",
        out / SCHEDULE: f"{header}{usage}\n{schedule}",
        out / TRAJECTORIES: _trajectories(reservoir, plan),
    }
    _write_all(out, contents, setup, overwrite)
    return list(contents)


def _write_all(out: Path, contents: dict[Path, str], setup: Setup, overwrite: bool) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder to export to.")
    for path, text in contents.items():
        with writing(path):
            if path.resolve() == setup.reservoirs[0].deck:
                raise InputError(f"{path} is the model's own deck. Export to another folder.")
            if not overwrite and path.exists() and path.read_bytes() != text.encode():
                raise InputError(f"{path} exists and holds something else. Name another folder, or add --overwrite.")
    for path, text in contents.items():
        write_atomic(path, text)


def _trajectories(reservoir: Reservoir, plan: Plan) -> str:
    """Each well's two ends, the shallower first, in the deck's coordinates and units."""
    unit = UNITS[reservoir.deck_units].length
    lengths = (f"{name}_{unit.name}" for name in ("x", "y", "depth", "along_well"))
    lines = [csv_line(["well", "name_in_deck", "kind", "connections", "end", *lengths])]
    for name, well in zip(deck_names(plan), plan.wells, strict=True):
        if well.ends is not None:
            heel, toe = well.ends[np.argsort(well.ends[:, 2], kind="stable")] / unit.size
            for end, point in (("heel", heel), ("toe", toe)):
                numbers = np.round([*point, math.dist(heel, point)], 3).tolist()
                lines.append(csv_line([well.name, name, well.kind, len(well.cells), end, *numbers]))
    return "".join(lines)
