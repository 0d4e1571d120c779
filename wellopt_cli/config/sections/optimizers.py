"""The `cma` and `enopt` sections. Whatever is left out keeps the thesis's value."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from wellopt_cli.config.quantities import parse_number
from wellopt_cli.config.sections.base import Fault, Integer, Number, PositiveFraction, Section
from wellopt_cli.optimizers.cma import CmaSettings
from wellopt_cli.optimizers.enopt import EnOptSettings

MAX_POPULATION = 10_000


def _learning_rate(value: Any) -> float | str:
    if value == "default":
        return value
    try:
        rate = parse_number(value)
    except ValueError as error:
        raise ValueError(f"{error}. The word `default` gives Hansen's rate") from None
    if not 0 <= rate <= 1:
        raise ValueError(f"a learning rate lies between 0 and 1, not at {value}")
    return rate


LearningRate = Annotated[float | Literal["default"], PlainValidator(_learning_rate)]


class Cma(Section):
    sigma: Number = Field(CmaSettings.sigma, gt=0)
    population: Integer | None = Field(None, ge=2, le=MAX_POPULATION)
    rank_mu_rate: LearningRate = 0.008
    rank_one_rate: LearningRate = 0.002
    mean_tolerance: Number = Field(CmaSettings.mean_tolerance, ge=0)
    min_sigma: Number = Field(CmaSettings.min_sigma, ge=0)
    max_condition: Number = Field(CmaSettings.max_condition, gt=1)
    restart: bool = CmaSettings.restart

    @model_validator(mode="after")
    def _check_sigma(self) -> Self:
        if self.sigma <= self.min_sigma:
            raise Fault(f"must be above `min_sigma`, {self.min_sigma:g}, or the search ends at once", "sigma")
        return self

    def settings(self, iterations: int) -> CmaSettings:
        given: dict[str, Any] = {key: None if value == "default" else value for key, value in self}
        return CmaSettings(iterations, **given)


class EnOpt(Section):
    ensemble: Integer = Field(EnOptSettings.ensemble, ge=2, le=MAX_POPULATION)
    perturbation: PositiveFraction = EnOptSettings.perturbation
    step: PositiveFraction = EnOptSettings.step
    max_trials: Integer = Field(EnOptSettings.max_trials, ge=1, le=50)

    def settings(self, iterations: int) -> EnOptSettings:
        return EnOptSettings(iterations, **dict(self))
