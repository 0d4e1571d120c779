"""A design as one table with a row for each well, so that changes can be compared, stored and combined."""

import math
from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.choices import LEFT_ALONE, NO, decide
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.problem import Problem
from wellopt_cli.problem.spec import CHOICES, DRILLED, PLACE, TRAJECTORY, WHICH_WORK, Variables
from wellopt_cli.wells.controls import ControlBasis

# The columns for a problem without holes or interventions. `Tables` has those for any.
PATH = slice(0, len(TRAJECTORY))
CHOICE = slice(PATH.stop, PATH.stop + len(CHOICES))
CUT = CHOICE.stop
"""Always NO_CUT. Stored checkpoints have this column, and older ones may hold a limit on the water cut there."""
OPENING = slice(CUT + 1, None)
"""For each control step: 1 is a producer's lowest pressure or an injector's highest rate, and 0 the other bound."""
NO_CUT = 1.0


class Tables:
    """Turns tables into designs. What the stage does not free stays as in `start`."""

    def __init__(self, problem: Problem, start: Design, variables: Variables) -> None:
        self.problem, self.spec = problem, problem.spec
        wells, basis = self.spec.wells, variables.controls or ControlBasis(steps=1)
        self.steps = basis.steps
        width, choices = len(self.spec.path_names), len(self.spec.choice_names)
        self.path, self.place = slice(0, min(width, PLACE.start)), slice(min(width, PLACE.start), width)
        self.choice, self.cut = slice(width, width + choices), width + choices
        self.opening = slice(self.cut + 1, None)
        self.moving_platforms = [
            row
            for row in self.spec.platform_rows.values()
            if variables.placement and self.spec.free_path(row) != wells[row].movable
        ]
        self.movable = np.array([variables.placement and bool(well.movable) for well in wells], dtype=bool)
        self.controlled = np.array([bool(variables.controls) and well.controllable for well in wells], dtype=bool)
        self.choices = [well.choices if variables.chooses else () for well in wells]
        self._step_of_reports = basis.step_of_reports(self.spec.reports)
        self._low, self._high = np.hsplit(problem.bounds.control, 2)
        self._falling = np.array([[well.kind == "producer"] for well in wells], dtype=bool)
        self._controls = np.clip(start.controls, self._low, self._high)
        self._has_choices = start.choices is not None
        self.start = self._table(start)

    def design(self, table: Floats) -> Design:
        opening = table[:, self.opening][:, self._step_of_reports]
        controls = self._low + (self._high - self._low) * np.where(self._falling, 1 - opening, opening)
        return Design(
            self.spec.names,
            table[:, : self.place.stop].copy(),
            np.where(self.controlled[:, None], np.minimum(controls, self._high), self._controls),
            table[:, self.choice].copy() if self._has_choices else None,
        )

    def roles(self, table: Floats) -> tuple[np.ndarray, np.ndarray]:
        """Which wells the plan has, and which are producers."""
        decisions = decide(self.spec, self.design(table))
        wells = list(enumerate(self.spec.wells))
        drilled = set(decisions.queue)
        present = [not well.needs_drilling or index in drilled for index, well in wells]
        produces = [well.kind in ("producer", "either") and index not in decisions.injectors for index, well in wells]
        return np.array(present, dtype=bool), np.array(produces, dtype=bool)

    def to_toe(self, table: Floats, well: int) -> Floats:
        """From the well's centre, on the map."""
        length, azimuth, inclination = table[well, 3:6]
        level = 1.0 if self.spec.wells[well].shape == "curved" else math.sin(inclination)
        return length / 2 * level * np.array([math.cos(azimuth), math.sin(azimuth)])

    def without_new_wells(self, table: Floats) -> Floats:
        """As few as the problem allows, and no interventions."""
        table = table.copy()
        table[[DRILLED in free for free in self.choices], self.choice.start + DRILLED] = NO
        table[[WHICH_WORK in free for free in self.choices], self.choice.start + WHICH_WORK] = LEFT_ALONE[0]
        return table

    def _table(self, design: Design) -> Floats:
        fraction = (self._controls - self._low) / np.where(self._high > self._low, self._high - self._low, 1.0)
        in_step = self._step_of_reports[:, None] == np.arange(self.steps)
        opening = np.where(self._falling, 1 - fraction, fraction) @ in_step / in_step.sum(axis=0)
        choices = np.zeros((len(opening), len(self.spec.choice_names))) if design.choices is None else design.choices
        table = np.hstack((design.trajectories, choices, np.full((len(opening), 1), NO_CUT), opening.clip(0, 1)))
        drilled = decide(self.spec, replace(design, base_case=False)).queue
        for count in (count for count in self.spec.counts if count.most):  # or one would take a dropped well's place
            spare = [row for row, name in enumerate(self.spec.names) if name in count.names and row not in drilled]
            table[spare, self.choice.start + DRILLED] = NO
        return self.without_new_wells(table) if design.base_case else table


def is_trial(table: Floats) -> bool:
    """Whether a table from an old checkpoint shuts wells by their water cut, which no plan of the problem can."""
    return bool((table[:, CUT] < NO_CUT).any())


def change_between(old: Floats, new: Floats) -> Floats:
    """The new values, with NaN where they are the old ones."""
    return np.where(old == new, np.nan, new)


def with_change(table: Floats, change: Floats) -> Floats:
    return np.where(np.isnan(change), table, change)


def clash(one: Floats, other: Floats) -> bool:
    return bool((~np.isnan(one) & ~np.isnan(other)).any())
