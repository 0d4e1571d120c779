"""Numbers as people write them, and the units that a config may use."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from typing import Any

from wellopt_cli.units import BARREL, FOOT, MSCF, PSI

_NUMBER = re.compile(r"([-+]?(?:\d[\d,_' ]*\d|\d)?\.?\d*(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL | re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,_' ])\d{3}(?:\1\d{3})*(?:\.\d*)?")
_POINT_AND_THREE = re.compile(r"\$? *[-+]?[1-9]\d{0,2}\.\d{3}(?![\deE])", re.ASCII)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)


class Quantity(float):
    """A value in internal units that remembers how it was written."""

    text: str
    in_thousands: str = ""  # what `1.500 m` means to those who group digits with a point, if they could mean that

    def __new__(cls, value: float, text: str = "") -> "Quantity":
        quantity = super().__new__(cls, value)
        quantity.text = text
        return quantity


def parse_number(value: Any) -> float:
    number, rest = _split(value)
    if rest:
        raise ValueError(f"expected a plain number, not {value!r}")
    return number


def parse_integer(value: Any) -> int:
    text = str(value)
    if re.fullmatch(r"[-+]?\d{1,30}", text, re.ASCII):
        return int(text)
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise ValueError(f"{text} could be a fraction or thousands. Write a whole number without a point")
    number = parse_number(value)
    if not number.is_integer():
        raise ValueError(f"expected a whole number, not {text}")
    return int(number)


def parse_date(value: Any) -> date:
    """With the year first or the month by name, since 01/02/2003 is two different days."""
    text = str(value).strip().lower().replace("'", "")
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text, re.ASCII):
        year, month, day = map(int, match.groups())
    elif (match := re.fullmatch(r"(\d\d?)[ -]+([a-z]{3,})[ -]+(\d{4})", text, re.ASCII)) and _month(match[2]):
        year, month, day = int(match[3]), _month(match[2]), int(match[1])
    else:
        raise ValueError(f"expected a date as year-month-day, such as 2003-01-31, or as 31 JAN 2003, not {value!r}")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"the calendar has no {value}. Check its month and day") from None


def parse_moment(value: Any) -> date:
    """A date, which is a `datetime` only if a time of day other than midnight follows it."""
    match = re.fullmatch(r"(.*\d)[ T]+'?(\d\d?):(\d\d)(?::(\d\d))?'?", str(value).strip(), re.ASCII)
    if match is None:
        return parse_date(value)
    day, (hour, minute, second) = parse_date(match[1]), (int(part or 0) for part in match.groups()[1:])
    if hour > 23 or minute > 59 or second > 59:
        raise ValueError(f"the clock has no such time as in {value}. Give one from 00:00:00 to 23:59:59")
    return datetime.combine(day, time(hour, minute, second)) if hour or minute or second else day


def _month(word: str) -> int:
    """Zero if there is none by this name. Decks write July as JLY."""
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(word)), 7 * (word == "jly"))


def _split(value: Any) -> tuple[float, str]:
    """The leading number, and the text after it."""
    if isinstance(value, dict | list | tuple | bool) or value is None:
        raise ValueError("expected a single number here")
    match = _NUMBER.fullmatch(str(value).strip())
    digits, rest = match.groups() if match else ("", "")
    if _GROUPED.fullmatch(digits):
        digits = re.sub(r"[,_' ]", "", digits)
    if "," in digits or rest.startswith(","):
        raise ValueError(f"the comma in {value!r} is ambiguous. Write decimals with a point, as in 0.075 or 4,012.5")
    try:
        number = float(digits)
    except ValueError:
        raise ValueError(f"expected a number, not {value!r}") from None
    if not math.isfinite(number):
        raise ValueError(f"{value} is too large")
    return number, rest


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, and the size of each of its units in internal units."""

    name: str
    units: dict[str, float]
    most: float = 0.0  # that anyone would mean, in internal units; zero if the numbers never reach thousands

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        return {_spelling(unit): unit for unit in self.units}

    def parse(self, value: Any) -> Quantity:
        if isinstance(value, Quantity):
            return value
        # Prices are usually written with the sign in front, as in $70/STB.
        in_dollars = isinstance(value, str) and value.startswith("$")
        number, written = _split(value[1:] if in_dollars else value)
        written = f"${written}" if in_dollars else written
        unit = self._by_spelling.get(_spelling(written))
        if unit is None:
            raise ValueError(self._unit_problem(number, written))
        if unit == "" and number > 1:
            raise ValueError(f"a share without a unit is at most 1. For a percentage write `{_plain(number)} %`")
        quantity = Quantity(number * self.units[unit], f"{_plain(number)} {unit}".strip())
        if _POINT_AND_THREE.match(str(value)) and 1000 * abs(quantity) <= self.most:
            quantity.in_thousands = f"{round(1000 * number)} {unit}"
        return quantity

    def _unit_problem(self, number: float, written: str) -> str:
        choices = ", ".join(unit for unit in self.units if unit)
        if not written:
            return f"{_plain(number)} needs a unit of {self.name}, as in `{_plain(number)} {next(iter(self.units))}`"
        other = next((kind for kind in DIMENSIONS if _spelling(written) in kind._by_spelling), None)
        fault = f"is a unit of {other.name}, not of {self.name}" if other else f"is not a known unit of {self.name}"
        return f"`{written}` {fault}. Use one of: {choices}"


def _plain(number: float) -> str:
    return repr(number).removesuffix(".0")


_SYNONYMS = {
    "psia": "psi", "bara": "bar", "barsa": "bar", "bars": "bar", "feet": "ft", "foot": "ft", "metre": "m",
    "metres": "m", "meter": "m", "meters": "m", "inch": "in", "inches": "in", "bbl": "stb", "m3": "sm3",
    "d": "days", "day": "days", "year": "years", "yr": "years", "y": "years", "usd": "$", "°": "deg", "degree": "deg",
    "degrees": "deg", "radians": "rad", "sec": "s", "seconds": "s", "minutes": "min", "hour": "h", "hours": "h",
    "mcf": "mscf", "mmcf": "mmscf",
}  # fmt: skip


def _spelling(unit: str) -> str:
    """One spelling for the usual ways of writing a unit."""
    unit = re.sub(r"\s+per\s+", "/", unit.lower()).replace("³", "3").replace("^", "").replace(" ", "")
    return "/".join(_SYNONYMS.get(part, part) for part in unit.split("/"))


LENGTH = Dimension("length", {"ft": FOOT, "m": 1.0, "km": 1000.0, "cm": 0.01, "in": FOOT / 12, "mm": 0.001}, 1e6)
PRESSURE = Dimension("pressure", {"psi": PSI, "bar": 1.0, "kPa": 0.01, "MPa": 10.0, "atm": 1.01325}, 2000)
LIQUID_RATE = Dimension("liquid rate", {"STB/d": BARREL, "sm3/d": 1.0}, 1e6)
GAS_RATE = Dimension("gas rate", {"Mscf/d": MSCF, "MMscf/d": 1000 * MSCF, "sm3/d": 1.0}, 1e9)
TIME = Dimension("time", {"days": 1.0, "years": 365.0}, 200 * 365)
CLOCK_TIME = Dimension("clock time", {"s": 1.0, "min": 60.0, "h": 3600.0}, 1e6)
ANGLE = Dimension("angle", {"deg": math.pi / 180, "rad": 1.0})
MONEY = Dimension("money", {"$": 1.0}, math.inf)
LIQUID_PRICE = Dimension("liquid price", {"$/STB": 1 / BARREL, "$/sm3": 1.0}, 5000)
GAS_PRICE = Dimension("gas price", {"$/Mscf": 1 / MSCF, "$/sm3": 1.0}, 10)
YEARLY_COST = Dimension("running cost", {"$/year": 1 / 365, "$/day": 1.0}, math.inf)
LENGTH_PRICE = Dimension("cost for a length", {"$/ft": 1 / FOOT, "$/m": 1.0}, 1e6)
DOGLEG = Dimension(
    "dogleg", {f"deg/{per}": math.pi / 180 / size for per, size in (("30m", 30), ("100ft", 100 * FOOT), ("10m", 10))}
)
SPEED = Dimension("drilling speed", {"m/day": 1.0, "ft/day": FOOT, "m/h": 24.0, "ft/h": 24 * FOOT}, 1e4)
PERMEABILITY = Dimension("permeability", {"mD": 1.0, "darcy": 1000.0}, 1e5)
FRACTION = Dimension("share", {"%": 0.01, "": 1.0})
YEARLY_RATE = Dimension("yearly rate", {"%": 0.01, "%/year": 0.01, "": 1.0})

DIMENSIONS = (
    *(LENGTH, PRESSURE, LIQUID_RATE, GAS_RATE, TIME, CLOCK_TIME, ANGLE),
    *(MONEY, LIQUID_PRICE, GAS_PRICE, LENGTH_PRICE, YEARLY_COST, DOGLEG, SPEED, PERMEABILITY),
)
