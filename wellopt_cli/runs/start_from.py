"""Finding the stored plan that `start_from` names."""

import math
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from wellopt_cli.config.schema import Config
from wellopt_cli.errors import InputError
from wellopt_cli.store import layout
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.store.records import Solution, common_model_hash


@dataclass(frozen=True)
class StoredStart:
    folder: Path
    solution: Solution
    caveat: str | None  # why a later call may find a better plan
    tightening: int = 1  # by which its run divided the time steps


def source_experiment(config: Config) -> str | None:
    """The experiment in the same results folder that this one starts from."""
    if config.start_from is None or Path(config.start_from).is_absolute():
        return None
    return PurePosixPath(config.start_from.replace("\\", "/")).parts[0]


def best_of(runs: list[StoredRun]) -> StoredRun | None:
    """None if none has a plan."""
    best = max(runs, key=lambda run: -math.inf if run.record.best_npv is None else run.record.best_npv, default=None)
    return best if best and BEST in best.solutions else None


def find_stored_start(config: Config, out: Path, synthetic: bool) -> StoredStart:
    """The best plan of the best run in the folder named."""
    text = str(config.start_from).replace("\\", "/")
    folder, mend = Path(text), "Name a run's folder, or an experiment's."
    if source := source_experiment(config):
        base = layout.experiment_folder(out, source.removesuffix("_synthetic"), synthetic=synthetic)
        folder = base.joinpath(*PurePosixPath(text).parts[1:])
        mend = f"Run {source} first with the same --out, or give a path that starts with ./ or /."
    runs = [StoredRun.open(path) for path in layout.find_run_folders(folder)]
    if len({run.folder.parent for run in runs}) > 1:
        raise InputError(f"{config.name}: start_from: {folder} holds several experiments. Name one of them.")
    if (best := best_of(runs)) is None:
        raise InputError(f"{config.name}: start_from: {folder} holds no run with a plan. {mend}")
    if best.record.synthetic != synthetic:
        raise InputError(f"{config.name}: start_from: {best.folder} cannot be used: real and synthetic runs never mix.")
    expected = 1 if best.folder == folder else best.record.planned_runs
    finished = sum(run.record.status == "finished" for run in runs)
    caveat = f"start_from had {finished} of {expected} runs finished" if finished < expected else None
    records = [run.record for run in runs]
    if len({(common_model_hash(record, records), record.engine_version) for record in records}) > 1:
        mixed = "start_from chose among runs that different versions of wellopt had valued"
        caveat = f"{caveat}; {mixed}" if caveat else mixed
    return StoredStart(best.folder, best.solutions[BEST], caveat, best.record.tightening)
