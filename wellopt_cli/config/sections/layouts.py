"""The `layouts` section."""

import datetime
import math
from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from wellopt_cli.config.sections.base import (
    Azimuth,
    Cell,
    Coordinate,
    DateOrTime,
    Fault,
    Fraction,
    Inclination,
    Integer,
    Length,
    LiquidRate,
    Pressure,
    Section,
)
from wellopt_cli.problem.spec import CURVE, Position, WellSpec
from wellopt_cli.wells.plan import Work

_NEEDS_A_PLACE = "give either `cell: [i, j]`, or both `x` and `y`"
_OF_A_PLANNED_WELL = {"drilled", "order", "bhp", "rate"}


class Start(Section):
    """Where and how one well of a layout starts, or what is done to one of the deck's."""

    cell: Cell | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    layer: Integer | None = Field(None, ge=1)
    relative_depth: Fraction | None = None
    length: Length | None = None
    azimuth: Azimuth | None = None
    inclination: Inclination | None = None
    drilled: bool | None = None
    kind: Literal["producer", "injector"] | None = None
    order: Integer | None = Field(None, ge=1)
    bhp: Pressure | None = None
    rate: LiquidRate | None = None
    heel_depth: Fraction | None = None
    toe_depth: Fraction | None = None
    bend: Azimuth | None = None
    intervention: Work | None = None
    date: DateOrTime | None = None
    plugged: Fraction | None = None

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        if self.intervention:
            own = {"convert": "rate", "plug_back": "plugged"}.get(self.intervention, "")
            for key in sorted(self.written().keys() - {"intervention", "date", own}):
                raise Fault(f"`{self.intervention}` takes no `{key}`. Remove this key", key)
            return self
        for key in sorted(self.written().keys() & {"date", "plugged"}):
            raise Fault("this is for an `intervention`. A new well's `date` belongs in wells.individual", key)
        if self.has_place and (self.x is not None, self.y is not None) != (self.cell is None,) * 2:
            raise Fault(_NEEDS_A_PLACE)
        if self.layer is not None and self.relative_depth is not None:
            raise Fault("give either `layer` or `relative_depth`, not both")
        return self

    @property
    def has_place(self) -> bool:
        return bool(self.written().keys() - _OF_A_PLANNED_WELL)

    def position(self) -> Position:
        day = self.date.isoformat() if isinstance(self.date, datetime.date) else self.date
        return replace(Position(**dict(self)), date=day)


def check_layout(layout: dict[str, Start], wells: tuple[WellSpec, ...], index: int) -> None:
    names = [well.name for well in wells]
    for name in layout:
        if layout[name].intervention and name in names:
            raise Fault(f"{name} is a new well. Only the deck's wells have interventions", "layouts", index, name)
        if name not in names and not layout[name].intervention:
            known = f"The wells are {', '.join(names)}" if names else "A layout places only new wells"
            raise Fault(f"there is no such well. {known}", "layouts", index, name)
    for well in wells:
        if well.name not in layout:
            if well.planned or (well.optional and not well.fixed):
                continue
            raise Fault(f"{well.name} has no start. Add `{well.name}: {{cell: [i, j]}}`", "layouts", index)
        if layout[well.name].has_place == well.planned:
            own = f"{well.name} lies where the deck has it, and takes only `drilled`, `order`, `bhp` and `rate`"
            raise Fault(own if well.planned else _NEEDS_A_PLACE, "layouts", index, well.name)
        if well.shape != "vertical" and not (well.length[1] or layout[well.name].length):
            raise Fault(f"a fixed {well.shape} well needs a `length` here", "layouts", index, well.name)
        if fault := _misfit(layout[well.name], well):
            raise Fault(fault[1], "layouts", index, well.name, fault[0])


def with_listed_order(layout: dict[str, Start], wells: tuple[WellSpec, ...]) -> dict[str, Start]:
    """Where the order of the layout's keys decides the turns, it is spelled out, as configs are compared without it."""

    def in_turn(names: list[str]) -> list[str]:
        return sorted(names, key=lambda name: layout[name].order or math.inf)

    waiting = [well.name for well in wells if well.name in layout and well.date is None]
    listed = in_turn([name for name in layout if name in waiting])
    if listed == in_turn(waiting):
        return layout
    return layout | {name: layout[name].model_copy(update={"order": turn}) for turn, name in enumerate(listed, 1)}


def _misfit(start: Start, well: WellSpec) -> tuple[str, str] | None:
    """A key that this well cannot take, and why."""
    if start.drilled is False and not well.optional:
        return "drilled", f"{well.name} is always drilled. To make it a choice, give its `count` as [fewest, most]"
    for key in (key for key in CURVE if well.shape != "curved" and getattr(start, key) is not None):
        return key, f"only a curved well has a `{key}`. Remove this key"
    if start.inclination is not None and (start.heel_depth is not None or start.toe_depth is not None):
        return "inclination", "`heel_depth` and `toe_depth` say how the well slopes. Remove this key, or those"
    if start.kind and not well.either:
        return "kind", "only a well of `wells.either` has a choice of kind. Remove this key"
    if start.order and (not well.drilling_time or well.date is not None):
        return "order", "this needs `drilling`, and a well without a `date`. Remove this key"
    if well.planned:  # the deck tells its kind and its bounds
        return None
    injects = start.kind == "injector" or well.kind == "water_injector"
    key, other = ("rate", "bhp") if injects else ("bhp", "rate")
    if getattr(start, other) is not None:
        return other, f"{well.name} starts as {'an injector' if injects else 'a producer'}, whose control is `{key}`"
    low, high = well.either[injects] if well.either else well.control
    if (value := getattr(start, key)) is not None and not low * (1 - 1e-12) <= value <= high * (1 + 1e-12):
        return key, f"this is outside the bounds on {well.name}'s `{key}`. Change it, or widen them"
    return None
