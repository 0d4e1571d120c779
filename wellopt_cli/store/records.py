"""What is stored about a run, as plain data."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from importlib.metadata import PackageNotFoundError, version
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.problem.risk import Spread
from wellopt_cli.simulators.protocol import Production, Work
from wellopt_cli.store.disk.files import check_shapes
from wellopt_cli.store.disk.trees import built, check_types, has_type, known, members, tree_of
from wellopt_cli.store.plans import plan_from, plan_tree
from wellopt_cli.wells.plan import Plan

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
    screened: int = 0  # the run's count of those in coarse steps, likewise


@dataclass
class Revaluation:
    """An upgrade or finer steps within a run. NPVs up to this count of simulations are of this model and simulator."""

    simulations: int
    model_hash: str
    engine_version: int | str
    best_npv_before: float | None
    best_npv_after: float | None
    tightened: bool = False  # the time steps were made finer, and nothing else changed


@dataclass
class StepError:
    """How far the time steps may have moved a best plan's NPV, as finer ones show. In dollars."""

    npv: float  # that was checked
    error: float
    shift: float  # what the finest steps that were tried add to the NPV
    cash_flow: float  # against which errors are judged: the discounted sales, or the fluids' costs if they are larger
    realizations: int = 1  # that were checked
    base_error: float | None = None
    gain_error: float | None = None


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
    screened: int = 0  # of the simulations, those in coarse steps
    checks: int = 0  # simulations in finer steps, which are no part of the search
    tightening: int = 1  # the run divides the config's time steps by this
    step_error: StepError | None = None
    warnings: list[str] = field(default_factory=list)  # on how the base case joins the history

    @property
    def gain(self) -> float | None:
        return None if self.best_npv is None or self.base_npv is None else self.best_npv - self.base_npv

    @property
    def weights(self) -> list[float]:
        """Of all its realizations, with those held out last. Empty if they count alike."""
        model = self.config.get("model")
        return list(model.get("weights") or ()) if isinstance(model, dict) else []

    def spread(self, npvs: Sequence[float | None], *, held_out: bool = False) -> Spread:
        """Of one value for each realization that is searched, or held out. Those that are None are left out."""
        weights = self.weights[len(self.weights) - len(npvs) :] if held_out else self.weights[: len(npvs)]
        known = [weight for weight, npv in zip(weights, npvs, strict=False) if npv is not None]
        return Spread([npv for npv in npvs if npv is not None], known)

    @property
    def best_step_error(self) -> StepError | None:
        """None unless it is of the plan that is the best now."""
        return self.step_error if self.step_error and self.step_error.npv == self.best_npv else None

    def to_tree(self) -> dict[str, Any]:
        parts = {name: [asdict(part) for part in getattr(self, name)] for name in _PARTS}
        return members(self) | parts | {"step_error": self.step_error and asdict(self.step_error)}

    @classmethod
    def from_tree(cls, tree: Mapping[str, Any]) -> "RunRecord":
        parts = {name: [kind(**known(kind, part)) for part in tree.get(name, [])] for name, kind in _PARTS.items()}
        errors = [StepError(**known(StepError, error)) for error in [tree.get("step_error")] if error is not None]
        record = cls(**known(cls, {**tree, **parts, "step_error": errors[0] if errors else None}))
        for part in (record, *record.stages, *record.revaluations, *errors):
            check_types(part)
        if not all(math.isfinite(npv or 0.0) for npv in (record.best_npv, record.base_npv)):
            raise ValueError("an NPV is not a number")
        if not isinstance(record.identity.get("optimizers", {}), dict):
            raise ValueError("identity has the wrong kind of value")
        return record


_PARTS: dict[str, Any] = {"stages": StageRecord, "revaluations": Revaluation}


def common_model_hash(record: RunRecord, others: Iterable[RunRecord]) -> str:
    """The same for runs on one model, whichever release hashed it."""
    hashes = (record.model_hash, record.deck_hash)
    return next((each.model_hash for each in others if (each.former_hash, each.deck_hash) == hashes), record.model_hash)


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
    ledgers: tuple[Ledger, ...] = ()  # of a best plan or a base case, one for each realization that is searched

    def to_tree(self, *, with_production: bool = True) -> dict[str, Any]:
        production = None
        if with_production and (made := self.production) is not None:
            production = {"volumes": made.volumes, "mean_pressure": made.mean_pressure, "work": asdict(made.work)}
            production |= {name: values for name in _OF_WELLS if (values := getattr(made, name)) is not None}
        parts = {"plan": plan_tree(self.plan), "production": production, "ledgers": tree_of(self.ledgers)}
        return members(self) | parts

    @classmethod
    def from_tree(cls, tree: Mapping[str, Any]) -> "Solution":
        if not (has_type(tree["npv"], float | None) and has_type(list(tree["realization_npvs"]), list[float])):
            raise ValueError("an NPV is not a number")
        return cls(
            plan=plan_from(tree["plan"]),
            npv=tree["npv"],
            variables=tree["variables"],
            production=tree["production"] and _production(tree["production"]),
            realization_npvs=tuple(tree["realization_npvs"]),
            ledgers=tuple(map(_ledger, tree.get("ledgers", ()))),
        )


def _ledger(tree: Mapping[str, Any]) -> Ledger:
    ledger: Ledger = built(Ledger, tree, "a ledger")
    steps = len(ledger.days)
    check_shapes(produced=(ledger.produced, (steps, 3)), injected=(ledger.injected, (steps, 3)))
    check_shapes(days=(ledger.days, (steps,)), well_days=(ledger.well_days, (steps,)))
    return ledger


_OF_WELLS = ("bhp", "thp", "held_by")


def _production(tree: Mapping[str, Any]) -> Production:
    of_wells: dict[str, Any] = {name: tree.get(name) for name in _OF_WELLS}
    check_shapes(**{name: (values, np.shape(tree["volumes"])[:2]) for name, values in of_wells.items()})
    return Production(tree["volumes"], tree["mean_pressure"], Work(**known(Work, tree["work"])), **of_wells)
