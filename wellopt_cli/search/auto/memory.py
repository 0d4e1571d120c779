"""What the climb has learned: its plan, the changes that paid, and the record of each kind of move."""

import math
from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.search.auto.batches import Candidate
from wellopt_cli.search.auto.moves import SMALL_MOVES
from wellopt_cli.search.auto.table import change_between, clash

_FADING = 0.9  # of each kind of move's record, from one batch to the next
_AIMED_SUCCESS = 0.25
_NEAR_MISSES, _PLANS_REMEMBERED = 12, 4096
# A change that clashes with the kept plan's is tried on it all the same, if it gained this share of what that did.
_RIVALS_SHARE = 0.3


@dataclass
class Memory:
    table: Floats
    gains: Floats  # these three for each kind of move
    tries: Floats
    sizes: Floats
    pending: Floats  # changes that paid and are not in `table` yet, with the best first
    paid: Floats  # small steps that did, and that did not
    lost: Floats
    near_misses: Floats
    seen: np.ndarray
    value: float | None = None

    @classmethod
    def blank(cls, table: Floats, kinds: int, path: slice) -> "Memory":
        none, records = np.zeros((0, *table.shape)), (np.zeros(kinds), np.zeros(kinds), np.ones(kinds))
        return cls(table, *records, none, none, none, np.zeros((0, 2 + path.stop)), np.zeros(0, np.int64))

    def see(self, marks: list[int]) -> None:
        self.seen = np.append(self.seen, np.array(marks, np.int64))[-_PLANS_REMEMBERED:]

    def chances(self, shares: Floats) -> Floats:
        """Kinds of move that have lately gained most for each simulation are tried more, but none is given up."""
        usual = self.gains.sum() / max(self.tries.sum(), 1.0)
        merit = (self.gains + 5 * usual) / (self.tries + 5) / usual if usual > 0 else 1.0
        chances = shares * (0.3 + np.minimum(merit, 3.0))
        return chances / chances.sum()

    def learn(
        self, outcomes: list[tuple[Candidate, Floats, float, float]], kinds: tuple[str, ...], cell: Floats
    ) -> None:
        """Each outcome is a candidate and the plan that it was made from, with their values."""
        assert self.value is not None
        self.gains, self.tries = _FADING * self.gains, _FADING * self.tries
        self.near_misses[:, 0] *= 1.05  # an old result says less
        pending, paid, lost, misses = [], [], [], list(self.near_misses)
        path = slice(0, self.near_misses.shape[1] - 2)
        for (kind, table), parent, value, before in sorted(outcomes, key=lambda each: each[3] - each[2]):
            change, gain = change_between(parent, table), value - before
            free = not clash(change, change_between(parent, self.table))
            rivals = kind in kinds and table is not self.table and gain > _RIVALS_SHARE * (self.value - before)
            if gain > 0 and (free or rivals):
                pending.append(change)
            if kind not in kinds or not math.isfinite(gain):
                continue
            index = kinds.index(kind)
            self.gains[index] += max(gain, 0.0)
            self.tries[index] += 1
            if kind in SMALL_MOVES:
                self.sizes[index] *= math.exp(0.08 * ((gain > 0) - _AIMED_SUCCESS) * (gain != 0))
                if gain > 0 and (free or table is self.table):
                    paid.append(table - parent)
                elif gain < 0 and free and kind != "repeat":
                    lost.append(table - parent)
            elif kind in ("jump", "revisit") and table is not self.table:
                for well in np.flatnonzero(~np.isnan(change[:, path]).all(axis=1)):
                    misses.append(np.array([-abs(gain), well, *table[well, path]]))
        self.sizes = self.sizes.clip(0.35, 2.5)
        self.pending, self.paid, self.lost = (
            np.array(each).reshape(-1, *self.table.shape) for each in (pending, paid, lost[::-1])
        )
        self.near_misses = np.array(self._distinct(misses, cell)).reshape(-1, 2 + path.stop)

    def _distinct(self, misses: list[Floats], cell: Floats) -> list[Floats]:
        """The best of each neighbourhood, apart from where the wells are now."""
        kept: list[Floats] = []
        for miss in sorted(misses, key=lambda miss: -miss[0]):
            places = np.array([self.table[int(miss[1]), :2], *(each[2:4] for each in kept)])
            if np.abs((places - miss[2:4]) / cell).max(axis=1).min() > 1.5:
                kept.append(miss)
            if len(kept) == _NEAR_MISSES:
                break
        return kept
