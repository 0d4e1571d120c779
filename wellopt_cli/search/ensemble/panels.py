"""The optimizer. A round is a few panels, each of eight plans on one realization, which fill a core's lanes."""

import hashlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.optimizers.protocol import SPENT, Seed, random_stream
from wellopt_cli.problem.risk import worst_weights
from wellopt_cli.search.auto.batches import parted
from wellopt_cli.search.auto.settings import AutoSettings
from wellopt_cli.search.auto.table import Tables
from wellopt_cli.search.ensemble.features import Features
from wellopt_cli.search.ensemble.gains import Belief, Gains, Lessons, Trials
from wellopt_cli.search.ensemble.geology import Geology, spanning
from wellopt_cli.search.ensemble.pool import Pool
from wellopt_cli.search.racing import Slots

PANEL = 8
# The first places go by expected gain plus so many standard deviations, and the rest by what a trial would teach.
_OPTIMISM = (0.5, 1.0, 2.0, 0.25)
_FIRST_DARING, _LAST_DARING = 0.8, 0.4  # how much of the doubt counts in asking which plans may be the best
_CAUTION = 0.4  # deviations by which a plan must lead, to become the kept one
_CONTENDERS, _LEADERS = 40, 10
_MOVES, _FURTHER_MOVES, _GENERATIONS = 72, 24, 2
_SURVEYING, _SETTLING = 0.12, 0.9  # shares of the search: before the first all wells may jump, after the second none
_BETWEEN_FULL_VALUES = 12  # times the ensemble's size, in simulations
_WORST_MARGIN = 1.25  # of the worst share, since which realizations are the worst depends on the plan
_MOST_FAILED_FINALS = 3
_COARSE = 2.0  # such steps blur a gain far less than the realizations do
_NOTHING_NEW = "no move gives a plan that has not been tried"


class Panels:
    """Only a plan that has met every realization has a value. The kept one does so at the end, and seldom before."""

    def __init__(
        self, tables: Tables, geology: Geology, settings: AutoSettings, seed: Seed, *, screens: bool = False
    ) -> None:
        """With `screens`, the panels are simulated in coarse steps."""
        self._screens = screens
        self._tables, self._geology, self._settings, self._seed = tables, geology, settings, seed
        self._features = Features(tables, geology.sites)
        self._begin(parted(tables, geology.sites, tables.start, random_stream(seed)))
        self.iteration = self._panels = self._since_value = self._failed_finals = 0
        self.stop_reason: str | None = None
        self._asked: list[Floats] = []
        self._ending: str | None = None  # why the plan asked for is the last
        self._values_in_full = False

    def _begin(self, kept: Floats) -> None:
        none = np.zeros((0, len(self._features.of(kept))))
        self._trials, self._contenders = Trials(none, none), [kept]  # the first is the kept one
        self._failed = none  # the features of plans that failed on some realization
        self._full: tuple[int, Floats] | None = None  # the mark and the NPVs of the last plan to meet them all

    def ask(self, left: float, in_all: float) -> tuple[list[Floats], Slots]:
        """The tables, and the realizations that each is to meet. The two counts are of the stage's simulations."""
        count, population = len(self._geology.shares), self._settings.population
        left = min(left, (self._settings.max_iterations - self.iteration - 1) * population + count)
        in_all = min(in_all, (self._settings.max_iterations - 1) * population + count)
        room = int(min(population, left - count))
        is_due = min(self._since_value, left) >= _BETWEEN_FULL_VALUES * count
        needs_the_worst = self._tables.spec.worst_share < 1 and self._full is None and not len(self._failed)
        self._ending, slots = SPENT if room < PANEL or self._failed_finals else None, Slots()
        if not (self._ending or is_due or (needs_the_worst and left >= 3 * count)):
            self._asked, slots = self._round(room // PANEL, 1 - (left - count) / (in_all - count))
            self._ending = None if slots else _NOTHING_NEW
        self._values_in_full = not slots
        if self._values_in_full:
            self._asked = self._contenders[:1]
            slots = [(0, column) for column in np.flatnonzero(np.isnan(self.known(self._asked[0]))).tolist()]
        return self._asked, slots

    @property
    def contenders(self) -> list[Floats]:
        """The kept table, and then the most promising."""
        return self._contenders

    @property
    def step_scale(self) -> float:
        """For the tables last asked for."""
        return _COARSE if self._screens and not self._values_in_full else 1.0

    def known(self, table: Floats) -> Floats:
        """Its NPV in full steps on each realization, and NaN where that is not known."""
        mark, trials = _mark(table), self._trials
        npvs = self._full[1].copy() if self._full and self._full[0] == mark else np.nan * self._geology.shares
        if not self._screens:
            npvs[trials.realization[trials.mark == mark]] = trials.npv[trials.mark == mark]
        return npvs

    def _round(self, panels: int, progress: float) -> tuple[list[Floats], Slots]:
        gains, random = self._gains(), random_stream(self._seed, self.iteration)
        self._features.forget_paths()
        pool = self._pool(random)
        if progress < _SURVEYING:
            pool.add(pool.surveys())
            pool.add(pool.scattered(), _FURTHER_MOVES)
        pool.add(pool.choices(), _MOVES)
        if progress < _SETTLING:
            pool.add(pool.moved([0]), _MOVES)
        for _ in range(_GENERATIONS * bool(len(self._trials.npv))):
            leaders = self._leaders(pool, gains.belief(np.array(pool.rows)))
            pool.add(pool.combined(leaders), _FURTHER_MOVES)
            if progress < _SETTLING and leaders:
                pool.add(pool.moved(leaders[:3]), _FURTHER_MOVES)
        belief, slots = gains.belief(np.array(pool.rows)), Slots()
        ranking = self._geology.oil if self._full is None else self._full[1]
        for _ in self._geology.shares.repeat(3):  # in a small problem, a realization may have met all the plans
            if len(slots) <= (panels - 1) * PANEL:
                (realization,), self._panels = spanning(ranking, self._shares(), self._panels, 1), self._panels + 1
                taken = {number for number, column in slots if column == realization}
                slots += [(number, realization) for number in self._panel(pool, belief, realization, taken, progress)]
        numbers = list(dict.fromkeys(number for number, _ in slots))
        return [pool.tables[number] for number in numbers], [
            (numbers.index(number), column) for number, column in slots
        ]

    def _pool(self, random: np.random.Generator) -> Pool:
        pool = Pool(self._tables, self._geology.sites, self._features, self._contenders[0], random)
        pool.add(self._contenders[1:])
        return pool

    def _leaders(self, pool: Pool, belief: Belief) -> list[int]:
        ranked = (number for number in np.argsort(-belief.bound(0.5), kind="stable").tolist() if number)
        return [number for number, _ in zip(filter(pool.is_allowed, ranked), range(_LEADERS), strict=False)]

    def _panel(self, pool: Pool, belief: Belief, realization: int, taken: set[int], progress: float) -> list[int]:
        trials = self._trials
        tried = {
            row.tobytes() for row in (*trials.plans[trials.plan[trials.realization == realization]], *self._failed)
        }
        is_open = np.array([row.tobytes() not in tried and n not in taken for n, row in enumerate(pool.rows)])
        chosen = [0] if is_open[0] and pool.is_allowed(0) else []
        is_open[0] = False
        daring = _FIRST_DARING + (_LAST_DARING - _FIRST_DARING) * progress
        lessons = Lessons(belief, belief.chances(daring, random_stream(self._seed, self._panels, 1)))
        while len(chosen) < PANEL and is_open.any():
            optimism = _OPTIMISM[len(chosen) :]
            merits = belief.bound(optimism[0] * (1.2 - 0.4 * progress)) if optimism else lessons.worth()
            number = int(np.where(is_open, merits, -np.inf).argmax())
            is_open[number] = False
            if pool.is_allowed(number):
                chosen.append(number)
                belief.expect_trial(number)
                lessons.expect_trial(number)
        return chosen

    def _shares(self) -> Floats:
        """Where only the worst realizations count, they are those of the last plan to meet them all."""
        share, shares = self._tables.spec.worst_share, self._geology.shares
        if share < 1 and self._full:
            shares = worst_weights(self._full[1], min(_WORST_MARGIN * share, 1.0), shares.tolist())
        return shares / shares.sum()

    def _gains(self) -> Gains:
        return Gains(self._features, self._trials, self._shares())

    def tell(self, npvs: Floats, slots: Slots) -> None:
        """`npvs` has a row for each table asked for, with NaN where one of the `slots` failed."""
        rows = [self._features.of(table) + 0.0 for table in self._asked]
        failed = sorted({row for row, column in slots if math.isnan(npvs[row, column])})
        self._failed = np.vstack((self._failed, *(rows[row] for row in failed)))
        self.iteration, self._since_value = self.iteration + 1, self._since_value + len(slots)
        if self._values_in_full:
            self._since_value, self._failed_finals = 0, self._failed_finals + bool(failed and self._ending)
            self._full = self._full if np.isnan(npvs).any() else (_mark(self._asked[0]), npvs[0].copy())
        else:
            self._learn(rows, npvs, [slot for slot in slots if not math.isnan(npvs[slot])])
        if failed or not self._values_in_full:
            self._rank()
        if not failed or self._failed_finals >= _MOST_FAILED_FINALS or len(self._contenders) == 1:
            self.stop_reason = self._ending

    def _learn(self, rows: list[Floats], npvs: Floats, slots: Slots) -> None:
        for realization in dict.fromkeys(column for _, column in slots):
            own = self._geology.own_sites(realization) if self._features.has_paths else self._geology.sites
            for row in (row for row, column in slots if column == realization):
                met = self._features.on(own, self._asked[row], rows[row])
                self._trials.add(rows[row], met, realization, _mark(self._asked[row]), npvs[row, realization])
        self._trials.forget_the_oldest()
        if slots:
            self._gains().fit()

    def _rank(self) -> None:
        pool, failed = self._pool(random_stream(0)), {row.tobytes() for row in self._failed}
        pool.add(self._asked)
        belief = self._gains().belief(np.array(pool.rows))
        if sound := [n for n, row in enumerate(pool.rows) if row.tobytes() not in failed and (n or pool.is_allowed(0))]:
            kept = max(sound, key=belief.bound(-_CAUTION).__getitem__)
            others = sorted({*sound} - {kept}, key=(-belief.bound(1.0)).__getitem__)
            self._contenders = [pool.tables[number] for number in (kept, *others[:_CONTENDERS])]

    def reconsider(self) -> None:
        """It ends itself, once it has valued its last plan."""
        self.stop_reason = None

    def state(self) -> dict[str, Any]:
        counts = {"iteration": self.iteration, "panels": self._panels, "since_value": self._since_value}
        plans = {"contenders": np.array(self._contenders), "failed": self._failed, "full": self._full and [*self._full]}
        # An upgrade clears `start_known` in any state that has a `value`.
        return counts | plans | {"trials": vars(self._trials), "failed_finals": self._failed_finals, "value": None}

    def restore(self, state: Mapping[str, Any]) -> None:
        self.iteration = int(state["iteration"])
        if "trials" not in state:  # an earlier release raced, and only its plan is of use
            return self._begin(state["table"])
        self._panels, self._since_value, self._failed_finals = (
            state["panels"],
            state["since_value"],
            state["failed_finals"],
        )
        self._begin(state["contenders"][0])
        self._contenders = list(state["contenders"])
        if state.get("start_known", True):
            self._trials, self._failed = Trials(**state["trials"]), state["failed"]
            self._full = state["full"] and (state["full"][0], state["full"][1])


def _mark(table: Floats) -> int:
    return int.from_bytes(hashlib.blake2b(table.tobytes(), digest_size=6).digest())
