"""How coarse the time steps are in which the search compares plans. They get finer as the plans differ less."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.search.stopping import Lead

# Each scale of the steps, and the share of the budget and the count of plans by which it gives way to the next. The
# first blurs gains of a few tenths of a per cent, which is all that a change brings once the large ones are made.
_LADDER = ((4.0, 0.55, 320), (2.0, 0.88, math.inf))
_LEAST_BUDGET = 96  # plans; a shorter search would spend what it saves on changing steps
_DEAREST = 0.75  # of a full simulation's iterations: coarse steps that take more don't pay
_CONFIRMED_SHARE, _MOST_DISAPPOINTMENTS = 0.25, 2
_LEADERS = 5


class Effort(NamedTuple):
    """How a plan is to be simulated."""

    step_scale: float = 1.0  # with one above 1 it is only screened, and its NPV is never reported
    lead: Lead | None = None  # far behind this it is stopped


@dataclass
class Rung:
    """Now and then the kept plan is confirmed by a full simulation, which shows whether its gains are real."""

    number: int = len(_LADDER)
    sent: float | None = None  # the value in coarse steps of the plan last sent to be confirmed
    best_rough: float | None = None  # these two of the best plan that was confirmed
    best_full: float | None = None
    disappointments: int = 0
    rough_iterations: int = 0  # summed over the confirmed plans
    full_iterations: int = 0

    @property
    def is_dear(self) -> bool:
        return self.rough_iterations > _DEAREST * self.full_iterations


@dataclass
class Fidelity:
    rung: Rung = field(default_factory=Rung)
    kept_iterations: int = 0  # that the kept plan's simulation took
    leaders: Floats = field(default_factory=lambda: np.zeros(0))  # the best tables on this rung, with the best first
    leading_values: Floats = field(default_factory=lambda: np.zeros(0))
    confirmed: Floats | None = None  # the best table in full steps
    confirmed_value: float | None = None
    offset: float = 0.0  # makes this rung's values comparable with the first's
    last_value: float | None = None  # of the kept plan on the rung before

    @property
    def scale(self) -> float:
        return _LADDER[self.rung.number][0] if self.rung.number < len(_LADDER) else 1.0

    def suit(self, plans_in_all: float) -> None:
        if plans_in_all < _LEAST_BUDGET:
            self.rung = Rung()

    def is_spent(self, plans_made: float, plans_in_all: float, population: int) -> bool:
        """The last whole batch is in full steps, or what the ones before it found would never be confirmed."""
        if self.scale == 1:
            return False
        rung, (_, share, most) = self.rung, _LADDER[self.rung.number]
        is_over = plans_made >= min(share * plans_in_all, most) or plans_in_all - plans_made < 2 * population
        return is_over or rung.is_dear or rung.disappointments >= _MOST_DISAPPOINTMENTS

    def refine(self, kept_value: float | None) -> None:
        self.rung = Rung() if self.rung.is_dear else Rung(self.rung.number + 1)
        self.last_value = self.last_value if kept_value is None else kept_value

    def contenders(self) -> list[Floats]:
        """The plans to value again when the steps have got finer."""
        return [*([] if self.confirmed is None else [self.confirmed]), *self.leaders]

    def begin(self, kept_value: float) -> None:
        """Takes the kept plan's first value on this rung."""
        if self.last_value is not None and np.isfinite(kept_value):
            self.offset += self.last_value - kept_value
        self.leaders, self.leading_values, self.last_value = np.zeros(0), np.zeros(0), None

    def rank(self, tables: list[Floats], values: Floats) -> None:
        if self.scale > 1:
            tables, values = [*self.leaders, *tables], np.append(self.leading_values, values)
            best = [row for row in np.argsort(-values, kind="stable")[:_LEADERS].tolist() if np.isfinite(values[row])]
            self.leaders, self.leading_values = np.array([tables[row] for row in best]), values[best]

    def wants_confirmed(self, rough: float | None, batch: int) -> bool:
        is_due = batch == 1 or batch % 2 == 0
        return self.scale > 1 and is_due and (rough is None or rough != self.rung.sent)

    def confirm(self, table: Floats, rough: float, full: float, iterations: int) -> None:
        """`full` is minus infinity after a failure, and `iterations` is 0 if they are unknown."""
        rung = self.rung
        if np.isfinite(full) and (self.confirmed_value is None or full > self.confirmed_value):
            self.confirmed, self.confirmed_value = table, full
        if not np.isfinite(rough):
            return
        rung.sent = rough
        if iterations and self.kept_iterations:
            rung.rough_iterations += self.kept_iterations
            rung.full_iterations += iterations
        if rung.best_rough is not None and rung.best_full is not None:
            is_real = full - rung.best_full >= _CONFIRMED_SHARE * (rough - rung.best_rough)
            rung.disappointments = 0 if is_real else rung.disappointments + 1
        if np.isfinite(full) and (rung.best_full is None or full > rung.best_full):
            rung.best_rough, rung.best_full = rough, full
