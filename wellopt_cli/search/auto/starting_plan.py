"""A starting plan for a config that has no layout."""

import numpy as np

from wellopt_cli.problem.design import Design
from wellopt_cli.problem.problem import Problem
from wellopt_cli.problem.spec import Variables
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.search.auto.batches import parted
from wellopt_cli.search.auto.hole_sites import sites_of
from wellopt_cli.search.auto.table import Tables


def spread_wells(problem: Problem, reservoir: Reservoir, random: np.random.Generator) -> Design:
    """Every well that the problem allows, at a drawn site, with its controls at mid-range."""
    start = problem.start({})
    start = problem.adopt(Design(start.names, start.trajectories, start.controls))  # all drilled
    tables, sites = Tables(problem, start, Variables(True, None)), sites_of(problem, reservoir)
    table, placed = tables.start.copy(), np.zeros(len(start.names), dtype=bool)
    _, produces = tables.roles(table)
    for well in np.flatnonzero(tables.movable).tolist():
        site = sites.site(well, produces[well], table[placed, :2], None, random)
        path = sites.path(well, site, produces[well], 8, random)
        if sites.in_region(well, path):
            table[well, tables.path] = path
        placed[well] = True
    return tables.design(parted(tables, sites, table, random))
