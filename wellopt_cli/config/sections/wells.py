"""The `wells` section."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wellopt_cli.config.sections.base import (
    AzimuthBounds,
    CoordinateBounds,
    DateOrTime,
    Fault,
    FractionBounds,
    InclinationBounds,
    Integer,
    LengthBounds,
    Life,
    Number,
    PositiveFraction,
    Pressure,
    PressureBounds,
    Radius,
    RateBounds,
    Section,
    suggestion,
)
from wellopt_cli.config.sections.counts import MAX_WELLS as MAX_WELLS
from wellopt_cli.config.sections.counts import Count
from wellopt_cli.config.sections.existing import BOUNDS, Existing, existing_rules
from wellopt_cli.config.sections.field import Drilling, ProductionLimits, rate_limits
from wellopt_cli.config.sections.holes import Completion, Site, hole_keys
from wellopt_cli.config.sections.planned import Planned
from wellopt_cli.problem.spec import ExistingRules, WellCount, WellSpec

_GROUP_NAME = re.compile(r"(?!.*--)[\w.+#&:-]{1,32}", re.ASCII)
_WELL_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,7}")


def _group_name(value: Any) -> str:
    """YAML reads a name of digits as a number."""
    if isinstance(value, bool | float) or not _GROUP_NAME.fullmatch(name := str(value)):
        raise ValueError("expected the name of a group as the deck has it, such as PLAT-A")
    return name


class Geometry(Completion):
    """May be given for all new wells, for a group of them, or for one well. The most specific holds."""

    shape: Literal["directional", "vertical", "curved"] | None = None
    radius: Radius | None = None
    x: CoordinateBounds | None = None
    y: CoordinateBounds | None = None
    relative_depth: FractionBounds | None = None
    length: LengthBounds | None = None
    azimuth: AzimuthBounds | None = None
    inclination: InclinationBounds | None = None
    fixed: bool | None = None
    cross_flow: bool | None = None
    drilling_time: Life | None = None
    group: Annotated[str, BeforeValidator(_group_name)] | None = None


class Group(Geometry):
    count: Count | None = None
    names: list[str] | None = Field(None, max_length=MAX_WELLS)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.count is None and self.names is None:
            raise Fault("say how many wells there are with `count`, or list their `names`")
        if self.names is not None and self.size[1] != len(self.names):
            most = "goes up to" if isinstance(self.count, tuple) else "is"
            raise Fault(f"{len(self.names)} names are given, but `count` {most} {self.size[1]}", "names")
        for index, name in enumerate(self.names or ()):
            if not _WELL_NAME.fullmatch(name):
                rule = "A deck allows up to 8 letters, digits, - and _, starting with a letter or digit"
                raise Fault(f"{name!r} cannot name a well. {rule}", "names", index)
        return self

    @property
    def size(self) -> tuple[int, int]:
        """The fewest and the most wells that are drilled."""
        count = len(self.names or ()) if self.count is None else self.count
        return count if isinstance(count, tuple) else (count, count)

    def members(self, prefix: str) -> list[str]:
        return self.names or [f"{prefix}{number + 1}" for number in range(self.size[1])]


class Lifted(Section):
    lift_table: Annotated[Integer, Field(ge=1, le=10**6)] | None = None


class ProducerTubing(Lifted):
    min_thp: Pressure | None = None
    lift_quantity: Annotated[Number, Field(ge=0)] | None = None


class InjectorTubing(Lifted):
    max_thp: Pressure | None = None


class Producers(ProducerTubing, ProductionLimits, Group):
    bhp: PressureBounds
    max_water_cut: PositiveFraction | None = None


class Injection(Group):
    rate: RateBounds
    max_bhp: Pressure


class Injectors(InjectorTubing, Injection):
    pass


class Either(Injection, Producers):
    """Wells that the search makes producers or water injectors. Their lift table is for producing."""


class OneWell(ProducerTubing, InjectorTubing, Existing, Geometry):
    """Any key that a new or an existing well may take."""

    date: DateOrTime | None = None


class Wells(Geometry):
    producers: Producers | None = None
    injectors: Injectors | None = None
    individual: dict[str, OneWell] = Field(default_factory=dict)
    either: Either | None = None
    existing: Existing | None = None
    planned: Planned | None = None

    @model_validator(mode="after")
    def _check_wells(self) -> Self:
        members = self._members()
        names = [name for name, _ in members]
        if len(names) > MAX_WELLS:
            raise Fault(f"there may be at most {MAX_WELLS} wells, not {len(names)}")
        upper = [name.upper() for name in names]
        if repeated := next((name for name in names if upper.count(name.upper()) > 1), None):
            raise Fault(f"two wells are called {repeated}. Give each its own name")
        if self.planned:
            for name in (name for name in self.planned.names if name.upper() in upper):
                raise Fault(f"{name} is also a new well. Give that one another name", "planned", "names")
            self.planned.check_individual(self._of_planned())
        for name, group in members:
            for key in _given(self.individual.get(name)).keys() - {"date", *type(group).model_fields}:
                kind = {Producers: "a producer", Injectors: "an injector"}.get(type(group), "a new well")
                raise Fault(f"{name} is {kind}, which has no `{key}`", "individual", name, key)
            self._check_tubing(name, group)
        try:
            specs = self.specs()
        except Fault as fault:
            raise Fault(str(fault), *fault.path[1:]) from None
        if self.bend is not None and all(well.shape != "curved" for well in specs):
            raise Fault("only a well with `shape: curved` bends. Remove this key, or change the shape", "bend")
        for well in specs:
            if well.shape != "vertical" and not well.fixed and well.length[1] <= 0:
                mend = "Give bounds such as `length: [0 ft, 500 ft]`, or `shape: vertical`"
                raise Fault(f"the {well.shape} well {well.name} has no length. {mend}", "length")
        return self

    def _check_tubing(self, name: str, group: Group) -> None:
        own = _given(self.individual.get(name))
        given, tables = _given(group) | own, "VFPINJ" if group is self.injectors else "VFPPROD"
        for key in ("min_thp", "max_thp", "lift_quantity"):
            if key in given and "lift_table" not in given:
                section = "injectors" if group is self.injectors else "either" if group is self.either else "producers"
                mend = f"Give the number of one of the deck's {tables} tables as `lift_table`"
                place = ["individual", name] if key in own else [section]
                raise Fault(f"{name} has no lift table. {mend}", *place, key)

    def check_without_history(self) -> None:
        names = [name for name, _ in self._members()]
        if self.existing is not None:
            raise Fault("existing wells are the deck's own. Add `history: all` or `forecast: deck`", "existing")
        if self.planned is not None:
            raise Fault("planned wells are the deck's own. Add `forecast: deck`", "planned")
        if all(group is self.injectors for _, group in self._members()):
            raise Fault("there must be at least one producer", "producers")
        for name in self._others():
            raise Fault(f"there is no such well. {suggestion(name, names)}", "individual", name)

    def check_existing(self) -> None:
        """What can be told without the deck."""
        shared, drilled = _given(self.existing), [rules for rules in self.existing_rules() if not rules.planned]
        optimized = [rules for rules in drilled if rules.optimize]
        mend = "these bounds are for the search. Set `controls: optimize`, or remove them"
        for key in shared.keys() & BOUNDS if not optimized else ():
            raise Fault(mend, "existing", key)
        for rules in drilled:
            own = self._others()[rules.name] if rules.name else shared
            place = ("individual", rules.name) if rules.name else ("existing",)
            among = [rules] if rules.name else self.existing_rules()
            if "converted" in own and all("convert" not in each.interventions for each in among):
                raise Fault("no well may be converted. Add `convert` to `interventions`", *place, "converted")
        for name, own in self._others().items():
            for key in own.keys() - Existing.model_fields.keys():
                raise Fault(f"{name} is no new well, and an existing well has no `{key}`", "individual", name, key)
            for key in own.keys() & BOUNDS if name not in [rules.name for rules in optimized] else ():
                raise Fault(mend, "individual", name, key)

    def specs(
        self, drilling: Drilling | None = None, platforms: Mapping[str, Site] | None = None
    ) -> tuple[WellSpec, ...]:
        """The new wells, and then the planned ones."""
        members, planned = self._members(), self._of_planned()
        names = [*dict(members), *planned]
        undated = sum("date" not in _given(self.individual.get(name)) for name in names)
        queue = drilling is not None and drilling.order == "optimize" and undated > 1 and len(names) > drilling.rigs
        wells = [self._spec(name, group, drilling, queue, platforms) for name, group in members]
        if self.planned:
            time = drilling.time_per_well if drilling else 0.0
            wells += [self.planned.spec(name, own, time, queue=queue) for name, own in planned.items()]
        return tuple(wells)

    def counts(self) -> tuple[WellCount, ...]:
        ranges = ((group, prefix) for group, prefix in self._groups() if group.size[0] < group.size[1])
        new = (WellCount(tuple(group.members(prefix)), group.size[0]) for group, prefix in ranges)
        return *new, *(self.planned.counts() if self.planned else ())

    def existing_rules(self) -> tuple[ExistingRules, ...]:
        shared = _given(self.existing)
        rules = [existing_rules(name, shared | given) for name, given in self._others().items()]
        if self.planned:
            rules += [self.planned.rules(name, shared, own) for name, own in self._of_planned().items()]
        return existing_rules(None, shared), *rules

    def _of_planned(self) -> dict[str, dict[str, Any]]:
        """The keys of each planned well."""
        return {name: _given(self.individual.get(name)) for name in (self.planned.names if self.planned else ())}

    def _groups(self) -> list[tuple[Group, str]]:
        groups = ((self.producers, "P"), (self.injectors, "I"), (self.either, "W"))
        return [(group, prefix) for group, prefix in groups if group]

    def _members(self) -> list[tuple[str, Group]]:
        return [(name, group) for group, prefix in self._groups() for name in group.members(prefix)]

    def _others(self) -> dict[str, dict[str, Any]]:
        """The keys of single wells that are neither new nor planned."""
        new = {*dict(self._members()), *self._of_planned()}
        return {name: _given(own) for name, own in self.individual.items() if name not in new}

    def _spec(
        self, name: str, group: Group, drilling: Drilling | None, queue: bool, platforms: Mapping[str, Site] | None
    ) -> WellSpec:
        given = {"drilling_time": drilling.time_per_well} if drilling else {}
        given |= _given(self) | _given(group) | _given(self.individual.get(name))
        return _well_spec(name, group, given, queue, hole_keys(name, given, platforms))


def _well_spec(name: str, group: Group, given: dict[str, Any], queue: bool, of_hole: dict[str, Any]) -> WellSpec:
    same = (
        *Geometry.model_fields.keys() - Completion.model_fields.keys(),
        "max_water_cut",
        "lift_table",
        "lift_quantity",
    )
    keys = {key: given[key] for key in same if key in given} | of_hole
    day = given.get("date")
    keys |= {
        "rate_limits": rate_limits(given),
        "tubing_limit": given.get("min_thp") or given.get("max_thp") or 0.0,
        "optional": group.size[0] < group.size[1],
        "ordered": queue and day is None,
        "date": day.isoformat() if isinstance(day, date) else day,
    }
    if isinstance(group, Either):
        either = given["bhp"], given["rate"]
        opening = (0.0 if any(low < high for low, high in either) else 1.0, 1.0)
        return WellSpec(name, "either", opening, max_pressure=given["max_bhp"], either=either, **keys)
    if isinstance(group, Producers):
        return WellSpec(name, "producer", given["bhp"], **keys)
    return WellSpec(name, "water_injector", given["rate"], max_pressure=given["max_bhp"], **keys)


def _given(section: Section | None) -> dict[str, Any]:
    return {key: value for key, value in section or () if value is not None}
