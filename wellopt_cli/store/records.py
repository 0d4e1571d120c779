"""What is stored about a run, as plain data."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from importlib.metadata import PackageNotFoundError, version
from types import UnionType
from typing import Any, Literal, NamedTuple, TypeAlias, get_args, get_origin

from wellopt_cli.simulators.protocol import Production, Work
from wellopt_cli.wells.plan import Plan, Well

Status: TypeAlias = Literal["running", "paused", "finished", "failed"]
UnitSystem: TypeAlias = Literal["FIELD", "METRIC"]


def package_version() -> str:
    try:
        return version("wellopt")
    except PackageNotFoundError:
        return "unknown"


@dataclass
class StageRecord:
    """A finished stage."""

    name: str
    simulations: int  # the run's count at the end of the stage
    best_npv: float | None
    stop_reason: str = ""
    key: str = ""  # equal in runs that computed this stage, and all before it, alike


@dataclass
class RunRecord:
    """run.json."""

    experiment: str  # the config's name
    run: str
    config: dict[str, Any]  # resolved: enough to rebuild the reservoir and the economics
    model: str  # its name, for people
    model_hash: str
    simulator: str = "builtin"
    engine_version: int | str = 0
    identity: dict[str, Any] = field(default_factory=dict)  # what must be unchanged for the run to go on
    synthetic: bool = False
    changed_settings: list[str] = field(default_factory=list)  # keys that differ from the shipped config of this name
    planned_runs: int = 1
    seed: int | None = None
    units: UnitSystem = "FIELD"  # of the files and figures that people read
    status: Status = "running"
    stop_reason: str = ""
    simulations: int = 0
    failures: int = 0
    retries: int = 0
    best_npv: float | None = None
    realization_npvs: list[float] = field(default_factory=list)  # of the best plan, in a robust run
    seconds: float = 0.0
    stages: list[StageRecord] = field(default_factory=list)
    package_version: str = field(default_factory=package_version)

    def to_tree(self) -> dict[str, Any]:
        return _members(self) | {"stages": [asdict(stage) for stage in self.stages]}

    @classmethod
    def from_tree(cls, tree: Mapping[str, Any]) -> "RunRecord":
        stages = [StageRecord(**_known(StageRecord, stage)) for stage in tree.get("stages", [])]
        record = cls(**_known(cls, {**tree, "stages": stages}))
        for part in (record, *stages):
            _check_types(part)
        return record


class HistoryRow(NamedTuple):
    """One iteration. NPVs are in dollars, and None while no plan has one."""

    simulations: int  # since the start of the run
    stage: str  # no two stages of a run have the same name
    best_npv: float | None
    mean_npv: float | None = None  # of this iteration's simulated plans
    step_size: float | None = None
    failures: int = 0  # since the start of the run


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan worth keeping, exactly, in internal units. In a robust run it is that of the first realization."""

    plan: Plan
    npv: float | None = None
    variables: Any = None  # JSON values and arrays from which the experiment rebuilds the plan
    production: Production | None = None
    realization_npvs: tuple[float, ...] = ()

    def to_tree(self, *, with_production: bool = True) -> dict[str, Any]:
        production = None
        if with_production and self.production is not None:
            production = {
                "volumes": self.production.volumes,
                "mean_pressure": self.production.mean_pressure,
                "work": asdict(self.production.work),
            }
        plan = _members(self.plan) | {"wells": [_members(well) for well in self.plan.wells]}
        return _members(self) | {"plan": plan, "production": production}

    @classmethod
    def from_tree(cls, tree: Mapping[str, Any]) -> "Solution":
        wells = tuple(Well(**_known(Well, well)) for well in tree["plan"]["wells"])
        made = tree["production"]
        return cls(
            plan=Plan(**_known(Plan, {**tree["plan"], "wells": wells})),
            npv=tree["npv"],
            variables=tree["variables"],
            production=made and Production(made["volumes"], made["mean_pressure"], Work(**_known(Work, made["work"]))),
            realization_npvs=tuple(tree["realization_npvs"]),
        )


def _members(instance: Any) -> dict[str, Any]:
    return {member.name: getattr(instance, member.name) for member in fields(instance)}


def _check_types(instance: Any) -> None:
    """run.json is plain text, which people edit."""
    for member in fields(instance):
        if not _has_type(getattr(instance, member.name), member.type):
            raise ValueError(f"{member.name} has the wrong kind of value")


def _has_type(value: Any, kind: Any) -> bool:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return value in parts
    if origin is UnionType:
        return any(_has_type(value, part) for part in parts)
    if origin is list:
        return isinstance(value, list) and all(_has_type(item, parts[0]) for item in value)
    return isinstance(value, int | float if kind is float else origin or kind)


def _known(kind: Any, tree: Mapping[str, Any]) -> dict[str, Any]:
    """A later release may add fields without changing the format version."""
    return {member.name: tree[member.name] for member in fields(kind) if member.name in tree}
