"""Optimize wells and controls with pycma (`pip install cma`): python with_pycma.py [CONFIG [ITERATIONS]]"""

import sys

import cma
import numpy as np

import wellopt_cli as wellopt


def main(config: str = "punq_case3b", iterations: str = "20") -> None:
    study = wellopt.load(config)
    with study.objective() as objective:
        print(f"Start: ${objective([objective.start])[0]:,.0f}")
        options = {"bounds": [objective.lower, objective.upper], "popsize": 16, "seed": 1, "verbose": -9}
        search = cma.CMAEvolutionStrategy(objective.start, 1.0, options)
        for _ in range(int(iterations)):
            rows = search.ask()
            npvs, violations = objective(rows), objective.violation(rows)
            # pycma minimizes. Plans that fail or break a constraint rank last.
            search.tell(rows, np.where(np.isnan(npvs) | (violations > 0), 1e12 + violations, -npvs).tolist())
        best = study.simulate(objective.plan(search.result.xbest))
    print(f"Best: ${-search.result.fbest:,.0f}")
    print(best[["FOPT", "FWPT", "FPR"]].tail(3))


if __name__ == "__main__":  # on Windows and macOS, each worker process imports this file
    main(*sys.argv[1:])
