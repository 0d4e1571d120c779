"""A stage of `auto` in progress. On one realization its batches overlap, and on a few they are raced."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.config.sections.strategy import StageSpec
from wellopt_cli.optimizers.protocol import random_stream
from wellopt_cli.problem.design import Design
from wellopt_cli.runs.ensemble.geology import geology_of
from wellopt_cli.runs.evaluate.evaluator import Request
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.panel_search import PanelSearch
from wellopt_cli.runs.stages.search import Search
from wellopt_cli.search.auto.climb import Climb
from wellopt_cli.search.auto.fidelity import Effort
from wellopt_cli.search.auto.hole_sites import sites_of
from wellopt_cli.search.auto.settings import LARGE_ENSEMBLE, AutoSettings
from wellopt_cli.search.auto.table import Tables
from wellopt_cli.search.racing import Race, Slots, most_simulations
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.records import Solution


def make_search(setup: Setup, spec: StageSpec, seed: tuple[int, int], inherited: Solution) -> Search:
    if isinstance(spec.settings, AutoSettings):
        return (PanelSearch if setup.searched >= LARGE_ENSEMBLE else AutoSearch)(setup, spec, seed, inherited)
    return Search(setup.problem(), spec, seed, inherited)


class AutoSearch(Search):
    optimizer: Climb

    def __init__(self, setup: Setup, spec: StageSpec, seed: tuple[int, int], inherited: Solution) -> None:
        self._sites = geology_of(setup).sites if setup.searched > 1 else sites_of(setup.problem(), setup.reservoirs[0])
        self._realizations = setup.searched
        self._kept_npvs: Floats | None = None
        self._may_screen = setup.scales_steps and setup.searched == 1
        self._next: list[tuple[Floats, Design]] = []  # a scheduler knows a design that it has started by its identity
        super().__init__(setup.problem(), spec, seed, inherited)

    def _begin(self, base: Design) -> None:
        assert isinstance(self.spec.settings, AutoSettings)
        self._tables = Tables(self._problem, self._problem.adopt(base), self.spec.variables)
        screens = self._may_screen and self.spec.settings.screening
        self.optimizer = Climb(
            self._tables,
            self._sites,
            self.spec.settings,
            self._seed,
            draws_ahead=self._realizations == 1,
            screens=screens,
        )

    @property
    def keep_above(self) -> float:
        if self.optimizer.value is None:
            return -math.inf
        return min(self.optimizer.value, self.best_npv)

    @property
    def step_size(self) -> float:
        return self.optimizer.step_size

    def ask(self, simulations_left: float = math.inf) -> list[Design]:
        population = self.spec.settings.population if isinstance(self.spec.settings, AutoSettings) else 1
        each = most_simulations(population, self._realizations) / population
        tables = self.optimizer.ask(simulations_left / each, (self.spec.simulations or math.inf) / each)
        while len(tables) > 1 and self._cost(len(tables)) > simulations_left:
            tables.pop()
        known = {id(table): design for table, design in self._next}
        return [known.get(id(table)) or self._tables.design(table) for table in tables]

    def efforts(self, designs: list[Design]) -> list[Effort]:
        return self.optimizer.efforts()[: len(designs)]

    def ahead(self) -> list[Request]:
        drawn = [(table, self._tables.design(table), effort) for table, effort in self.optimizer.next_tables()]
        self._next = [(table, design) for table, design, _ in drawn]
        return [Request(design, 0, self.keep_above, True, *effort) for _, design, effort in drawn]

    def _cost(self, plans: int) -> int:
        unknown = self.optimizer.value is None
        return unknown * self._realizations + most_simulations(plans - unknown, self._realizations)

    def rounds(self, npvs: Floats, feasible: list[int]) -> Iterator[Slots]:
        kept = None if self.optimizer.value is None else self._kept_npvs
        self._race = Race(npvs, kept, self._problem.value, random_stream(self._seed, self.optimizer.iteration, 0))
        if self._realizations > 1 and feasible:
            return self._race.rounds(self._problem.spec.worst_share)
        return super().rounds(npvs, feasible)

    def all_failed(self, npvs: Floats) -> bool:
        if self._realizations == 1:
            return super().all_failed(npvs)
        return bool(np.isnan(npvs if self.optimizer.value is not None else npvs.mean(axis=1)).all())

    def tell(self, designs: list[Design], npvs: Floats, violations: Floats, made: Mapping[int, Production]) -> None:
        is_full = np.array([effort.step_scale == 1 for effort in self.efforts(designs)], dtype=bool)[:, None]
        self._keep_best(designs, np.where(is_full, npvs, np.nan), made)
        if self._realizations == 1 or not designs:
            self._consider(designs, npvs[:, 0])
            self.optimizer.tell(npvs[:, 0], made)
            return
        self._consider(designs, self._race.estimates())
        # Sites are drawn from the ensemble's oil, and not from what is left of the first realization's.
        made = {row: replace(each, final_oil_saturation=None) for row, each in made.items()}
        if (kept := self.optimizer.tell(self._race.estimates(), made, self._race.complete())) is not None:
            self._kept_npvs = npvs[kept].copy()

    def state(self) -> dict[str, Any]:
        return super().state() | {"kept_npvs": self._kept_npvs}

    def restore(self, state: Mapping[str, Any]) -> None:
        super().restore(state)
        self._kept_npvs = state.get("kept_npvs")
