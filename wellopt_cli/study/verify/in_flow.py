"""How Flow is run as a judge: on the user's own files, in short steps, and on two plans at once."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from pathlib import Path

from wellopt_cli.deck.schedule.ending import shown
from wellopt_cli.errors import InputError
from wellopt_cli.problem.existing import has_tubing_limit
from wellopt_cli.runs.runner import available_cores
from wellopt_cli.runs.setup import Setup
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.statics import Gap
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.dry_run import FlowRefuses, first_moment
from wellopt_cli.simulators.flow.simulator import Examined, FlowSimulator
from wellopt_cli.simulators.flow.writing.deck import DeckTemplate, OwnFilesTemplate, Template
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.protocol import Failure
from wellopt_cli.wells.plan import Plan

Progress = Callable[[Mapping[str, float], float], None]
"""Told the day that Flow has reached in each case, and the last day. Both count from the start of the deck."""

# At its default steps Flow is itself off by up to 0.6% of the revenue, which is too much for a judge.
_STEPS_PER_REPORT, _LEAST_STEPS = 4, 400
# A small grid can afford more, and may need them: 400 left Flow 1.3% low on a gas-drive plan for SPE1.
_SMALL_GRID, _LEAST_STEPS_ON_SMALL_GRID = 1000, 1600
# A field model would take hours in those.
_LARGE_GRID, _LEAST_STEPS_ON_LARGE_GRID = 30_000, 80
_TIME_LIMIT = 24 * 3600.0  # someone is waiting for this one simulation, and can stop it
_BETWEEN_LOOKS = 0.5  # seconds


def judging_options(setup: Setup, plan: Plan, max_step_days: float | None, logs: Path) -> FlowOptions:
    days = plan.report_days
    step = max_step_days or float(days[-1]) / _step_count(setup.originals[0].grid.active_count, len(days))
    return replace(
        setup.flow or _careful_options(setup, plan), max_step_days=step, time_limit=_TIME_LIMIT, log_folder=logs
    )


def model_for_flow(
    setup: Setup, realization: int, history: DeckSchedule | None, options: FlowOptions, notify: Callable[[str], None]
) -> tuple[Template, list[Gap]]:
    """The user's own files if Flow takes them, since then a fault in wellopt's reading of them can't hide."""
    reservoir, needs_gas = setup.originals[realization], find_backend(options.backend).program is None
    rewriting = "Flow is given wellopt's rewriting of the model, as"
    if reservoir.deck is None:
        notify(f"{rewriting} it has no files of its own.")
    elif setup.config.model.realizations:
        notify(f"{rewriting} a realization is not a deck of its own.")
    else:
        try:
            own = OwnFilesTemplate.of(reservoir, reservoir.deck, needs_gas=needs_gas, history=history)
            gaps = first_moment(reservoir, own, options)
        except (InputError, OSError, ValueError) as error:
            reason = error.reasons[0] if isinstance(error, FlowRefuses) else error
            notify(f"{rewriting} it can't take the files as they are. {reason}")
        else:
            notify(f"Flow reads the model from {reservoir.deck} itself.")
            return own, gaps
    rewritten = DeckTemplate.of(reservoir, needs_gas=needs_gas, history=history)
    return rewritten, first_moment(reservoir, DeckTemplate.of(reservoir, needs_gas=needs_gas), options)


def schedule_words(setup: Setup, history: DeckSchedule) -> str:
    """How far the schedule that Flow gets is the user's."""
    text = "Its schedule is the deck's own keywords"
    if setup.config.forecast == "deck":
        text += ", less those for output, plus the plan's edits."
    else:
        text += f" up to {shown(history.end)}, less those for output, plus the plan's edits."
        text += " Any of later dates count only with `forecast: deck`."
    if history.aliases:
        renamed = ", ".join(f"{name} is {alias}" for name, alias in history.aliases.items())
        text += f" Flow's results can't hold long names, so there {renamed}."
    return text


def side_by_side(
    simulator: Callable[[], FlowSimulator], plans: Mapping[str, Plan], last_day: float, progress: Progress
) -> dict[str, Examined | Failure]:
    """Each thread only waits for its Flow, which it ends if this one is interrupted."""
    days, leaving = dict.fromkeys(plans, 0.0), threading.Event()

    def watch(case: str, day: float) -> None:
        if leaving.is_set():
            raise KeyboardInterrupt
        days[case] = day

    def examine(case: str) -> Examined | Failure:
        watch(case, 0.0)
        found = simulator().examine(plans[case], partial(watch, case))
        days[case] = days[case] if isinstance(found, Failure) else last_day
        return found

    with ThreadPoolExecutor(min(len(plans), available_cores())) as threads:
        try:
            running = {case: threads.submit(examine, case) for case in plans}
            while wait(running.values(), _BETWEEN_LOOKS).not_done:
                progress(dict(days), last_day)
            progress(dict(days), last_day)
        finally:
            leaving.set()
    return {case: each.result() for case, each in running.items()}


def _careful_options(setup: Setup, plan: Plan) -> FlowOptions:
    """After three changes of a well's control in one step, Flow by default leaves it beyond its pressure limit.

    A well that is dying at its tubing-head limit changes its control without end. Flow would answer its many
    iterations with steps of minutes, and more changes would make that worse.
    """
    if any(map(has_tubing_limit, plan.wells)) or setup.omissions or (setup.history and setup.history.needs_flow):
        return FlowOptions(arguments=("--time-step-control-target-newton-iterations=25",))
    takes_it = find_backend().release >= (2025, 10)
    return FlowOptions(arguments=("--maximum-number-of-well-switches=12",) if takes_it else ())


def _step_count(cells: int, reports: int) -> int:
    if cells > _LARGE_GRID:
        return max(reports, _LEAST_STEPS_ON_LARGE_GRID)
    return max(_STEPS_PER_REPORT * reports, _LEAST_STEPS_ON_SMALL_GRID if cells < _SMALL_GRID else _LEAST_STEPS)
