"""The `platforms` section, and the keys for a new well's hole and completion."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from wellopt_cli.config.quantities import parse_integer
from wellopt_cli.config.sections.base import (
    AzimuthBounds,
    Coordinate,
    CoordinateBounds,
    Depth,
    Dogleg,
    Fault,
    Fraction,
    Integer,
    Length,
    Number,
    Permeability,
    PositiveFraction,
    Radius,
    Section,
    suggestion,
)
from wellopt_cli.problem.spec import Filters, Liner, Platform, WellSpec

_USUAL_KICK_OFF = 200.0
_USUAL_ROUGHNESS = 1e-4
_LONG = 300.0  # metres; friction in a shorter well is not worth the time that it takes to simulate
_CURVED = {"azimuth": (0.0, math.tau), "inclination": (0.0, math.radians(110)), "bend": (-math.pi / 4, math.pi / 4)}


def _place(value: Any) -> Any:
    return TypeAdapter(CoordinateBounds if isinstance(value, list | tuple) else Coordinate).validate_python(value)


def _layers(value: Any) -> tuple[int, int]:
    given = value if isinstance(value, list | tuple) else (value, value)
    if len(given) != 2:
        raise ValueError("expected one layer, or the first and the last, as in [6, 14]")
    first, last = map(parse_integer, given)
    if min(first, last) < 1:
        raise ValueError("layers are counted from 1")
    if first > last:
        raise ValueError(f"the first layer is below the last. Write [{last}, {first}]")
    return first, last


_Place = Annotated[float | tuple[float, float], PlainValidator(_place)]


class Site(Section):
    """One of `platforms`."""

    x: _Place | None = None
    y: _Place | None = None
    easting: _Place | None = None
    northing: _Place | None = None
    kick_off: Length | None = None
    slots: Integer | None = Field(None, ge=1, le=10_000)

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if self.written().keys() - {"kick_off", "slots"} not in ({"x", "y"}, {"easting", "northing"}):
            raise Fault("give either `x` and `y` in the grid, or `easting` and `northing` on the map")
        return self

    def platform(self, name: str) -> Platform:
        given: Any = (self.easting, self.northing) if self.x is None else (self.x, self.y)
        x, y = (each if isinstance(each, tuple) else (each, each) for each in given)
        kick_off = _USUAL_KICK_OFF if self.kick_off is None else float(self.kick_off)
        return Platform(name, x, y, kick_off, self.slots, on_map=self.x is None)


class Perforate(Section):
    min_permeability: Permeability | None = None
    min_net_to_gross: Fraction | None = None
    min_oil_saturation: Fraction | None = None
    max_water_saturation: Fraction | None = None
    max_gas_saturation: Fraction | None = None


class Friction(Section):
    diameter: Radius | None = None
    roughness: Length | None = None


def _friction(value: Any) -> Any:
    return Friction.model_validate(value) if isinstance(value, dict) else TypeAdapter(bool).validate_python(value)


class Completion(Section):
    platform: Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)] | None = None
    max_dogleg: Dogleg | None = None
    max_measured_depth: Depth | None = None
    bend: AzimuthBounds | None = None
    layers: Annotated[tuple[int, int], PlainValidator(_layers)] | None = None
    perforate: Perforate | None = None
    skin: Annotated[Number, Field(ge=-5, le=1000)] | None = None
    efficiency: PositiveFraction | None = None
    friction: Annotated[bool | Friction, PlainValidator(_friction)] | None = None


def hole_keys(name: str, given: dict[str, Any], platforms: Mapping[str, Site] | None) -> dict[str, Any]:
    """The fields of a `WellSpec`. Without `platforms`, the well's is not looked up."""
    keys: dict[str, Any] = {
        key: given[key] for key in ("max_dogleg", "max_measured_depth", "layers", "skin", "efficiency") if key in given
    }
    keys["filters"] = Filters(**{key: float(value) for key, value in given.get("perforate", ()) if value is not None})
    if is_curved := given.get("shape") == "curved":
        keys |= {key: given.get(key, usual) for key, usual in _CURVED.items()}
    if (platform := given.get("platform")) is not None and platforms is not None:
        if platform not in platforms:
            mend = suggestion(platform, platforms) if platforms else "Add a `platforms` section that says where it is."
            raise Fault(f"{name} starts from {platform}, and there is no such platform. {mend}", "wells", "platform")
        keys["platform"] = platforms[platform].platform(platform)
    is_steered = is_curved or bool(given.keys() & {"platform", "max_dogleg", "max_measured_depth"})
    is_long = given.get("shape") != "vertical" and (given.get("fixed") or given.get("length", (0, 0))[1] > _LONG)
    if friction := given.get("friction", bool(is_steered and is_long)):
        diameter = getattr(friction, "diameter", None) or 2 * given.get("radius", WellSpec.radius)
        roughness = _USUAL_ROUGHNESS if getattr(friction, "roughness", None) is None else friction.roughness
        if roughness > diameter / 20:
            raise Fault(
                "the roughness may be at most a twentieth of the diameter. Steel has 0.1 mm", "wells", "friction"
            )
        keys["liner"] = Liner(float(diameter), float(roughness))
    return keys
