"""Experiments that run together: opening their runs, and finding workers for them."""

import contextlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Workload
from wellopt_cli.runs.executors.inline import InlineExecutor
from wellopt_cli.runs.executors.limits import available_cores
from wellopt_cli.runs.executors.memory import workers_that_fit
from wellopt_cli.runs.executors.processes import ProcessExecutor
from wellopt_cli.runs.executors.protocol import Executor
from wellopt_cli.runs.experiment import Experiment
from wellopt_cli.runs.resume.existing_results import (
    Slot,
    check_unchanged,
    is_complete,
    nothing_to_do,
    outdated_messages,
    resume,
    simulations_left,
)
from wellopt_cli.runs.resume.identity import predates_flow_corrections
from wellopt_cli.runs.resume.larger_budget import has_more_to_do, stage_to_reopen
from wellopt_cli.runs.run import Run, Steps
from wellopt_cli.runs.scheduler import Scheduler, prepare
from wellopt_cli.runs.stages.shared_stages import StageLibrary
from wellopt_cli.store import layout, views
from wellopt_cli.store.disk.files import writing
from wellopt_cli.store.disk.lock import no_locks_message
from wellopt_cli.store.published import refuse_published
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.store.writer import RunWriter

_SECONDS_BETWEEN_REPORTS = 0.5


@dataclass(frozen=True)
class RunOptions:
    """None of these changes what a run computes."""

    out: Path = Path("results")
    runs: int | None = None
    max_sims: int | None = None
    workers: int | None = None  # None is one for each core
    scheduler: str | None = None
    fresh: bool = False
    allow_synthetic: bool = True


class Observer(Protocol):
    def notify(self, message: str) -> None: ...

    def progress(self, done: int, left: int, slots: Sequence[Slot]) -> None:
        """Simulations made so far and still to make, and the runs that had work to do."""


def local_executor(evaluator: Evaluator, workers: int, notify: Callable[[str], None]) -> Executor:
    workers = workers_that_fit(workers, evaluator.memory, notify)
    return InlineExecutor(evaluator) if workers == 1 else ProcessExecutor(evaluator, workers, notify)


class Batch:
    """It goes breadth first: run 1 of each, then run 2, and so on."""

    def __init__(self, experiments: list[Experiment], options: RunOptions, observer: Observer) -> None:
        self._experiments = experiments
        self._options = options
        self._observer = observer
        self._library = StageLibrary()
        self._slots: list[Slot] = []
        self._reported = 0.0

    def run(self) -> list[Slot]:
        self._check_results_folder()
        try:
            for experiment in self._experiments:
                self._open(experiment)
            active = sorted((slot for slot in self._slots if slot.writer), key=lambda slot: slot.index)
            if not all(slot.writer.locked for slot in active if slot.writer):
                self._observer.notify(no_locks_message(self._options.out))
            if active:
                self._find_shared_stages(active)
                self._simulate(active)
        finally:
            for slot in self._slots:
                _close(slot)
        return self._slots

    def _check_results_folder(self) -> None:
        """Nothing is touched until every experiment is known to be able to start."""
        out = self._options.out
        if out.exists() and not out.is_dir():
            raise InputError(f"--out {out} is a file. Name a folder.")
        for experiment in self._experiments:
            refuse_published(experiment.folder)
            experiment.new_record(0)  # finds a missing Flow
            if not self._options.fresh:
                check_unchanged(experiment)
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
        for experiment in self._experiments if self._options.fresh else ():
            if attic := layout.set_aside(experiment.folder):
                self._observer.notify(f"The old results of {experiment.config.name} are now in {attic}.")

    def _open(self, experiment: Experiment) -> None:
        """Lock the runs that have work to do."""
        planned, max_sims = experiment.config.run_count, self._options.max_sims
        stored, slots = check_unchanged(experiment), []
        for index in range(min(planned, self._options.runs or planned)):
            old = stored.get(index)
            slot = Slot(experiment, index, old.record if old else experiment.new_record(index))
            slots.append(slot)
            self._slots.append(slot)
            paused = old and max_sims and old.record.simulations >= max_sims and old.record.status == "paused"
            if old and max_sims and old.record.simulations >= max_sims and is_complete(old):
                paused = True  # a larger budget waits for a larger --max-sims
            if not paused and not (old and is_complete(old) and not has_more_to_do(old.record, experiment.config)):
                slot.reopens, slot.worked = stage_to_reopen(slot.record, experiment.config), True
                folder, reservoir = experiment.run_folder(index), experiment.setup.reservoirs[0]
                slot.writer = RunWriter(folder, experiment.new_record(index), reservoir, self._observer.notify)
            elif old and views.is_behind(old.folder):
                with contextlib.closing(layout.lock_run(old.folder)):
                    for path in views.catch_up(old.folder):
                        self._observer.notify(views.in_use_message(path))
        for message in outdated_messages(slots):
            self._observer.notify(message)
        if not any(slot.writer for slot in slots):
            self._observer.notify(nothing_to_do(experiment, slots))
        elif start := experiment.stored_start:
            caveat = f" ({start.caveat})" if start.caveat else ""
            self._observer.notify(f"{experiment.config.name} starts from the best plan of {start.folder}{caveat}.")

    def _find_shared_stages(self, active: list[Slot]) -> None:
        for folder in () if self._options.fresh else layout.find_run_folders(self._options.out):
            with contextlib.suppress(InputError):  # another experiment's damage is not this one's concern
                if not predates_flow_corrections((run := StoredRun.open(folder)).record):
                    self._library.add(run)
        # Of the runs that are partway through a shared stage, the furthest goes on with it.
        for slot in sorted(active, key=lambda slot: -slot.record.simulations):
            if slot.record.simulations and len(slot.record.stages) < len(slot.keys):
                self._library.claim(slot.keys[len(slot.record.stages)], slot.experiment.run_folder(slot.index))

    def _simulate(self, active: list[Slot]) -> None:
        left = simulations_left(active, self._library, self._options.max_sims)
        experiments = list(dict.fromkeys(slot.experiment for slot in active))
        about = "" if all(size.exact for each in experiments for size in each.sizes) else "about "
        subject = experiments[0].config.name if len(experiments) == 1 else f"{len(experiments)} experiments"
        runs = "1 run" if len(active) == 1 else f"{len(active)} runs"
        self._observer.notify(f"{subject}: {about}{left:,} simulations left, in {runs}.")

        evaluator = Evaluator(Workload())
        keys = {experiment: prepare(evaluator, experiment.setup, self._observer.notify) for experiment in experiments}
        with contextlib.closing(self._executor(evaluator)) as executor:
            scheduler = Scheduler(executor, self._start, all_at_once=len(experiments) == 1)
            for slot in active:
                scheduler.queue(slot, keys[slot.experiment])
            scheduler.work(lambda: self._report(scheduler.simulations, active))

    def _executor(self, evaluator: Evaluator) -> Executor:
        if self._options.scheduler:
            try:
                from wellopt_cli.runs.executors.cluster import ClusterExecutor
            except ImportError:
                raise InputError(
                    "--scheduler needs Dask. Install wellopt's `cluster` extra, or run `pip install distributed`."
                ) from None
            return ClusterExecutor(evaluator, self._options.scheduler, self._observer.notify)
        return local_executor(evaluator, self._options.workers or available_cores(), self._observer.notify)

    def _start(self, slot: Slot) -> Steps:
        state = resume(slot, self._library, self._observer.notify)
        assert slot.writer is not None
        run = Run(slot.experiment, slot.index, slot.writer, state, self._library, self._observer.notify)
        yield from run.steps(self._options.max_sims)
        _close(slot)

    def _report(self, done: int, active: list[Slot]) -> None:
        if time.monotonic() - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            unfinished = [slot for slot in active if slot.writer]
            left = simulations_left(unfinished, self._library, self._options.max_sims)
            self._observer.progress(done, max(0, left - sum(slot.unsaved for slot in unfinished)), active)


def _close(slot: Slot) -> None:
    writer, slot.writer = slot.writer, None
    if writer is None:
        return
    with writer:
        if writer.solutions and writer.record.status == "running":  # cut short; its checkpoint is already on disk
            writer.record.status, writer.record.stop_reason = "paused", "interrupted"
            with contextlib.suppress(WelloptError):
                writer.publish()
