"""Stored runs with chosen histories, made without optimizing anything."""

import functools
import itertools
from dataclasses import replace

import numpy as np

from tests.support.reservoirs import box_reservoir
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.reader import BEST, START, stage_solution
from wellopt_cli.store.records import LogRow, RunRecord, Solution, StageRecord
from wellopt_cli.store.writer import RunWriter
from wellopt_cli.wells.plan import Plan, Well


@functools.cache
def small_reservoir():
    """6 x 4 x 2 cells of 50 x 50 x 5 m, all active but the first column. Permeability is 10 (i + 1) mD."""
    _, j, i = np.indices((2, 4, 6)).reshape(3, -1)
    return box_reservoir((6, 4, 2), GRID={"PERMX": 10.0 * (i + 1), "ACTNUM": i + j > 0})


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
    reservoir = small_reservoir()
    made = record(experiment, run, **{"status": "finished", **changes})
    path = out / (folder or experiment + "_synthetic" * made.synthetic) / run
    with RunWriter(path, made, reservoir) as writer:
        writer.keep(START, solution(reservoir, None, prefix=prefix))
        for index, (stage, rows) in enumerate(itertools.groupby(history, key=lambda row: row[1])):
            for row in rows:
                writer.append(LogRow(*row))
                made.simulations, made.best_npv = row[0], row[2]
            best = solution(reservoir, made.best_npv, seed=index + 1, prefix=prefix)
            writer.keep(BEST, best)
            if made.status == "finished" or stage != history[-1][1]:
                writer.keep(stage_solution(index), best)
                made.stages.append(StageRecord(stage, made.simulations, made.best_npv))
        writer.save({})
    return path
