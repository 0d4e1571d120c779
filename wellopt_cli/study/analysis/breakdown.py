"""The best plan well by well, and its runners-up, on a sample of any realizations."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.config.changes import differences
from wellopt_cli.config.load import config_from_resolved
from wellopt_cli.errors import InputError
from wellopt_cli.problem.design import Design
from wellopt_cli.runs.resume.stored_design import by_name, design_today
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import shortlisted
from wellopt_cli.search.alternatives import Outline, Site
from wellopt_cli.search.ensemble.geology import spanning
from wellopt_cli.store import layout
from wellopt_cli.store.analysis import Breakdown
from wellopt_cli.store.disk.archive import read_archive
from wellopt_cli.store.disk.files import reading
from wellopt_cli.store.maps import column_means, draw_maps
from wellopt_cli.store.readable import UNITS, WORK_VERBS, Unit
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.study.analysis.requests import Requests

_RUNNERS_UP, _TRIED = 3, 5
_OF_THE_SEARCH = ("strategy", "cma", "layouts")
_CELLS_IN_ALL, _FEWEST, _MOST = 600_000, 8, 30  # of the sample


def ask_for_breakdown(run: StoredRun, setup: Setup, requests: Requests) -> Callable[[], Breakdown]:
    problem, best = setup.problem(), design_today(setup, run.solutions[BEST])
    plan, sample = problem.plan(best), _sample(run, setup)
    days = dict(zip(plan.wells, plan.drilled_days, strict=True))
    names = [well.name for well in sorted(plan.new_wells, key=lambda well: days[well] or 0.0)]
    firsts = [tuple(names[count:]) for count in range(1, len(names) + 1)]
    # For a single realization, the wells' worth is known already.
    lacking = list(dict.fromkeys([(), *firsts, *[(name,) for name in names if setup.searched > 1]]))
    others = _candidates(run, setup, best)
    designs = [*(replace(best, without=each) for each in lacking), *others]
    asked = {index: [requests.ask(each, index, keep=each is designs[0]) for each in designs] for index in sample}

    def breakdown() -> Breakdown:
        npvs = np.array([[result().npv for result in asked[index]] for index in sample]).T
        known, unknown = dict(zip(lacking, npvs, strict=False)), np.full(len(sample), np.nan)
        valued = sorted(
            (pair for pair in zip(others, npvs[len(lacking) :], strict=True) if not np.isnan(pair[1]).any()),
            key=lambda pair: -pair[1].mean(),
        )[:_RUNNERS_UP]
        outline, length = Outline.of(problem, best), UNITS[run.record.units].length
        made = {index: results[0]().production for index, results in asked.items()}
        return Breakdown(
            np.array(sample),
            known[()],
            names,
            np.reshape([known[each] for each in firsts], (-1, len(sample))),
            np.reshape([known.get((name,), unknown) for name in names], (-1, len(sample))),
            ["; ".join(_changes(outline, Outline.of(problem, design), length)) for design, _ in valued],
            np.reshape([row for _, row in valued], (-1, len(sample))),
            *_mean_maps(setup, sample, {n: each.final_oil_saturation if each else None for n, each in made.items()}),
        )

    return breakdown


def _sample(run: StoredRun, setup: Setup) -> list[int]:
    """All of a few realizations that count alike, and otherwise some that span the plan's NPVs."""
    count = min(max(_CELLS_IN_ALL // setup.originals[0].grid.active_count, _FEWEST), _MOST)
    if setup.searched == 1 or (setup.searched <= count and not setup.spec.weights):
        return list(range(setup.searched))
    npvs, shares = np.array(run.solutions[BEST].realization_npvs), setup.spec.weights or np.ones(setup.searched)
    return sorted(spanning(npvs, np.array(shares), 0, count))


def _candidates(run: StoredRun, setup: Setup, best: Design) -> list[Design]:
    """No two are alike. Other runs' best plans come first, since each was refined as much as this one."""
    problem, found = setup.problem(), list[Design]()
    outlines = [Outline.of(problem, best)]
    for design in map(problem.adopt, (*_of_other_runs(run, setup)[:_RUNNERS_UP], *_shortlisted(run, setup))):
        if all(map((outline := Outline.of(problem, design)).differs_from, outlines)):
            found.append(design)
            outlines.append(outline)
    return found[:_TRIED]


def _of_other_runs(run: StoredRun, setup: Setup) -> list[Design]:
    """The best first."""
    home, bests = run.folder.resolve(), []
    for folder in (each for each in layout.find_run_folders(home.parent) if each != home):
        with contextlib.suppress(InputError):
            other = StoredRun.open(folder)
            if other.record.model_hash == run.record.model_hash and BEST in other.solutions and _is_alike(run, other):
                bests.append(other.solutions[BEST])
    return [design_today(setup, best) for best in sorted(bests, key=lambda best: -(best.npv or 0.0))]


def _is_alike(run: StoredRun, other: StoredRun) -> bool:
    """The two differ at most in how they search, and for how long."""
    own, others = (config_from_resolved(each.record.config) for each in (run, other))
    return not differences(own, others.model_copy(update={key: getattr(own, key) for key in _OF_THE_SEARCH}))


def _shortlisted(run: StoredRun, setup: Setup) -> list[Design]:
    """By the last stage that placed or chose wells. A run without its checkpoint has none."""
    path = run.folder / layout.CHECKPOINT
    with contextlib.suppress(InputError), reading(path):
        state = read_archive(path)["state"] if path.exists() else {}
        searches = filter(None, [*state.get("ended", {}).values(), state.get("search")])
        found = next(filter(None, map(shortlisted, reversed(list(searches)))), [])
        return [by_name(setup, design, run.solutions[BEST].plan) for _, design in found]
    return []


def _changes(best: Outline, other: Outline, length: Unit) -> Iterator[str]:
    def place(site: Site) -> str:
        return f"x {site.x / length.size:,.0f}, y {site.y / length.size:,.0f} {length.name}"

    lacking, added = best.unmatched(other)
    for site in lacking:
        alike = (each for each in added if each.is_producer == site.is_producer)
        if moved := min(alike, key=lambda each: each.name != site.name, default=None):
            added.remove(moved)
        yield f"moves {site.name} to {place(moved)}" if moved else f"does without {site.name}"
    yield from (f"adds {'a producer' if site.is_producer else 'an injector'} at {place(site)}" for site in added)
    if other.queue != best.queue:
        yield f"drills {', then '.join(other.queue)}" if other.queue else f"does without {', '.join(best.queue)}"
    yield from (f"{WORK_VERBS[work]} {well}" for well, work in sorted(other.works - best.works))
    yield from (f"leaves {well} alone" for well in sorted(dict(best.works).keys() - dict(other.works).keys()))


def _mean_maps(setup: Setup, sample: list[int], remaining: dict[int, Floats | None]) -> list[Floats]:
    if setup.searched == 1:
        return []
    maps, shape = {}, setup.originals[0].grid.shape
    for index, oil in remaining.items():
        if (reservoir := setup.reservoirs[index]).grid.shape[:2] != shape[:2] or oil is None:
            return []
        own = draw_maps(reservoir)
        maps[index] = own.log_permeability, own.initial_oil, column_means(reservoir.grid, oil)
    stacked = np.array([maps[index] for index in sample])
    counts = np.isfinite(stacked).sum(axis=0)
    return list(np.nansum(stacked, axis=0) / np.where(counts > 0, counts, np.nan))
