"""The `strategy` section. A strategy is a list of stages, and the thesis's strategies are names for such lists."""

import contextlib
import json
import re
from collections import Counter
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias, get_args

from pydantic import Field, JsonValue, PlainValidator, model_validator

from wellopt_cli.config.sections.base import Fault, Integer, Number, Section, suggestion
from wellopt_cli.config.sections.optimizers import MAX_POPULATION, Cma, EnOpt
from wellopt_cli.optimizers.cma import CmaSettings
from wellopt_cli.optimizers.enopt import EnOptSettings
from wellopt_cli.optimizers.plugin import PluginSettings
from wellopt_cli.problem.spec import Variables
from wellopt_cli.search.auto.settings import FEW_WELLS, POPULATION_FOR_FEW_WELLS, AutoSettings
from wellopt_cli.wells.controls import ControlBasis

MAX_STEPS = 2_000
MAX_STAGES = 100

Budget = Annotated[Integer, Field(ge=1, le=10**9)]
Basis: TypeAlias = Literal["svd", "raw"]
OptimizerName: TypeAlias = Literal["cma", "scma", "enopt", "auto"]
StartControls: TypeAlias = Literal["current", "mean", "bounds"]
Population = Annotated[Integer, Field(ge=8, le=MAX_POPULATION)]

_AUTO_SIMULATIONS = 2000
_SEARCH_ITERATIONS = 100
_CONTROL_ITERATIONS = 30
_ONE_STAGE = {"iterations", "simulations", "start_controls"}
_TWO_STAGES = {"placement_iterations", "placement_simulations", "control_iterations", "control_simulations"}
_KEYS_OF = {
    "auto": {"simulations", "population", "screening"},
    "simultaneous": _ONE_STAGE,
    "enopt": _ONE_STAGE,
    "cma-enopt": _TWO_STAGES | {"start_controls"},
    "cma-cma": _TWO_STAGES | {"start_controls"},
    "cma-scma": _TWO_STAGES | {"start_controls"},
    "iterative": _TWO_STAGES | {"start_controls", "rounds"},
}


class Controls(Section):
    steps: Integer = Field(100, ge=1, le=MAX_STEPS)
    basis: Basis = "svd"
    correlation_steps: Number | None = Field(None, gt=0, le=100 * MAX_STEPS)
    singular_vectors: Integer | None = Field(None, ge=1)

    @model_validator(mode="after")
    def _check_vectors(self) -> Self:
        if self.basis == "svd" and (self.singular_vectors or 0) > self.steps:
            raise Fault(f"{self.steps} control steps have at most {self.steps} singular vectors", "singular_vectors")
        return self

    @property
    def correlation(self) -> float:
        return self.correlation_steps or self.steps / 2

    def as_basis(self, basis: Basis) -> ControlBasis:
        if basis == "raw":
            return ControlBasis(self.steps)
        return ControlBasis(self.steps, self.correlation, self.singular_vectors or min(4, self.steps))


@dataclass(frozen=True)
class StageSpec:
    """A stage with every setting filled in, and none that it does not use."""

    name: str
    variables: Variables
    settings: CmaSettings | EnOptSettings | AutoSettings | PluginSettings
    smoothing_steps: float | None  # the correlation length of SCMA's first covariance, or of EnOpt's ensemble
    simulations: int | None
    start_controls: StartControls


def _optimizer(value: Any) -> str:
    if value in get_args(OptimizerName) or re.fullmatch(r"\w+(\.\w+)*:\w+", str(value)):
        return str(value)
    hint = suggestion(str(value), get_args(OptimizerName))
    raise ValueError(f"`{value}` is not known. {hint} Your own optimizer is named as `module:name`")


def _typed(value: Any) -> Any:
    """A config is read as text, so numbers, `true` and `false` among an optimizer's options are converted here."""
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    for convert in (int, float, {"true": True, "false": False}.__getitem__) if isinstance(value, str) else ():
        with contextlib.suppress(ValueError, KeyError):
            return convert(value)
    return value


class Stage(Section):
    variables: Literal["all", "placement", "controls"]
    optimizer: Annotated[str, PlainValidator(_optimizer)] = "cma"
    iterations: Budget | None = None
    simulations: Budget | None = None
    name: str | None = Field(default=None, pattern=r"^\w[\w .-]{0,39}$")
    start_controls: StartControls = "current"
    basis: Basis | None = None
    cma: Cma | None = None
    enopt: EnOpt | None = None
    population: Population | None = None
    options: dict[str, JsonValue] | None = None
    screening: bool | None = None

    @model_validator(mode="after")
    def _check_stage(self) -> Self:
        if self.iterations is None and self.simulations is None:
            raise Fault("a stage needs a budget. Give `iterations` or `simulations`")
        if self.variables == "placement" and self.basis:
            raise Fault("a placement stage has no control variables. Remove this key", "basis")
        own = {"cma": "cma", "scma": "cma", "enopt": "enopt", "auto": "population"}.get(self.optimizer, "options")
        for key in ("cma", "enopt", "population", "options", *["basis"] * (self.optimizer == "auto")):
            if key != own and getattr(self, key):
                raise Fault(f"this stage's optimizer is {self.optimizer}. Remove this key", key)
        if self.screening is not None and self.optimizer != "auto":
            raise Fault(
                f"this stage's optimizer is {self.optimizer}, which never screens. Remove this key", "screening"
            )
        return self

    @property
    def label(self) -> str:
        optimizer = self.optimizer.split(":")[-1]
        return self.name or {"all": "joint", "placement": "placement", "controls": optimizer}[self.variables]

    def written(self) -> dict[str, Any]:
        """A stage's optimizer settings replace only those that it names."""
        tree = super().written()
        for key in tree.keys() & {"cma", "enopt"}:
            tree[key] = {
                name: value for name, value in tree[key].items() if name in getattr(self, key).model_fields_set
            }
        return tree

    def sized_for(self, movable_wells: int) -> Self:
        """Under a budget of iterations, a smaller batch would be a smaller budget, so there it stays as it is."""
        moves_few = self.optimizer == "auto" and self.variables != "controls" and 0 < movable_wells <= FEW_WELLS
        if moves_few and not self.population and not self.iterations:
            return self.model_copy(update={"population": POPULATION_FOR_FEW_WELLS})
        return self

    def spec(self, name: str, controls: Controls, cma: Cma, enopt: EnOpt) -> StageSpec:
        shares_basis = self.variables == "all" and self.optimizer != "auto"
        basis = controls.as_basis(self.basis or (controls.basis if shares_basis else "raw"))
        return StageSpec(
            name=name,
            variables=Variables(self.variables != "controls", None if self.variables == "placement" else basis),
            settings=self._settings(self.iterations or self.simulations or 0, cma, enopt),
            smoothing_steps=controls.correlation if self.optimizer in ("scma", "enopt") else None,
            simulations=self.simulations,
            start_controls=self.start_controls,
        )

    def _settings(
        self, iterations: int, cma: Cma, enopt: EnOpt
    ) -> CmaSettings | EnOptSettings | AutoSettings | PluginSettings:
        if self.optimizer == "auto":
            return AutoSettings(iterations, self.population or AutoSettings.population, self.screening is not False)
        if ":" in self.optimizer:
            return PluginSettings(iterations, self.optimizer, json.dumps(_typed(self.options or {}), sort_keys=True))
        shared, own = (enopt, self.enopt) if self.optimizer == "enopt" else (cma, self.cma)
        merged = shared.model_copy(update={key: getattr(own, key) for key in own.model_fields_set} if own else {})
        return merged.settings(iterations)


class Strategy(Section):
    shorthand: ClassVar[str] = "name"

    name: Literal["auto", "simultaneous", "cma-enopt", "cma-cma", "cma-scma", "iterative", "enopt"] | None = None
    iterations: Budget | None = None
    simulations: Budget | None = None
    placement_iterations: Budget | None = None
    placement_simulations: Budget | None = None
    control_iterations: Budget | None = None
    control_simulations: Budget | None = None
    start_controls: StartControls | None = None
    rounds: Integer | None = Field(None, ge=1, le=MAX_STAGES // 2)
    stages: list[Stage] | None = Field(None, min_length=1, max_length=MAX_STAGES)
    population: Population | None = None
    screening: bool | None = None

    @model_validator(mode="after")
    def _check_strategy(self) -> Self:
        if self.name is None and self.stages is None:
            raise Fault(f"give a `name` ({', '.join(_KEYS_OF)}) or a list of `stages`")
        allowed = _KEYS_OF[self.name] | {"name"} if self.name else {"stages"}
        for key in self.written():
            if key not in allowed:
                subject = f"the strategy {self.name}" if self.name else "a list of stages"
                others = ", ".join(sorted(allowed - {"name", "stages"})) or "its settings inside each stage"
                raise Fault(f"does not apply to {subject}, which takes {others}", key)
        return self

    def expand(self) -> list[Stage]:
        if self.stages:
            return self.stages
        if self.name == "auto":
            budget = self.simulations or _AUTO_SIMULATIONS
            own: dict[str, Any] = {"population": self.population, "screening": self.screening}
            stages = [Stage(variables="all", optimizer="auto", simulations=budget, name="auto", **own)]
        elif self.name == "simultaneous":
            stages = [_stage("all", "cma", self.iterations, self.simulations)]
        elif self.name == "enopt":
            stages = [_stage("controls", "enopt", self.iterations, self.simulations)]
        else:
            optimizer = {"cma-cma": "cma", "cma-scma": "scma"}.get(str(self.name), "enopt")
            stages = [
                _stage("placement", "cma", self.placement_iterations, self.placement_simulations),
                _stage("controls", optimizer, self.control_iterations, self.control_simulations),
            ] * (self.rounds or (2 if self.name == "iterative" else 1))
        return [stages[0].model_copy(update={"start_controls": self.start_controls or "current"}), *stages[1:]]

    def specs(self, controls: Controls, cma: Cma, enopt: EnOpt, movable_wells: int = 0) -> tuple[StageSpec, ...]:
        seen: Counter[str] = Counter()
        specs = []
        for stage in self.expand():
            seen[stage.label] += 1
            name = stage.label if seen[stage.label] == 1 else f"{stage.label} {seen[stage.label]}"
            specs.append(stage.sized_for(movable_wells).spec(name, controls, cma, enopt))
        return tuple(specs)


def _stage(variables: Any, optimizer: Any, iterations: int | None, simulations: int | None) -> Stage:
    if iterations is None and simulations is None:
        iterations = _CONTROL_ITERATIONS if variables == "controls" else _SEARCH_ITERATIONS
    return Stage(variables=variables, optimizer=optimizer, iterations=iterations, simulations=simulations)
