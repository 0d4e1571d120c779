"""The ways in which one plan is changed into another."""

import math
from collections.abc import Callable

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.choices import NO, YES, asking_for, decide, rivals_of
from wellopt_cli.problem.spec import DRILLED, INJECTS, TURN, WHICH_WORK, WORK_DATE, WORK_SIZE
from wellopt_cli.search.auto.diagnostics import Reading
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.table import Tables

SHARES = {
    "jump": 3.0,
    "revisit": 1.5,
    "shift": 3.0,
    "redraw": 1.0,
    "bend": 1.5,
    "choke": 2.0,
    "retime": 1.5,
    "together": 1.0,
    "share": 1.5,
    "choose": 3.0,
    "reverse": 2.0,
    "repeat": 1.0,
}
"""How often each kind of move is tried, before it is known which pay."""
_SHARES_IF_NEEDED = {"intervene": 4.0, "anchor": 0.7}
SMALL_MOVES = ("shift", "bend", "choke", "retime", "together", "repeat")
"""Those that have a size and a direction."""
# Between which shares of the oil they stand, in the direction of a line drive.
_INJECTORS_ROW, _PRODUCERS_ROW = np.array([0.0, 0.08]), np.array([0.8, 0.95])


def shares_of(tables: Tables) -> dict[str, float]:
    needed = {"intervene": any(WHICH_WORK in free for free in tables.choices), "anchor": tables.moving_platforms}
    return SHARES | {kind: share for kind, share in _SHARES_IF_NEEDED.items() if needed[kind]}


class Moves:
    """Random changes to one table. Each changes the copy that it is given, or leaves it alone if it does not apply."""

    def __init__(
        self, tables: Tables, sites: Sites, table: Floats, reading: Reading | None, random: np.random.Generator
    ) -> None:
        self._tables, self._sites, self._reading, self._random = tables, sites.seen_from(table), reading, random
        self._present, self._produces = tables.roles(table)
        self._movable, self._controlled = tables.movable & self._present, tables.controlled & self._present
        self._flow = np.ones((len(table), tables.steps)) if reading is None else reading.flow
        self._time = (np.arange(tables.steps) + 0.5) / tables.steps
        self.near_misses: Floats = np.zeros(
            (0, 2 + self._tables.path.stop)
        )  # gain, well and path of jumps, with the best first

    def of_kind(self, kind: str) -> Callable[[Floats, float], None]:
        return getattr(self, kind)

    def jump(self, table: Floats, size: float) -> None:
        """A well, more often a weak one, goes anywhere."""
        if (well := self._weak_well(self._movable)) is not None:
            self._relocate(table, well)
            self._operate_anew(table, well)

    def revisit(self, table: Floats, size: float) -> None:
        """A well goes near a site that a jump found to be nearly good enough."""
        if not len(self.near_misses):
            return
        miss = self.near_misses[int(len(self.near_misses) * self._random.random() ** 2)]
        well = int(miss[1])
        alike = self._movable & (self._produces == self._produces[well])
        if self._random.random() < 0.25 and (other := self._weak_well(alike)) is not None:
            well = other
        if self._movable[well]:
            site = miss[2:4] + self._sites.cell * self._random.normal(0, 0.9, 2)
            table[well, self._tables.path] = (
                self._path(well, site) if self._random.random() < 0.5 else [*site, *miss[4:]]
            )
            self._operate_anew(table, well)

    def shift(self, table: Floats, size: float) -> None:
        if (well := self._any(self._movable)) is not None:
            table[well, :2] += self._sites.cell * self._random.normal(0, 1.0, 2) * self._spread(size)

    def redraw(self, table: Floats, size: float) -> None:
        """Another path at about the same site."""
        if (well := self._any(self._movable)) is not None:
            table[well, self._tables.path] = self._path(
                well, table[well, :2] + self._sites.cell * self._random.normal(0, 0.5, 2)
            )

    def bend(self, table: Floats, size: float) -> None:
        directional = np.array([well.shape != "vertical" for well in self._tables.spec.wells], dtype=bool)
        if (well := self._any(self._movable & directional)) is None:
            return
        path, bounds = table[well], self._tables.problem.bounds
        if self._tables.spec.wells[well].shape == "curved":
            spreads = np.array([0.15, 0.2 * (bounds.high[well, 3] - bounds.low[well, 3]), 0.4, 0, 0.25, 0.25, 0.3])
            step = spreads * self._random.normal(size=7) * self._spread(size) * (self._random.random(7) < 0.45)
            step[4:6] += step[0] * (self._random.random() < 0.5)  # the whole section moves up or down
            path[2:9] += step
            return
        tilt = min(self._sites.thickness(path[:2]) / max(path[3], 1e-9), 1.0)
        spreads = np.array([0.15, 0.2 * (bounds.high[well, 3] - bounds.low[well, 3]), 0.6, 0.35 * tilt])
        step = spreads * self._random.normal(size=4) * self._spread(size)
        if self._random.random() < 0.2:  # gravity acts alike on all wells of a kind
            table[self._movable & directional & (self._produces == self._produces[well]), 2:4] += 1.5 * step[:2]
        else:
            path[2:6] += step * (self._random.random(4) < 0.5)

    def reach(self, table: Floats, size: float) -> None:
        """A well keeps one end and grows at the other, or swings about it if it can't grow."""
        wells, random = self._tables.spec.wells, self._random
        if (well := self._any(self._movable & [each.shape != "vertical" for each in wells])) is None:
            return
        path, room = table[well], self._tables.problem.bounds.high[well, 3] - table[well, 3]
        side = random.choice([-1.0, 1.0])
        kept_end = path[:2] - side * self._tables.to_toe(table, well)
        path[3] += room * min(random.uniform(0.2, 1.2) * size, 1.0)
        if room < 0.1 * path[3] or random.random() < 0.3:
            path[4] += 0.2 * random.normal() * self._spread(size)
        path[:2] = kept_end + side * self._tables.to_toe(table, well)

    def choke(self, table: Floats, size: float) -> None:
        """One well opens or closes for a while."""
        if (well := self._any(self._controlled)) is not None:
            self._swell(table, np.arange(len(table)) == well, size)

    def retime(self, table: Floats, size: float) -> None:
        """One well stops earlier or later."""
        if (well := self._any(self._controlled)) is not None:
            self._stretch(table, np.arange(len(table)) == well, size)

    def together(self, table: Floats, size: float) -> None:
        """All producers, or all injectors, change alike."""
        group = self._controlled & (self._produces == (self._random.random() < 0.4))
        if group.any():
            (self._swell if self._random.random() < 0.5 else self._stretch)(table, group, 0.7 * size)

    def share(self, table: Floats, size: float) -> None:
        """One injector stops, halves its rate or returns, and the field's pace changes to keep the volume injected."""
        injectors, curves = self._controlled & ~self._produces, table[:, self._tables.opening]
        if injectors.sum() < 2 or (well := self._any(injectors)) is None:
            return
        volumes, fullest = self._flow.sum(axis=1) * injectors, curves[injectors].max(axis=0)
        if volumes[well] < 0.7 * volumes.max() and self._random.random() < 0.5:
            curves[well], added = fullest, volumes.max() - volumes[well]
        else:
            kept = self._random.choice([0.0, 0.0, 0.5])
            curves[well], added = kept * curves[well], (kept - 1) * volumes[well]
        if added and volumes.sum() + added > 0 and self._random.random() < 0.7:
            factor = np.clip(volumes.sum() / (volumes.sum() + added), 0.5, 2.0)
            for each in np.flatnonzero(self._controlled):
                curves[each] = np.interp(self._time / factor, self._time, curves[each])

    def choose(self, table: Floats, size: float) -> None:
        """A well is drilled or dropped, changes its kind, or takes another turn on the rigs."""
        options = [(well, choice) for well, free in enumerate(self._tables.choices) for choice in free]
        options = [(well, choice) for well, choice in options if choice == DRILLED or self._present[well]]
        options = [(well, choice) for well, choice in options if choice < WHICH_WORK]
        if not options:
            return
        well, choice = options[self._random.integers(len(options))]
        choices, random, free = table[:, self._tables.choice], self._random, self._tables.choices
        if choice == TURN:
            choices[well, TURN] = random.random()
        elif choice == INJECTS:
            choices[well, INJECTS] = YES if self._produces[well] else NO
        elif self._present[well]:
            choices[well, DRILLED] = NO * random.random()  # so that, if too few are left, another takes its place
        else:
            rivals = rivals_of(self._tables.spec, decide(self._tables.spec, self._tables.design(table)), well)
            choices[well, DRILLED] = YES
            for other in set(free[well]) - {DRILLED}:
                choices[well, other] = random.random()
            replaced = self._weak_well(self._present & [DRILLED in each for each in free])
            if rivals:
                choices[random.choice(rivals), DRILLED] = 0.0
            elif replaced is not None and random.random() < 0.3:
                choices[replaced, DRILLED] = NO
        present, produces = self._tables.roles(table)
        if present[well] and (not self._present[well] or choice == INJECTS):
            if self._tables.movable[well] and random.random() < 0.7:
                self._relocate(table, well, bool(produces[well]))
            self._operate_anew(table, well, bool(produces[well]))

    def intervene(self, table: Floats, size: float) -> None:
        """An old well is worked on, or the work on one is dropped, or done at another time or to another degree."""
        tables, random, choices = self._tables, self._random, table[:, self._tables.choice]
        busy = np.isin(np.arange(len(table)), [job.well for job in decide(tables.spec, tables.design(table)).jobs])
        if busy.any() and random.random() < 0.5:
            well = int(random.choice(np.flatnonzero(busy)))
            if (draw := random.random()) < 0.45 and WORK_SIZE in tables.choices[well]:
                choices[well, WORK_SIZE] += random.normal(0, 0.3 * self._spread(size))
            elif draw < 0.85:
                choices[well, WORK_DATE] += random.normal(0, 0.12 * self._spread(size))
            else:
                choices[well, WHICH_WORK] = asking_for(tables.spec.wells[well], None)
            return
        allowed = np.array([WHICH_WORK in free for free in tables.choices])
        if (chosen := self._weak_well(allowed) if random.random() < 0.5 else self._any(allowed)) is not None:
            listed = tables.spec.wells[chosen]
            work = listed.interventions[random.integers(len(listed.interventions))]
            if work == "convert" or self._flow[chosen].any() or busy[chosen]:  # a dead well gains nothing else
                date = max(random.uniform(-0.6, 0.6), 0.0)
                choices[chosen, WHICH_WORK:] = asking_for(listed, work), date, random.uniform(0.2, 1.1)

    def anchor(self, table: Floats, size: float) -> None:
        """A platform goes where its wells' holes are shorter, and keep their limits."""
        tables, random, bounds = self._tables, self._random, self._tables.problem.bounds
        row, judge = int(random.choice(tables.moving_platforms)), tables.problem.judge()
        platform = tables.spec.wells[row].platform
        served = [n for n in np.flatnonzero(self._present).tolist() if tables.spec.wells[n].platform == platform]
        low, high = bounds.low[row, tables.place], bounds.high[row, tables.place]

        def merit(place: Floats) -> tuple[float, float]:
            table[row, tables.place] = place
            seen = self._sites.seen_from(table)
            depths = (seen.measured_depth(n, table[n, tables.path], bool(self._produces[n])) for n in served)
            return judge(tables.design(table)), sum(depths)

        steps = (high - low) * random.normal(0, 1, (6, 2)) * np.geomspace(0.01, 0.3, 6)[:, None]
        table[row, tables.place] = min(np.clip(table[row, tables.place] + steps, low, high), key=merit)

    def redraw_all(self, table: Floats) -> None:
        for well in np.flatnonzero(self._movable).tolist():
            table[well, self._tables.path] = self._sites.path(
                well, table[well, :2], self._produces[well], 8, self._random
            )

    def line_drive(self, table: Floats, azimuth: float) -> None:
        """Injectors line one edge of the field and producers the far side. Moves of one well seldom lead there."""
        rows = {False: _INJECTORS_ROW, True: _PRODUCERS_ROW}
        groups = {produces: np.flatnonzero(self._movable & (self._produces == produces)) for produces in rows}
        if min(map(len, groups.values())) < 2:
            return
        for produces, wells in groups.items():
            table[wells[self._controlled[wells]], self._tables.opening] = np.median(
                table[wells, self._tables.opening], axis=0
            )
            for place, well in enumerate(wells.tolist()):
                across = (place + np.array([0.25, 0.75])) / len(wells)
                if (site := self._sites.site_in_row(well, azimuth, rows[produces], across)) is not None:
                    table[well, self._tables.path] = self._sites.path(well, site, produces, 8, self._random)

    def lengthen_all(self, table: Floats) -> None:
        table[self._movable, 3] = self._tables.problem.bounds.high[self._movable, 3]

    def _relocate(self, table: Floats, well: int, produces: bool | None = None) -> None:
        produces = bool(self._produces[well]) if produces is None else produces
        avoided = self._present & (np.arange(len(table)) != well)
        if not produces and self._random.random() < 0.5:
            avoided &= self._produces
        others = table[avoided, :2]
        left = self._reading.remaining_oil if self._reading and self._random.random() < 0.6 else None
        site = self._sites.site(well, produces, others, left, self._random)
        table[well, self._tables.path] = self._sites.path(well, site, produces, 4, self._random)

    def _path(self, well: int, site: Floats) -> Floats:
        return self._sites.path(well, site, bool(self._produces[well]), int(self._random.integers(1, 6)), self._random)

    def _operate_anew(self, table: Floats, well: int, produces: bool | None = None) -> None:
        """Controls that suited its old site say little, so it may borrow those of a well that works."""
        if not self._tables.controlled[well]:
            return
        produces = bool(self._produces[well]) if produces is None else produces
        peers = self._controlled & (self._produces == produces)
        if (not peers[well] or self._random.random() < 0.5) and peers.any():
            table[well, self._tables.opening] = table[self._any(peers, self._flow.sum(axis=1)), self._tables.opening]
        elif not peers.any():
            table[well, self._tables.opening] = self._random.choice([0.5, 1.0])

    def _swell(self, table: Floats, wells: np.ndarray, size: float) -> None:
        random, flow = self._random, self._flow[wells].sum(axis=0)
        weights = np.sqrt(flow / max(flow.max(), 1e-30)) + 0.02
        centre = self._time[random.choice(len(weights), p=weights / weights.sum())]
        width = weights.mean() * math.exp(random.uniform(math.log(0.15), math.log(1.5)))
        shape = np.clip(1.5 * (1 - np.abs(self._time - centre) / width), 0, 1) * (weights > 0.02 * random.random() * 2)
        now = table[wells, self._tables.opening]
        amount = 0.35 * self._spread(size) * random.choice([-1, 1])
        if np.abs(np.clip(now + amount * shape, 0, 1) - now).sum() < 0.2 * abs(amount) * shape.sum() * len(now):
            amount = -amount  # it is at that bound already
        table[wells, self._tables.opening] = now + amount * shape

    def _stretch(self, table: Floats, wells: np.ndarray, size: float) -> None:
        factor = math.exp(0.2 * self._spread(size) * self._random.choice([-1, 1]))
        for well in np.flatnonzero(wells):
            curve = table[well, self._tables.opening]
            if curve[-1] > 0.1 and factor < 1:
                curve[self._time > self._time[self._flow[well] >= 0.1 * self._flow[well].max()][-1] * factor] = 0.0
            else:
                curve[:] = np.interp(self._time / factor, self._time, curve)

    def _spread(self, size: float) -> float:
        return size * math.exp(self._random.normal(0, 0.5))

    def _weak_well(self, among: np.ndarray) -> int | None:
        work = self._flow.sum(axis=1)
        if self._reading is not None:
            work = np.where(self._produces, self._reading.oil, work)
        usual = np.ones(len(work))
        for kind in (self._produces & self._present, ~self._produces & self._present):
            usual[kind] = max(work[kind].mean(), 1e-30) if kind.any() else 1.0
        return self._any(among, 1 / (0.25 + work / usual) ** 1.5)

    def _any(self, among: np.ndarray, weights: Floats | None = None) -> int | None:
        if not among.any():
            return None
        chances = among * (1.0 if weights is None else weights + 1e-30)
        return int(self._random.choice(len(among), p=chances / chances.sum()))
