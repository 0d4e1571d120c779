"""Whether each new well is drilled, as what, and in which turn, as numbers that any optimizer can move."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.spec import DRILLED, INJECTS, TURN, Layout, Position, ProblemSpec

THRESHOLD, YES, NO = 0.5, 0.6, 0.4


@dataclass(frozen=True)
class Decisions:
    """By the wells' places in the problem."""

    queue: tuple[int, ...]  # the new wells that are drilled, in their order on the rigs
    injectors: frozenset[int]  # the `either` wells that inject


def scaled_range(choices: int) -> float:
    """Of each of so many choices. A narrow range keeps them open, but reverses too many of them in the same plan."""
    return max(2.0, math.log(choices or 1))


def decide(spec: ProblemSpec, design: Design) -> Decisions:
    """A number at or above the threshold is a yes, and the lowest turn goes first.

    Where too few wells of a group say yes, those nearest to it are drilled too.
    """
    if design.base_case:
        return Decisions((), frozenset())
    new = [index for index, well in enumerate(spec.wells) if not well.existing]
    if (choices := design.choices) is None:
        return Decisions(tuple(new), frozenset())
    drilled = {index for index in new if not spec.wells[index].optional or choices[index, DRILLED] >= THRESHOLD}
    places = {name: place for place, name in enumerate(spec.names)}
    for count in spec.counts:
        members = sorted(map(places.__getitem__, count.names), key=lambda index: -choices[index, DRILLED])
        drilled.update(members[: count.fewest])
    queue = sorted(drilled, key=lambda index: (choices[index, TURN], index))
    injectors = (index for index in new if spec.wells[index].either and choices[index, INJECTS] >= THRESHOLD)
    return Decisions(tuple(queue), frozenset(injectors))


def spelled_out(design: Design) -> Design:
    """The base case carries a starting layout that it does not drill. To be changed, it must say so in its choices."""
    if not design.base_case or design.choices is None:
        return design
    choices = design.choices.copy()
    choices[:, DRILLED] = NO
    return replace(design, choices=choices, base_case=False)


def starting_choices(spec: ProblemSpec, layout: Layout) -> Floats | None:
    if not spec.has_choices:
        return None
    starts = [layout.get(well.name, Position(drilled=not well.optional)) for well in spec.wells]
    new = [index for index, well in enumerate(spec.wells) if not well.existing]
    choices = np.zeros((len(starts), 3))
    for turn, index in enumerate(sorted(new, key=lambda index: starts[index].order or np.inf)):
        choices[index, DRILLED] = NO if starts[index].drilled is False else YES
        choices[index, INJECTS] = YES if starts[index].kind == "injector" else NO
        choices[index, TURN] = (turn + 0.5) / len(new)
    return choices
