"""A stage of `auto` in progress on a large ensemble."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.config.sections.strategy import StageSpec
from wellopt_cli.problem.design import Design
from wellopt_cli.runs.ensemble.geology import geology_of
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import Search
from wellopt_cli.search.auto.fidelity import Effort
from wellopt_cli.search.auto.settings import AutoSettings
from wellopt_cli.search.auto.table import Tables
from wellopt_cli.search.ensemble.panels import Panels
from wellopt_cli.search.racing import Slots
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.records import Solution


class PanelSearch(Search):
    optimizer: Panels

    def __init__(self, setup: Setup, spec: StageSpec, seed: tuple[int, int], inherited: Solution) -> None:
        self._geology, self._may_screen = geology_of(setup), setup.scales_steps
        self._asked: list[Floats] = []
        self._slots: Slots = []
        super().__init__(setup.problem(), spec, seed, inherited)

    def _begin(self, base: Design) -> None:
        assert isinstance(self.spec.settings, AutoSettings)
        self._tables = Tables(self._problem, self._problem.adopt(base), self.spec.variables)
        screens = self._may_screen and self.spec.settings.screening
        self.optimizer = Panels(self._tables, self._geology, self.spec.settings, self._seed, screens=screens)

    @property
    def step_size(self) -> None:
        return None

    def ask(self, simulations_left: float = math.inf) -> list[Design]:
        self._asked, self._slots = self.optimizer.ask(simulations_left, self.spec.simulations or math.inf)
        return [self._tables.design(table) for table in self._asked]

    def efforts(self, designs: list[Design]) -> list[Effort]:
        return [Effort(self.optimizer.step_scale)] * len(designs)

    def rounds(self, npvs: Floats, feasible: list[int]) -> Iterator[Slots]:
        npvs[:] = [self.optimizer.known(table) for table in self._asked]
        if slots := [(row, column) for row, column in self._slots if row in feasible]:
            yield slots

    def all_failed(self, npvs: Floats) -> bool:
        return bool(np.isnan([npvs[slot] for slot in self._slots]).all())

    def tell(self, designs: list[Design], npvs: Floats, violations: Floats, made: Mapping[int, Production]) -> None:
        if self.optimizer.step_scale == 1:
            self._keep_best(designs, npvs, made)
        self.optimizer.tell(npvs, self._slots)
        ranked = [self._tables.design(table) for table in self.optimizer.contenders]
        # Its beliefs in different rounds can't be compared, so the later count for more.
        self._consider(ranked, self.optimizer.iteration - np.arange(len(ranked)) / len(ranked))
