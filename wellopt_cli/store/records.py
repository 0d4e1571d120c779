"""What is stored about a run, as plain data."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from graphlib import CycleError, TopologicalSorter
from importlib.metadata import PackageNotFoundError, version
from types import UnionType
from typing import Any, Literal, NamedTuple, TypeAlias, get_args, get_origin

from wellopt_cli.simulators.protocol import Production, Work
from wellopt_cli.store.disk.files import check_shapes
from wellopt_cli.wells.group_tree import GroupTree
from wellopt_cli.wells.plan import EconomicLimit, GroupLimit, Plan, Rework, Well

Status: TypeAlias = Literal["running", "paused", "finished", "failed"]
UnitSystem: TypeAlias = Literal["FIELD", "METRIC"]

MOST_COUNTED = 2**63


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
class Revaluation:
    """An upgrade in the middle of a run. NPVs up to this count of simulations are of this model and simulator."""

    simulations: int
    model_hash: str
    engine_version: int | str
    best_npv_before: float | None
    best_npv_after: float | None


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
    deck_hash: str = ""  # of the words in the model's files; the first release stored none
    revaluations: list[Revaluation] = field(default_factory=list)
    base_npv: float | None = None  # after a history, of drilling nothing more; otherwise of the starting plan
    base_realization_npvs: list[float] = field(default_factory=list)
    abandonment_day: float | None = None  # of the best plan on the first realization, if it is before the life's end
    held_out_npvs: list[float | None] = field(default_factory=list)  # of the best plan; None where it failed
    base_held_out_npvs: list[float | None] = field(default_factory=list)
    trials: int = 0  # only for released callers
    shares_stages: bool = True  # False once it has gone on in a way that no fresh run would repeat
    base_failure: str = ""  # why the base case has no NPV
    former_hash: str = ""  # the model_hash of the first two releases' runs on this deck, if they compare with this one
    omissions: list[str] = field(default_factory=list)  # what the built-in simulator's forecast does without

    @property
    def gain(self) -> float | None:
        return None if self.best_npv is None or self.base_npv is None else self.best_npv - self.base_npv

    def to_tree(self) -> dict[str, Any]:
        return _members(self) | {name: [asdict(part) for part in getattr(self, name)] for name in _PARTS}

    @classmethod
    def from_tree(cls, tree: Mapping[str, Any]) -> "RunRecord":
        parts = {name: [kind(**_known(kind, part)) for part in tree.get(name, [])] for name, kind in _PARTS.items()}
        record = cls(**_known(cls, {**tree, **parts}))
        for part in (record, *record.stages, *record.revaluations):
            _check_types(part)
        if not all(math.isfinite(npv or 0.0) for npv in (record.best_npv, record.base_npv)):
            raise ValueError("an NPV is not a number")
        if not isinstance(record.identity.get("optimizers", {}), dict):
            raise ValueError("identity has the wrong kind of value")
        return record


_PARTS: dict[str, Any] = {"stages": StageRecord, "revaluations": Revaluation}


def common_model_hash(record: RunRecord, others: Iterable[RunRecord]) -> str:
    """The same for runs on one model, whichever release hashed it."""
    known = (record.model_hash, record.deck_hash)
    return next((each.model_hash for each in others if (each.former_hash, each.deck_hash) == known), record.model_hash)


class LogRow(NamedTuple):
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
        wells = [_members(well) | {"reworks": list(map(_members, well.reworks))} for well in self.plan.wells]
        lists = {name: list(map(_members, getattr(self.plan, name))) for name in _PARTS_OF_A_PLAN}
        plan = _members(self.plan) | {"wells": wells} | lists
        return _members(self) | {"plan": plan, "production": production}

    @classmethod
    def from_tree(cls, tree: Mapping[str, Any]) -> "Solution":
        made = tree["production"]
        if not (_has_type(tree["npv"], float | None) and _has_type(list(tree["realization_npvs"]), list[float])):
            raise ValueError("an NPV is not a number")
        return cls(
            plan=_plan(tree["plan"]),
            npv=tree["npv"],
            variables=tree["variables"],
            production=made and Production(made["volumes"], made["mean_pressure"], Work(**_known(Work, made["work"]))),
            realization_npvs=tuple(tree["realization_npvs"]),
        )


_PARTS_OF_A_PLAN: dict[str, type] = {"group_limits": GroupLimit, "trees": GroupTree, "economic_limits": EconomicLimit}


def _plan(tree: Mapping[str, Any]) -> Plan:
    wells = []
    for well in tree["wells"]:
        reworks = tuple(Rework(**_known(Rework, rework)) for rework in well.get("reworks", ()))
        wells.append(Well(**_known(Well, {**well, "reworks": reworks})))
        _check_well(wells[-1], len(tree["report_days"]))
    check_shapes(report_days=(tree["report_days"], (len(tree["report_days"]),)))
    limits = [{**limit, "wells": tuple(limit["wells"])} for limit in tree.get("group_limits", ())]
    listed = {**tree, "group_limits": limits}
    parts = {
        name: tuple(kind(**_known(kind, each)) for each in listed.get(name, ()))
        for name, kind in _PARTS_OF_A_PLAN.items()
    }
    plan = Plan(**_known(Plan, {**tree, **parts, "wells": tuple(wells), "drilled": tuple(tree.get("drilled", ()))}))
    _check_types(plan, ("start",))
    if len(plan.drilled) not in (0, len(wells)) or not _has_type(list(plan.drilled), list[float | None]):
        raise ValueError("the days on which the wells open do not fit the wells")
    _check_groups(plan)
    return plan


def _check_groups(plan: Plan) -> None:
    steps = plan.report_days.shape
    for limit in plan.group_limits:
        _check_types(limit, ("stream", "group", "kind"))
        check_shapes(rates=(limit.rates if limit.rates is not None else (), steps))
        if not all(_has_type(place, int) and place < len(plan.wells) for place in limit.wells):
            raise ValueError("a group's limit covers a well that the plan lacks")
    for closing in plan.economic_limits:
        _check_types(closing, ("group", "quantity"))
        check_shapes(values=(closing.values if closing.values is not None else (), steps))
    for tree in plan.trees:
        _check_types(tree, ("step",))
        if not (_has_type([*tree.parents.values()], list[str]) and all(map(_is_share, tree.efficiencies.values()))):
            raise ValueError("a group's parent or efficiency has the wrong kind of value")
        try:
            TopologicalSorter({name: [parent] for name, parent in tree.parents.items()}).prepare()
        except CycleError:
            raise ValueError("a group lies below itself") from None


def _is_share(value: Any) -> bool:
    return _has_type(value, float) and 0 <= value < math.inf


def _check_well(well: Well, reports: int) -> None:
    _check_types(well, ("name", "kind", "reference_depth", "max_water_cut", "radius", "group"))
    for rework in well.reworks:
        _check_types(rework, ("step", "reference_depth", "max_water_cut", "group"))
        check_shapes(connection_factors=(rework.connection_factors, (len(well.cells),)))
    if not all(_is_share(each.efficiency) for each in well.completions):
        raise ValueError("a well's efficiency has the wrong kind of value")
    check_shapes(
        bhp=(well.bhp, (reports,)),
        cells=(well.cells, (len(well.connection_factors),)),
        connection_factors=(well.connection_factors, (len(well.cells),)),
        ends=(well.ends, (2, 3)),
        **{stream: (rates, (reports,)) for stream, rates in well.rate_limits.items()},
    )


def _members(instance: Any) -> dict[str, Any]:
    return {member.name: getattr(instance, member.name) for member in fields(instance)}


def _check_types(instance: Any, only: tuple[str, ...] = ()) -> None:
    """run.json is plain text, which people edit."""
    for member in fields(instance):
        if (not only or member.name in only) and not _has_type(getattr(instance, member.name), member.type):
            raise ValueError(f"{member.name} has the wrong kind of value")


def _has_type(value: Any, kind: Any) -> bool:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Literal:
        return value in parts
    if origin is UnionType:
        return any(_has_type(value, part) for part in parts)
    if origin is list:
        return isinstance(value, list) and all(_has_type(item, parts[0]) for item in value)
    if kind is float:
        return isinstance(value, float) or (isinstance(value, int) and abs(value) < MOST_COUNTED)
    if kind is int:
        return isinstance(value, int) and 0 <= value < 2 * MOST_COUNTED  # a seed may be that large
    return isinstance(value, origin or kind)


def _known(kind: Any, tree: Mapping[str, Any]) -> dict[str, Any]:
    """A later release may add fields without changing the format version."""
    names = {member.name for member in fields(kind)}
    return {name: value for name, value in tree.items() if name in names}
