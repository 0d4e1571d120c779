"""Optimize the controls with SciPy's differential evolution: python with_scipy.py [CONFIG [ITERATIONS]]"""

import sys

import numpy as np
from scipy.optimize import Bounds, differential_evolution

import wellopt_cli as wellopt


def main(config: str = "punq_case3b", iterations: str = "10") -> None:
    with wellopt.load(config).objective("controls") as objective:
        print(f"Start: ${objective([objective.start])[0]:,.0f}")

        def cost(columns: np.ndarray) -> np.ndarray:
            """SciPy minimizes, and gives a column for each plan."""
            return np.nan_to_num(-objective(columns.T), nan=np.inf)

        found = differential_evolution(
            cost,
            Bounds(objective.lower, objective.upper),
            x0=objective.start,
            maxiter=int(iterations),
            popsize=1,  # times the number of variables
            vectorized=True,  # a whole population in each call, which fills the lanes
            updating="deferred",
            polish=False,
            seed=1,
        )
    print(f"Best: ${-found.fun:,.0f}")


if __name__ == "__main__":  # on Windows and macOS, each worker process imports this file
    main(*sys.argv[1:])
