"""The sections about the field as a whole: its history, its limits and its rigs."""

from typing import Any, Literal

from pydantic import Field, model_validator

from wellopt_cli.config.sections.base import Date, Fault, GasLimit, Integer, Life, LiquidLimit, Section
from wellopt_cli.problem.spec import FieldLimit, RateLimits
from wellopt_cli.wells.plan import Stream

_PRODUCED: tuple[Stream, ...] = ("oil", "water", "gas", "liquid")


class History(Section):
    """With neither key, the deck's whole schedule."""

    until: Date | None = None
    restart: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _read_word(cls, data: Any) -> Any:
        if isinstance(data, str) and data.lower() != "all":
            raise Fault("expected `all`, or keys as in {until: 2003-01-01} or {restart: FIELD.UNRST}")
        return {} if isinstance(data, str) else data


class ProductionLimits(Section):
    max_oil_rate: LiquidLimit | None = None
    max_water_rate: LiquidLimit | None = None
    max_gas_rate: GasLimit | None = None
    max_liquid_rate: LiquidLimit | None = None


def rate_limits(given: dict[str, Any]) -> RateLimits:
    """The keys of `ProductionLimits` among those given."""
    return tuple((stream, float(rate)) for stream in _PRODUCED if (rate := given.get(f"max_{stream}_rate")))


class FieldLimits(ProductionLimits):
    max_injection_rate: LiquidLimit | None = None
    max_gas_injection_rate: GasLimit | None = None

    def limits(self) -> tuple[FieldLimit, ...]:
        limits = [FieldLimit("producer", stream, rate) for stream, rate in rate_limits(dict(self))]
        if self.max_injection_rate:
            limits.append(FieldLimit("water_injector", "water", float(self.max_injection_rate)))
        if self.max_gas_injection_rate:
            limits.append(FieldLimit("gas_injector", "gas", float(self.max_gas_injection_rate)))
        return tuple(limits)


class Drilling(Section):
    rigs: Integer = Field(1, ge=1, le=1000)
    time_per_well: Life
    order: Literal["optimize", "listed"] = "optimize"
