"""Running experiments: what `wellopt run` does."""

import contextlib
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from wellopt_cli.config.schema import Config
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Workload
from wellopt_cli.runs.executors.inline import InlineExecutor
from wellopt_cli.runs.executors.limits import available_cores
from wellopt_cli.runs.executors.memory import workers_that_fit
from wellopt_cli.runs.executors.processes import ProcessExecutor
from wellopt_cli.runs.executors.protocol import Executor
from wellopt_cli.runs.experiment import Experiment
from wellopt_cli.runs.models import ModelCache, check_experiment_name
from wellopt_cli.runs.no_drilling import no_drilling_folder, reference_configs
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
from wellopt_cli.runs.start_from import source_experiment
from wellopt_cli.store import layout, views
from wellopt_cli.store.disk.files import writing
from wellopt_cli.store.disk.lock import no_locks_message
from wellopt_cli.store.no_drilling import Reference, keep_references
from wellopt_cli.store.published import refuse_published
from wellopt_cli.store.reader import BEST, StoredRun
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


def synthetic_message(model: str) -> str:
    return (
        f"The real {model} model is not installed, so a SYNTHETIC look-alike is used. Its results cannot be "
        f"compared with the thesis's. `wellopt data fetch {model}` gets the real one."
    )


def run_experiments(configs: Sequence[Config], options: RunOptions, observer: Observer) -> list[Slot]:
    """Do whatever is missing of these experiments. Gives every run asked for, whether it had work to do or not."""
    names = [config.name for config in configs]
    # Windows and macOS take names that differ only in letter case for the same.
    folders = names if sys.platform == "linux" else [name.casefold() for name in names]
    for name, folder in zip(names, folders, strict=True):
        check_experiment_name(name)
        if folders.count(folder) > 1:
            raise InputError(f"Two configs are named {name}, and would share a folder. Give one a `name` of its own.")
    models = ModelCache(options.allow_synthetic, note=observer.notify, workers=options.workers)
    reservoirs = {config.name: models.reservoirs(config) for config in configs}
    for model in sorted({str(config.model.name) for config in configs if reservoirs[config.name][0].synthetic}):
        observer.notify(synthetic_message(model))
    slots, pending = [], list(configs)
    while pending:
        # An experiment that starts from another's best plan waits for it.
        unfinished = {config.name for config in pending}
        ready = [config for config in pending if source_experiment(config) not in unfinished]
        if not ready:
            raise InputError(f"{pending[0].name}: start_from leads back to this experiment. Name another.")
        experiments = [
            Experiment(config, reservoirs[config.name], options.out, observer.notify, models.history(config))
            for config in ready
        ]
        slots += (done := _Batch(experiments, options, observer).run())
        for experiment in experiments:
            _search_without_drilling([slot for slot in done if slot.experiment is experiment], options, observer)
        pending = [config for config in pending if source_experiment(config) in unfinished]
    return slots


def _search_without_drilling(slots: list[Slot], options: RunOptions, observer: Observer) -> None:
    """Once for all of an experiment's finished runs. A run that an earlier release finished is left as it is."""
    finished = [slot for slot in slots if slot.record.status == "finished" and slot.record.base_npv is not None]
    if not finished:
        return
    whole = finished[0].experiment
    if not (no_drilling_folder(whole).exists() or whole.config.no_drilling or any(slot.worked for slot in finished)):
        return
    quiet = _OfReferences(observer, whole.config.name)
    try:
        references = [_reference(whole, config, options, quiet) for config in reference_configs(whole)]
    except WelloptError as error:  # the run's own result stands
        observer.notify(f"{whole.config.name}: what needs no drilling is not known, as that search failed: {error}")
        return
    for slot in finished if references else ():
        keep_references(whole.run_folder(slot.index), slot.record, references)


def _reference(whole: Experiment, config: Config, options: RunOptions, observer: Observer) -> Reference:
    options = replace(options, out=no_drilling_folder(whole), runs=None, max_sims=None, fresh=False)
    experiment = Experiment(config, whole.setup.originals, options.out, lambda _: None, whole.setup.history)
    try:
        check_unchanged(experiment)
    except InputError:  # its budget or its start is another now
        options = replace(options, fresh=True)
    (slot,) = _Batch([experiment], options, observer).run()
    if (npv := slot.record.best_npv) is None or slot.record.status != "finished":
        raise WelloptError(slot.record.stop_reason)
    ledgers = StoredRun.open(experiment.run_folder(0)).solutions[BEST].ledgers
    return Reference(config.name, npv, slot.record.simulations, ledgers)


class _OfReferences:
    """Shows their progress, but none of their messages, which would repeat the experiment's."""

    def __init__(self, observer: Observer, name: str) -> None:
        self._observer, self._name, self._has_begun = observer, name, False

    def notify(self, message: str) -> None:
        pass

    def progress(self, done: int, left: int, slots: Sequence[Slot]) -> None:
        if not self._has_begun:
            self._observer.notify(f"{self._name}: searching for the best plan that drills nothing, to compare with.")
            self._has_begun = True
        self._observer.progress(done, left, slots)


class _Batch:
    """Experiments that run together, breadth first: run 1 of each, then run 2, and so on."""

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
