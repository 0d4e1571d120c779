"""From a config to its reservoirs, problems and simulators."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from wellopt_cli.config.schema import Config
from wellopt_cli.errors import WelloptError
from wellopt_cli.experiment.identity import digest
from wellopt_cli.experiment.models import load_reservoirs
from wellopt_cli.problem.problem import Problem
from wellopt_cli.reservoir.deck_words import words_hash
from wellopt_cli.reservoir.fingerprint import fingerprint
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.protocol import Simulator


@dataclass(frozen=True, eq=False)
class SimulatorRecipe:
    """Builds a simulator, in whichever process it is sent to."""

    reservoir: Reservoir
    flow: FlowOptions | None  # None for the built-in simulator
    version: int | str
    refinement: int = 1

    def __call__(self) -> Simulator:
        if (found := engine_version(self.flow)) != self.version:
            raise WelloptError(f"A worker has simulator version {found}, not {self.version}. Install the same on all.")
        return make_simulator(self.reservoir, self.flow, self.refinement)


def make_simulator(reservoir: Reservoir, flow: FlowOptions | None, refinement: int = 1) -> Simulator:
    if flow is not None:
        from wellopt_cli.simulators.flow.simulator import FlowSimulator

        return FlowSimulator(reservoir, flow)
    from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

    return BuiltinSimulator(reservoir, refinement=refinement)


def engine_version(flow: FlowOptions | None) -> int | str:
    if flow is not None:
        from wellopt_cli.simulators.flow.backends import find_backend

        return find_backend(flow.backend).version
    from wellopt_cli.simulators.builtin.version import ENGINE_VERSION

    return ENGINE_VERSION


class Setup:
    """A robust experiment has one reservoir for each realization. Any other has one."""

    def __init__(self, config: Config, reservoirs: tuple[Reservoir, ...], flow_logs: Path | None = None) -> None:
        self.config = config
        self.reservoirs = reservoirs
        self.spec = config.problem()
        self.flow = _flow_options(config, flow_logs)
        self.refinement = config.simulator.refinement or 1
        self._problems: dict[int, Problem] = {}

    @property
    def synthetic(self) -> bool:
        return self.reservoirs[0].synthetic

    @cached_property
    def fingerprints(self) -> list[str]:
        return [fingerprint(reservoir) for reservoir in self.reservoirs]

    @cached_property
    def model_hash(self) -> str:
        return self.fingerprints[0] if len(self.fingerprints) == 1 else digest(self.fingerprints)

    @cached_property
    def deck_hash(self) -> str:
        """Of the words in the model's files. A synthetic model has none."""
        deck = self.reservoirs[0].deck
        return words_hash([deck, *map(Path, self.config.model.realizations)] if deck else [])

    @cached_property
    def engine_version(self) -> int | str:
        return engine_version(self.flow)

    def problem(self, realization: int = 0) -> Problem:
        if realization not in self._problems:
            self._problems[realization] = Problem(self.spec, self.reservoirs[realization])
        return self._problems[realization]

    def recipe(self, realization: int = 0) -> Callable[[], Simulator]:
        return SimulatorRecipe(self.reservoirs[realization], self.flow, self.engine_version, self.refinement)

    def simulator(self, realization: int = 0) -> Simulator:
        return make_simulator(self.reservoirs[realization], self.flow, self.refinement)


def build_setup(config: Config, synthetic: bool | None = None) -> Setup:
    return Setup(config, load_reservoirs(config, synthetic))


def _flow_options(config: Config, log_folder: Path | None) -> FlowOptions | None:
    chosen = config.simulator
    if chosen.name != "flow":
        return None
    given: dict[str, Any] = {
        "backend": chosen.backend,
        "arguments": tuple(chosen.arguments or ()),
        "max_step_days": chosen.max_step and float(chosen.max_step),
        "time_limit": chosen.time_limit and float(chosen.time_limit),
        "log_folder": log_folder,
    }
    return FlowOptions(**{key: value for key, value in given.items() if value is not None})
