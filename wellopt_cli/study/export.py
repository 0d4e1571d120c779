"""A stored plan as files for other programs."""

import math
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import yaml

from wellopt_cli.deck.schedule.ending import shown
from wellopt_cli.errors import InputError
from wellopt_cli.runs.resume.stored_model import rebuild_setup, refitted, why_outdated
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.simulators.flow.writing.deck import RESTART_FILE, DeckTemplate, segment_room, well_sizes
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.flow.writing.schedule import deck_names, schedule_text
from wellopt_cli.store.disk.files import write_atomic, writing
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.store.records import Solution
from wellopt_cli.study.handover import Calendar, deck_start, on_the_calendar, prices_csv, with_choked_wells_shut
from wellopt_cli.study.well_paths import (
    interventions_csv,
    perforations_csv,
    surveys_csv,
    trajectories_csv,
    unit_caveat,
    well_paths,
)
from wellopt_cli.wells.plan import Plan

DECK, SCHEDULE, TRAJECTORIES = "PLAN.DATA", "PLAN.SCH", "trajectories.csv"
SURVEYS, PERFORATIONS, INTERVENTIONS = "surveys.csv", "perforations.csv", "interventions.csv"
WELL_PATHS, CONFIG, PRICES = "wellpaths", "plan_config.yaml", "prices.csv"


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
    reports: Calendar | None = None,
) -> list[Path]:
    """Write the best plan, or that of a failed simulation. Realizations count from one."""
    solution, reason = (best_solution(run), "") if failed is None else run.failure(failed)
    setup = rebuild_setup(run, deck, notify)
    count = len(setup.originals)
    if realization is not None and not 1 <= realization <= count:
        raise InputError(f"--realization {realization}: {run.folder} has {count}. Give a number from 1 to {count}.")
    if failed is None:
        index = (realization or 1) - 1
        plan = plan_on(setup, refitted(run, setup, solution), index)
        subject = f"the best plan, with an NPV of ${solution.npv:,.0f}"
    else:
        if realization is not None:
            raise InputError("A failed plan is exported on the realization where it failed. Leave out --realization.")
        files = enumerate(setup.config.model.files)
        index = next((number for number, file in files if f"realization {file})" in reason), 0)
        plan, subject = refitted(run, setup, solution, index).plan, f"the plan of failed simulation {failed}"

    reservoir, history = setup.originals[index], setup.deck_schedule(index, own_names=True)
    notes = [f"wellopt, {run.record.experiment!a:.60} {run.record.run!a:.20}:", f"{subject}."]
    if outdated := why_outdated(run, setup):
        notify(f"{run.folder}: {outdated}. Its stored NPV may be outdated: `wellopt verify` values the plan again.")
        if failed is None:
            notes.append("That NPV is outdated: the simulator or the reading of the model has changed since.")
    if count > 1:
        held_out = ", held out of the search" * (index >= setup.config.searched_realizations)
        notes.append(f"This is realization {index + 1} of {count}{held_out}; the NPV is {setup.config.objective_name}.")
    notes += ["The model is synthetic."] * reservoir.synthetic
    if history is not None and history.days:
        notes.append(f"The deck's history runs to {shown(history.end)}, and the plan follows it.")
    if setup.config.history and setup.config.history.restart:
        notes.append("The run took the state at that date from a restart file, and this deck simulates the history.")
    # Another realization has an economic limit of its own, which the run does not store.
    last_day = run.record.abandonment_day if failed is None and count == 1 else None
    if last_day is not None:
        notes.append(f"The plan ends at the field's economic limit, after {last_day:,.0f} days.")
    prices = prices_csv(plan, setup.spec.economics, run.record.units)
    if failed is None and count == 1 and not outdated:
        searched, plan = plan, with_choked_wells_shut(plan, setup.spec, run.well_rates)
        shut = [now for now, before in zip(plan.wells, searched.wells, strict=True) if now is not before]
        if crossing := [well.name for well in shut if well.cross_flow]:
            notes.append(f"Where the search choked {', '.join(crossing)!a:.60} to nothing, this says SHUT,")
            notes.append("which also stops any flow between the layers. That may change the NPV a little.")
    if reports:
        plan = on_the_calendar(plan, plan.start or deck_start(reservoir), reports, last_day or math.inf)
    header = "".join(f"-- {note}\n" for note in notes)
    place = f"the history's step to {shown(history.end)}" if history and history.flow_days else "SCHEDULE"
    sizes = " ".join(well_sizes(plan, history).split()[:4])
    usage = f"-- INCLUDE this after {place}, in a {reservoir.deck_units} deck with at least WELLDIMS {sizes}.\n"
    if segmented := segment_room(plan, reservoir.deck_text.partition("\nGRID\n")[0]):
        usage += f"-- Its new wells have segments, and need {' '.join(segmented.split()[:-1])}.\n"
    usage += "-- It holds the deck's own later keywords too, so it replaces them.\n" * (history is not None)
    schedule = _schedule(setup, plan, index, history, last_day or math.inf)
    names = deck_names(plan, history)
    contents: dict[Path, str | bytes] = {
        out / DECK: f"{header}\n{DeckTemplate.of(reservoir, history=history).text(plan, schedule)}",
        out / SCHEDULE: f"{header}{usage}\n{schedule}",
        out / TRAJECTORIES: trajectories_csv(reservoir, plan, names),
        out / CONFIG: yaml.safe_dump(run.record.config, sort_keys=False, allow_unicode=True, default_flow_style=None),
        out / PRICES: prices,
    }
    paths = well_paths(reservoir, plan, names)
    contents |= {out / WELL_PATHS / f"{name}.dev": text for name, text in paths.items()}
    if paths:
        contents[out / SURVEYS] = surveys_csv(reservoir, plan, names)
        contents[out / PERFORATIONS] = perforations_csv(reservoir, plan, names)
    if plan.interventions:
        contents[out / INTERVENTIONS] = interventions_csv(reservoir, plan)
    if paths and (caveat := unit_caveat(reservoir)):
        notify(caveat)
    if history and history.origin:
        contents[out / RESTART_FILE] = history.origin.content
    _write_all(out, contents, setup, overwrite)
    return list(contents)


def deck_text(setup: Setup, plan: Plan, realization: int = 0) -> str:
    """The whole deck that is exported for a plan."""
    history = setup.deck_schedule(realization, own_names=True)
    template = DeckTemplate.of(setup.originals[realization], history=history)
    return template.text(plan, _schedule(setup, plan, realization, history, math.inf))


def _schedule(setup: Setup, plan: Plan, realization: int, history: DeckSchedule | None, last_day: float) -> str:
    start = datetime.fromisoformat(plan.start) if plan.start else None
    return schedule_text(setup.originals[realization], plan, history=history, start=start, last_day=last_day)


def _write_all(out: Path, contents: dict[Path, str | bytes], setup: Setup, overwrite: bool) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder to export to.")
    for path, text in contents.items():
        with writing(path):
            decks = (Path(deck).resolve() for deck in setup.config.model.decks or ())
            if path.resolve() in (setup.originals[0].deck, setup.originals[0].restart_file, *decks):
                raise InputError(
                    f"{path} is the model's own {'deck' if path.name == DECK else 'file'}. Export to another folder."
                )
            if (
                not overwrite
                and path.exists()
                and path.read_bytes() != (text.encode() if isinstance(text, str) else text)
            ):
                raise InputError(f"{path} exists and holds something else. Name another folder, or add --overwrite.")
    for path, text in contents.items():
        write_atomic(path, text)
