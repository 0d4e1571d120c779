"""Stored runs with chosen histories, made without optimizing anything."""

import itertools
from dataclasses import replace

import numpy as np

from wellopt_cli.reservoir.model import Fluids, Grid, PvtTable, Reservoir, Rock, SaturationTable, State, Water
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.reader import BEST, START, stage_solution
from wellopt_cli.store.records import HistoryRow, RunRecord, Solution, StageRecord
from wellopt_cli.store.writer import RunWriter
from wellopt_cli.wells.plan import Plan, Well


def box_reservoir(nx=6, ny=4, nz=2):
    """Cells of 50 x 50 x 5 m, all active but the first column. Permeability is 10 (i + 1) mD."""
    k, j, i = np.indices((nz, ny, nx)).reshape(3, -1)
    offsets = np.array([corner[::-1] for corner in itertools.product((0, 1), repeat=3)])
    corners = (np.column_stack([i, j, k])[:, None] + offsets) * [50.0, 50.0, 5.0] + [0, 0, 2000]
    full = np.flatnonzero(i + j > 0)
    active = np.full(i.size, -1)
    active[full] = np.arange(full.size)
    ones = np.ones(full.size)
    grid = Grid(
        (nx, ny, nz),
        corners,
        active,
        full,
        depth=corners[full, :, 2].mean(axis=1),
        size=np.outer(ones, [50.0, 50.0, 5.0]),
        permeability=np.outer(10.0 * (i[full] + 1), [1, 1, 0.1]),
        net_to_gross=ones,
        pore_volume=2500 * ones,
        neighbours=np.empty((0, 2), int),
        transmissibility=np.empty(0),
    )
    fluids = Fluids(
        Water(200.0, 1.0, 4e-5, 0.5, 0.0),
        PvtTable(np.array([50.0, 400.0]), np.array([1.12, 1.08]), np.array([2.0, 2.1])),
        None,
        (1000.0, 850.0, 1.0),
        SaturationTable(np.array([0.2, 1.0]), np.array([0.0, 1.0]), np.array([1.0, 0.0]), np.zeros(2)),
        None,
    )
    return Reservoir("box", grid, Rock(200.0, 4e-5), fluids, State(200 * ones, 0.2 * ones, 0 * ones, 0 * ones))


def solution(reservoir, npv=1e9, *, seed=0, wells=2, steps=5, prefix="W"):
    """Even wells produce 100 sm3/day of oil and 25 of water; odd ones inject 150."""
    rng = np.random.default_rng(seed)
    grid = reservoir.grid
    days = 30.0 * np.arange(1, steps + 1)
    made, rates = [], []
    for index in range(wells):
        cells = np.sort(rng.choice(grid.active_count, 2, replace=False))
        ends = grid.corners[grid.full_index[cells]].mean(axis=1)
        well = Well(
            f"{prefix}{index}", "producer", cells, rng.uniform(5, 9, 2), ends[0, 2], rng.uniform(99, 150, steps)
        )
        if index % 2:
            limits = {"water": rng.uniform(150, 200, steps)}
            well = replace(well, kind="water_injector", bhp=np.full(steps, 400.0), rate_limits=limits)
        made.append(replace(well, ends=ends))
        rates.append([150.0, 0, 0] if index % 2 else [25.0, 100.0, 0])
    production = Production(
        days[:, None, None] * np.array(rates),
        np.full(steps, 190.0),
        final_oil_saturation=np.full(grid.active_count, 0.45),
    )
    return Solution(Plan(days, tuple(made)), npv, {"seed": seed}, production)


def record(experiment="study", run="run_01", **changes):
    return replace(RunRecord(experiment, run, config={}, model="box", model_hash="abc"), **changes)


def store_run(out, experiment, run, history, *, folder=None, prefix="W", **changes):
    """`history` holds (simulations, stage, best NPV) rows. The run is finished unless `status` says otherwise."""
    reservoir = box_reservoir()
    made = record(experiment, run, **{"status": "finished", **changes})
    path = out / (folder or experiment + "_synthetic" * made.synthetic) / run
    with RunWriter(path, made, reservoir) as writer:
        writer.keep(START, solution(reservoir, None, prefix=prefix))
        for index, (stage, rows) in enumerate(itertools.groupby(history, key=lambda row: row[1])):
            for row in rows:
                writer.append(HistoryRow(*row))
                made.simulations, made.best_npv = row[0], row[2]
            best = solution(reservoir, made.best_npv, seed=index + 1, prefix=prefix)
            writer.keep(BEST, best)
            if made.status == "finished" or stage != history[-1][1]:
                writer.keep(stage_solution(index), best)
                made.stages.append(StageRecord(stage, made.simulations, made.best_npv))
        writer.save({})
    return path
