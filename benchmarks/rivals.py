"""The auto search on a part of a budget, against the thesis's simultaneous CMA-ES and pycma on all of it."""

import argparse
import tempfile
from pathlib import Path

import cma
import numpy as np

import wellopt_cli as wellopt

# Without smooth controls, either CMA-ES would have hundreds of variables more.
SMOOTH = ["controls.basis=svd", "controls.correlation_steps=50", "controls.singular_vectors=4", "cma.mean_tolerance=0"]


def by_wellopt(config: str, overrides: list[str], strategy: str, simulations: int, out: Path) -> tuple[int, float]:
    overrides = [*overrides, f"strategy={{name: {strategy}, simulations: {simulations}}}"]
    study = wellopt.load(config, overrides, out=out / strategy, allow_synthetic=False)
    (run,) = study.run(runs=1, workers=1).runs.itertuples()
    return run.simulations, run.best_npv


def by_pycma(config: str, overrides: list[str], simulations: int, seed: int) -> tuple[int, float]:
    study = wellopt.load(config, [*overrides, f"strategy={{name: simultaneous, simulations: {simulations}}}"])
    with study.objective(workers=1) as objective:
        options = {"bounds": [objective.lower, objective.upper], "seed": seed, "verbose": -9}
        search = cma.CMAEvolutionStrategy(objective.start, 1.0, options)
        while objective.simulations < simulations:
            rows = search.ask()
            violations, costs = objective.violation(rows), np.full(len(rows), np.nan)
            costs[violations == 0] = -objective(np.array(rows)[violations == 0])
            search.tell(rows, np.where(np.isnan(costs), 1e12 + violations, costs).tolist())
        return objective.simulations, -search.result.fbest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config")
    parser.add_argument("simulations", type=int, help="the whole budget")
    parser.add_argument("--divisor", type=int, default=2, help="auto gets the budget divided by this")
    parser.add_argument("--seed", type=int, default=101)
    parser.add_argument("--no-pycma", action="store_true")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--out", type=Path, help="keeps wellopt's runs, so that an interrupted study goes on")
    arguments = parser.parse_args()
    config, budget, overrides = arguments.config, arguments.simulations, [*arguments.set, f"seed={arguments.seed}"]
    with tempfile.TemporaryDirectory() as scratch:
        out, smooth = arguments.out or Path(scratch), [*SMOOTH, *overrides]
        searches = {
            "auto": lambda: by_wellopt(config, overrides, "auto", budget // arguments.divisor, out),
            "simultaneous": lambda: by_wellopt(config, smooth, "simultaneous", budget, out),
            "pycma": lambda: by_pycma(config, smooth, budget, arguments.seed),
        }
        for name in list(searches)[: 2 if arguments.no_pycma else 3]:
            print("{}: {:,} simulations, ${:,.0f}".format(name, *searches[name]()), flush=True)


if __name__ == "__main__":
    main()
