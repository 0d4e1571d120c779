"""The `wells` and `layouts` sections."""

import re
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from wellopt_cli.config.section import (
    Azimuth,
    AzimuthBounds,
    Cell,
    Coordinate,
    CoordinateBounds,
    Fault,
    Fraction,
    FractionBounds,
    Inclination,
    InclinationBounds,
    Integer,
    Length,
    LengthBounds,
    PositiveFraction,
    Pressure,
    PressureBounds,
    Radius,
    RateBounds,
    Section,
    suggestion,
)
from wellopt_cli.problem.spec import Position, WellSpec

MAX_WELLS = 200

_WELL_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,7}")


class Geometry(Section):
    """May be given for all wells, for producers or injectors, or for one well. The most specific holds."""

    shape: Literal["directional", "vertical"] | None = None
    radius: Radius | None = None
    x: CoordinateBounds | None = None
    y: CoordinateBounds | None = None
    relative_depth: FractionBounds | None = None
    length: LengthBounds | None = None
    azimuth: AzimuthBounds | None = None
    inclination: InclinationBounds | None = None
    fixed: bool | None = None


class Group(Geometry):
    count: Integer | None = Field(None, ge=0, le=MAX_WELLS)
    names: list[str] | None = Field(None, max_length=MAX_WELLS)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.count is None and self.names is None:
            raise Fault("say how many wells there are with `count`, or list their `names`")
        if self.names is not None and self.count not in (None, len(self.names)):
            raise Fault(f"{len(self.names)} names are given, but `count` is {self.count}", "names")
        for index, name in enumerate(self.names or ()):
            if not _WELL_NAME.fullmatch(name):
                rule = "A deck allows up to 8 letters, digits, - and _, starting with a letter or digit"
                raise Fault(f"{name!r} cannot name a well. {rule}", "names", index)
        return self

    def members(self, prefix: str) -> list[str]:
        return self.names or [f"{prefix}{number + 1}" for number in range(self.count or 0)]


class Producers(Group):
    bhp: PressureBounds
    max_water_cut: PositiveFraction | None = None


class Injectors(Group):
    rate: RateBounds
    max_bhp: Pressure


class OneWell(Geometry):
    bhp: PressureBounds | None = None
    max_water_cut: PositiveFraction | None = None
    rate: RateBounds | None = None
    max_bhp: Pressure | None = None


class Wells(Geometry):
    producers: Producers
    injectors: Injectors | None = None
    individual: dict[str, OneWell] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_wells(self) -> Self:
        members = self._members()
        names = [name for name, _ in members]
        if not self.producers.members("P"):
            raise Fault("there must be at least one producer", "producers")
        if len(names) > MAX_WELLS:
            raise Fault(f"there may be at most {MAX_WELLS} wells, not {len(names)}")
        upper = [name.upper() for name in names]
        if repeated := next((name for name in names if upper.count(name.upper()) > 1), None):
            raise Fault(f"two wells are called {repeated}. Give each its own name")
        for name, own in self.individual.items():
            if name not in names:
                raise Fault(f"there is no such well. {suggestion(name, names)}", "individual", name)
            group = dict(members)[name]
            for key in own.written().keys() - type(group).model_fields.keys():
                kind = "a producer" if group is self.producers else "an injector"
                raise Fault(f"{name} is {kind}, which has no `{key}`", "individual", name, key)
        for well in self.specs():
            if well.shape == "directional" and not well.fixed and well.length[1] <= 0:
                mend = "Give bounds such as `length: [0 ft, 500 ft]`, or `shape: vertical`"
                raise Fault(f"the directional well {well.name} has no length. {mend}", "length")
        return self

    def _members(self) -> list[tuple[str, Group]]:
        groups = ((self.producers, "P"), (self.injectors, "I"))
        return [(name, group) for group, prefix in groups if group for name in group.members(prefix)]

    def specs(self) -> tuple[WellSpec, ...]:
        return tuple(self._spec(name, group) for name, group in self._members())

    def _spec(self, name: str, group: Group) -> WellSpec:
        levels = (self, group, self.individual.get(name, ()))
        given: dict[str, Any] = {key: value for level in levels for key, value in level if value is not None}
        geometry = {key: given[key] for key in Geometry.model_fields if key in given}
        if group is self.producers:
            return WellSpec(name, "producer", given["bhp"], max_water_cut=given.get("max_water_cut"), **geometry)
        return WellSpec(name, "water_injector", given["rate"], max_pressure=given["max_bhp"], **geometry)


class Start(Section):
    """Where one well of a layout starts."""

    cell: Cell | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    layer: Integer | None = Field(None, ge=1)
    relative_depth: Fraction | None = None
    length: Length | None = None
    azimuth: Azimuth | None = None
    inclination: Inclination | None = None

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        if (self.x is not None, self.y is not None) != (self.cell is None,) * 2:
            raise Fault("give either `cell: [i, j]`, or both `x` and `y`")
        if self.layer is not None and self.relative_depth is not None:
            raise Fault("give either `layer` or `relative_depth`, not both")
        return self

    def position(self) -> Position:
        return Position(**dict(self))


def check_layout(layout: dict[str, Start], wells: tuple[WellSpec, ...], index: int) -> None:
    names = [well.name for well in wells]
    for name in layout:
        if name not in names:
            raise Fault(f"there is no such well. The wells are {', '.join(names)}", "layouts", index, name)
    for well in wells:
        if well.name not in layout:
            raise Fault(f"{well.name} has no start. Add `{well.name}: {{cell: [i, j]}}`", "layouts", index)
        if well.shape == "directional" and not (well.length[1] or layout[well.name].length):
            raise Fault("a fixed directional well needs a `length` here", "layouts", index, well.name)
