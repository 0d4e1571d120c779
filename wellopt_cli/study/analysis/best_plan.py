"""The best plan simulated again, whole and without each of its wells, and the rock that it lies in."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.on_the_map.fault_lines import fault_lines
from wellopt_cli.deck.on_the_map.map_axes import map_axes
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.reservoir.in_place import fluids_in_place
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.evaluate.pool import Pool
from wellopt_cli.runs.resume.stored_design import design_today
from wellopt_cli.runs.resume.stored_model import why_outdated
from wellopt_cli.runs.setup import Setup
from wellopt_cli.simulators.protocol import OIL
from wellopt_cli.store.analysis import Analysis
from wellopt_cli.store.reader import BASE, BEST, StoredRun
from wellopt_cli.study.analysis.requests import Requests
from wellopt_cli.study.handover import deck_start


def describe_rock(setup: Setup) -> Analysis:
    """What is known without simulating."""
    reservoir = setup.originals[0]
    grid = reservoir.grid
    corners = grid.corners[grid.full_index]
    origin = corners.min(axis=(0, 1))
    rock = Analysis(
        start=setup.spec.start or deck_start(reservoir),
        shape=np.array(grid.shape),
        full_index=grid.full_index,
        origin=origin,
        corners=(corners - origin).astype(np.float32),
        permeability=grid.permeability[:, 0].astype(np.float32),
        original_oil=None if reservoir.unsupported else float(fluids_in_place(reservoir)[OIL]),
        faults=fault_lines(reservoir),
        above_contacts=_above_contacts(reservoir),
    )
    with contextlib.suppress(InputError):  # `export` explains a faulty MAPAXES
        if (axes := map_axes(reservoir)).origin.any() or (axes.axes != np.eye(2)).any():
            rock = replace(rock, map_origin=axes.origin, map_axes=axes.axes / axes.unit.size, map_unit=axes.unit.name)
    return rock if setup.config.history or reservoir.unsupported else _with_start(rock, reservoir)


def simulate_best_plan(run: StoredRun, setup: Setup, pool: Pool, progress: Callable[[int, int], None]) -> Analysis:
    return ask_for_analysis(run, setup, Requests(pool, progress))()


def ask_for_analysis(run: StoredRun, setup: Setup, requests: Requests) -> Callable[[], Analysis]:
    design, *bases = (design_today(setup, run.solutions[name]) for name in (BEST, BASE) if name in run.solutions)
    flowing = dict.fromkeys(well.name for well in setup.problem().plan(design).wells if len(well.cells))
    whole, *of_bases = (requests.ask(each, keep=True) for each in (design, *bases))
    without = {name: requests.ask(replace(design, without=(name,))) for name in flowing}

    def analysis() -> Analysis:
        best, base = whole(), of_bases[0]().production if bases else None
        if best.production is None:
            raise WelloptError(f"the best plan could not be simulated again: {best.failure}")
        return replace(
            _with_past(_with_start(describe_rock(setup), setup.reservoirs[0]), setup),
            final_saturation=np.asarray(best.production.final_oil_saturation, np.float32),
            pressure=best.production.mean_pressure,
            base_pressure=base.mean_pressure if base else None,
            npv=best.npv,
            worth={name: best.npv - result().npv for name, result in without.items()},
            outdated=why_outdated(run, setup),
        )

    return analysis


def _above_contacts(reservoir: Reservoir) -> Floats | None:
    if reservoir.contacts is None:
        return None
    grid, (nx, ny, _) = reservoir.grid, reservoir.grid.shape
    heights, tops = np.full((nx * ny, 2), np.nan), grid.corners[grid.full_index, :4, 2].mean(axis=1)
    np.fmax.at(heights, grid.full_index % (nx * ny), reservoir.contacts - tops[:, None])
    return heights.T.reshape(2, ny, nx).clip(-1e4, 1e4).astype(np.float32)


def _with_past(analysis: Analysis, setup: Setup) -> Analysis:
    if not (past := (forecast := setup.forecast()) and forecast.past):
        return analysis
    days, simulated = np.append(past.first_day, past.days), np.full_like(past.observed, np.nan)
    if past.simulated:
        edges, made = np.append(past.first_day, past.simulated.days), past.simulated.rates.clip(0).sum(axis=1)
        totals = np.vstack((np.zeros(3), np.cumsum(made * np.diff(edges)[:, None], axis=0)))
        simulated = np.column_stack([np.diff(np.interp(days, edges, each)) / np.diff(days) for each in totals.T])
    return replace(analysis, past_days=days, past_observed=past.observed, past_simulated=simulated)


def _with_start(analysis: Analysis, reservoir: Reservoir) -> Analysis:
    saturation = 1 - reservoir.initial.water_saturation - reservoir.initial.gas_saturation
    in_place = float(fluids_in_place(reservoir)[OIL])
    return replace(analysis, oil_at_start=in_place, starting_saturation=saturation.astype(np.float32))
