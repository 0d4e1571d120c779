"""The sections about the field as a whole: its history, its limits and its rigs."""

from typing import Any, Literal

from pydantic import Field, model_validator

from wellopt_cli.config.sections.base import Date, Duration, Fault, GasRate, Integer, Life, LiquidRate, Section, Speed
from wellopt_cli.problem.spec import FieldLimit, RateLimits
from wellopt_cli.wells.plan import Stream, Work

_PRODUCED: tuple[Stream, ...] = ("oil", "water", "gas", "liquid")
_USUAL_RIG_DAYS: dict[Work, float] = {"shut": 0.0, "convert": 15.0, "plug_back": 15.0}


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
    max_oil_rate: LiquidRate | None = None
    max_water_rate: LiquidRate | None = None
    max_gas_rate: GasRate | None = None
    max_liquid_rate: LiquidRate | None = None


def rate_limits(given: dict[str, Any]) -> RateLimits:
    """The keys of `ProductionLimits` among those given."""
    return tuple((stream, float(rate)) for stream in _PRODUCED if (rate := given.get(f"max_{stream}_rate")) is not None)


class FieldLimits(ProductionLimits):
    max_injection_rate: LiquidRate | None = None
    max_gas_injection_rate: GasRate | None = None

    def limits(self) -> tuple[FieldLimit, ...]:
        limits = [FieldLimit("producer", stream, rate) for stream, rate in rate_limits(dict(self))]
        if self.max_injection_rate is not None:
            limits.append(FieldLimit("water_injector", "water", float(self.max_injection_rate)))
        if self.max_gas_injection_rate is not None:
            limits.append(FieldLimit("gas_injector", "gas", float(self.max_gas_injection_rate)))
        return tuple(limits)


class RigTimes(Section):
    shut: Duration | None = None
    convert: Duration | None = None
    plug_back: Duration | None = None


class Drilling(Section):
    rigs: Integer = Field(1, ge=1, le=1000)
    time_per_well: Life
    order: Literal["optimize", "listed"] = "optimize"
    speed: Speed | None = None
    intervention_times: RigTimes | None = None

    def rig_times(self) -> tuple[tuple[Work, float], ...]:
        given = dict(self.intervention_times or ())
        return tuple(
            (work, usual if given.get(work) is None else given[work]) for work, usual in _USUAL_RIG_DAYS.items()
        )
