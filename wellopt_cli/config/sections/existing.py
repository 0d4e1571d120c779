"""The `wells.existing` section: what becomes of the deck's own wells after its history."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator

from wellopt_cli.config.sections.base import (
    GasRateBounds,
    PositiveFraction,
    Pressure,
    PressureBounds,
    RateBounds,
    Section,
)
from wellopt_cli.config.sections.field import ProductionLimits, rate_limits
from wellopt_cli.problem.spec import ExistingRules
from wellopt_cli.wells.plan import Work

BOUNDS = ("bhp", "rate", "gas_rate")
"""The keys that mean something only where controls are optimized."""


class Converted(Section):
    """A producer once it is a water injector."""

    rate: RateBounds | None = None
    max_bhp: Pressure | None = None


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Operation(ProductionLimits):
    """How wells that the deck defines are run."""

    controls: Literal["keep", "optimize"] | None = None
    min_bhp: Pressure | None = None
    max_bhp: Pressure | None = None
    max_water_cut: PositiveFraction | None = None
    bhp: PressureBounds | None = None
    rate: RateBounds | None = None
    gas_rate: GasRateBounds | None = None


class Existing(Operation):
    """May be given for all existing wells, or for one."""

    interventions: Annotated[list[Work], BeforeValidator(_listed)] | None = None
    converted: Converted | None = None


def existing_rules(name: str | None, given: dict[str, Any], *, planned: bool = False) -> ExistingRules:
    same: dict[str, Any] = {key: given.get(key) for key in ("min_bhp", "max_bhp", "max_water_cut", *BOUNDS)}
    same["interventions"] = tuple(work for work in get_args(Work) if work in given.get("interventions", ()))
    same |= {f"converted_{key}": value for key, value in given.get("converted", ())}
    return ExistingRules(name, given.get("controls") == "optimize", rate_limits(given), **same, planned=planned)
