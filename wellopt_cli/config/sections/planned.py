"""The `wells.planned` section: wells that the deck defines, but that are yet to be drilled."""

from datetime import date
from typing import Any, Self

from pydantic import Field, model_validator

from wellopt_cli.config.sections.base import Fault, Life
from wellopt_cli.config.sections.counts import MAX_WELLS, Count
from wellopt_cli.config.sections.existing import BOUNDS, Operation, existing_rules
from wellopt_cli.problem.spec import ExistingRules, WellCount, WellSpec

_OF_ONE_WELL = {*Operation.model_fields, "date", "drilling_time"}


class Planned(Operation):
    names: list[str] = Field(min_length=1, max_length=MAX_WELLS)
    count: Count | None = None
    drilling_time: Life | None = None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for index, name in enumerate(self.names):
            if name in self.names[:index]:
                raise Fault(f"{name} is listed twice. Remove one", "names", index)
        if self.size[1] > len(self.names):
            raise Fault(f"the most must be from 0 to {len(self.names)}, which is how many `names` there are", "count")
        return self

    @property
    def size(self) -> tuple[int, int]:
        """The fewest and the most that are drilled."""
        count = len(self.names) if self.count is None else self.count
        return count if isinstance(count, tuple) else (count, count)

    @property
    def is_choice(self) -> bool:
        return self.size[0] < len(self.names) and self.size[1] > 0

    def counts(self) -> list[WellCount]:
        fewest, most = self.size
        return [WellCount(tuple(self.names), fewest, most if most < len(self.names) else None)] * self.is_choice

    def check_individual(self, own: dict[str, dict[str, Any]]) -> None:
        """`own` has each well's keys from `wells.individual`."""
        mend = "these bounds are for the search. Set `controls: optimize`, or remove them"
        for name in self.names:
            for key in sorted(own[name].keys() - _OF_ONE_WELL):
                raise Fault(f"{name} is a planned well, which has no `{key}`", "individual", name, key)
            for key in sorted(own[name].keys() & BOUNDS) if not self.rules(name, {}, own[name]).optimize else ():
                raise Fault(mend, "individual", name, key)
        if not any(self.rules(name, {}, own[name]).optimize for name in self.names):
            for key in sorted(self.written().keys() & BOUNDS):
                raise Fault(mend, "planned", key)

    def rules(self, name: str, of_existing: dict[str, Any], own: dict[str, Any]) -> ExistingRules:
        """It keeps the limits of the existing wells, unless it has others."""
        limits = {key: of_existing[key] for key in of_existing.keys() & Operation.model_fields.keys() - {*BOUNDS}}
        given = {key: value for key, value in self if value is not None}
        settings = limits | {"controls": "optimize"} | given | own
        return existing_rules(name, settings if self.size[1] else {"controls": "keep"}, planned=True)

    def spec(self, name: str, own: dict[str, Any], usual_time: float, *, queue: bool) -> WellSpec:
        """Its kind and its bounds wait for the deck."""
        day = own.get("date")
        return WellSpec(
            name,
            "producer",
            (0.0, 0.0),
            shape="vertical",
            fixed=True,
            optional=self.is_choice,
            ordered=queue and day is None and self.size[1] > 0,
            drilling_time=own.get("drilling_time") or self.drilling_time or usual_time,
            date=day.isoformat() if isinstance(day, date) else day,
            existing=True,
            keeps_controls=True,
            planned=True,
            shelved=not self.size[1],
        )
