"""Running the searches that drill nothing, and keeping their results with the experiment's runs."""

from collections.abc import Sequence
from dataclasses import replace

from wellopt_cli.config.schema import Config
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.runs.batch import Batch, Observer, RunOptions
from wellopt_cli.runs.experiment import Experiment
from wellopt_cli.runs.no_drilling.configs import no_drilling_folder, reference_configs
from wellopt_cli.runs.resume.existing_results import Slot, check_unchanged
from wellopt_cli.store.no_drilling import Reference, keep_references
from wellopt_cli.store.reader import BEST, StoredRun


def search_without_drilling(slots: list[Slot], options: RunOptions, observer: Observer) -> None:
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
    (slot,) = Batch([experiment], options, observer).run()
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
