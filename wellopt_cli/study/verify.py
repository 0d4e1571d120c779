"""Flow's verdict on a run's best plan."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.problem.economics import net_present_value, oil_revenue
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.resume.stored_model import rebuild_setup, valued_today
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.limits import LimitUse
from wellopt_cli.simulators.flow.reading.statics import Gap
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.dry_run import FlowRefuses, first_moment
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.simulators.flow.writing.deck import DeckTemplate, OwnFilesTemplate, Template
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.protocol import Failure
from wellopt_cli.store import layout
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.study.export import best_solution, plan_on

TOLERANCE = 0.01  # of the discounted oil revenue

# At its default steps Flow is itself off by up to 0.6% of the revenue, which is too much for a judge.
_STEPS_PER_REPORT, _LEAST_STEPS = 4, 400
# A small grid can afford more, and may need them: 400 left Flow 1.3% low on a gas-drive plan for SPE1.
_SMALL_GRID, _LEAST_STEPS_ON_SMALL_GRID = 1000, 1600
# A field model would take hours in those.
_LARGE_GRID, _LEAST_STEPS_ON_LARGE_GRID = 30_000, 80
_TIME_LIMIT = 24 * 3600.0  # someone is waiting for this one simulation, and can stop it


@dataclass(frozen=True)
class Verdict:
    """In dollars."""

    stored_npv: float
    flow_npv: float
    oil_revenue: float  # Flow's, discounted
    differences: tuple[str, ...] = ()  # between the reservoir that wellopt read and the one that Flow starts from
    limits: tuple[LimitUse, ...] = ()  # how Flow kept each of the plan's

    @property
    def difference(self) -> float:
        return self.stored_npv - self.flow_npv

    @property
    def share(self) -> float | None:
        """The difference over the oil revenue, if there is any."""
        return self.difference / self.oil_revenue if self.oil_revenue else None

    @property
    def agrees(self) -> bool:
        return self.is_within(TOLERANCE)

    def is_within(self, tolerance: float) -> bool:
        """`tolerance` is a share of the oil revenue."""
        return abs(self.difference) <= tolerance * self.oil_revenue


def mean_verdict(verdicts: Sequence[Verdict]) -> Verdict:
    columns = zip(*((one.stored_npv, one.flow_npv, one.oil_revenue) for one in verdicts), strict=True)
    stored_npv, flow_npv, revenue = map(statistics.fmean, columns)
    differences = tuple(dict.fromkeys(text for one in verdicts for text in one.differences))
    uses = sorted((use for one in verdicts for use in one.limits), key=lambda use: use.excess)
    return Verdict(stored_npv, flow_npv, revenue, differences, tuple({use.subject: use for use in uses}.values()))


def verify_run(
    run: StoredRun,
    *,
    deck: Path | None = None,
    max_step_days: float | None = None,
    notify: Callable[[str], None] = lambda message: None,
) -> list[Verdict]:
    """One verdict for each realization, between the NPV that the run stored and Flow's."""
    best, setup = best_solution(run), rebuild_setup(run, deck, notify)
    days, economics = best.plan.report_days, setup.spec.economics
    step = max_step_days or float(days[-1]) / _step_count(setup.originals[0].grid.active_count, len(days))
    logs = run.folder / layout.LOCAL / "flow"
    options = replace(setup.flow or _careful_options(), max_step_days=step, time_limit=_TIME_LIMIT, log_folder=logs)
    backend, verdicts = find_backend(options.backend), []
    if backend.caveat:
        notify(backend.caveat)
    best = valued_today(run, setup, best, notify)
    assert best.npv is not None
    if setup.config.history and setup.config.history.restart:
        notify("Flow simulates the history itself, so the difference includes that from the restart file's state.")
    for index, stored_npv in enumerate(best.realization_npvs or [best.npv]):
        reservoir, history = setup.originals[index], setup.deck_schedule(index)
        is_as_read = not setup.config.model.realizations
        template, gaps = _model_for_flow(reservoir, history, options, notify, is_as_read=is_as_read)
        subject = f"realization {index + 1}" if best.realization_npvs else "the best plan"
        subject = f"the history and {subject}" if history and history.days else subject
        notify(f"Running {subject} in Flow {backend.version}, in steps of at most {step:.4g} days.")
        plan = plan_on(setup, best, index)
        plan = history.forecast.with_shut_wells(plan) if history else plan
        simulator = FlowSimulator(reservoir, options, template=template, history=history, checks_limits=True)
        (outcome,) = simulator.simulate([plan])
        if isinstance(outcome, Failure):
            raise WelloptError(f"{run.folder} could not be verified. {outcome.reason}")
        flow_npv, revenue = (value(plan, outcome, economics) for value in (net_present_value, oil_revenue))
        verdicts.append(Verdict(stored_npv, flow_npv, revenue, tuple(map(str, gaps)), simulator.limit_uses))
    return verdicts


def _careful_options() -> FlowOptions:
    """After three changes of a well's control in one step, Flow by default leaves it beyond its pressure limit."""
    takes_it = find_backend().release >= (2025, 10)
    return FlowOptions(arguments=("--maximum-number-of-well-switches=12",) if takes_it else ())


def _step_count(cells: int, reports: int) -> int:
    if cells > _LARGE_GRID:
        return max(reports, _LEAST_STEPS_ON_LARGE_GRID)
    return max(_STEPS_PER_REPORT * reports, _LEAST_STEPS_ON_SMALL_GRID if cells < _SMALL_GRID else _LEAST_STEPS)


def _model_for_flow(
    reservoir: Reservoir,
    history: DeckSchedule | None,
    options: FlowOptions,
    notify: Callable[[str], None],
    *,
    is_as_read: bool,
) -> tuple[Template, list[Gap]]:
    """The user's own files if Flow takes them, since then a fault in wellopt's reading of them can't hide."""
    needs_gas = find_backend(options.backend).program is None
    if reservoir.deck is not None and is_as_read:
        try:
            own = OwnFilesTemplate.of(reservoir, reservoir.deck, needs_gas=needs_gas, history=history)
            gaps = first_moment(reservoir, own, options)
        except (InputError, OSError, ValueError) as error:
            reason = error.reasons[0] if isinstance(error, FlowRefuses) else error
            notify(f"Flow is given wellopt's rewriting of the model, as it can't take the files as they are. {reason}")
        else:
            notify(f"Flow reads the model from {reservoir.deck} itself.")
            return own, gaps
    rewritten = DeckTemplate.of(reservoir, needs_gas=needs_gas, history=history)
    return rewritten, first_moment(reservoir, replace(rewritten, history=None), options)
