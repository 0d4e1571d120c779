"""The best plan simulated again, whole and without each of its wells, and the rock that it lies in."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wellopt_cli.deck.schedule.dates import start_date
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.errors import WelloptError
from wellopt_cli.reservoir.in_place import fluids_in_place
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.evaluate.pool import Pool
from wellopt_cli.runs.resume.stored_design import design_today
from wellopt_cli.runs.resume.stored_model import why_outdated
from wellopt_cli.runs.setup import Setup
from wellopt_cli.simulators.protocol import OIL
from wellopt_cli.store.analysis import Analysis
from wellopt_cli.store.reader import BASE, BEST, StoredRun


def describe_rock(setup: Setup) -> Analysis:
    """What is known without simulating."""
    reservoir = setup.originals[0]
    grid = reservoir.grid
    corners = grid.corners[grid.full_index]
    origin = corners.min(axis=(0, 1))
    rock = Analysis(
        start=setup.spec.start or _deck_start(reservoir),
        shape=np.array(grid.shape),
        full_index=grid.full_index,
        origin=origin,
        corners=(corners - origin).astype(np.float32),
        permeability=grid.permeability[:, 0].astype(np.float32),
        original_oil=None if reservoir.unsupported else float(fluids_in_place(reservoir)[OIL]),
    )
    return rock if setup.config.history or reservoir.unsupported else _with_start(rock, reservoir)


def simulate_best_plan(run: StoredRun, setup: Setup, pool: Pool, progress: Callable[[int, int], None]) -> Analysis:
    problem = setup.problem()
    designs = [design_today(setup, run.solutions[name]) for name in (BEST, BASE) if name in run.solutions]
    flowing = list({well.name: None for well in problem.plan(designs[0]).wells if len(well.cells)})
    tasks = [pool.task(design, keep=True) for design in designs]
    tasks += [pool.task(designs[0], problem=pool.add_problem(problem.without_well(name))) for name in flowing]
    results = pool.work(tasks, progress)
    best, base = results[0], results[1].production if len(designs) > 1 else None
    if best.production is None:
        raise WelloptError(f"the best plan could not be simulated again: {best.failure}")
    return replace(
        _with_start(describe_rock(setup), setup.reservoirs[0]),
        final_saturation=np.asarray(best.production.final_oil_saturation, np.float32),
        pressure=best.production.mean_pressure,
        base_pressure=base.mean_pressure if base else None,
        npv=best.npv,
        worth={name: best.npv - without.npv for name, without in zip(flowing, results[len(designs) :], strict=True)},
        outdated=why_outdated(run, setup),
    )


def _with_start(analysis: Analysis, reservoir: Reservoir) -> Analysis:
    saturation = 1 - reservoir.initial.water_saturation - reservoir.initial.gas_saturation
    in_place = float(fluids_in_place(reservoir)[OIL])
    return replace(analysis, oil_at_start=in_place, starting_saturation=saturation.astype(np.float32))


def _deck_start(reservoir: Reservoir) -> str:
    runspec = re.split(r"^GRID\b", reservoir.deck_text, maxsplit=1, flags=re.MULTILINE)[0]
    return start_date(Deck(reservoir.name, scan_text(runspec, reservoir.name))).isoformat()
