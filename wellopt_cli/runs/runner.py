"""Running experiments: what `wellopt run` does."""

import sys
from collections.abc import Sequence

from wellopt_cli.config.schema import Config
from wellopt_cli.errors import InputError
from wellopt_cli.runs.batch import Batch, Observer, RunOptions, local_executor
from wellopt_cli.runs.executors.limits import available_cores
from wellopt_cli.runs.experiment import Experiment
from wellopt_cli.runs.models import ModelCache, check_experiment_name
from wellopt_cli.runs.no_drilling.search import search_without_drilling
from wellopt_cli.runs.resume.existing_results import Slot
from wellopt_cli.runs.start_from import source_experiment

__all__ = ["Observer", "RunOptions", "available_cores", "local_executor", "run_experiments", "synthetic_message"]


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
        slots += (done := Batch(experiments, options, observer).run())
        for experiment in experiments:
            search_without_drilling([slot for slot in done if slot.experiment is experiment], options, observer)
        pending = [config for config in pending if source_experiment(config) in unfinished]
    return slots
