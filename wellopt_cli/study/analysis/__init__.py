"""The simulations behind a report. They are no part of the run: they are not counted, and change none of its files."""

import contextlib
from collections.abc import Callable
from functools import partial

from wellopt_cli.errors import InputError
from wellopt_cli.runs.evaluate.pool import Pool
from wellopt_cli.runs.resume.stored_design import design_today
from wellopt_cli.runs.resume.stored_model import rebuild_setup
from wellopt_cli.store.analysis import Analysis, Breakdown, Opportunities, Stored, keep_with, kept_with
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.study.analysis.best_plan import ask_for_analysis, describe_rock
from wellopt_cli.study.analysis.breakdown import ask_for_breakdown
from wellopt_cli.study.analysis.opportunities import default_places, map_opportunities
from wellopt_cli.study.analysis.requests import Requests


def analyse_run(
    run: StoredRun,
    *,
    places: int | None = None,
    workers: int | None = None,
    notify: Callable[[str], None] = lambda message: None,
    progress: Callable[[str, int, int], None] = lambda *_: None,
) -> None:
    """Store what is missing of the best plan's `Analysis`, `Breakdown` and `Opportunities`. No `places`, no map.

    Flow is too slow for this, so a run on Flow gets only its rock. `progress` is told a job, its count and its total.
    """
    if BEST not in run.solutions:
        return
    analysis, old_map, on_flow = _kept(run, Analysis), _kept(run, Opportunities), run.record.simulator == "flow"
    needs_map = places != 0 and not on_flow and (old_map is None or places not in (None, old_map.places))
    needs_breakdown = not on_flow and _kept(run, Breakdown) is None
    if analysis is not None and not needs_map and not needs_breakdown:
        return
    setup = rebuild_setup(run, notify=notify)
    if on_flow:
        keep_with(run, describe_rock(setup))
        return
    with contextlib.closing(Pool(setup, workers, notify)) as pool:
        if analysis is None or needs_breakdown:  # an earlier release's analysis lacks much
            requests = Requests(pool, partial(progress, "Each well's worth, and the runners-up"))
            whole = ask_for_analysis(run, setup, requests)
            by_well = ask_for_breakdown(run, setup, requests) if needs_breakdown else None
            keep_with(run, whole())
            if by_well:
                keep_with(run, by_well())
        if needs_map:
            count, design = places or default_places(setup.originals[0].grid), design_today(setup, run.solutions[BEST])
            if found := map_opportunities(setup, design, count, pool, partial(progress, "Opportunity map")):
                keep_with(run, found)
            else:
                notify(
                    f"{run.folder}: no opportunity map, as the study has no producer to copy or no time to drill one."
                )


def _kept(run: StoredRun, kind: type[Stored]) -> Stored | None:
    with contextlib.suppress(InputError):  # a damaged file is made again
        return kept_with(run, kind)
    return None
