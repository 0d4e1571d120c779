"""A plan as a row of numbers that are near each other for plans of about the same worth."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.choices import decide
from wellopt_cli.problem.drilling import opening_days
from wellopt_cli.problem.prices import DAYS_PER_YEAR
from wellopt_cli.problem.spec import WHICH_WORK
from wellopt_cli.search.auto.diagnostics import Reading
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.surrogate import ABSENT, INJECTOR, PRODUCER, between_wells
from wellopt_cli.search.auto.table import Tables

# The columns of a well that moves. Its places are its heel, middle and toe, in cells.
_KIND, _PLACES, _DEPTHS, _SPACING, _TRAITS, _WIDTH = 0, slice(1, 7), slice(7, 10), slice(10, 12), slice(12, 20), 20
_MOST_PERIODS = 8  # over which controls are averaged
_NEAR, _FAR, _DEPTH_REACH = 3.0, 12.0, 0.7  # how far a path says something about another
_FARTHEST = 30.0  # cells


class Features:
    """A row holds the wells' choices and dates, then their controls, and then their paths."""

    def __init__(self, tables: Tables, sites: Sites) -> None:
        self._tables, self._sites, spec = tables, sites, tables.spec
        self._movable = np.flatnonzero(tables.movable).tolist()
        self._drilled = [row for row, well in enumerate(spec.wells) if well.needs_drilling]
        self._worked_on = [row for row, free in enumerate(tables.choices) if WHICH_WORK in free]
        usual = opening_days(spec, [spec.wells[row] for row in self._drilled])
        self._campaign = max(usual.values(), default=0.0) or spec.life
        self._ends = spec.life * np.arange(1, tables.steps + 1) / tables.steps
        self._worth = (1 + spec.economics.discount_rate) ** (-self._ends / DAYS_PER_YEAR)
        periods = min(tables.steps, _MOST_PERIODS)
        in_period = np.arange(tables.steps)[:, None] * periods // tables.steps == np.arange(periods)
        # Neighbouring periods have like effects.
        root = np.linalg.cholesky(np.exp(-np.abs(np.arange(periods)[:, None] - np.arange(periods)) / (0.3 * periods)))
        self._to_periods = in_period * self._worth[:, None] @ root
        self._to_periods /= np.linalg.norm(self._to_periods.sum(axis=0))
        self._traits: dict[tuple[int, bytes], Floats] = {}
        choices, controls, _ = map(len, self._parts(tables.start))
        self._choices, self._controls = slice(choices), slice(choices, choices + controls)

    def of(self, table: Floats) -> Floats:
        return np.concatenate(self._parts(table))

    def on(self, own: Sites, table: Floats, row: Floats) -> Floats:
        """The plan's `row`, with what its wells meet in one realization."""
        wells = self._wells(row := row.copy())
        for place, well in enumerate(self._movable):
            if wells[place, _KIND] != ABSENT:
                wells[place, _TRAITS] = self._sites.traits_in(own, well, table[well, self._tables.path])
        return row

    @property
    def has_paths(self) -> bool:
        return bool(self._movable)

    def forget_paths(self) -> None:
        self._traits.clear()

    def reading(self, table: Floats) -> Reading:
        """In place of a simulation's, which would be of one realization: a well's controls matter once it is open."""
        return Reading(self._activity(self._openings(table)) * self._worth, np.ones(len(table)), None)

    def covariances(self, rows: Floats, known: Floats) -> list[Floats]:
        """Those among the `rows`, of which the NPV's is a weighted sum. The `known` rows set the scales."""
        parts = []
        for columns, reach in (self._choices, 1.5), (self._controls, 1.0):
            if (points := rows[:, columns] - known[:, columns].mean(axis=0)).size:
                parts += [points @ points.T, np.exp(-cdist(points, points, "sqeuclidean") / (2 * reach**2))]
        if not self._movable:
            return parts
        wells, scaled = self._wells(rows), self._scaled(rows, known)
        kinds, present = 100 * wells[..., _KIND, None], wells[..., _KIND] != ABSENT
        apart = np.broadcast_to(100 * np.arange(len(self._movable))[:, None], kinds.shape)
        depths = wells[..., _DEPTHS] / _DEPTH_REACH
        sites = between_wells(np.dstack((kinds, wells[..., _PLACES] / _FAR)), present)
        trend = self.trend(rows, known)
        return [
            *parts,
            between_wells(np.dstack((kinds, apart, wells[..., _PLACES] / _NEAR, depths)), present),
            between_wells(np.dstack((kinds, apart, wells[..., _PLACES] / _FAR, depths / 2)), present),
            sites,
            between_wells(np.dstack((kinds, scaled[..., _TRAITS] / 4)), present),
            between_wells(np.dstack((kinds, scaled[..., _SPACING] / 2)), present),
            trend @ trend.T,
            np.exp(sites - (sites.diagonal() + sites.diagonal()[:, None]) / 2),  # what wells do to each other
        ]

    def trend(self, rows: Floats, known: Floats) -> Floats:
        """The traits of the producers, summed, and those of the injectors."""
        kinds, scaled = self._wells(rows)[..., _KIND, None], self._scaled(rows, known)[..., _SPACING.start :]
        return np.hstack([(scaled * (kinds == kind)).sum(axis=1) / 3 for kind in (PRODUCER, INJECTOR)])

    def _wells(self, rows: Floats) -> Floats:
        return rows[..., self._controls.stop :].reshape(*rows.shape[:-1], len(self._movable), _WIDTH)

    def _scaled(self, rows: Floats, known: Floats) -> Floats:
        wells, seen = self._wells(rows), self._wells(known)
        scaled = np.zeros(wells.shape)
        for kind in (PRODUCER, INJECTOR):
            if len(alike := seen[seen[..., _KIND] == kind]):
                spread, own = alike.std(axis=0), wells[..., _KIND] == kind
                scaled[own] = ((wells[own] - alike.mean(axis=0)) / np.where(spread > 1e-9, spread, 1.0)).clip(-4, 4)
        return scaled

    def _parts(self, table: Floats) -> tuple[Floats, Floats, Floats]:
        tables, days = self._tables, self._openings(table)
        present, produces = np.isfinite(days), tables.roles(table)[1]
        choices = [present[self._drilled], np.minimum(days[self._drilled] / self._campaign, 1.2)]
        choices += [(present & ~produces)[self._drilled], *self._work(table)]
        low, high = tables.problem.bounds.low[:, tables.place], tables.problem.bounds.high[:, tables.place]
        choices += [(table[row, tables.place] - low[row]) / (high - low + 1)[row] for row in tables.moving_platforms]
        controls = np.zeros(0)
        if tables.controlled.any():
            # Closing a well is the change, so one that is not drilled counts as fully open.
            closed = ((1 - table[:, tables.opening].clip(0, 1)) * self._activity(days)) @ self._to_periods
            kinds = [closed[tables.controlled & kind] for kind in (produces, ~produces)]
            totals = [each.sum(axis=0) / math.sqrt(tables.controlled.sum()) for each in kinds]
            controls = np.concatenate((closed[tables.controlled].ravel(), *totals))
        return np.concatenate(choices, dtype=float), controls, self._paths(table, present, produces).ravel()

    def _openings(self, table: Floats) -> Floats:
        """Each well's first day, and infinity if it is not drilled."""
        spec = self._tables.spec
        days = opening_days(spec, [spec.wells[row] for row in decide(spec, self._tables.design(table)).queue])
        return np.array([days.get(well.name, np.inf if well.needs_drilling else 0.0) for well in spec.wells])

    def _activity(self, days: Floats) -> Floats:
        """The share of each control step for which each well is there."""
        return ((self._ends - days[:, None]) / self._ends[0]).clip(0, 1)

    def _work(self, table: Floats) -> list[Floats]:
        spec = self._tables.spec
        jobs = {job.well: job for job in decide(spec, self._tables.design(table)).jobs} if self._worked_on else {}
        return [
            np.array([1, 1 - job.earliest / spec.life, job.size * (work != "shut")])
            if (job := jobs.get(row)) and job.work == work
            else np.zeros(3)
            for row in self._worked_on
            for work in spec.wells[row].interventions
        ]

    def _paths(self, table: Floats, present: np.ndarray, produces: np.ndarray) -> Floats:
        rows, cell, tables = np.zeros((len(self._movable), _WIDTH)), self._sites.cell, self._tables
        placed = present & [not well.existing for well in tables.spec.wells]
        for row, well in zip(rows, self._movable, strict=True):
            if not present[well]:
                continue
            path, is_curved = table[well, tables.path], tables.spec.wells[well].shape == "curved"
            row[_KIND] = PRODUCER if produces[well] else INJECTOR
            row[_PLACES] = ((path[:2] + np.outer([-1, 0, 1], tables.to_toe(table, well))) / cell).ravel()
            row[_DEPTHS] = path[[6, 2, 7]] if is_curved else (path[2], math.cos(path[5]), 0.0)
            distances = np.linalg.norm((table[:, :2] - path[:2]) / cell, axis=1)
            distances[well] = np.inf
            row[_SPACING] = [
                np.log1p(distances[placed & kind].min(initial=_FARTHEST)) for kind in (produces, ~produces)
            ]
            if (key := (well, path.tobytes())) not in self._traits:
                self._traits[key] = self._sites.traits(well, path)
            row[_TRAITS] = self._traits[key]
        return rows
