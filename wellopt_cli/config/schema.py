"""An experiment's config. `docs/reference/configuration.md` describes every key."""

import math
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PrivateAttr, TypeAdapter, ValidationInfo, WrapValidator, model_validator

from wellopt_cli.config.sections.base import ClockTime, Fault, Integer, Length, Life, Money, Point, Section
from wellopt_cli.config.sections.economics import Prices as Prices
from wellopt_cli.config.sections.field import Drilling, FieldLimits, History
from wellopt_cli.config.sections.holes import Site
from wellopt_cli.config.sections.layouts import Start, check_layout
from wellopt_cli.config.sections.model import MAX_REALIZATIONS as MAX_REALIZATIONS
from wellopt_cli.config.sections.model import Model as Model
from wellopt_cli.config.sections.optimizers import Cma, EnOpt
from wellopt_cli.config.sections.robust import Robust
from wellopt_cli.config.sections.strategy import MAX_STEPS, Controls, StageSpec, Strategy
from wellopt_cli.config.sections.wells import Wells
from wellopt_cli.errors import InputError
from wellopt_cli.optimizers.cma import CmaSettings, Coefficients
from wellopt_cli.problem.drilling import check_drilling, fewest_wells
from wellopt_cli.problem.spec import Layout, ProblemSpec, dimension
from wellopt_cli.search.auto.settings import AutoSettings

MAX_RUNS = 200
MAX_VARIABLES = 10_000  # a covariance matrix of this size takes 800 MB
MAX_VERTICES = 500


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


def _region(value: Any, _: Any) -> Any:
    if value in ("active", None):
        return value
    if not isinstance(value, list | tuple) or not 3 <= len(value) <= MAX_VERTICES:
        raise ValueError(f"expected the word `active`, or a list of 3 to {MAX_VERTICES} corners, each as [x, y]")
    return TypeAdapter(tuple[Point, ...]).validate_python(value)


class Constraints(Section):
    region: Annotated[Literal["active"] | tuple[Point, ...] | None, WrapValidator(_region)] = None
    min_distance: Length | None = None
    fault_distance: Length | None = None
    contact_distance: Length | None = None
    budget: Money | None = None


class NoDrilling(Section):
    simulations: Integer = Field(ge=0, le=10**9)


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
    history: History | None = None
    forecast: Literal["hold", "deck"] = "hold"
    field: FieldLimits | None = None
    drilling: Drilling | None = None
    robust: Robust | None = None
    platforms: dict[str, Site] | None = None
    no_drilling: NoDrilling | None = None
    _notes: tuple[str, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _check_robust(self) -> Self:
        count = len(self.model.files)
        if self.robust and count < 2:
            raise Fault(
                "this needs an ensemble. List two or more files in `model.decks` or `model.realizations`", "robust"
            )
        if self.searched_realizations < 1:
            raise Fault(f"this leaves none of the {count} realizations for the search. Lower it", "robust", "held_out")
        return self

    @model_validator(mode="after")
    def _check_wells(self) -> Self:
        if self.history and self.model.first_deck is None:
            raise Fault("a benchmark is optimized from its initial state. Give your own `model.deck`", "history")
        if self.keeps_wells and self.model.first_deck is None:
            raise Fault("a benchmark has no schedule to follow. Give your own `model.deck`", "forecast")
        if self.history and self.history.restart and len(self.model.decks or ()) > 1:
            fault = "this is the state of one model. Remove it, or give each deck its own RESTART"
            raise Fault(fault, "history", "restart")
        try:
            self.wells.check_existing() if self.keeps_wells else self.wells.check_without_history()
        except Fault as fault:
            raise Fault(str(fault), "wells", *fault.path) from None
        spec = self.problem()
        for platform in spec.platform_rows:
            if platform.slots and (needed := fewest_wells(spec, platform)) > platform.slots:
                many = f"{needed} wells must be drilled from {platform.name}, which has {platform.slots}"
                raise Fault(f"{many}. Add slots, or lower the wells' `count`", "platforms", platform.name, "slots")
        if not self.drilling and any(well.drilling_time for well in spec.wells):
            raise Fault("a `drilling_time` needs rigs. Add `drilling: {rigs: 1, time_per_well: 60 days}`", "wells")
        if not any(isinstance(well.date, str) for well in spec.wells):  # or else it waits for the deck's own dates
            try:
                check_drilling(spec)
            except InputError as error:
                raise Fault(str(error), "drilling" if self.drilling else "wells") from None
        return self

    @model_validator(mode="after")
    def _check_starts(self) -> Self:
        spec = self.problem()
        if not self.layouts and not self.start_from and any(not well.existing for well in spec.wells):
            first = self.stages()[0]
            if not (isinstance(first.settings, AutoSettings) and first.variables.placement):
                raise Fault("say where the wells start, with `layouts` or `start_from`, or use `strategy: auto`")
            if fixed := [well.name for well in spec.wells if well.fixed and not well.existing]:
                raise Fault(f"{fixed[0]} is fixed, so say where the wells start, with `layouts` or `start_from`")
        if self.layouts and self.start_from:
            raise Fault("`layouts` also says where the wells start. Remove one, or set `layouts: null`", "start_from")
        for index, layout in enumerate(self.layouts):
            check_layout(layout, spec.wells, index)
            for count in spec.counts:
                drilled = sum(name in layout and layout[name].drilled is not False for name in count.names)
                if drilled < count.fewest:
                    fault = f"this drills {drilled} of {', '.join(count.names)}, and `count` asks for {count.fewest}"
                    raise Fault(f"{fault} or more. Add a well, or lower the count", "layouts", index)
                if count.most is not None and drilled > count.most:
                    fault = f"this drills {drilled} of {', '.join(count.names)}, and `count` allows {count.most}"
                    raise Fault(f"{fault}. Take a well out, or raise the count", "layouts", index)
        return self

    @model_validator(mode="after")
    def _check_search(self, info: ValidationInfo) -> Self:
        if (info.context or {}).get("no_search"):
            return self
        if self.controls.steps > self.reports:
            steps = self.controls.steps
            raise Fault(
                f"{steps} control steps need as many `reports`, and there are {self.reports}", "controls", "steps"
            )
        spec = self.problem()
        # With either of these, only the deck tells how many variables it has.
        if not any(rules.optimize or rules.interventions for rules in spec.existing):
            self.check_stages(spec)
        return self

    def check_stages(self, spec: ProblemSpec, *, is_new: bool = False) -> None:
        """`auto` is held to the limit on variables only if the experiment `is_new`: stored ones may be beyond it."""
        stages = self.stages()
        for index, stage in enumerate(stages):
            place = ("strategy", "stages", index) if self.strategy.stages else ("strategy",)
            size = dimension(spec, stage.variables)
            if stage.name in [earlier.name for earlier in stages[:index]]:
                raise Fault(f"two stages are called `{stage.name}`. Rename one", *place)
            if size == 0:
                raise Fault(f"the stage `{stage.name}` has nothing to optimize: all its variables are fixed", *place)
            if size > MAX_VARIABLES and (is_new or not isinstance(stage.settings, AutoSettings)):
                fault = f"the stage `{stage.name}` has {size:,} variables; the limit is {MAX_VARIABLES:,}"
                raise Fault(f"{fault}. Lower `controls.steps`, or optimize fewer wells", *place)
            if isinstance(stage.settings, CmaSettings):
                try:
                    Coefficients(size, stage.settings)
                except ValueError as error:
                    raise Fault(str(error), "cma") from None

    @property
    def keeps_wells(self) -> bool:
        """Whether the deck's own wells are part of every plan."""
        return self.history is not None or self.forecast == "deck"

    @property
    def notes(self) -> tuple[str, ...]:
        """On what its files say that their author may not have meant."""
        return self._notes

    @property
    def run_count(self) -> int:
        return self.runs or len(self.layouts) or 1

    @property
    def searched_realizations(self) -> int:
        """The first so many make the objective. The rest are held out."""
        return (len(self.model.files) or 1) - (self.robust.held_out if self.robust else 0)

    @property
    def objective_name(self) -> str:
        """How the realizations' NPVs make a plan's NPV, in words."""
        share = self.robust and self.robust.worst_share
        worst = f"the worst {100 * share:g}% of " if share and share < 1 else ""
        return f"the {'weighted ' * bool(self.model.weights)}mean of {worst}{self.searched_realizations} realizations"

    def problem(self) -> ProblemSpec:
        """Without the existing wells and the starting date, which `Setup.spec` adds from the model."""
        return ProblemSpec(
            wells=self.wells.specs(self.drilling, self.platforms or {}),
            life=self.life,
            economics=self.economics.economics(),
            reports=self.reports,
            region=self.constraints.region,
            min_distance=self.constraints.min_distance or 0.0,
            counts=self.wells.counts(),
            field_limits=self.field.limits() if self.field else (),
            rigs=self.drilling.rigs if self.drilling else None,
            existing=self.wells.existing_rules() if self.keeps_wells else (),
            worst_share=float((self.robust and self.robust.worst_share) or 1.0),
            fault_distance=self.constraints.fault_distance or 0.0,
            contact_distance=self.constraints.contact_distance or 0.0,
            budget=math.inf if self.constraints.budget is None else self.constraints.budget,
            drilling_speed=(self.drilling and self.drilling.speed) or math.inf,
            rig_times=self.drilling.rig_times() if self.drilling and self._has_interventions else (),
            weights=tuple((self.model.weights or ())[: self.searched_realizations]),
            pays_for_dry_wells=len(self.model.decks or ()) > 1,
        )

    @property
    def _has_interventions(self) -> bool:
        return any(rules.interventions for rules in self.wells.existing_rules())

    def stages(self) -> tuple[StageSpec, ...]:
        wells = self.wells.specs(self.drilling)
        stages = self.strategy.specs(self.controls, self.cma, self.enopt, sum(bool(well.movable) for well in wells))
        has_choices = self._has_interventions or any(well.choices for well in wells)
        if any(stage.variables.placement for stage in stages) or not has_choices:
            return stages
        # No stage moves the wells, so the stages that set their controls also choose among them.
        return tuple(replace(stage, variables=replace(stage.variables, choices=True)) for stage in stages)

    def layout(self, run: int) -> Layout:
        """Runs, counted from zero, take the layouts in turn."""
        layout = self.layouts[run % len(self.layouts)] if self.layouts else {}
        return {name: start.position() for name, start in layout.items()}

    def resolved(self) -> dict[str, Any]:
        """Plain JSON that is itself a config, with nothing left to inherit."""
        return self.written()
