"""Start-up, two workers, the wait for a good plan, and grids with 10 and 55 times Egg's cells."""

import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.measure import CONFIGS, cost_of, population, setup_of, start_run
from wellopt_cli.deck.reader import build_reservoir
from wellopt_cli.deck.syntax.keywords import Deck, keywords_from
from wellopt_cli.problem.problem import Problem
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.reader import StoredRun

FINE_SHAPE = (135, 135, 14)  # 10.1 times 60 x 60 x 7
THESIS_BEST = {"punq": 2.724e9, "egg": 1.505e8}
PUBLISHED = Path(__file__).parents[1] / "results/published"
TURNS = 3
TIMED = 24  # simulations on each grid
HUGE_SHAPE = (258, 258, 21)  # a million of them are active
AUTO = {"punq": "punq_auto", "egg": "egg_case1_b2_auto"}
SIMULATIONS_IN_A_RUN = {"punq": 2000, "egg": 640}  # enough that start-up is a small part

# Leaves at the moment that the first plan enters a lane.
UNTIL_FIRST_SIMULATION = """
import os
from wellopt_cli.cli.app import main
from wellopt_cli.simulators.builtin import simulator
simulator.load_plan = lambda *_: os._exit(0)
main()
"""


def seconds_of(*arguments: object, **environment: str) -> float:
    command = [sys.executable, *map(str, arguments)]
    quiet = subprocess.DEVNULL
    return cost_of(subprocess.Popen(command, env=os.environ | environment, stdout=quiet, stderr=quiet)).seconds


def start_up(scratch: Path) -> None:
    print(f"--help: {min(seconds_of('-m', 'wellopt_cli', '--help') for _ in range(3)):.2f} s")
    for model, name in CONFIGS.items():
        cold, warm = (
            seconds_of(
                *("-c", UNTIL_FIRST_SIMULATION, "run", name, "--workers", 1, "--out", scratch / f"{model}{turn}"),
                NUMBA_CACHE_DIR=str(scratch / f"{model}-cache"),
            )
            for turn in range(2)
        )
        print(f"{model}: first simulation after {cold:.1f} s with an empty cache, {warm:.1f} s with a warm one")


def two_workers(scratch: Path) -> None:
    """The median of several turns, as a shared machine's speed drifts from one minute to the next."""
    for model, name in AUTO.items():
        options = "--runs", 1, "--max-sims", SIMULATIONS_IN_A_RUN[model], "--workers"
        cost_of(start_run(name, scratch / f"{model}-warm", "--runs", 1, "--set", "strategy.simulations=1"))
        gains = []
        for folder in (scratch / f"{model}-{turn}" for turn in range(TURNS)):
            one, two = (cost_of(start_run(name, folder / f"on-{count}", *options, count)) for count in (1, 2))
            apart = cost_of(*(start_run(name, folder / half, *options, 1) for half in "ab"))
            gains.append((one.seconds / two.seconds, 2 * one.seconds / apart.seconds))
            print(
                f"  {one.seconds:.1f} s on one worker, {two.seconds:.1f} s on two ({two.megabytes:.0f} MB at most), "
                f"{apart.seconds:.1f} s for two independent runs",
                flush=True,
            )
        shared, independent = np.median(gains, axis=0)
        print(f"{name}: {shared:.2f} times as fast on two workers; two independent runs go {independent:.2f} times")


def wait_for_a_good_plan(scratch: Path) -> None:
    """One run on two workers, for as many simulations as the published runs' mean needs to pass the thesis's best."""
    for model, name in AUTO.items():
        histories = [StoredRun.open(folder).history for folder in sorted((PUBLISHED / name).glob("run_*"))]
        counts = sorted({row.simulations for history in histories for row in history})
        means = (
            np.mean([max(row.best_npv or 0 for row in history if row.simulations <= count) for history in histories])
            for count in counts
        )
        needed = next(count for count, mean in zip(counts, means, strict=True) if mean > THESIS_BEST[model])
        cost = cost_of(start_run(name, scratch / f"{model}-good", "--runs", 1, "--max-sims", needed, "--workers", 2))
        print(f"{name}: {needed:,} simulations to pass ${THESIS_BEST[model]:,.0f}, in {cost.seconds:.0f} s", flush=True)


def refined(egg: Reservoir, shape: tuple[int, int, int] = FINE_SHAPE) -> Reservoir:
    """The same rock, sampled on a finer grid."""
    grid = egg.grid
    axes = [(np.arange(fine) + 0.5) * coarse // fine for fine, coarse in zip(shape, grid.shape, strict=True)]
    coarse_cells = np.ravel_multi_index(np.ix_(*(axis.astype(int) for axis in axes[::-1])), grid.shape[::-1]).ravel()
    active = grid.active_index[coarse_cells]
    sizes = grid.size[0] * grid.shape / shape
    arrays = {name: np.full(len(active), size) for name, size in zip(("DX", "DY", "DZ"), sizes, strict=True)}
    arrays |= {name: grid.permeability[active, axis] for axis, name in enumerate(("PERMX", "PERMY", "PERMZ"))}
    arrays |= {"ACTNUM": (active >= 0).astype(int), "PORO": np.full(len(active), 0.2)}
    arrays["TOPS"] = np.full(shape[0] * shape[1], grid.corners[..., 2].min())
    oil, curves, water = egg.fluids.oil, egg.fluids.water_oil, egg.fluids.water
    sections = {
        "RUNSPEC": {"DIMENS": [shape], "OIL": [], "WATER": [], "METRIC": []},
        "GRID": arrays,
        "PROPS": {
            "SWOF": np.column_stack(list(vars(curves).values())),
            "PVDO": np.column_stack(list(vars(oil).values())),
            "PVTW": [list(vars(water).values())],
            "DENSITY": [list(egg.fluids.surface_density)],
            "ROCK": [list(vars(egg.rock).values())],
        },
        "SOLUTION": {"EQUIL": [[4000.0, 400.0, 5000.0, 0.0]]},
    }
    return build_reservoir(Deck("refined egg", keywords_from(sections)), "refined egg")


def larger_grid() -> None:
    setup = setup_of("egg")
    designs, costs = population(setup, TIMED + BuiltinSimulator.lanes), []
    BuiltinSimulator(setup.reservoirs[0]).compile()
    for reservoir in setup.reservoirs[0], refined(setup.reservoirs[0]):
        problem = Problem(setup.spec, reservoir)
        plans = [problem.plan(design) for design in designs]
        tracemalloc.start()
        simulator = BuiltinSimulator(reservoir)
        simulator.compile()
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        # The clock stops while the lanes are still full, or one slow plan would decide the time.
        began, waiting = time.process_time(), enumerate(plans)
        outcomes = list(islice(simulator.stream(partial(next, waiting, None)), TIMED))
        seconds = (time.process_time() - began) / TIMED
        assert all(isinstance(outcome, Production) for _, outcome in outcomes)
        costs.append((reservoir.grid.active_count, megabytes, seconds))
        print("{:,} cells: {:.0f} MB allocated, {:.3f} CPU s for each simulation".format(*costs[-1]), flush=True)
    print("{:.1f} times the cells: {:.1f} times the memory, {:.1f} times the time".format(*np.divide(*costs[::-1])))


def million_cells() -> None:
    setup = setup_of("egg")
    reservoir = refined(setup.reservoirs[0], HUGE_SHAPE)
    problem, simulator = Problem(setup.spec, reservoir), BuiltinSimulator(reservoir)
    plans = [problem.plan(design) for design in population(setup, BuiltinSimulator.lanes)]
    began = time.process_time()
    finished = sum(isinstance(outcome, Production) for outcome in simulator.simulate(plans))
    seconds, megabytes = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{reservoir.grid.active_count:,} cells: {finished} of {len(plans)} plans, {seconds:.0f} s, {megabytes:.0f} MB"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        parts = {"start-up": start_up, "workers": two_workers, "wait": wait_for_a_good_plan}
        parts |= {"grid": lambda _: larger_grid(), "million": lambda _: million_cells()}
        for part in sys.argv[1:] or parts:
            parts[part](Path(folder))
