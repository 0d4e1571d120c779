"""One stage in progress: an optimizer that speaks in designs, and the best design that the stage knows."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.config.sections.strategy import StageSpec
from wellopt_cli.optimizers.blocks import BlockDiagonal
from wellopt_cli.optimizers.cma import CmaEs, CmaSettings
from wellopt_cli.optimizers.enopt import EnOpt, EnOptSettings
from wellopt_cli.optimizers.plugin import Plugin, PluginSettings
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.problem import Problem
from wellopt_cli.problem.spec import ProblemSpec, Variables
from wellopt_cli.runs.evaluate.evaluator import Request
from wellopt_cli.search.alternatives import Shortlist
from wellopt_cli.search.auto.fidelity import Effort
from wellopt_cli.search.racing import Slots
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.records import Solution
from wellopt_cli.wells.controls import spherical_correlation


def solution_of(
    problem: Problem, design: Design, npvs: Floats | None = None, made: Production | None = None
) -> Solution:
    """`npvs` has one value for each realization."""
    variables = _variables(design)
    if npvs is None:
        return Solution(problem.plan(design), variables=variables)
    spread = tuple(npvs.tolist()) if len(npvs) > 1 else ()
    return Solution(problem.plan(design), problem.value(npvs), variables, made, spread)


def _variables(design: Design) -> dict[str, Any]:
    variables: dict[str, Any] = {
        "names": list(design.names),
        "trajectories": design.trajectories,
        "controls": design.controls,
    }
    if design.choices is not None:
        variables["choices"] = design.choices
    if design.base_case:
        variables["base_case"] = True
    return variables


def design_of(solution: Solution) -> Design:
    return _design(solution.variables)


def saved_best(state: Mapping[str, Any]) -> Design | None:
    """The best design in a search's state."""
    return _design(state["best"]["variables"]) if state["best"] else None


def shortlisted(state: Mapping[str, Any]) -> list[tuple[float, Design]]:
    """The best designs in a search's state that are unlike each other, with their scores."""
    return [(score, _design(variables)) for score, variables in state.get("shortlist", ())]


def with_new_values(state: Mapping[str, Any], best: Solution | None) -> dict[str, Any]:
    """A search's state without any NPV but that of `best`, which is its best design valued again."""
    optimizer = state["optimizer"]
    if (
        optimizer and "value" in optimizer
    ):  # CMA-ES keeps no NPVs; EnOpt simulates its point again with the next ensemble
        optimizer = optimizer | {"value": None, "start_known": False}
    return {**state, "optimizer": optimizer, "best": _best_tree(best), "shortlist": []}


def state_from_best(best: Solution, iterations: int, step_size: float | None) -> dict[str, Any]:
    """For a stage that is to go on although its optimizer's state is gone: it starts again from its best plan."""
    origin = {"variables": best.variables, "iterations": iterations, "step_size": step_size}
    return {"optimizer": None, "best": _best_tree(best), "origin": origin}


def _design(variables: Mapping[str, Any]) -> Design:
    more = variables.get("choices"), variables.get("base_case", False)
    return Design(tuple(variables["names"]), variables["trajectories"], variables["controls"], *more)


def _best_tree(best: Solution | None) -> dict[str, Any] | None:
    if best is None or best.npv is None:
        return None
    return {"npv": best.npv, "variables": best.variables, "npvs": best.realization_npvs}


def correlation_blocks(spec: ProblemSpec, variables: Variables, correlation_steps: float) -> BlockDiagonal:
    """`Stage.correlation`, without the zeros between wells."""
    basis, blocks = variables.controls, []
    controls: Floats = np.eye(basis.size if basis else 0)
    if basis and basis.correlation_steps is None:
        controls = spherical_correlation(basis.steps, correlation_steps)
    for row, well in enumerate(spec.wells):
        independent = len(spec.free_path(row)) * variables.placement + len(well.choices) * variables.chooses
        blocks += [np.eye(independent)] + [controls] * well.controllable
    return BlockDiagonal([block for block in blocks if len(block)])


class Search:
    """Every plan is simulated on every realization."""

    optimizer: Any

    def __init__(self, problem: Problem, spec: StageSpec, seed: tuple[int, int], inherited: Solution) -> None:
        """`inherited` is the previous stage's best, or the run's start."""
        self.spec = spec
        self.best = inherited if inherited.npv is not None and spec.start_controls == "current" else None
        self._problem, self._seed = problem, seed
        self._origin: Mapping[str, Any] | None = None
        self._shortlist = Shortlist(problem)
        base = design_of(inherited)
        self._begin(base if spec.start_controls == "current" else problem.with_controls(base, spec.start_controls))

    def _begin(self, base: Design) -> None:
        spec, problem, seed = self.spec, self._problem, self._seed
        self._stage = problem.stage(base, spec.variables)
        space = self._stage.space
        if isinstance(spec.settings, CmaSettings):
            covariance = self._stage.correlation(spec.smoothing_steps) if spec.smoothing_steps else None
            self.optimizer = CmaEs(space, spec.settings, seed, covariance)
        elif isinstance(spec.settings, PluginSettings):
            self.optimizer = Plugin(space, spec.settings, seed)
        else:
            assert isinstance(spec.settings, EnOptSettings) and spec.smoothing_steps is not None
            correlation = correlation_blocks(problem.spec, spec.variables, spec.smoothing_steps)
            # A basis with few vectors may be unable to express the inherited controls, and then their NPV is no guide.
            unchanged = np.allclose(self._stage.design(space.start).controls, base.controls, rtol=1e-12, atol=1e-9)
            known = self.best.npv if self.best and unchanged and not self._origin else None
            self.optimizer = EnOpt(space, spec.settings, seed, correlation, known)

    @property
    def best_npv(self) -> float:
        return self.best.npv if self.best and self.best.npv is not None else -np.inf

    @property
    def keep_above(self) -> float:
        """The NPV above which the search needs a plan's production."""
        return self.best_npv

    @property
    def step_size(self) -> float | None:
        return self.optimizer.sigma if isinstance(self.optimizer, CmaEs) else self.optimizer.state().get("step")

    def ask(self, simulations_left: float = math.inf) -> list[Design]:
        return [self._stage.design(vector) for vector in self.optimizer.ask()]

    def efforts(self, designs: list[Design]) -> list[Effort]:
        """Of the designs last asked for."""
        return [Effort()] * len(designs)

    def ahead(self) -> list[Request]:
        """What it will ask for next, whatever it is told."""
        return []

    def rounds(self, npvs: Floats, feasible: list[int]) -> Iterator[Slots]:
        """The simulations to make. The caller writes each round's results into `npvs` before it takes the next."""
        if feasible:
            yield [(row, column) for row in feasible for column in range(npvs.shape[1])]

    def all_failed(self, npvs: Floats) -> bool:
        return bool(np.isnan(npvs).any(axis=1).all())

    def tell(self, designs: list[Design], npvs: Floats, violations: Floats, made: Mapping[int, Production]) -> None:
        """`npvs` has a row for each design and a column for each realization; NaN where nothing was simulated."""
        self._keep_best(designs, npvs, made)
        self._consider(designs, self.values(designs, npvs))
        self.optimizer.tell(self.values(designs, npvs), violations)

    def _consider(self, designs: list[Design], scores: Floats) -> None:
        """As runners-up. The report values them properly."""
        if self.spec.variables.chooses or self.spec.variables.placement:
            for row in np.argsort(-scores, kind="stable").tolist():
                self._shortlist.offer(float(scores[row]), designs[row])

    def values(self, designs: list[Design], npvs: Floats) -> Floats:
        """NaN for a plan that lacks a realization. `designs` is only for released callers."""
        return np.array([self._problem.value(row) for row in npvs])

    def _keep_best(self, designs: list[Design], npvs: Floats, made: Mapping[int, Production]) -> None:
        values = np.nan_to_num(self.values(designs, npvs), nan=-np.inf)
        if values.max(initial=-np.inf) > self.best_npv:
            leader = int(np.argmax(values))
            self.best = solution_of(self._problem, designs[leader], npvs[leader], made.get(leader))

    def state(self) -> dict[str, Any]:
        best, shortlist = _best_tree(self.best), [[score, _variables(each)] for score, each in self._shortlist.entries]
        return {"optimizer": self.optimizer.state(), "best": best, "origin": self._origin, "shortlist": shortlist}

    def restore(self, state: Mapping[str, Any]) -> None:
        self._shortlist = Shortlist(self._problem, shortlisted(state))
        if origin := state.get("origin"):
            self._origin = origin
            self._begin(_design(origin["variables"]))
            self.optimizer.iteration = origin["iterations"]
            if isinstance(self.optimizer, CmaEs):
                self.optimizer.sigma = origin["step_size"] or self.optimizer.sigma
        if state["optimizer"]:
            self.optimizer.restore(state["optimizer"])
        if best := state["best"]:
            solution = solution_of(self._problem, _design(best["variables"]))
            if best["npv"] >= self.best_npv:  # after an upgrade, the inherited plan may be the better one again
                self.best = replace(solution, npv=best["npv"], realization_npvs=tuple(best["npvs"]))
