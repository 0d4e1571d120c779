"""The config of the learning-rate study on the Rosenbrock function (section 5.5)."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wellopt_cli.config.sections.base import Fault, Integer, Number, Section
from wellopt_cli.optimizers.cma import CmaSettings, population_size


class Rosenbrock(Section):
    rates: list[Annotated[Number, Field(ge=0, lt=1)]] = Field(min_length=1, max_length=200)
    rank_mu_share: Number = Field(0.8, ge=0, le=1)
    dimension: Integer = Field(90, ge=2, le=2_000)
    starts: Integer = Field(40, ge=1, le=1_000)
    start_within: Number = Field(2.0, ge=0, le=1e6)
    sigma: Number = Field(1.0, gt=0, le=1e6)
    evaluations: list[Annotated[Integer, Field(ge=1, le=10**8)]] = Field([5_000, 100_000], min_length=1, max_length=20)
    max_condition: Number = Field(1e10, gt=1)
    seed: Integer = Field(1, ge=0, lt=2**63)

    @model_validator(mode="after")
    def _check_repeats(self) -> Self:
        for key in ("rates", "evaluations"):
            if len(set(getattr(self, key))) < len(getattr(self, key)):
                raise Fault("a value is listed twice. Keep one", key)
        return self

    @property
    def population(self) -> int:
        return population_size(self.dimension)

    def settings(self, rate: float, evaluations: int) -> CmaSettings:
        """Only the budget or degeneration ends a run."""
        return CmaSettings(
            max_iterations=-(-evaluations // self.population),
            sigma=self.sigma,
            rank_mu_rate=rate * self.rank_mu_share,
            rank_one_rate=rate * (1 - self.rank_mu_share),
            mean_tolerance=0,
            min_sigma=1e-100,
            max_condition=self.max_condition,
            restart=False,
            cholesky=True,
        )


class RosenbrockConfig(Section):
    name: str
    description: str | None = None
    rosenbrock: Rosenbrock
