"""An experiment's config. `docs/configuration.md` describes every key."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from wellopt_cli.config.optimizers import Cma, EnOpt
from wellopt_cli.config.section import (
    ClockTime,
    Fault,
    Integer,
    Length,
    LengthPrice,
    Life,
    LiquidPrice,
    Money,
    Point,
    Section,
    YearlyRate,
)
from wellopt_cli.config.strategy import MAX_STEPS, Controls, StageSpec, Strategy
from wellopt_cli.config.wells import Start, Wells, check_layout
from wellopt_cli.optimizers.cma import CmaSettings, Coefficients
from wellopt_cli.problem.economics import Economics
from wellopt_cli.problem.spec import Layout, ProblemSpec, dimension

MAX_RUNS = 200
MAX_REALIZATIONS = 1_000
MAX_VARIABLES = 10_000  # a covariance matrix of this size takes 800 MB
MAX_VERTICES = 500


class Model(Section):
    shorthand: ClassVar[str] = "name"

    name: Literal["punq", "egg"] | None = None
    deck: str | None = None
    realizations: list[str] = Field([], max_length=MAX_REALIZATIONS)
    gas_redissolves: bool | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.name is None) == (self.deck is None):
            raise Fault("give either a benchmark's `name` (punq or egg), or your own `deck`")
        for index, path in enumerate(self.realizations):
            if path in self.realizations[:index]:
                raise Fault("this file is listed twice, which would count it double", "realizations", index)
        return self


class Simulator(Section):
    shorthand: ClassVar[str] = "name"

    name: Literal["builtin", "flow"] = "builtin"
    refinement: int | None = Field(None, ge=1, le=64)
    backend: Literal["package", "program"] | None = None
    arguments: list[str] | None = None
    max_step: Life | None = None
    time_limit: ClockTime | None = None

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        if self.name != "flow" and (options := sorted(self.written().keys() - {"name", "refinement"})):
            raise Fault("applies only to the simulator `flow`", options[0])
        if self.name == "flow" and self.refinement is not None:
            raise Fault("applies only to the simulator `builtin`; for Flow, set `max_step`", "refinement")
        return self


class Prices(Section):
    oil_price: LiquidPrice
    water_production_cost: LiquidPrice
    water_injection_cost: LiquidPrice
    discount_rate: YearlyRate
    well_cost: Money | None = None
    length_cost: LengthPrice | None = None

    def economics(self) -> Economics:
        return Economics(**{key: float(value or 0) for key, value in self})


def _region(value: Any, _: Any) -> Any:
    if value in ("active", None):
        return value
    if not isinstance(value, list | tuple) or not 3 <= len(value) <= MAX_VERTICES:
        raise ValueError(f"expected the word `active`, or a list of 3 to {MAX_VERTICES} corners, each as [x, y]")
    return TypeAdapter(tuple[Point, ...]).validate_python(value)


class Constraints(Section):
    region: Annotated[Literal["active"] | tuple[Point, ...] | None, WrapValidator(_region)] = None
    min_distance: Length | None = None


class Config(Section):
    name: str
    description: str | None = None
    model: Model
    simulator: Simulator = Simulator.model_construct()
    life: Life
    reports: Integer = Field(100, ge=1, le=MAX_STEPS)
    economics: Prices
    wells: Wells
    controls: Controls = Controls.model_construct()
    constraints: Constraints = Constraints.model_construct()
    strategy: Strategy = Strategy.model_construct(name="simultaneous")
    cma: Cma = Cma.model_construct()
    enopt: EnOpt = EnOpt.model_construct()
    layouts: list[dict[str, Start]] = Field([], max_length=MAX_RUNS)
    start_from: str | None = None
    runs: Integer | None = Field(None, ge=1, le=MAX_RUNS)
    seed: Integer = Field(1, ge=0, lt=2**63)

    @model_validator(mode="after")
    def _check_starts(self) -> Self:
        if not self.layouts and not self.start_from:
            raise Fault("say where the wells start, with `layouts` or `start_from`")
        if self.layouts and self.start_from:
            raise Fault("`layouts` also says where the wells start. Remove one, or set `layouts: null`", "start_from")
        wells = self.wells.specs()
        for index, layout in enumerate(self.layouts):
            check_layout(layout, wells, index)
        return self

    @model_validator(mode="after")
    def _check_stages(self) -> Self:
        if self.controls.steps > self.reports:
            steps = self.controls.steps
            raise Fault(
                f"{steps} control steps need as many `reports`, and there are {self.reports}", "controls", "steps"
            )
        stages, spec = self.stages(), self.problem()
        for index, stage in enumerate(stages):
            place = ("strategy", "stages", index) if self.strategy.stages else ("strategy",)
            size = dimension(spec, stage.variables)
            if stage.name in [earlier.name for earlier in stages[:index]]:
                raise Fault(f"two stages are called `{stage.name}`. Rename one", *place)
            if size == 0:
                raise Fault(f"the stage `{stage.name}` has nothing to optimize: all its variables are fixed", *place)
            if size > MAX_VARIABLES:
                raise Fault(f"the stage `{stage.name}` has {size:,} variables; the limit is {MAX_VARIABLES:,}", *place)
            if isinstance(stage.settings, CmaSettings):
                try:
                    Coefficients(size, stage.settings)
                except ValueError as error:
                    raise Fault(str(error), "cma") from None
        return self

    @property
    def run_count(self) -> int:
        return self.runs or len(self.layouts) or 1

    def problem(self) -> ProblemSpec:
        return ProblemSpec(
            wells=self.wells.specs(),
            life=self.life,
            economics=self.economics.economics(),
            reports=self.reports,
            region=self.constraints.region,
            min_distance=self.constraints.min_distance or 0.0,
        )

    def stages(self) -> tuple[StageSpec, ...]:
        return self.strategy.specs(self.controls, self.cma, self.enopt)

    def layout(self, run: int) -> Layout:
        """Runs, counted from zero, take the layouts in turn."""
        return {name: start.position() for name, start in self.layouts[run % len(self.layouts)].items()}

    def resolved(self) -> dict[str, Any]:
        """Plain JSON that is itself a config, with nothing left to inherit."""
        return self.written()
