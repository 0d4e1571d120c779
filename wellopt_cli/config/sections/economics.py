"""The `economics` section."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from wellopt_cli.config.document import Rejoined
from wellopt_cli.config.sections.base import (
    Date,
    Fault,
    Fraction,
    GasPrice,
    Integer,
    LengthPrice,
    LiquidPrice,
    Money,
    Section,
    YearlyCost,
    YearlyRate,
)
from wellopt_cli.problem.economics import Economics
from wellopt_cli.problem.prices import ByYear, Price

MAX_YEARS = 1_000
_ALIKE = 100  # values of two years that are joined by mistake are about 1000 times too large


def _by_year(kind: Any) -> PlainValidator:
    """One price, a list with one for each year of the plan, or a mapping from calendar years."""

    def read(value: Any) -> Any:
        if not isinstance(value, list | tuple | dict):
            return TypeAdapter(kind).validate_python(value)
        if not 1 <= len(value) <= MAX_YEARS:
            raise ValueError(f"give a value for 1 to {MAX_YEARS:,} years")
        if not isinstance(value, dict):
            prices = TypeAdapter(list[kind]).validate_python(value)
            _check_commas(value, prices)
            return prices
        for year in value:
            if not re.fullmatch(r"[12]\d{3}", str(year), re.ASCII):
                raise Fault("expected a calendar year, such as 2030. For years 1, 2, ... of the plan give a list", year)
        return TypeAdapter(dict[str, kind]).validate_python({str(year): price for year, price in value.items()})

    return PlainValidator(read)


def _check_commas(written: Sequence[Any], prices: list[float]) -> None:
    """`[500,600 $/day]` may be two years. It is one number only beside others that are about as large."""
    for index, (text, price) in enumerate(zip(written, prices, strict=True)):
        if isinstance(text, Rejoined) and not re.search(r",0", text):
            others = [other for other in (*prices[:index], *prices[index + 1 :]) if other]
            if not others or price > _ALIKE * min(others):
                raise Fault(
                    f"`{text}` could be one number or several. Give each year's value its unit, "
                    f"or write `{text.replace(',', '')}` without commas",
                    index,
                )


_Yearly = float | list[float] | dict[str, float]
LiquidPrices = Annotated[_Yearly, _by_year(LiquidPrice)]
GasPrices = Annotated[_Yearly, _by_year(GasPrice)]
YearlyCosts = Annotated[_Yearly, _by_year(YearlyCost)]


class InterventionCosts(Section):
    shut: Money | None = None
    convert: Money | None = None
    plug_back: Money | None = None


class Prices(Section):
    oil_price: LiquidPrices
    water_production_cost: LiquidPrices
    water_injection_cost: LiquidPrices
    discount_rate: YearlyRate
    well_cost: Money | None = None
    length_cost: LengthPrice | None = None
    gas_price: GasPrices | None = None
    gas_injection_cost: GasPrices | None = None
    field_operating_cost: YearlyCosts | None = None
    well_operating_cost: YearlyCosts | None = None
    abandon: bool | None = None
    depth_cost: LengthPrice | None = None
    intervention_costs: InterventionCosts | None = None
    discounting: Literal["reports", "daily"] | None = None
    discount_date: Date | None = None
    royalty: Fraction | None = None
    tax: Fraction | None = None
    depreciation_years: Integer | None = Field(None, ge=1, le=100)
    abandonment_cost: Money | None = None
    well_abandonment_cost: Money | None = None

    @model_validator(mode="after")
    def _check_levies(self) -> Self:
        for key in (key for key in ("royalty", "tax") if getattr(self, key) == 1):
            raise Fault("that would leave nothing. Give a share below 100 %", key)
        if self.depreciation_years and self.tax is None:
            raise Fault("this only times the relief from tax. Give `tax` too, or remove it", "depreciation_years")
        return self

    def economics(self) -> Economics:
        given: dict[str, Any] = {key: _price(value) for key, value in self if isinstance(value, float | list | dict)}
        given["intervention_costs"] = tuple((key, float(cost)) for key, cost in self.intervention_costs or () if cost)
        # Or gas that goes round, out of a producer and into an injector, would be sold each time.
        given.setdefault("gas_injection_cost", given.get("gas_price", 0.0))
        given["discount_date"] = self.discount_date and self.discount_date.isoformat()
        given["depreciation_years"] = self.depreciation_years or 1
        return Economics(**given, abandon=bool(self.abandon), daily=self.discounting == "daily")


def _price(value: _Yearly) -> Price:
    if isinstance(value, list):
        return ByYear(tuple(range(len(value))), tuple(map(float, value)))
    if isinstance(value, dict):
        years = sorted(value)
        return ByYear(tuple(map(int, years)), tuple(float(value[year]) for year in years), calendar=True)
    return float(value)
