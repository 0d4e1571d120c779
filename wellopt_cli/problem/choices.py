"""Which wells are drilled, as what and in which turn, and which are worked on, as numbers for any optimizer."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.prices import day_of
from wellopt_cli.problem.spec import DRILLED, INJECTS, TURN, WHICH_WORK, Layout, Position, ProblemSpec, WellSpec
from wellopt_cli.wells.plan import Work

THRESHOLD, YES, NO = 0.5, 0.6, 0.4
LEFT_ALONE = (0.25, 0.0, 0.5)
"""WORK for a well that is not worked on. Few of many old wells gain by work, so each starts well short of it."""


class Job(NamedTuple):
    """An intervention as a design asks for it."""

    well: int
    work: Work
    earliest: float  # day
    size: float  # from the least rate of a converted well, or one plugged connection, to the most


@dataclass(frozen=True)
class Decisions:
    """By the wells' places in the problem."""

    queue: tuple[int, ...]  # the new wells that are drilled, in their order on the rigs
    injectors: frozenset[int]  # the `either` wells that inject
    jobs: tuple[Job, ...] = ()


def scaled_range(choices: int) -> float:
    """Of each of so many choices. A narrow range keeps them open, but reverses too many of them in the same plan."""
    return max(2.0, math.log(choices or 1))


def decide(spec: ProblemSpec, design: Design) -> Decisions:
    """A number at or above the threshold is a yes, and the lowest turn goes first.

    Where too few wells of a group say yes, those nearest to it are drilled too, and of too many the least sure are not.
    """
    if design.base_case:
        return Decisions((), frozenset())
    new = [index for index, well in enumerate(spec.wells) if well.needs_drilling]
    if (choices := design.choices) is None:
        return Decisions(tuple(new), frozenset())
    drilled = {index for index in new if not spec.wells[index].optional or choices[index, DRILLED] >= THRESHOLD}
    places = {name: place for place, name in enumerate(spec.names)}
    for count in spec.counts:
        members = sorted(map(places.__getitem__, count.names), key=lambda index: -choices[index, DRILLED])
        drilled.update(members[: count.fewest])
        drilled.difference_update(members[len(members) if count.most is None else count.most :])
    queue = sorted(drilled, key=lambda index: (choices[index, TURN], index))
    injectors = (index for index in new if spec.wells[index].either and choices[index, INJECTS] >= THRESHOLD)
    return Decisions(tuple(queue), frozenset(injectors), _jobs(spec, choices))


def _jobs(spec: ProblemSpec, choices: Floats) -> tuple[Job, ...]:
    """The kinds of work that a well allows have equal parts of the range above the threshold."""
    if choices.shape[1] <= WHICH_WORK:
        return ()
    jobs = []
    for index in np.flatnonzero(choices[:, WHICH_WORK] >= THRESHOLD).tolist():
        (which, date, size), kinds = choices[index, WHICH_WORK:].tolist(), spec.wells[index].interventions
        if kinds:
            number = int((which - THRESHOLD) / (1 - THRESHOLD) * len(kinds))
            jobs.append(Job(index, kinds[min(number, len(kinds) - 1)], date * spec.life, size))
    return tuple(jobs)


def rivals_of(spec: ProblemSpec, decisions: Decisions, row: int) -> list[int]:
    """The drilled wells of which one must give way if this one is to be drilled."""
    for count in (count for count in spec.counts if spec.names[row] in count.names):
        if len(drilled := [other for other in decisions.queue if spec.names[other] in count.names]) == count.most:
            return drilled
    return []


def asking_for(well: WellSpec, work: Work | None) -> float:
    """The number that stands for this work, or for none."""
    if work is None:
        return LEFT_ALONE[0]
    return THRESHOLD + (1 - THRESHOLD) * (well.interventions.index(work) + 0.5) / len(well.interventions)


def spelled_out(design: Design) -> Design:
    """The base case carries a starting layout that it does not drill. To be changed, it must say so in its choices."""
    if not design.base_case or design.choices is None:
        return design
    choices = design.choices.copy()
    choices[:, DRILLED], choices[:, WHICH_WORK : WHICH_WORK + 1] = NO, LEFT_ALONE[0]
    return replace(design, choices=choices, base_case=False)


def starting_choices(spec: ProblemSpec, layout: Layout) -> Floats | None:
    if not spec.has_choices:
        return None
    # Without a layout, as many planned wells are drilled as may be.
    usual = [Position(drilled=not well.optional or (well.planned and not layout)) for well in spec.wells]
    starts = [layout.get(name, position) for name, position in zip(spec.names, usual, strict=True)]
    new = [index for index, well in enumerate(spec.wells) if well.needs_drilling]
    choices = np.zeros((len(starts), len(spec.choice_names)))
    for turn, index in enumerate(sorted(new, key=lambda index: starts[index].order or np.inf)):
        choices[index, DRILLED] = NO if starts[index].drilled is False else YES
        choices[index, INJECTS] = YES if starts[index].kind == "injector" else NO
        choices[index, TURN] = (turn + 0.5) / len(new)
    if choices.shape[1] > WHICH_WORK:
        choices[:, WHICH_WORK:] = [_starting_work(spec, *pair) for pair in zip(spec.wells, starts, strict=True)]
    return choices


def _starting_work(spec: ProblemSpec, well: WellSpec, start: Position) -> tuple[float, float, float]:
    if start.intervention is None:
        return LEFT_ALONE
    if start.intervention not in well.interventions:
        allowed = ", ".join(well.interventions) or "none"
        raise InputError(f"The layout asks to {start.intervention} {well.name}, whose interventions are: {allowed}.")
    if not 0 <= (day := day_of(start.date or 0.0, spec.start)) < spec.life:
        raise InputError(f"The layout's date for the work on {well.name} is outside the plan's life. Change it.")
    (low, high), size = well.converted_rate, LEFT_ALONE[2] if start.plugged is None else start.plugged
    if start.rate is not None:
        if not low * (1 - 1e-12) <= start.rate <= high * (1 + 1e-12):
            bounds = f"{low:g} to {high:g} sm3/d"
            raise InputError(f"The layout's rate for {well.name} is outside {bounds}. Change it, or `converted.rate`.")
        size = (start.rate - low) / (high - low) if high > low else size
    return asking_for(well, start.intervention), day / spec.life, size
