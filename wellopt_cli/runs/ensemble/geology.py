"""An ensemble's mean rock and oil, in which a search looks for sites."""

from functools import partial

import numpy as np

from wellopt_cli.problem.problem import Problem
from wellopt_cli.reservoir.resampling import mean_values, values_on
from wellopt_cli.runs.ensemble import cache
from wellopt_cli.runs.setup import Setup
from wellopt_cli.search.auto.hole_sites import sites_of
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.ensemble.geology import Geology


def geology_of(setup: Setup) -> Geology:
    """Of the realizations that are searched, as plans find them, on the cells of the first."""
    first, weights = setup.reservoirs[0], np.array(setup.spec.weights or np.ones(setup.searched))
    shares = weights / weights.sum()
    make = partial(mean_values, first.grid, (setup.reservoirs[index] for index in range(setup.searched)), shares)
    name = setup.decks and cache.name_of(
        "mean", mean_values.__module__, setup.model_hash, setup.engine_version, *shares
    )
    values, oil = cache.cached(name, make) if name else make()
    mean = values.applied_to(first)
    problem = Problem(setup.spec, mean, setup.forecast())

    def own_sites(index: int) -> Sites:
        return Sites(problem, values_on(first.grid, setup.reservoirs[index]).applied_to(first))

    return Geology(sites_of(problem, mean), own_sites, oil, shares)
