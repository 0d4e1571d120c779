"""What every section of a config shares: strict keys, and values read from text."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, PlainValidator, model_validator

from wellopt_cli.config import quantities
from wellopt_cli.config.quantities import Dimension, Quantity, parse_date, parse_integer, parse_number

_PRICES = (quantities.LIQUID_PRICE, quantities.GAS_PRICE)


class Fault(ValueError):
    """A mistake at `path` below the value being checked."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


def dotted(path: Sequence[str | int]) -> str:
    """A key as `--set` spells it."""
    return ".".join(str(part + 1) if isinstance(part, int) else part for part in path)


def suggestion(word: str, choices: Iterable[str]) -> str:
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean `{known[close[0]]}`?" if close else f"Expected one of: {', '.join(known.values())}."


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    shorthand: ClassVar[str | None] = None
    """The key that a bare word stands for: `model: punq` is `model: {name: punq}`."""

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if isinstance(data, str) and cls.shorthand:
            return {cls.shorthand: data}
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    raise Fault(f"unknown key. {suggestion(key, cls.model_fields)}", key)
        return data

    def written(self) -> dict[str, Any]:
        """The keys that have a value, as a config would give them."""
        return {key: _written(value) for key, value in self if value is not None}


def _written(value: Any) -> Any:
    if isinstance(value, Section):
        return value.written()
    if isinstance(value, dict):
        return {key: _written(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_written(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return value.text if isinstance(value, Quantity) else value


def _measure(kind: Dimension, *, low: float | None = 0.0, high: str = "", open_low: bool = False) -> PlainValidator:
    def read(value: Any) -> Quantity:
        quantity = kind.parse(value)
        if low is not None and (quantity < low or (open_low and quantity == low)):
            raise ValueError(f"must be {'above' if open_low else 'at least'} {low:g}, not {quantity.text}")
        if high and quantity > kind.parse(high) * (1 + 1e-12):
            raise ValueError(f"must be at most {high}, not {quantity.text}")
        if kind in _PRICES and quantity > kind.most and re.search(r"\d[, ]\d", str(value)):
            raise ValueError(
                f"`{value}` would be one price of {quantity.text}. Write decimals with a point, and give each price "
                f"of a list its unit, as in [95 {(unit := quantity.text.split()[-1])}, 100 {unit}]"
            )
        return quantity

    return PlainValidator(read)


def _pair(shape: str) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise ValueError(f"expected two values, as {shape}")
        return value

    return check


def _in_order(bounds: tuple[Any, Any]) -> tuple[Any, Any]:
    low, high = map(_written, bounds)
    if bounds[0] > bounds[1]:
        raise ValueError(f"the bounds are reversed: {low} is above {high}. Write [{high}, {low}]")
    return bounds


def _date_or_time(value: Any) -> date | float:
    if not re.fullmatch(r"[\d.,]+ *[dy][a-z]*", str(value), re.IGNORECASE):
        try:
            return parse_date(value)
        except ValueError as error:
            raise ValueError(f"{error}. A time from the plan's start, such as `2 years`, will do too") from None
    return quantities.TIME.parse(value)


_BOUNDS = BeforeValidator(_pair("[lowest, highest], each with its unit"))
_IN_ORDER = AfterValidator(_in_order)

Integer = Annotated[int, BeforeValidator(parse_integer)]
Number = Annotated[float, BeforeValidator(parse_number)]
Date = Annotated[date, PlainValidator(quantities.parse_moment)]
DateOrTime = Annotated[date | float, PlainValidator(_date_or_time)]

Coordinate = Annotated[float, _measure(quantities.LENGTH, low=None)]
Length = Annotated[float, _measure(quantities.LENGTH)]
Radius = Annotated[float, _measure(quantities.LENGTH, open_low=True, high="2 m")]
Pressure = Annotated[float, _measure(quantities.PRESSURE, open_low=True, high="10000 bar")]
LiquidRate = Annotated[float, _measure(quantities.LIQUID_RATE)]
GasRate = Annotated[float, _measure(quantities.GAS_RATE)]
Life = Annotated[float, _measure(quantities.TIME, open_low=True, high="1000 years")]
ClockTime = Annotated[float, _measure(quantities.CLOCK_TIME, open_low=True)]
Azimuth = Annotated[float, _measure(quantities.ANGLE, low=None, high="360 deg")]
Inclination = Annotated[float, _measure(quantities.ANGLE, high="180 deg")]
Dogleg = Annotated[float, _measure(quantities.DOGLEG, open_low=True, high="90 deg/30m")]
Speed = Annotated[float, _measure(quantities.SPEED, open_low=True)]
Permeability = Annotated[float, _measure(quantities.PERMEABILITY)]
Duration = Annotated[float, _measure(quantities.TIME, high="1000 years")]
Depth = Annotated[float, _measure(quantities.LENGTH, open_low=True)]
Money = Annotated[float, _measure(quantities.MONEY)]
LiquidPrice = Annotated[float, _measure(quantities.LIQUID_PRICE)]
GasPrice = Annotated[float, _measure(quantities.GAS_PRICE)]
YearlyCost = Annotated[float, _measure(quantities.YEARLY_COST)]
LengthPrice = Annotated[float, _measure(quantities.LENGTH_PRICE)]
Fraction = Annotated[float, _measure(quantities.FRACTION, high="100 %")]
PositiveFraction = Annotated[float, _measure(quantities.FRACTION, open_low=True, high="100 %")]
YearlyRate = Annotated[float, _measure(quantities.YEARLY_RATE, high="100 %")]

CoordinateBounds = Annotated[tuple[Coordinate, Coordinate], _BOUNDS, _IN_ORDER]
LengthBounds = Annotated[tuple[Length, Length], _BOUNDS, _IN_ORDER]
PressureBounds = Annotated[tuple[Pressure, Pressure], _BOUNDS, _IN_ORDER]
RateBounds = Annotated[tuple[LiquidRate, LiquidRate], _BOUNDS, _IN_ORDER]
GasRateBounds = Annotated[tuple[GasRate, GasRate], _BOUNDS, _IN_ORDER]
AzimuthBounds = Annotated[tuple[Azimuth, Azimuth], _BOUNDS, _IN_ORDER]
InclinationBounds = Annotated[tuple[Inclination, Inclination], _BOUNDS, _IN_ORDER]
FractionBounds = Annotated[tuple[Fraction, Fraction], _BOUNDS, _IN_ORDER]
Point = Annotated[tuple[Coordinate, Coordinate], BeforeValidator(_pair("[x, y], each with its unit"))]
Cell = Annotated[tuple[Integer, Integer], BeforeValidator(_pair("[i, j]"))]
