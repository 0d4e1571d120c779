"""A stored design on today's problem. A corrected reading of the deck may have changed which of its wells are open."""

from dataclasses import replace

import numpy as np

from wellopt_cli.problem.choices import LEFT_ALONE
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.spec import WHICH_WORK
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import design_of, solution_of
from wellopt_cli.store.records import Solution
from wellopt_cli.wells.plan import Plan


def design_today(setup: Setup, solution: Solution) -> Design:
    return by_name(setup, design_of(solution), solution.plan)


def solution_today(setup: Setup, solution: Solution, realization: int = 0) -> Solution:
    """With its wells cut through today's grid. Its NPV stays the stored one."""
    now = solution_of(setup.problem(realization), design_today(setup, solution))
    return replace(solution, plan=now.plan, variables=now.variables)


def by_name(setup: Setup, design: Design, stored: Plan) -> Design:
    """A well of the deck's that the design lacks, or had as another kind, runs as in the base case.

    `stored` is any plan of the design's run. A design that needs no change, or has other new wells, is given back.
    """
    spec = setup.spec
    if setup.history is None:
        return design
    own, new = set(setup.history.outline().names), [well.name for well in spec.wells if not well.existing]
    if [name for name in design.names if name not in own] != new or design.controls.shape[1] != spec.reports:
        return design
    kinds = {well.name: well.kind for well in reversed(stored.wells)}
    rows = {
        place: design.names.index(well.name)
        for place, well in enumerate(spec.wells)
        if well.name in design.names and (not well.existing or kinds.get(well.name, well.kind) == well.kind)
    }
    # A well that was listed only for its interventions has no controls to pass on.
    idle = [
        place for place, row in rows.items() if spec.wells[place].kind == "producer" and not design.controls[row].any()
    ]
    if design.names == spec.names and len(rows) == len(spec.names) and all(spec.wells[n].keeps_controls for n in idle):
        return design
    count, start = len(spec.wells), [well.start_control or 0.0 for well in spec.wells]
    trajectories, controls = np.zeros((count, design.trajectories.shape[1])), np.outer(start, np.ones(spec.reports))
    choices = None if design.choices is None else np.zeros((count, design.choices.shape[1]))
    if choices is not None and choices.shape[1] > WHICH_WORK:
        choices[:, WHICH_WORK:] = LEFT_ALONE
    for now, before in ((trajectories, design.trajectories), (controls, design.controls), (choices, design.choices)):
        if now is not None and before is not None:
            now[list(rows)] = before[list(rows.values())]
    controls[idle] = np.array(start)[idle, None]
    return Design(spec.names, trajectories, controls, choices, design.base_case)
