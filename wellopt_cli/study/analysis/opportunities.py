"""What one more producer would add to a plan, place by place."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.problem.choices import NO, YES, spelled_out
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.prices import step_prices
from wellopt_cli.problem.problem import Problem
from wellopt_cli.problem.spec import ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.runs.evaluate.pool import Pool
from wellopt_cli.runs.setup import Setup
from wellopt_cli.store.analysis import Opportunities
from wellopt_cli.store.maps import column_means
from wellopt_cli.wells.plan import Plan

_NAME = "+1"  # no config or deck has it
_SOME_OIL = 0.15  # of the highest mean saturation of any column
_CELLS_IN_ALL, _FEWEST_PLACES, _MOST_PLACES = 1_500_000, 32, 400


def default_places(grid: Grid) -> int:
    return min(max(_CELLS_IN_ALL // grid.active_count, _FEWEST_PLACES), _MOST_PLACES)


def map_opportunities(
    setup: Setup, design: Design, places: int, pool: Pool, progress: Callable[[int, int], None]
) -> Opportunities | None:
    """The well joins the problem, so it waits for a rig, shares the field's limits and is paid for."""
    reservoir, start = setup.originals[0], setup.start()
    if (well := _extra_well(setup.spec, setup.problem().plan(design))) is None:
        return None
    others = setup.spec.wells
    if design.base_case:  # a well of the deck that is not among them keeps its controls
        others = tuple(each for each in others if each.needs_drilling)
    spec = replace(setup.spec, wells=(well, *others), region=None, budget=math.inf)
    problem, grid = Problem(spec, setup.reservoirs[0], start.existing if start else None), reservoir.grid
    columns, site_of_column = _sites(grid, _columns_with_oil(setup.reservoirs[0]), places)
    without = _with_undrilled(spelled_out(design), spec)
    designs = [without.changed(_NAME, x=x, y=y, drilled=YES) for x, y in _centres(grid, columns)]
    plan = problem.plan(designs[len(designs) // 2])
    if (day := dict(zip((each.name for each in plan.wells), plan.drilled_days, strict=True)).get(_NAME)) is None:
        return None
    allowed = [site for site, each in enumerate(designs) if problem.violation(each) <= 0]
    key = pool.add_problem(problem)
    tasks = [pool.task(each, problem=key) for each in (without, *(designs[site] for site in allowed))]
    reference, *results = pool.work(tasks, progress)
    gains = np.full(len(designs), np.nan)
    gains[allowed] = [result.npv - reference.npv for result in results]
    return Opportunities(places, columns, gains, site_of_column, well.control[0], well.max_water_cut, day)


def _extra_well(spec: ProblemSpec, plan: Plan) -> WellSpec | None:
    """Like the study's first new producer, fully open until its water costs more than its oil earns."""
    new = [well for well in spec.wells if not well.existing]
    times = [well.drilling_time for well in spec.wells if well.needs_drilling]
    if like := next((well for well in new if well.kind in ("producer", "either")), None):
        bhp = like.either[0][0] if like.either else like.control[0]
    elif pressures := [well.bhp.min() for well in plan.wells if well.kind == "producer" and len(well.cells)]:
        bhp = float(min(pressures))
        like = WellSpec(_NAME, "producer", (bhp, bhp), drilling_time=times[0] if times else 0.0)
        tubings = (well.setup.tubing for well in plan.wells if well.kind == "producer" and well.setup.tubing_limit)
        if tubing := next((each for each in tubings if each and plan.lift_table(each.table, "producer", 0)), None):
            like = replace(like, lift_table=tubing.table, tubing_limit=tubing.limit, lift_quantity=tubing.lift_quantity)
    else:
        return None
    prices = spec.economics.oil_price, spec.economics.water_production_cost
    oil, water = (float(step_prices(price, np.array([spec.life]), spec.start)[0]) for price in prices)
    cuts = [like.max_water_cut, oil / (oil + water) if oil > 0 and water > 0 else None]
    return WellSpec(
        _NAME,
        "producer",
        (bhp, bhp),
        shape="vertical",
        radius=like.radius,
        max_water_cut=min(filter(None, cuts), default=None),
        rate_limits=like.rate_limits,
        cross_flow=like.cross_flow,
        optional=True,
        drilling_time=like.drilling_time,
        lift_table=like.lift_table,
        tubing_limit=like.tubing_limit,
        lift_quantity=like.lift_quantity,
        layers=like.layers,
        filters=like.filters,
        skin=like.skin,
        efficiency=like.efficiency,
    )


def _with_undrilled(design: Design, spec: ProblemSpec) -> Design:
    """The problem's first well, with the last turn on the rigs, and then as many of the design's as it has."""
    well, kept = spec.wells[0], len(spec.wells) - 1
    paths, choices = np.zeros((kept + 1, len(spec.path_names))), np.zeros((kept + 1, len(spec.choice_names)))
    paths[0, 2], paths[1:] = 0.5, design.trajectories[:kept, : paths.shape[1]]
    choices[0, :3], choices[1:, :3] = (NO, NO, 2.0), (YES, NO, 0.0)
    if design.choices is not None:
        choices[1:] = design.choices[:kept, : choices.shape[1]]
    controls = np.vstack((np.full(design.controls.shape[1], well.control[0]), design.controls[:kept]))
    return Design(spec.names, paths, controls, choices)


def _columns_with_oil(reservoir: Reservoir) -> Ints:
    """By their numbers. All active ones if none has any."""
    state = reservoir.initial
    oil = column_means(reservoir.grid, 1 - state.water_saturation - state.gas_saturation).ravel()
    return np.flatnonzero(oil >= min(_SOME_OIL * np.nanmax(oil), np.nanmax(oil)))


def _sites(grid: Grid, columns: Ints, places: int) -> tuple[Ints, Ints]:
    """The most central of these columns in each square of columns, with squares as small as `places` allows."""
    nx, ny, _ = grid.shape
    j, i = np.divmod(columns, nx)
    for side in itertools.count(1):
        squares, square = np.unique(j // side * nx + i // side, return_inverse=True)
        if len(squares) <= places:
            break
    counts = np.bincount(square)
    off_centre = np.hypot(*(axis - (np.bincount(square, axis) / counts)[square] for axis in (i, j)))
    chosen = np.lexsort((off_centre, square))[np.cumsum(counts) - counts]
    site_of_column = np.full((ny, nx), -1)
    site_of_column[j, i] = square
    return np.column_stack((i[chosen], j[chosen])), site_of_column


def _centres(grid: Grid, columns: Ints) -> list[list[float]]:
    """Of each column's active cells, since pillars may lean."""
    nx, ny, _ = grid.shape
    stacks = (np.arange(i + nx * j, len(grid.corners), nx * ny) for i, j in columns)
    in_field = grid.field_index
    return [grid.corners[cells[in_field[cells] >= 0], :, :2].mean(axis=(0, 1)).tolist() for cells in stacks]
