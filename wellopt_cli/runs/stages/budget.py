"""How large a config's stages are. Nothing here needs the model."""

import math
from dataclasses import dataclass

from wellopt_cli.config.schema import Config
from wellopt_cli.config.sections.strategy import StageSpec
from wellopt_cli.optimizers.cma import CmaSettings, population_size
from wellopt_cli.optimizers.plugin import PluginSettings
from wellopt_cli.problem.spec import ProblemSpec, dimension
from wellopt_cli.search.auto.settings import LARGE_ENSEMBLE, AutoSettings
from wellopt_cli.search.racing import most_simulations

_USUAL_TRIALS = 2  # of EnOpt's line search, as the thesis counts them


@dataclass(frozen=True)
class StageSize:
    name: str
    optimizer: str
    dimension: int
    population: int
    iterations: int
    per_iteration: int  # simulations, over all realizations
    exact: bool  # False where line searches make the count an estimate
    limit: int | None = None  # the last iteration is cut short to keep this budget

    @property
    def simulations(self) -> int:
        return self.limit or self.iterations * self.per_iteration


def stage_sizes(config: Config, spec: ProblemSpec | None = None) -> list[StageSize]:
    """Existing wells whose controls are optimized count only if the model's `spec` is given."""
    spec, realizations = spec or config.problem(), config.searched_realizations
    return [_size(stage, dimension(spec, stage.variables), realizations) for stage in config.stages()]


def _size(stage: StageSpec, variables: int, realizations: int) -> StageSize:
    settings = stage.settings
    if isinstance(settings, CmaSettings):
        optimizer = "CMA-ES" if stage.smoothing_steps is None else "SCMA"
        population = plans = settings.population or population_size(variables)
    elif isinstance(settings, AutoSettings):
        in_panels = realizations >= LARGE_ENSEMBLE  # the last iteration then takes one plan to all of them
        each = settings.population if in_panels else most_simulations(settings.population, realizations)
        total = min(stage.simulations or math.inf, settings.max_iterations * each + in_panels * (realizations - each))
        exact = realizations == 1
        return StageSize(
            stage.name, "auto", variables, settings.population, math.ceil(total / each), each, exact, int(total)
        )
    elif isinstance(settings, PluginSettings):  # its population is not known before it runs
        optimizer, population = settings.target, 0
        plans = 1 if stage.simulations else population_size(variables)
    else:
        optimizer, population = "EnOpt", settings.ensemble
        plans = population + min(_USUAL_TRIALS, settings.max_trials)
    iterations = settings.max_iterations
    if stage.simulations:
        iterations = min(iterations, math.ceil(stage.simulations / (plans * realizations)))
    return StageSize(
        stage.name,
        optimizer,
        variables,
        population,
        iterations,
        plans * realizations,
        isinstance(settings, CmaSettings),
    )
