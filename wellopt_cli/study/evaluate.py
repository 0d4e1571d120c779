"""What a config's starting plans and its base case are worth: what `wellopt evaluate` does."""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from wellopt_cli.config.schema import Config
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.economics import Economics
from wellopt_cli.problem.holes.limits import SPACING
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Request, Result, Task, Workload
from wellopt_cli.runs.evaluate.given_designs import Valued, value_designs
from wellopt_cli.runs.experiment import starting_designs
from wellopt_cli.runs.join import warnings_on
from wellopt_cli.runs.models import ModelCache, check_experiment_name
from wellopt_cli.runs.runner import RunOptions, available_cores, local_executor, synthetic_message
from wellopt_cli.runs.scheduler import prepare
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.start_from import StoredStart, find_stored_start
from wellopt_cli.store import layout
from wellopt_cli.store.records import Solution, UnitSystem

BASE_CASE, STARTING_PLAN = "base case", "starting plan"


@dataclass(frozen=True)
class AppraisedPlan:
    name: str
    solution: Solution
    failure: str | None
    too_close: bool  # its wells break constraints.min_distance, so a search would not count it
    breaches: tuple[str, ...] = ()  # of a plan with holes: each limit that it breaks, in words


@dataclass(frozen=True)
class Appraisal:
    experiment: str
    plans: tuple[AppraisedPlan, ...]  # gains are measured from the first, which after a history is the base case
    economics: Economics
    units: UnitSystem
    synthetic: bool
    objective_name: str = ""  # how realizations make one NPV, in words
    simulator: str = "builtin"
    weights: tuple[float, ...] = ()  # of the realizations
    notes: tuple[str, ...] = ()


def appraise(config: Config, options: RunOptions, notify: Callable[[str], None]) -> Appraisal:
    setup = setup_for(config, options, notify)
    stored = find_stored_start(config, options.out, setup.synthetic) if config.start_from else None
    return appraise_designs(setup, designs_of(setup, stored, notify), options, notify)


def setup_for(config: Config, options: RunOptions, notify: Callable[[str], None]) -> Setup:
    check_experiment_name(config.name)
    models = ModelCache(options.allow_synthetic, note=notify, workers=options.workers)
    reservoirs = models.reservoirs(config)
    if synthetic := reservoirs[0].synthetic:
        notify(synthetic_message(str(config.model.name)))
    logs = layout.experiment_folder(options.out, config.name, synthetic=synthetic) / layout.LOCAL / "flow"
    return Setup(config, reservoirs, logs.absolute(), notify, models.history(config))


def designs_of(setup: Setup, stored: StoredStart | None, notify: Callable[[str], None]) -> dict[str, Design]:
    """The base case, if the deck's wells are kept, and then the stored plan or the layouts."""
    config = setup.config
    problem, starts = setup.problem(), starting_designs(setup, stored, len(config.layouts))
    if stored:
        setup.refinement = max(setup.refinement, stored.tightening)
        given, starts = starts[0], [problem.within_bounds(starts[0])]
        if not given.base_case and (given.controls != starts[0].controls).any():
            notify(f"Note: the controls of the plan in {stored.folder} are clipped to this config's bounds.")
    names = [f"layout {number + 1}" for number in range(len(config.layouts))] or [STARTING_PLAN]
    designs = {BASE_CASE: problem.base_case(starts[0])} if setup.history else {}
    if setup.spec.wells or config.layouts:
        designs |= dict(zip(names, starts, strict=True))
    return designs


def appraise_designs(
    setup: Setup, designs: Mapping[str, Design], options: RunOptions, notify: Callable[[str], None]
) -> Appraisal:
    config, problem, synthetic = setup.config, setup.problem(), setup.synthetic
    steps = value_designs(setup, designs)
    try:
        steps.send(_simulate(setup, next(steps), options.workers or available_cores(), notify))
    except StopIteration as stop:
        valued: dict[str, Valued] = stop.value
    for warning in warnings_on(setup, valued[BASE_CASE].solution) if BASE_CASE in valued else ():
        notify(f"Warning: {warning}")
    broken = {name: tuple(problem.breaches(design)) for name, design in designs.items()}
    plans = (
        AppraisedPlan(name, *one, any(SPACING in each for each in broken[name]), broken[name] * setup.spec.has_holes)
        for name, one in valued.items()
    )
    words = config.objective_name, config.simulator.name
    return Appraisal(
        config.name, tuple(plans), setup.spec.economics, setup.units, synthetic, *words, setup.spec.weights
    )


def _simulate(setup: Setup, requests: list[Request], workers: int, notify: Callable[[str], None]) -> list[Result]:
    evaluator = Evaluator(Workload())
    keys = prepare(evaluator, setup, notify)
    batches = len(keys) * math.ceil(len(requests) / len(keys) / evaluator.lanes)
    results: dict[int, Result] = {}
    with contextlib.closing(local_executor(evaluator, min(workers, batches), notify)) as executor:
        executor.submit(
            [Task(n, *keys[each.realization], each.design, each.keep_above) for n, each in enumerate(requests)]
        )
        while len(results) < len(requests):
            results |= {result.task: result for result in executor.collect()}
    return [results[number] for number in range(len(requests))]
