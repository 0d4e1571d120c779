"""Continuing a run whose config now has a larger budget or a looser stopping rule."""

import math
from dataclasses import replace
from typing import Any

from wellopt_cli.config.load import config_from_resolved
from wellopt_cli.config.schema import Config
from wellopt_cli.config.sections.strategy import StageSpec
from wellopt_cli.optimizers.cma import DEGENERATE, SETTLED, SMALL_STEP, CmaSettings
from wellopt_cli.optimizers.protocol import SPENT
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.runs.stages.budget import stage_sizes
from wellopt_cli.store.records import RunRecord


def only_allows_more(old: Config, new: Config, spec: ProblemSpec | None) -> bool:
    """Whether each stage does what it did, and goes on at least as long. Stages may be added at the end."""
    before, after = old.stages(), new.stages()
    if len(after) < len(before) or any(_method(a) != _method(b) for a, b in zip(before, after, strict=False)):
        return False
    for index, (was, now) in enumerate(zip(before, after, strict=False)):
        if any(a > b for a, b in zip(_rules(was).values(), _rules(now).values(), strict=True)):
            return False
        # A budget may change from iterations to simulations, or back.
        if any(a > b for a, b in zip(_budget(was), _budget(now), strict=True)) and (
            spec is None or stage_sizes(old, spec)[index].simulations > stage_sizes(new, spec)[index].simulations
        ):
            return False
    return True


def stage_to_reopen(stored: RunRecord, wanted: Config) -> int | None:
    """The first finished stage that was ended by something that is now looser."""
    stages = zip(stored.stages, config_from_resolved(stored.config).stages(), wanted.stages(), strict=False)
    for index, (finished, was, now) in enumerate(stages):
        if finished.stop_reason == SPENT and any(b > a for a, b in zip(_budget(was), _budget(now), strict=True)):
            return index
        if _rules(now).get(finished.stop_reason, ()) > _rules(was).get(finished.stop_reason, ()):
            return index
    return None


def has_more_to_do(stored: RunRecord, wanted: Config) -> bool:
    return len(stored.stages) < len(wanted.stages()) or stage_to_reopen(stored, wanted) is not None


def _budget(stage: StageSpec) -> tuple[float, float]:
    return stage.settings.max_iterations, stage.simulations or math.inf


def _rules(stage: StageSpec) -> dict[str, tuple[float, ...]]:
    """By the reason that each gives for stopping. Larger is looser."""
    if not isinstance(cma := stage.settings, CmaSettings):
        return {}
    return {
        SETTLED: (-cma.mean_tolerance,),
        SMALL_STEP: (-cma.min_sigma,),
        DEGENERATE: (cma.restart, cma.max_condition),
    }


def _method(stage: StageSpec) -> StageSpec:
    """The stage without whatever only decides when it ends."""
    neutral: dict[str, Any] = {"max_iterations": 0}
    if isinstance(stage.settings, CmaSettings):
        neutral |= {"mean_tolerance": 0, "min_sigma": 0, "restart": True, "max_condition": 0}
    return replace(stage, simulations=None, settings=replace(stage.settings, **neutral))
