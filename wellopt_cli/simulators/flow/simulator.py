"""OPM Flow behind the Simulator protocol."""

import hashlib
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.limits import LimitUse, limit_uses
from wellopt_cli.simulators.flow.reading.production import read_every_well, read_production, read_summary
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.process import LOG, Cost, FlowFailed, Watcher, case_of, run_flow
from wellopt_cli.simulators.flow.running.scratch import scratch_folder
from wellopt_cli.simulators.flow.running.strictness import Strictness
from wellopt_cli.simulators.flow.writing.deck import DeckTemplate, Template, whole_deck_with_gas
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.flow.writing.idle_gas import lacks_gas
from wellopt_cli.simulators.flow.writing.schedule import schedule_text
from wellopt_cli.simulators.protocol import Failure, Key, Outcome, Production
from wellopt_cli.wells.plan import Plan

MAX_LOGS_KEPT = 50
_RETRY_STEP_SHARE = 0.25
_BYTES_TO_START, _BYTES_FOR_A_CELL = 200 * 2**20, 8000


class Examined(NamedTuple):
    plan: Plan  # with a further well for whatever else the deck let flow
    production: Production
    limit_uses: tuple[LimitUse, ...]


class FlowSimulator:
    """Runs one plan at a time. `cpu_seconds` adds up what Flow itself has used on the plans that it finished."""

    lanes = 1

    def __init__(
        self,
        reservoir: Reservoir,
        options: FlowOptions | None = None,
        *,
        template: Template | None = None,
        history: DeckSchedule | None = None,
        checks_limits: bool = False,
    ) -> None:
        """With a history, a plan's days and volumes count from its end. A template must hold the same history.

        With `checks_limits`, `limit_uses` tells how the last plan that finished kept its limits.
        """
        self.limit_uses: tuple[LimitUse, ...] = ()
        self._checks_limits = checks_limits
        self.reservoir, self.history = reservoir, history
        self.options = options or FlowOptions()
        self.backend = find_backend(self.options.backend)
        self.cpu_seconds = 0.0
        self._template = template or DeckTemplate.of(reservoir, needs_gas=self.backend.program is None, history=history)
        self._strictness = Strictness((*reservoir.unsupported, *(history.unsupported if history else ())))

    @property
    def memory(self) -> int:
        """Roughly the bytes that Flow's process takes."""
        return _BYTES_TO_START + _BYTES_FOR_A_CELL * self.reservoir.grid.active_count

    def simulate(self, plans: Sequence[Plan], *, keep_state: bool = False) -> list[Outcome]:
        return [self._simulate(plan, keep_state) for plan in plans]

    def stream(
        self, take: Callable[[], tuple[Key, Plan] | None], *, keep_state: bool = False
    ) -> Iterator[tuple[Key, Outcome]]:
        while (taken := take()) is not None:
            yield taken[0], self._simulate(taken[1], keep_state)

    def examine(self, plan: Plan, watch: Watcher) -> Examined | Failure:
        """All that a judge needs of one plan."""
        return self._try_twice(plan, False, watch)

    def _simulate(self, plan: Plan, keep_state: bool) -> Outcome:
        if isinstance(found := self._try_twice(plan, keep_state), Failure):
            return found
        self.limit_uses = found.limit_uses
        return found.production

    def _try_twice(self, plan: Plan, keep_state: bool, watch: Watcher | None = None) -> Examined | Failure:
        try:
            return self._attempt(plan, self.options, keep_state, watch, last=not self.options.retry)
        except FlowFailed as failure:
            if not self.options.retry:
                return Failure(str(failure))
        step = min(plan.report_days[-1] / len(plan.report_days), self.options.max_step_days or float("inf"))
        try:
            careful = replace(self.options, max_step_days=_RETRY_STEP_SHARE * step)
            found = self._attempt(plan, careful, keep_state, watch, last=True)
        except FlowFailed as failure:
            return Failure(str(failure))
        return found._replace(production=replace(found.production, work=replace(found.production.work, retried=True)))

    def _attempt(
        self, plan: Plan, options: FlowOptions, keep_state: bool, watch: Watcher | None, *, last: bool
    ) -> Examined:
        """Only a plan that is watched may gain wells."""
        reservoir, history, whole = self.reservoir, self.history, plan
        schedule = schedule_text(reservoir, plan, options.stalled_wells, final_state=keep_state, history=history)
        with scratch_folder() as folder:
            deck = self._template.write(folder, plan, schedule)
            try:
                cost = self._strictness.run(deck, folder, options, watch)
                case, uses = case_of(deck, folder), tuple[LimitUse, ...]()
                if watch:
                    whole, made = read_every_well(case, reservoir, plan, cost.work, history)
                else:
                    made = read_production(case, reservoir, plan, cost.work, keep_state=keep_state, history=history)
                if watch or self._checks_limits:
                    uses = limit_uses(read_summary(case, every_step=True), reservoir, plan, history)
            except FlowFailed as failure:
                if last and (kept := self._keep_log(folder, schedule)):
                    raise FlowFailed(f"{failure} (log: {kept})") from failure
                raise
        self.cpu_seconds += cost.cpu_seconds
        return Examined(whole, made, uses)

    def _keep_log(self, folder: Path, schedule: str) -> Path | None:
        logs = self.options.log_folder
        with suppress(OSError):  # losing a log must not stop the run
            if logs is not None and len(list(logs.glob("*.log"))) < MAX_LOGS_KEPT:
                logs.mkdir(parents=True, exist_ok=True)
                name = hashlib.sha256(schedule.encode()).hexdigest()[:12]
                (logs / f"{name}.SCH").write_text(schedule, encoding="utf-8")
                return Path(shutil.copyfile(folder / LOG, logs / f"{name}.log"))
        return None


@dataclass(frozen=True, eq=False)
class DeckRun:
    summary: dict[str, Floats]  # at the report steps, in the deck's units: TIME, and whatever SUMMARY asks for
    cost: Cost


def run_deck(deck: Path, options: FlowOptions | None = None) -> DeckRun:
    """Run a complete deck with its own schedule, once. Raises FlowFailed.

    For the package, an oil-water deck is rewritten with a gas phase, and with the field's and wells' totals as summary.
    """
    options = options or FlowOptions()
    with scratch_folder() as folder:
        if find_backend(options.backend).program is None and lacks_gas(keywords := scan_file(deck)):
            deck = folder / "DECK.DATA"
            deck.write_text(whole_deck_with_gas(keywords), encoding="utf-8")
        cost = run_flow(deck, folder, options)
        return DeckRun(read_summary(case_of(deck, folder)), cost)
