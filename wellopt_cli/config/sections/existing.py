"""The `wells.existing` section: what becomes of the deck's own wells after its history."""

from typing import Any, Literal

from wellopt_cli.config.sections.base import GasRateBounds, PositiveFraction, Pressure, PressureBounds, RateBounds
from wellopt_cli.config.sections.field import ProductionLimits, rate_limits
from wellopt_cli.problem.spec import ExistingRules

BOUNDS = ("bhp", "rate", "gas_rate")
"""The keys that mean something only where controls are optimized."""


class Existing(ProductionLimits):
    """May be given for all existing wells, or for one."""

    controls: Literal["keep", "optimize"] | None = None
    min_bhp: Pressure | None = None
    max_bhp: Pressure | None = None
    max_water_cut: PositiveFraction | None = None
    bhp: PressureBounds | None = None
    rate: RateBounds | None = None
    gas_rate: GasRateBounds | None = None


def existing_rules(name: str | None, given: dict[str, Any]) -> ExistingRules:
    same = {key: given.get(key) for key in ("min_bhp", "max_bhp", "max_water_cut", *BOUNDS)}
    return ExistingRules(name, given.get("controls") == "optimize", rate_limits(given), **same)
